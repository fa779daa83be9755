// The reasoning of salvage, without I/O: which changesets lead back from a whole
// tree to a damaged revision, and what the findings mean for an export.

import type { Name } from "../../name.ts";
import type { StorageError } from "../errors.ts";
import { type FoundLog, type History, isDue } from "../history/history.ts";
import type { GapRule } from "../history/lineage.ts";
import type { Problem } from "../model/problems.ts";
import { baseOf, type RevisionRecord } from "../store/record.ts";

/** What salvage has found. Revisions go by their full names. */
export interface Salvage {
  /** It has the revisions and the logs that came to light. */
  readonly history: History;
  readonly foundLogs: ReadonlyMap<string, FoundLog>;
  /** The revisions whose trees can be had. */
  readonly buildable: ReadonlySet<string>;
  /** Those of them that are damaged, each with how it is mended. */
  readonly mended: ReadonlyMap<string, Problem>;
  readonly faults: ReadonlyMap<string, StorageError>;
  /** Those whose trees rest on data without a checksum, and why some may be wrong. */
  readonly unchecked: ReadonlySet<string>;
  readonly doubts: readonly StorageError[];
}

/** What is known to stand in the way of undoing. */
export interface Obstacles {
  /** The revisions whose changesets cannot be undone. */
  readonly changesets: ReadonlySet<string>;
  /** The revisions whose whole trees are of no use. */
  readonly trees: Pick<ReadonlySet<string>, "has">;
  /** The revisions from which no whole tree can be reached. */
  readonly deadEnds: ReadonlySet<string>;
}

/** Gives the revisions that are built on each revision. */
export function childrenOf(records: Iterable<RevisionRecord>) {
  return Map.groupBy(records, (record) => `${baseOf(record)}`);
}

/**
 * Searches forwards from `start`, breadth first. Gives the path from the nearest
 * revision with a whole tree back to `start`, or else all that was searched.
 */
export function planUndo(
  children: ReadonlyMap<string, readonly RevisionRecord[]>,
  start: RevisionRecord,
  { changesets, trees, deadEnds }: Obstacles,
): { path?: RevisionRecord[]; searched?: string[] } {
  const queue = [start], bases = new Map<string, RevisionRecord>();
  for (const record of queue) {
    if (deadEnds.has(record.key)) continue;
    if (record.stored?.hasTree && !trees.has(record.key)) {
      const path = [record];
      for (let at; (at = bases.get(path.at(-1)!.key));) path.push(at);
      return { path };
    }
    for (const child of children.get(record.key) ?? []) {
      if (changesets.has(child.key) || child.key === start.key) continue;
      bases.set(child.key, record);
      queue.push(child);
    }
  }
  return { searched: queue.map(({ key }) => key) };
}

export function emptySalvage(history: History) {
  return {
    history,
    foundLogs: new Map<string, FoundLog>(),
    buildable: new Set<string>(),
    mended: new Map<string, Problem>(),
    faults: new Map<string, StorageError>(),
    unchecked: new Set<string>(),
    doubts: [],
  };
}

/**
 * Returns all revisions that are due, unless the records already show that some will
 * be lost or that a log must be looked for.
 */
export function presumedBuildable(
  history: History,
  wanted: readonly Name[],
): Set<string> | undefined {
  const records = [...history.revisions.values()],
    children = childrenOf(records);
  const due = records.filter((record) => isDue(history, record));
  const keysOf = (some: RevisionRecord[]) =>
    new Set(some.map(({ key }) => key));
  const gaps = due.filter(({ stored }) => !stored?.hasContent);
  const none = new Set<string>(), buildable = keysOf(due);
  const obstacles = { changesets: keysOf(gaps), trees: none, deadEnds: none };
  const isLikely = due.every(({ log, fault }) => log && !fault) &&
    gaps.every((gap) => planUndo(children, gap, obstacles).path) &&
    wanted.every((name) => buildable.has(name.fqn()));
  return isLikely ? buildable : undefined;
}

/** A revision that no archive at hand ought to have is outside, and not lost. */
export function gapRuleOf(
  { history, buildable }: Pick<Salvage, "history" | "buildable">,
): GapRule {
  return (record) => {
    if (!isDue(history, record)) return "outside";
    return buildable.has(record.key) ? "usable" : "lost";
  };
}
