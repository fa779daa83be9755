// Looks in git for each revision that is due. It is told nothing of what was written.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { isShallow } from "../git/contents.ts";
import type { Commit, Plan } from "../history/merges.ts";
import type { Ledger } from "../model/ledger.ts";
import { versionIn } from "../model/names.ts";
import { type RevisionSet, union } from "../model/revision_set.ts";
import type { Outcomes } from "../rebuild/outcomes.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import type { Held, Holdings } from "./holdings.ts";

/** What git was found to hold. */
export interface GitCheck {
  /** How many revisions the backup shows, lost ones included. */
  readonly revisions: number;
  /** How many of them git has as commits. */
  readonly commits: number;
  /** How many are releases that have only a tag. */
  readonly tags: number;
  /** Those that git should have, and lacks. */
  readonly missing: readonly Name[];
  /** Those that lie behind the boundary of a shallow repository. */
  readonly notChecked: readonly Name[];
}

/** A ref that must reach a revision. */
export interface DueRef {
  readonly ref: string;
  readonly revision: Name;
  /** Why it was not moved. That explains the revision, and its ancestors. */
  readonly fault?: StorageError;
}

export interface Repository {
  /** Its folder, as the user knows it. */
  readonly location: string;
  readonly holdings: Holdings;
  /** The categories whose revisions must be in it. Any other may be in any repository. */
  readonly categories: readonly string[];
  readonly refs: readonly DueRef[];
}

/** What must be in git. */
export interface Due {
  readonly store: RevisionStore;
  readonly plan: Plan;
  readonly outcomes: Outcomes;
  /** The revisions under the scopes, before any filter. */
  readonly listed: Iterable<Name>;
  /** The releases that only repeat another, and need neither a commit nor a tag. */
  readonly repeats?: readonly Commit[];
}

export interface ReadBack {
  readonly check: GitCheck;
  /** By full name, where git has each revision. */
  readonly found: ReadonlyMap<string, readonly Held[]>;
  /** The full names of the revisions that need no other account. */
  readonly taken: Set<string>;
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

function dueRevisions({ plan, outcomes, listed }: Due): Map<string, Name> {
  const all = new Map<string, Name>();
  for (const [key, { record }] of plan.commits) all.set(key, record.name);
  for (const name of listed) all.set(name.fqn(), name);
  for (const [key, name] of all) {
    if (outcomes.of(name).state !== "written") all.delete(key);
  }
  return all;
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
  const repeats = new Map(
    due.repeats?.map(({ record }) => [record.key, record]),
  );
  for (const [key, name] of revisions) {
    const own = homes.get(name.category!), some = own ?? repositories;
    const held = some.flatMap(({ holdings }) =>
      holdings.byRevision.get(key) ?? []
    );
    if (held.length) found.set(key, held);
    else if (repeats.has(key)) {
      const reason = `it only repeats the release ${repeats.get(key)!.source}`;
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
  const tags =
    [...found.values()].filter((held) => held.every(({ tag }) => tag)).length;
  const check = {
    revisions: revisions.size + due.outcomes.losses.size,
    commits: found.size - tags,
    tags,
    missing: missing.sort(Name.compare),
    notChecked: notChecked.sort(Name.compare),
  };
  const taken = new Set([...found.keys(), ...notChecked.map(String)]);
  return { check, found, taken };
}
