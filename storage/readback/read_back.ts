// Looks in git for each revision that is due. It is told nothing of what was written.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { ONLY_LOGS } from "../closing/revisions.ts";
import { StorageError } from "../errors.ts";
import { isShallow } from "../git/contents.ts";
import type { Plan } from "../history/merges.ts";
import type { Ledger } from "../model/ledger.ts";
import { categoryIn, versionIn } from "../model/names.ts";
import { type RevisionSet, union } from "../model/revision_set.ts";
import { type CheckoutWork, placesOfWork } from "../queries/checkout_work.ts";
import type { Outcomes } from "../rebuild/outcomes.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import type { Held, Holdings } from "./holdings.ts";
import { type DueNote, missingNotes } from "./notes_check.ts";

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
  /** For a migration, the releases that only repeat another, and need neither a commit nor a tag. */
  readonly repeats?: ReadonlySet<string>;
  /** For a migration, its notes, and the checkouts whose work it takes. */
  readonly notes?: readonly DueNote[];
  readonly checkouts?: readonly CheckoutWork[];
  /** The revisions that are not looked for. */
  readonly excused?: ReadonlySet<string>;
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

const WORK_BRANCH = /^refs\/(heads|remotes\/[^/]+)\/uncommitted\//;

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

function dueRevisions(
  { plan, outcomes, listed, excused }: Due,
): Map<string, Name> {
  const all = new Map<string, Name>();
  for (const [key, { record }] of plan.commits) all.set(key, record.name);
  for (const name of listed) all.set(name.fqn(), name);
  for (const [key, name] of all) {
    if (outcomes.of(name).state !== "written" || excused?.has(key)) {
      all.delete(key);
    }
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

const WORDS: Record<DueNote["kind"], string> = {
  doubt: "the note that tells what may be wrong in",
  headers: "the note with the log headers of",
  log: "the note with the log of",
  "other text": "the note with another text of the log of",
};

/** Returns the revisions without a commit whose logs git has, and the notes that it lacks. */
async function checkNotes(
  { notes = [], plan, store }: Due,
  repositories: readonly Repository[],
  ledger: Ledger,
) {
  const all = repositories.map(({ holdings }) => holdings);
  const missing = new Set(await missingNotes(notes, all, store.call));
  const categories = new Set(repositories.flatMap((one) => one.categories));
  const lacks: string[] = [];
  for (const { kind, revision, holder } of missing) {
    const hasRepository = [revision, holder].some((key) =>
      categories.has(categoryIn(key)) || plan.commits.has(key!)
    );
    if (hasRepository) {
      lacks.push(`${WORDS[kind]} ${revision}`);
    } else {
      const version = versionIn(revision),
        level = revision.slice(version.length + 2);
      ledger.leave("logs", version, ONLY_LOGS, [level]);
    }
  }
  const noted = notes.filter((note) =>
    note.kind === "log" && !missing.has(note)
  );
  return { noted: noted.map(({ revision }) => revision), lacks };
}

/** Words each checkout or undo that has work, and no branch of its own on its revision. */
function missingWork(
  { checkouts = [] }: Due,
  repositories: readonly Repository[],
): string[] {
  const bases = repositories.flatMap(({ holdings }) =>
    [...holdings.refs.keys()].filter((ref) => WORK_BRANCH.test(ref))
      .map((ref) => holdings.revisionsOf(ref).next().value)
  );
  const branches = Map.groupBy(bases, String);
  return checkouts
    .flatMap((work) =>
      placesOfWork(work).filter(() => !branches.get(`${work.revision}`)?.pop())
    ).map((location) =>
      `a branch "uncommitted/*" with the work in ${quote(location)}`
    );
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
