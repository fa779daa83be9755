// Finds the versions and revisions that a name covers.

import { Name } from "../../name.ts";
import { reportable, type StorageError } from "../errors.ts";
import type { HistoryOptions } from "../options.ts";
import { mapBounded } from "../system/concurrency.ts";
import type { VersionRecord } from "../archive/record.ts";
import type { RevisionStore } from "../archive/store.ts";

/** Is told of a folder that cannot be listed, and may throw. */
type OnFault = (fault: StorageError) => void;

const rethrow: OnFault = (fault) => {
  throw fault;
};

/** Lists the versions at or below a name, side by side. */
export async function versionsUnder(
  store: RevisionStore,
  scope: Name,
  onFault = rethrow,
): Promise<VersionRecord[]> {
  const { archives, call } = store, { signal } = call;
  const orNone = (error: unknown) => {
    onFault(reportable(error));
    return [];
  };
  let names = scope.level
    ? [scope.cast(4) ?? scope]
    : archives.names.sort().map((name) => new Name(name));
  for (let level = Math.max(scope.level, 1); level < 4; level++) {
    const list = (parent: Name, signal: AbortSignal) =>
      archives.children(parent, { ...call, signal }).catch(orNone);
    names = (await mapBounded(names, signal, list)).flat();
  }
  const list = (name: Name) => store.listVersion(name).catch(orNone);
  return (await mapBounded(names, signal, list)).flat();
}

/**
 * Leaves out the versions of which only project trees have something, unless
 * there are no others. The logs in a tree name much that nobody asked about.
 */
export function substantial(
  versions: readonly VersionRecord[],
  withPristines: boolean,
  { onWarning }: HistoryOptions = {},
): VersionRecord[] {
  const filled = versions.filter(({ revisions }) => revisions.length);
  const kept = filled.filter(({ availability }) =>
    availability !== "logs" && (withPristines || availability !== "pristine")
  );
  if (!kept.length) return filled;
  for (const { name, availability } of withPristines ? [] : filled) {
    if (availability !== "pristine") continue;
    onWarning?.({
      message: `${name} is left out: only a checkout of it is at hand, which ` +
        "export --salvage takes",
    });
  }
  return kept;
}

/** Gives the revisions of a version, up to `scope` if that is one of them. */
export function revisionsUpTo(
  { revisions }: VersionRecord,
  scope: Name,
): Name[] {
  return revisions.filter((name) =>
    !scope.revision || Name.compare(name, scope) <= 0
  );
}

export async function everyRevision(
  store: RevisionStore,
  scope: Name,
  onFault?: OnFault,
): Promise<Name[]> {
  const versions = await versionsUnder(store, scope, onFault);
  return versions.flatMap((version) => revisionsUpTo(version, scope));
}
