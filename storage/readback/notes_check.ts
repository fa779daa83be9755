// Looks in git for the text of each note that is due.

import { readNotes } from "../git/contents.ts";
import type { AbortOptions } from "../options.ts";
import { mapBounded } from "../system/concurrency.ts";
import type { Holdings } from "./holdings.ts";

/** The notes that `git log` shows by default. */
export const NOTES_REF = "refs/notes/commits";

/** The whole logs, whose lists of patches and files would flood `git log`. */
export const LOGS_REF = "refs/notes/arch-logs";

export interface DueNote {
  /** The first two belong on the commit of their revision. A `log` is of a revision without a commit. */
  readonly kind: "doubt" | "headers" | "log" | "other text";
  /** The full name of the revision that it is about. */
  readonly revision: string;
  /** The full name of the revision in whose tree or checkout it was found. */
  readonly holder?: string;
  /** What goes under `NOTES_REF`, and what under `LOGS_REF`. */
  readonly text: string;
  readonly whole?: string;
}

export function isOnOwnCommit({ kind }: DueNote): boolean {
  return kind === "doubt" || kind === "headers";
}

function titleOf(text: string): string {
  return text.slice(0, text.indexOf("\n"));
}

/** Returns those of `texts` that start a line in some note. One note can have thousands, so they are found by title. */
function textsIn(
  notes: Iterable<string>,
  texts: readonly string[],
): Set<string> {
  const byTitle = Map.groupBy(texts, titleOf), found = new Set<string>();
  for (const note of texts.length ? notes : []) {
    for (let at = 0, end; (end = note.indexOf("\n", at)) >= 0; at = end + 1) {
      for (const text of byTitle.get(note.slice(at, end)) ?? []) {
        if (note.startsWith(text, at)) found.add(text);
      }
    }
  }
  return found;
}

/** Returns the notes that git lacks. One that belongs on a commit is due wherever that commit is. */
export async function missingNotes(
  due: readonly DueNote[],
  repositories: readonly Holdings[],
  { signal }: AbortOptions,
): Promise<DueNote[]> {
  const logs = due.filter((note) => !isOnOwnCommit(note));
  const read = (ref: string, isNeeded: (holdings: Holdings) => boolean) =>
    mapBounded(repositories, signal, async (holdings, signal) => {
      const tips = holdings.refs.values().map(({ commit }) => commit);
      return await readNotes(
        holdings.git,
        ref,
        isNeeded(holdings) ? tips : [],
        { signal },
      );
    });
  const shown = await read(
    NOTES_REF,
    ({ byRevision }) =>
      logs.length > 0 || due.some(({ revision }) => byRevision.has(revision)),
  );
  const whole = await read(LOGS_REF, () => logs.length > 0);
  const all = (notes: typeof shown) =>
    notes.flatMap((one) => [...one.values()]);
  const briefs = textsIn(all(shown), logs.map(({ text }) => text));
  const wholes = textsIn(all(whole), logs.map(({ whole }) => whole!));
  const isOnCommits = ({ revision, text }: DueNote) =>
    repositories.every(({ byRevision }, i) =>
      byRevision.get(revision)?.some(({ commit, tag }) =>
        tag?.includes(text) || shown[i].get(commit.id)?.includes(text)
      ) ?? true
    );
  return due.filter((note) =>
    isOnOwnCommit(note)
      ? !isOnCommits(note)
      : !briefs.has(note.text) || !wholes.has(note.whole!)
  );
}
