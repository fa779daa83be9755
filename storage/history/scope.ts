// Finds the versions and revisions that a name covers.

import { Name } from "../../name.ts";
import { hasCode, ownError, type StorageError } from "../errors.ts";
import { mapBounded } from "../system/concurrency.ts";
import type { RevisionGraph, Version } from "./graph.ts";

/** Is told of a folder that cannot be listed, and may throw. */
type OnFault = (fault: StorageError) => void;

const rethrow: OnFault = (fault) => {
  throw fault;
};

/** Lists the versions at or below a name, side by side. */
export async function versionsUnder(
  graph: RevisionGraph,
  scope: Name,
  onFault = rethrow,
): Promise<Version[]> {
  const { archives, options: { signal } } = graph;
  const orNone = (error: unknown) => {
    if (hasCode(error, "PERMISSION_DENIED")) throw error;
    onFault(ownError(error));
    return [];
  };
  let names = scope.level
    ? [scope.cast(4) ?? scope]
    : archives.names.sort().map((name) => new Name(name));
  for (let level = Math.max(scope.level, 1); level < 4; level++) {
    const list = (parent: Name, signal: AbortSignal) =>
      archives.children(parent, { signal }).catch(orNone);
    names = (await mapBounded(names, signal, list)).flat();
  }
  const list = (name: Name) => graph.list(name).catch(orNone);
  return (await mapBounded(names, signal, list)).flat();
}

/**
 * Leaves out what only project trees have a trace of, unless there is nothing
 * else: their logs name much that nobody asked about.
 */
export function substantial(
  graph: RevisionGraph,
  versions: readonly Version[],
  withPristines: boolean,
): Version[] {
  const filled = versions.filter(({ names }) => names.length);
  const kept = filled.filter(({ held }) =>
    held === "history" || held === "nothing" ||
    (withPristines && held === "pristine")
  );
  if (!kept.length) return filled;
  for (const { name, held } of withPristines ? [] : filled) {
    if (held !== "pristine") continue;
    graph.archives.context.warn({
      message: `${name} is left out: only a checkout of it is at hand, which ` +
        "export --salvage takes",
    });
  }
  return kept;
}

/** Gives the revisions of a version, up to `scope` if that is one of them. */
export function revisionsUpTo({ names }: Version, scope: Name): Name[] {
  return names.filter((name) =>
    !scope.revision || Name.compare(name, scope) <= 0
  );
}

export async function everyRevision(
  graph: RevisionGraph,
  scope: Name,
  onFault?: OnFault,
): Promise<Name[]> {
  const versions = await versionsUnder(graph, scope, onFault);
  return versions.flatMap((version) => revisionsUpTo(version, scope));
}
