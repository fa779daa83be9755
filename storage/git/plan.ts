// Decides which commits an export has, and their parents. Commit ids depend on
// these rules: docs/git.md states them, and they may not change.

import { compareText } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { damaged, type StorageError } from "../errors.ts";
import type { Blocked, Lineage, Traced } from "../history/lineage.ts";
import { exactName } from "../format/names.ts";
import { contains, type RevisionSet, union } from "../history/revision_set.ts";
import { inOrderOfAncestry } from "../history/traversal.ts";

export interface PlannedCommit {
  readonly revision: Traced;
  /** Counts from 1; it is the commit's mark in the stream. */
  readonly number: number;
  readonly parents: readonly PlannedCommit[];
  /** The commit whose tree its changeset applies to. */
  readonly base: PlannedCommit | undefined;
  readonly isMerge: boolean;
  readonly picked: readonly string[];
  /** Without itself. */
  readonly ancestors: RevisionSet;
}

export interface Plan {
  /** By the full name of the revision, parents first. */
  readonly commits: ReadonlyMap<string, PlannedCommit>;
  readonly faults: readonly StorageError[];
}

/** Gives the revisions of which `revision` adds the log, and has all the others. */
async function fullyMerged(
  lineage: Lineage,
  revision: Traced,
): Promise<Traced[] | Blocked> {
  const merged: Traced[] = [];
  for (const text of new Set(revision.added)) {
    const name = exactName(text, "revision");
    const other = name && await lineage.trace(new Name(name));
    if (typeof other !== "object") continue;
    if ("fault" in other) {
      // Guessing "picked" would give another commit id than a whole archive does.
      if (!other.lacksAncestor) return other;
    } else if (
      contains(revision.logs, other.logs) &&
      !lineage.numbers.has(other.logs, revision.name.fqn())
    ) merged.push(other);
  }
  return merged.sort((a, b) => Name.compare(a.name, b.name));
}

function directParents({ previous, source }: Traced): Traced[] {
  return [...new Set([previous, source])].filter((one) => one !== undefined);
}

/** Sorts names in Arch order, and what is no name after them. */
function comparePicked(a: string, b: string): number {
  const left = exactName(a, "revision"), right = exactName(b, "revision");
  return left && right
    ? Name.compare(left, right)
    : Number(!left) - Number(!right) || compareText(a, b);
}

function planCommit(
  { numbers }: Lineage,
  revision: Traced,
  merged: readonly Traced[],
  commits: ReadonlyMap<string, PlannedCommit>,
): PlannedCommit {
  const commitOf = ({ name }: Traced) => commits.get(name.fqn())!;
  const nameOf = (commit: PlannedCommit) => commit.revision.name.fqn();
  const direct = directParents(revision).map(commitOf);
  const candidates = merged.map(commitOf);
  const reached = [...direct, ...candidates].map(({ ancestors }) => ancestors)
    .reduce(union, numbers.setOf(direct.map(nameOf)));
  const further = candidates.filter((one) =>
    !numbers.has(reached, nameOf(one))
  );
  const ancestors = union(reached, numbers.setOf(further.map(nameOf)));
  const explained = further.map((one) => one.revision.logs)
    .reduce(union, ancestors);
  const base = revision.stored.kind === "cset"
    ? revision.previous
    : revision.source;
  return {
    revision,
    number: commits.size + 1,
    parents: [...direct, ...further],
    base: base && commitOf(base),
    isMerge: further.length > 0,
    picked: [...new Set(revision.added)]
      .filter((name) => !numbers.has(explained, name)).sort(comparePicked),
    ancestors,
  };
}

/** Plans the commits of `wanted` and of all their ancestors. */
export async function planExport(
  lineage: Lineage,
  wanted: readonly Name[],
): Promise<Plan> {
  const faults = new Set<StorageError>(), needed = new Set<Traced>();
  // Newest first, so that each version is read ahead in one go.
  for (const name of wanted.toReversed()) await lineage.trace(name);
  for (const name of wanted) {
    const revision = await lineage.trace(name);
    if (typeof revision !== "object") continue;
    if ("fault" in revision) faults.add(revision.fault);
    else needed.add(revision);
  }
  const merges = new Map<Traced, Traced[]>();
  const needs = (
    one: Traced,
  ) => [...directParents(one), ...merges.get(one) ?? []];
  for (const revision of needed) {
    const merged = await fullyMerged(lineage, revision);
    if ("fault" in merged) faults.add(merged.fault);
    else merges.set(revision, merged);
    for (const other of needs(revision)) needed.add(other);
  }
  const { ordered, stuck } = inOrderOfAncestry([...needed], needs);
  const circular = stuck.find((one) =>
    merges.get(one)?.some((other) => stuck.includes(other))
  );
  if (circular) {
    const cause = damaged("its merges lead into a cycle");
    faults.add(circular.stored.files.fault("log", cause));
  }
  const commits = new Map<string, PlannedCommit>();
  for (const revision of ordered) {
    const merged = merges.get(revision);
    if (merged && needs(revision).every(({ name }) => commits.has(`${name}`))) {
      const commit = planCommit(lineage, revision, merged, commits);
      commits.set(revision.name.fqn(), commit);
    }
  }
  return { commits, faults: [...faults] };
}
