// Looks in git for what a migration adds to the revisions: notes, and branches of uncommitted work.

import { quote } from "../../inventory/text.ts";
import { ONLY_LOGS } from "../closing/revisions.ts";
import type { Ledger } from "../model/ledger.ts";
import { categoryIn, versionIn } from "../model/names.ts";
import { placesOfWork } from "../queries/checkout_work.ts";
import type { Due, Repository } from "./due.ts";
import { type DueNote, missingNotes } from "./notes_check.ts";

const WORK_BRANCH = /^refs\/(heads|remotes\/[^/]+)\/uncommitted\//;

const WORDS: Record<DueNote["kind"], string> = {
  doubt: "the note that tells what may be wrong in",
  headers: "the note with the log headers of",
  log: "the note with the log of",
  "other text": "the note with another text of the log of",
};

/** Returns the revisions without a commit whose logs git has, and the notes that it lacks. */
export async function checkNotes(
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
export function missingWork(
  { checkouts = [] }: Due,
  repositories: readonly Repository[],
): string[] {
  const bases = repositories.flatMap(({ holdings }) =>
    [...holdings.refs.keys()].filter((ref) => WORK_BRANCH.test(ref))
      .map((ref) => holdings.revisionAt(ref))
  );
  const branches = Map.groupBy(bases, String);
  return checkouts
    .flatMap((work) =>
      placesOfWork(work).filter(() => !branches.get(`${work.revision}`)?.pop())
    ).map((location) =>
      `a branch "uncommitted/*" with the work in ${quote(location)}`
    );
}
