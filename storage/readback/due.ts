// What must be in git, and where to look for it.

import type { Name } from "../../name.ts";
import type { StorageError } from "../errors.ts";
import type { Plan } from "../history/merges.ts";
import type { CheckoutWork } from "../queries/checkout_work.ts";
import type { Outcomes } from "../rebuild/outcomes.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import type { Holdings } from "./holdings.ts";
import type { DueNote } from "./notes_check.ts";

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

/** Returns the revisions that must be in git, by their full names. */
export function dueRevisions(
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
