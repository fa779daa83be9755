// Compares each checkout with its revision, and sorts its files.

import { decodeByteString, quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import type { Checkout } from "../copies/checkout.ts";
import { asDamage, hasExecutableIn } from "../copies/loose_tree.ts";
import { readWorkingFiles } from "../copies/working_files.ts";
import { orFault, reportable, StorageError } from "../errors.ts";
import { FileTree } from "../model/file_tree.ts";
import { isAtOrBelow } from "../model/names.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import { quietCall } from "../model/problems.ts";
import type { PathClass } from "../model/tree_inventory.ts";
import { rebuild } from "../rebuild/one_tree.ts";
import { RevisionStore } from "../store/revision_store.ts";
import {
  filesHeldBy,
  findWork,
  isWear,
  type Work,
  type WorkingFiles,
} from "../wear/uncommitted.ts";
import {
  mayLackModes,
  restoreLinks,
  restoreModes,
} from "../wear/worn_checkout.ts";

/**
 * - `committed`: its revision has it as it is.
 * - `work`: it is edited, new or unreadable.
 * - `migrated`: it was work, and a migration has made a commit or a message of it.
 * - `junk`: also backups and litter.
 * - `precious`: also what is unrecognized.
 */
export type FileState = "committed" | "work" | "migrated" | "junk" | "precious";

/** What is known of the files of a checkout, without their content. Paths are text. */
export interface CheckoutWork extends Work {
  readonly checkout: Checkout;
  readonly revision: Name | undefined;
  /** Why it cannot be compared with its revision. */
  readonly fault?: StorageError;
  /** Each of its files but tla's own. */
  readonly files: Map<string, FileState>;
  readonly unreadable: ReadonlyMap<string, StorageError>;
  /** Set once a migration has taken it: for each undo folder that gets no branch, why. */
  readonly undos?: ReadonlyMap<string, string | undefined>;
}

export function asText(paths: Iterable<string>): string[] {
  return Array.from(paths, decodeByteString);
}

/** Returns what a user would call changed. tla's own files count only if nothing else does, as after an empty merge. */
export function uncommittedPaths({ edited, forGit }: Work): readonly string[] {
  return forGit.length ? forGit : edited;
}

/** Returns the folders that must each have a branch: its own if it has work, and its undos that apply. */
export function placesOfWork(work: CheckoutWork): string[] {
  const { checkout: { location }, forGit, unadded, unreadable, undos = [] } =
    work;
  const hasWork = forGit.length ||
    unadded.some((path) => !unreadable.has(path));
  return [
    ...hasWork ? [location] : [],
    ...[...undos].flatMap(([undo, whyNot]) =>
      whyNot ? [] : `${location}/${undo}`
    ),
  ];
}

export async function readAndCompare(
  { archives: { archData }, call }: RevisionStore,
  checkout: Checkout,
  committed: FileTree,
  revision: Name | undefined,
): Promise<{ files: WorkingFiles; work: Work }> {
  const { source, location: file } = checkout, { signal } = call;
  try {
    const files = await readWorkingFiles(checkout, committed, {
      signal,
      revision,
      archData,
    });
    // If a pristine copy has kept its modes, those of the checkout are its owner's doing.
    const lacksModes = mayLackModes(files.tree, committed) &&
      !await hasExecutableIn(source, checkout.pristines.values(), call);
    if (lacksModes) {
      restoreModes(files.tree, committed);
      const message = `${
        quote(file)
      } has no executable file, as on Windows; that counts as wear, and not as work`;
      call.problems.warn("wear", message, { file, topic: "lost modes" });
    }
    restoreLinks(files, committed);
    return { files, work: findWork(committed, files) };
  } catch (error) {
    throw asDamage(error);
  }
}

export function describeWork(
  about: Pick<CheckoutWork, "checkout" | "revision" | "fault">,
  committed: FileTree,
  files: WorkingFiles,
  { edited, forGit, unadded, absent }: Work,
): CheckoutWork {
  const unchanged = new Set(filesHeldBy(committed, files));
  const stateOf = (path: string, kind: PathClass): FileState => {
    if (unchanged.has(path)) return "committed";
    const isJunk = kind === "junk" || kind === "backup" ||
      isWear(path, committed, files.tree);
    return isJunk ? "junk" : kind === "source" ? "work" : "precious";
  };
  return {
    ...about,
    edited: asText(edited),
    forGit: asText(forGit),
    unadded: asText(unadded),
    absent: asText(absent),
    files: new Map(
      files.classes.entries().map((
        [path, kind],
      ) => [decodeByteString(path), stateOf(path, kind)]),
    ),
    unreadable: new Map(
      files.unreadable.entries().map((
        [path, fault],
      ) => [decodeByteString(path), fault]),
    ),
  };
}

/** Describes a checkout whose files cannot even be listed or sorted. */
export function unknownWork(
  checkout: Checkout,
  revision: Name | undefined,
  fault: StorageError,
): CheckoutWork {
  const work = {
    edited: [],
    forGit: [],
    unadded: [],
    absent: [],
    unreadable: new Map(),
  };
  return { checkout, revision, fault, ...work, files: new Map() };
}

/** Returns the fault of a checkout whose revision is not the one that goes by that name. */
export async function divergenceOf(
  store: RevisionStore,
  { copies }: Checkout,
  revision: Name,
) {
  const { line } = await store.listVersion(revision.parent());
  return copies.map((copy) => line?.faultOf(copy, revision)).find(Boolean);
}

/** Gives the tree that a checkout was made from: its pristine copy if that is sound. */
async function committedTree(
  store: RevisionStore,
  checkout: Checkout,
  revision: Name,
) {
  const pristine = await orFault(checkout.readPristine(revision, store.call));
  const own = pristine instanceof StorageError ? undefined : pristine;
  if (own && !own.wear!.notes.values().some(({ harm }) => harm)) {
    return own.files;
  }
  const rebuilt = await divergenceOf(store, checkout, revision) ??
    await orFault(rebuild(store, revision));
  if (!(rebuilt instanceof StorageError)) return rebuilt.tree;
  const message = `no tree of ${revision} can be had to compare it with`;
  const hint = `${OPTION_NAMES.workingFiles} takes its files for that tree`;
  throw new StorageError("MISSING_REVISION", message, { hint });
}

async function inspect(
  store: RevisionStore,
  checkout: Checkout,
): Promise<CheckoutWork> {
  let revision: Name | undefined,
    fault: StorageError | undefined,
    committed = new FileTree();
  try {
    revision = await checkout.revision(store.call);
    if (revision) committed = await committedTree(store, checkout, revision);
  } catch (error) {
    fault = reportable(error);
  }
  try {
    const { files, work } = await readAndCompare(
      store,
      checkout,
      committed,
      revision,
    );
    return describeWork({ checkout, revision, fault }, committed, files, work);
  } catch (error) {
    return unknownWork(checkout, revision, reportable(error));
  }
}

/** Inspects the checkouts of what is in scope, but for those that are `known`. */
export async function workIn(
  store: RevisionStore,
  scopes: readonly Name[],
  known?: ReadonlyMap<Checkout, CheckoutWork>,
): Promise<CheckoutWork[]> {
  // What is amiss on the way is for `verify` to say.
  const { archives } = store, call = quietCall(store.call);
  const quiet = new RevisionStore(archives, call, { recordsNetwork: true });
  const all: CheckoutWork[] = [];
  for (const checkout of archives.checkouts) {
    const revision = await checkout.revision(call).catch(() => undefined);
    const own = [checkout.version, revision].filter((one) => one !== undefined);
    const isInScope = scopes.some((scope) =>
      !scope.level || own.some((one) => isAtOrBelow(one, scope))
    );
    const work = known?.get(checkout);
    if (work || isInScope) all.push(work ?? await inspect(quiet, checkout));
  }
  return all;
}
