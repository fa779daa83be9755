// Tells merges from cherry-picks, and so gives each revision its parents. Commit
// ids depend on these rules: docs/git.md states them, and they may not change.

import { compareText } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type { StorageError } from "../errors.ts";
import { exactName } from "../format/names.ts";
import { faultIn, type Node } from "./graph.ts";
import type { Blocked, Lineage, Traced } from "./lineage.ts";
import { contains, type RevisionSet, union } from "./revision_set.ts";
import { inOrderOfAncestry } from "./traversal.ts";

/** Under 1 a tree must hold the logs of what it merges; under 2, have held them. */
export type Mapping = 1 | 2;

/** A revision with its parents. */
export interface Commit {
  readonly node: Node;
  readonly version: string;
  readonly traced: Traced;
  /** Those that it follows, and then those that it merges. */
  readonly parents: readonly Commit[];
  readonly merged: readonly Commit[];
  readonly picked: readonly string[];
  /** The lost revisions that it stands in for, in Arch order. */
  readonly lost: readonly Node[];
  /** Without itself. */
  readonly ancestors: RevisionSet;
  /** The logs that its tree, or that of an ancestor, holds. */
  readonly held: RevisionSet;
}

export interface Plan {
  /** Parents first. */
  readonly commits: ReadonlyMap<Node, Commit>;
  readonly faults: readonly StorageError[];
}

/** A revision on its way to being a commit. */
interface Draft {
  readonly traced: Traced;
  readonly direct: readonly Traced[];
  readonly lost: readonly Traced[];
  readonly added: readonly string[];
  merged?: readonly Traced[];
}

/** What a lost revision followed and added falls to the one that stands in for it. */
function draftOf(traced: Traced): Draft {
  const reached = new Set([traced]);
  for (const one of reached) {
    if (one !== traced && !one.isLost) continue;
    if (one.previous) reached.add(one.previous);
    if (one.source) reached.add(one.source);
  }
  const others = [...reached].slice(1);
  const lost = others.filter(({ isLost }) => isLost);
  const direct = others.filter(({ isLost }) => !isLost);
  const added = [traced, ...lost].flatMap(({ added }) => added);
  return { traced, direct, lost, added: [...new Set(added)] };
}

/** Sorts names in Arch order, and what is no name after them. */
function comparePicked(a: string, b: string): number {
  const left = exactName(a, "revision"), right = exactName(b, "revision");
  return left && right
    ? Name.compare(left, right)
    : Number(!left) - Number(!right) || compareText(a, b);
}

const byName = (a: Traced, b: Traced) => Name.compare(a.node.name, b.node.name);

class Planner {
  /** `undefined` stands for a revision that a fault keeps out. */
  readonly done = new Map<Traced, Commit | undefined>();
  readonly faults = new Set<StorageError>();

  constructor(readonly lineage: Lineage, readonly mapping: Mapping) {}

  /** Goes depth first, with a stack of its own: histories are long. */
  plan(top: Traced): void {
    if (this.done.has(top)) return;
    const stack = [draftOf(top)], open = new Set([top]);
    while (stack.length) {
      const draft = stack.at(-1)!, outcome = this.#step(draft);
      const isPending = outcome && "logs" in outcome;
      if (isPending && !open.has(outcome)) {
        open.add(outcome);
        stack.push(draftOf(outcome));
        continue;
      }
      if (isPending) {
        const cause = "its merges lead into a cycle";
        this.faults.add(faultIn(draft.traced.node, "log", cause));
      }
      this.done.set(draft.traced, isPending ? undefined : outcome);
      open.delete(stack.pop()!.traced);
    }
  }

  /** Gives what must be planned first, or else the commit, if there is one. */
  #step(draft: Draft): Traced | Commit | undefined {
    const isDue = (one: Traced) => !this.done.has(one);
    const direct = draft.direct.map((one) => this.done.get(one));
    const due = draft.direct.find(isDue);
    if (due || !direct.every((commit) => commit !== undefined)) return due;
    const held = direct.map(({ held }) => held).reduce(
      union,
      draft.traced.logs,
    );
    const merged = draft.merged ?? this.#fullyMerged(draft, held);
    if ("fault" in merged) return void this.faults.add(merged.fault);
    draft.merged = merged;
    // The newest first, since it mostly brings the others along.
    const next = merged.findLast(isDue);
    const candidates = merged.map((one) => this.done.get(one));
    if (next || !candidates.every((commit) => commit !== undefined)) {
      return next;
    }
    return this.#commit(draft, direct, candidates, held);
  }

  /** Gives the revisions of which a tree adds the log, and has all the others. */
  #fullyMerged(draft: Draft, held: RevisionSet): Traced[] | Blocked {
    const { lineage } = this, { node, logs } = draft.traced;
    const merged: Traced[] = [];
    for (const key of draft.added) {
      const other = lineage.of(key);
      if (!other) continue;
      if ("fault" in other) {
        // Guessing "picked" would give another commit id than a whole archive does.
        if (!other.isAbsent) return other;
      } else if (
        !other.isLost &&
        contains(this.mapping === 1 ? logs : held, other.logs) &&
        !lineage.numbers.has(other.logs, node.key)
      ) merged.push(other);
    }
    return merged.sort(byName);
  }

  #commit(
    { traced, lost, added }: Draft,
    direct: Commit[],
    candidates: Commit[],
    held: RevisionSet,
  ): Commit {
    const { numbers } = this.lineage, { node } = traced;
    const setOf = (some: readonly { node: Node }[]) =>
      numbers.setOf(some.map(({ node }) => node.key));
    const reached = [...direct, ...candidates].map(({ ancestors }) => ancestors)
      .reduce(union, setOf([...direct, ...lost]));
    const merged = candidates.filter((one) =>
      !numbers.has(reached, one.node.key)
    );
    const ancestors = merged.length ? union(reached, setOf(merged)) : reached;
    const explained = merged.map((one) => one.traced.logs).reduce(
      union,
      ancestors,
    );
    return {
      node,
      version: node.version,
      traced,
      parents: direct.concat(merged),
      merged,
      picked: added.filter((key) => !numbers.has(explained, key))
        .sort(comparePicked),
      lost: lost.toSorted(byName).map(({ node }) => node),
      ancestors,
      held: merged.map(({ held }) => held).reduce(union, held),
    };
  }
}

/** Plans the commits of `wanted` and of all their ancestors. */
export function planCommits(
  lineage: Lineage,
  wanted: readonly Name[],
  mapping: Mapping,
): Plan {
  const planner = new Planner(lineage, mapping);
  for (const name of wanted) {
    const traced = lineage.of(name);
    if (traced && "fault" in traced) planner.faults.add(traced.fault);
    else if (traced && !traced.isLost) planner.plan(traced);
  }
  const planned = [...planner.done.values()].filter((one) => one !== undefined);
  const { ordered } = inOrderOfAncestry(planned, ({ parents }) => parents);
  const commits = new Map(ordered.map((commit) => [commit.node, commit]));
  return { commits, faults: [...planner.faults] };
}
