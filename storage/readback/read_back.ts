// Looks in git for each revision that is due. It is told nothing of what was written.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { isShallow } from "../git/contents.ts";
import type { Ledger } from "../model/ledger.ts";
import { versionIn } from "../model/names.ts";
import { type RevisionSet, union } from "../model/revision_set.ts";
import { type Due, dueRevisions, type Repository } from "./due.ts";
import { checkNotes, missingWork } from "./extras.ts";
import type { Held } from "./holdings.ts";

/** What git was found to hold. */
export interface GitCheck {
  /** How many revisions the backup shows, lost ones included. */
  readonly revisions: number;
  /** How many of them git has as commits. */
  readonly commits: number;
  /** How many are releases that have only a tag. */
  readonly tags: number;
  /** How many only repeat a release in another archive, and have only a note. */
  readonly notes: number;
  /** Of how many further revisions, which are not among these, notes have the logs. */
  readonly logs: number;
  /** Those that git should have, and lacks. */
  readonly missing: readonly Name[];
  /** Those that lie behind the boundary of a shallow repository. */
  readonly notChecked: readonly Name[];
}

export interface ReadBack {
  readonly check: GitCheck;
  /** By full name, where git has each revision. */
  readonly found: ReadonlyMap<string, readonly Held[]>;
  /** The full names of the revisions that need no other account. */
  readonly taken: Set<string>;
  /** The notes and the branches of uncommitted work that git lacks, in words. They are not yet reported. */
  readonly lacks: readonly string[];
}

const A_BUG = "keep the backup, and report this as a bug";

export function notInGit(
  what: string,
  { location: file }: Pick<Repository, "location">,
  { hint = A_BUG, revision }: { hint?: string; revision?: string } = {},
): StorageError {
  const message = `Cannot find ${what} in ${quote(file)}`;
  const details = { revision, file, hint, reason: "not in git" };
  return new StorageError("LEFT_BEHIND", message, details);
}

/** Returns a test for what a shallow repository can hide. */
async function boundaryTest({ plan, store }: Due, { holdings }: Repository) {
  let hidden: RevisionSet;
  if (!await isShallow(holdings.git)) return () => false;
  for (const { parents, revision } of holdings.commits.values()) {
    if (parents.length) continue;
    // A commit that is not from Arch does not show what is behind it.
    if (!revision) return () => true;
    hidden = union(hidden, plan.commits.get(revision)?.ancestors);
  }
  return (key: string) => store.numbers.has(hidden, key);
}

/** Returns the fault of a ref that was not moved, and would have reached a revision. */
function unmovedFault({ plan, store }: Due, { refs }: Repository, key: string) {
  return refs.find(({ fault, revision: tip }) =>
    fault && (tip.fqn() === key ||
      store.numbers.has(plan.commits.get(tip.fqn())?.ancestors, key))
  )?.fault;
}

/** `place` is named if no repository is that of a revision. */
export async function readBack(
  due: Due,
  repositories: readonly Repository[],
  ledger: Ledger,
  { place, hint }: { place: string; hint?: string },
): Promise<ReadBack> {
  const homes = new Map<string, Repository[]>();
  for (const one of repositories) {
    for (const category of one.categories) {
      homes.getOrInsert(category, []).push(one);
    }
  }
  const boundaries = new Map<Repository, (key: string) => boolean>();
  const isHidden = async (key: string, some: readonly Repository[]) => {
    for (const one of some) {
      if (!boundaries.has(one)) {
        boundaries.set(one, await boundaryTest(due, one));
      }
      if (boundaries.get(one)!(key)) return true;
    }
    return false;
  };
  const revisions = dueRevisions(due), found = new Map<string, Held[]>();
  const missing: Name[] = [], notChecked: Name[] = [];
  for (const [key, name] of revisions) {
    const own = homes.get(name.category!), some = own ?? repositories;
    const held = some.flatMap(({ holdings }) =>
      holdings.byRevision.get(key) ?? []
    );
    if (held.length) found.set(key, held);
    else if (due.repeats?.has(key)) {
      const reason = `it only repeats the release ${
        due.plan.commits.get(key)!.record.source
      }`;
      ledger.leave("same-release", versionIn(key), reason, [name.revision!]);
    } else if (await isHidden(key, some)) notChecked.push(name);
    else {
      const fault = some.map((one) =>
        unmovedFault(due, one, key)
      ).find(Boolean) ??
        notInGit(key, own?.[0] ?? { location: place }, { hint, revision: key });
      ledger.blame(fault, versionIn(key), [name.revision!]);
      missing.push(name);
    }
  }
  for (const repository of repositories) {
    const { holdings, refs } = repository;
    for (const { ref, revision, fault } of refs) {
      const key = revision.fqn();
      const isThere = holdings.revisionsOf(ref).some((one) => one === key) ||
        (holdings.refs.has(ref) && await isHidden(key, [repository]));
      if (isThere || fault) continue;
      const what = `${quote(ref)} with ${key}`;
      ledger.problems.fail(
        notInGit(what, repository, { hint }),
        `${repository.location} ${ref}`,
      );
    }
  }
  const { noted, lacks } = await checkNotes(due, repositories, ledger);
  const tags =
    [...found.values()].filter((held) => held.every(({ tag }) => tag)).length;
  const logs = noted.filter((key) =>
    !revisions.has(key) && !due.outcomes.losses.has(key)
  );
  const check = {
    revisions: revisions.size + due.outcomes.losses.size,
    commits: found.size - tags,
    tags,
    notes:
      noted.filter((key) => due.repeats?.has(key) && !found.has(key)).length,
    logs: logs.length,
    missing: missing.sort(Name.compare),
    notChecked: notChecked.sort(Name.compare),
  };
  const taken = new Set([
    ...found.keys(),
    ...notChecked.map(String),
    ...logs,
    ...due.excused ?? [],
  ]);
  return {
    check,
    found,
    taken,
    lacks: [...lacks, ...missingWork(due, repositories)],
  };
}
