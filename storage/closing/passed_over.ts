// Records what a call never looked into: what was not asked for, and what the search passed over.

import { Name } from "../../name.ts";
import type { OtherFiles } from "../discovery/other_files.ts";
import { ownError, reasonAt, StorageError } from "../errors.ts";
import type { Ledger } from "../model/ledger.ts";
import { isAtOrBelow } from "../model/names.ts";
import { quietCall } from "../model/problems.ts";
import type { CheckoutWork } from "../queries/checkout_work.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";

export const UNASKED = "it was not asked for";

/** Returns the names beside the paths to the scopes. Nothing below those is listed, since a server may have much. */
async function namesBeside(
  { archives, call }: RevisionStore,
  scopes: readonly Name[],
): Promise<Name[]> {
  const quiet = quietCall(call), beside: Name[] = [];
  const visit = async (names: readonly Name[]) => {
    for (const name of names) {
      if (scopes.some((scope) => isAtOrBelow(name, scope))) continue;
      if (!scopes.some((scope) => isAtOrBelow(scope, name))) beside.push(name);
      else if (!name.version) {
        const children = await archives.children(name, quiet).catch(ownError);
        // What cannot be listed may have more than was asked for.
        if (children instanceof StorageError) beside.push(name);
        else await visit(children);
      }
    }
  };
  await visit(archives.keptNames.sort().map((name) => new Name(name)));
  return beside;
}

export async function leaveUnasked(
  store: RevisionStore,
  ledger: Ledger,
  scopes: readonly Name[],
  asked: readonly CheckoutWork[],
): Promise<void> {
  for (const name of await namesBeside(store, scopes)) {
    ledger.leave("unasked", name.fqn(), UNASKED);
  }
  const inScope = new Set(asked.map(({ checkout }) => checkout));
  for (const checkout of store.archives.checkouts) {
    if (!inScope.has(checkout)) {
      ledger.leave("unasked", checkout.location, UNASKED);
    }
  }
}

export function leaveOther(
  ledger: Ledger,
  location: string,
  { count, paths }: OtherFiles,
): void {
  const files = count > 1 ? `${count} files in it are` : "1 file in it is";
  ledger.leave("other", location, `${files} no Arch data`, paths);
}

export function leavePassedOver(
  store: RevisionStore,
  ledger: Ledger,
  records: readonly RevisionRecord[],
): void {
  const { archives, call } = store;
  const { faults, entries } = call.problems;
  for (const { location, reason, fault } of archives.unread) {
    if (fault && faults.includes(fault)) ledger.blame(fault, location);
    else if (!ledger.isNamed(location)) {
      ledger.leave("unread", location, reason);
    }
  }
  // A package that is in git as a file of a checkout is not left behind. The target of a link is.
  const isInGit = (location: string) =>
    archives.checkouts.some(({ location: top }) =>
      location.startsWith(`${top}/`) &&
      ledger.isTaken(top, location.slice(top.length + 1))
    );
  for (const { location, reason, isLink } of archives.unopened) {
    if (!isLink && isInGit(location)) ledger.take(location);
    else ledger.leave("unopened", location, reason);
  }
  // Another copy had the revision, and this one may differ from that.
  for (
    const fault of records.flatMap((record) => store.unopenedCopies(record))
  ) {
    const { code, file } = fault;
    const isNamed = archives.unopened.some(({ location }) =>
      `${file}/`.startsWith(`${location}/`)
    );
    if (code === "IO" && !isNamed) {
      ledger.leave("unopened", file!, reasonAt(fault, file!));
    }
  }
  for (const [location, files] of archives.otherFiles) {
    leaveOther(ledger, location, files);
  }
  for (const { kind, file, message } of entries) {
    if (kind === "cache-differs") ledger.leave("cached-tree", file!, message);
  }
}
