// Tells merges from cherry-picks, and so gives each revision its parents. Commit
// ids depend on these rules: docs/git.md states them, and they may not change.

import { compareText } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { damaged, type StorageError, unreadable } from "../errors.ts";
import { exactName } from "../model/names.ts";
import {
  contains,
  type RevisionSet,
  union,
  without,
} from "../model/revision_set.ts";
import type { RevisionRecord } from "../store/record.ts";
import { inDependencyOrder } from "./dependency_order.ts";
import type { History } from "./history.ts";
import { type GapRule, type Lineage, traceLineages } from "./lineage.ts";

/** Under 1 a merge needs logs in its own tree; under 2, an ancestor's tree will do. */
export type Mapping = 1 | 2;

/** A revision with its parents. */
export interface Commit {
  readonly record: RevisionRecord;
  readonly lineage: Lineage;
  /** Those that it follows, and then those that it merges. */
  readonly parents: readonly Commit[];
  readonly merged: readonly Commit[];
  readonly picked: readonly string[];
  /** The lost revisions that it stands in for, in Arch order. */
  readonly lost: readonly RevisionRecord[];
  /** Without itself. */
  readonly ancestors: RevisionSet;
  /** The logs in its tree and in the trees of its ancestors. */
  readonly everLogs: RevisionSet;
}

export interface Plan {
  /** By the full name of the revision, parents first. */
  readonly commits: ReadonlyMap<string, Commit>;
  readonly faults: readonly StorageError[];
  /** For each revision that gets no commit because of one of those, the one that it depends on. */
  readonly keptOut: ReadonlyMap<string, StorageError>;
}

/** Gives what a revision follows, looking through lost revisions, and those. */
function predecessorsOf(lineage: Lineage) {
  const reached = new Set([lineage]);
  for (const one of reached) {
    if (one !== lineage && !one.isLost) continue;
    if (one.previous) reached.add(one.previous);
    if (one.source) reached.add(one.source);
  }
  const others = [...reached].slice(1);
  return {
    followed: others.filter(({ isLost }) => !isLost),
    lost: others.filter(({ isLost }) => isLost),
  };
}

/** Sorts full names in Arch order, and what is no name after them. */
export function inArchOrder(keys: readonly string[]): string[] {
  return keys.map((key) => ({ key, name: exactName(key, "revision") }))
    .sort((a, b) =>
      a.name && b.name
        ? Name.compare(a.name, b.name)
        : Number(!a.name) - Number(!b.name) || compareText(a.key, b.key)
    ).map(({ key }) => key);
}

type WithRecord = { readonly record: RevisionRecord };

function byName(a: WithRecord, b: WithRecord): number {
  return Name.compare(a.record.name, b.record.name);
}

/** Plans the commits of `wanted` and of all their ancestors. */
export function planCommits(
  history: History,
  wanted: Iterable<Name>,
  mapping: Mapping,
  gapRule?: GapRule,
): Plan {
  const { numbers } = history, lineages = traceLineages(history, gapRule);
  const commits = new Map<string, Commit>(),
    keptOut = new Map<string, StorageError>();
  const keepOut = ({ key }: RevisionRecord, needed: readonly WithRecord[]) => {
    const fault = needed.map(({ record }) => keptOut.get(record.key)).find(
      Boolean,
    );
    if (fault && !keptOut.has(key)) keptOut.set(key, fault);
  };
  const setOf = (some: readonly WithRecord[]) =>
    numbers.setOf(some.map(({ record }) => record.key));

  /** Yields each revision that must be planned first. If one fails, so does this. */
  function* plan(lineage: Lineage): Generator<Lineage> {
    const { record, logs } = lineage,
      { followed, lost } = predecessorsOf(lineage);
    yield* followed;
    const direct = followed.map(({ record }) => commits.get(record.key));
    if (!direct.every((commit) => commit !== undefined)) {
      return keepOut(record, followed);
    }
    const added = lost.map(({ added }) => added).reduce(union, lineage.added);
    const everLogs = direct.map(({ everLogs }) => everLogs).reduce(union, logs);
    let reached = direct.map(({ ancestors }) => ancestors)
      .reduce(union, setOf([...direct, ...lost]));
    const candidates: Lineage[] = [], full: (Commit | undefined)[] = [];
    for (const key of numbers.namesIn(without(added, reached))) {
      const other = lineages.get(key);
      if (other && "fault" in other) {
        // Guessing "picked" would give another commit id than a whole archive does.
        if (!other.isAbsent) return void keptOut.set(record.key, other.fault);
      } else if (other && !other.isLost) candidates.push(other);
    }
    // The largest first: its ancestors are mostly the others, which then need no test.
    for (const other of candidates.sort((a, b) => b.logCount - a.logCount)) {
      // X is fully merged if this commit adds X's log and has every log in X's tree.
      const isMerged = !numbers.has(reached, other.record.key) &&
        contains(mapping === 1 ? logs : everLogs, other.logs) &&
        !numbers.has(other.logs, record.key);
      if (!isMerged) continue;
      yield other;
      full.push(commits.get(other.record.key));
      reached = union(reached, full.at(-1)?.ancestors);
    }
    if (!full.every((commit) => commit !== undefined)) {
      return keepOut(record, candidates);
    }
    const merged = full.filter(({ record }) =>
      !numbers.has(reached, record.key)
    )
      .sort(byName);
    const ancestors = union(reached, setOf(merged));
    const picked = merged.map(({ lineage }) => lineage.logs)
      .reduce(without, without(added, ancestors));
    commits.set(record.key, {
      record,
      lineage,
      parents: direct.concat(merged),
      merged,
      picked: inArchOrder(numbers.namesIn(picked)),
      lost: lost.sort(byName).map(({ record }) => record),
      ancestors,
      everLogs: merged.map(({ everLogs }) => everLogs).reduce(union, everLogs),
    });
  }

  function* roots(): Generator<Lineage> {
    for (const name of wanted) {
      const lineage = lineages.get(name.fqn());
      if (lineage && "fault" in lineage) keptOut.set(name.fqn(), lineage.fault);
      else if (lineage && !lineage.isLost) yield lineage;
    }
  }

  inDependencyOrder(roots(), plan, (cycle) => {
    const { key, log } = cycle.at(-1)!.record;
    const cause = damaged("its merges lead into a cycle");
    keptOut.set(key, unreadable(log?.file ?? key, cause, key));
  });
  return { commits, faults: [...new Set(keptOut.values())], keptOut };
}
