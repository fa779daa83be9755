// Records what becomes of the files of a checkout.

import { quote } from "../../inventory/text.ts";
import { problemOf, reportable, StorageError } from "../errors.ts";
import { isControlPath, isTreeRecord } from "../model/arch_paths.ts";
import type { Ledger } from "../model/ledger.ts";
import { someOf } from "../model/messages.ts";
import { withWholeFolders } from "../model/paths.ts";
import {
  type CheckoutWork,
  divergenceOf,
  type FileState,
  uncommittedPaths,
} from "../queries/checkout_work.ts";
import type { RevisionStore } from "../store/revision_store.ts";

const NOT_SOURCE = [
  [
    "precious",
    "precious and unrecognized files can hold secrets or build products",
  ],
  ["junk", "they are junk or backups"],
] as const;

function pathsIn({ files }: CheckoutWork, ...states: FileState[]): string[] {
  return [...files.keys().filter((path) => states.includes(files.get(path)!))];
}

/** Export and verify take no work from a checkout. */
function leaveWork(ledger: Ledger, work: CheckoutWork, isTaken: boolean): void {
  const { checkout: { location }, revision, fault, unadded } = work;
  const leave = (reason: string, paths?: readonly string[]) =>
    ledger.leave("uncommitted", location, reason, paths);
  const why = fault
    ? `it may have uncommitted work: ${problemOf(fault)}`
    : "only a migration takes uncommitted work";
  const paths = [
    ...uncommittedPaths(work),
    ...fault || !revision ? pathsIn(work, "work") : [],
    ...unadded,
  ];
  leave(why, fault && !work.files.size ? undefined : paths);
  for (const [path, { message }] of work.unreadable) leave(message, [path]);
  const unchanged = pathsIn(work, "committed");
  if (isTaken) return ledger.take(location, unchanged);
  const reason = `its revision ${revision} was not taken`;
  ledger.leave("checkout-only", location, reason, unchanged);
}

/** In a migration, work that is not in git is a fault. */
async function failWork(
  store: RevisionStore,
  ledger: Ledger,
  work: CheckoutWork,
): Promise<void> {
  const { checkout, revision, fault, undos, unreadable } = work;
  const { location: file } = checkout;
  const fail = (paths: string[], cause: string, hint?: string) => {
    const which = paths.length ? ` (${someOf(paths.map(quote), 3)})` : "";
    const message = `Cannot take the work in ${quote(file)}${which}: ${cause}`;
    const details = { file, reason: "uncommitted work", hint };
    ledger.blame(
      new StorageError("LEFT_BEHIND", message, details),
      file,
      paths,
    );
  };
  if (undos) {
    ledger.take(file, pathsIn(work, "committed", "migrated"));
    if (!work.forGit.length) {
      const reason = "only ids and logs have changed, so it gets no branch";
      ledger.leave(
        "uncommitted",
        file,
        reason,
        work.edited.filter(isTreeRecord),
      );
    }
    for (const [undo, reason] of undos) {
      if (reason) ledger.leave("uncommitted", `${file}/${undo}`, reason);
      else ledger.take(`${file}/${undo}`);
    }
    const [first] = unreadable.values();
    return first && fail([...unreadable.keys()], problemOf(first), first.hint);
  }
  const source = pathsIn(work, "committed", "work");
  const isUnread = fault && !work.files.size;
  if (!source.length && !isUnread) return;
  const diverged = revision &&
    await divergenceOf(store, checkout, revision).catch(reportable);
  if (diverged) return ledger.blame(diverged, file, source);
  const cause = isUnread
    ? problemOf(fault)
    : revision
    ? `its revision ${revision} has no commit`
    : "it has no log, so its files belong to no revision";
  fail(source, cause, "copy what you need of it by hand");
}

/** `taken` has the full names of the revisions that are in git, or were checked. */
export async function recordCheckout(
  store: RevisionStore,
  ledger: Ledger,
  work: CheckoutWork,
  { taken, takesWork }: { taken: ReadonlySet<string>; takesWork?: boolean },
): Promise<void> {
  const { location } = work.checkout;
  const source = pathsIn(work, "committed", "work", "migrated");
  for (const [kind, reason] of NOT_SOURCE) {
    const paths = pathsIn(work, kind);
    if (!paths.length) continue;
    // tla's own files are not among these, and lie in the folders of control files.
    const mixed = [...source, ...paths.filter(isControlPath)];
    ledger.leave(kind, location, reason, paths, withWholeFolders(paths, mixed));
  }
  if (takesWork) await failWork(store, ledger, work);
  else leaveWork(ledger, work, taken.has(`${work.revision}`));
}
