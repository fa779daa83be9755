// Lists the notes that tell a clone which commits may be wrong.

import { withoutNul } from "../export/commit_text.ts";
import type { Conversion } from "../export/conversion.ts";
import { someOf } from "../model/messages.ts";
import type { DueNote } from "../readback/notes_check.ts";
import { Doubt } from "../rebuild/wear_faults.ts";
import { baseOf } from "../store/record.ts";

/** A later commit names so many of the doubts that it inherits, and so many files of each. */
const FEW = 3;

interface Inherited {
  /** The nearest first. */
  readonly nearest: readonly Doubt[];
  readonly count: number;
}

function lines(title: string, items: readonly string[]): string {
  const text = `This commit may be wrong, since ${title}:\n`;
  return withoutNul(text + items.map((item) => `  ${item}\n`).join(""));
}

function inheritedText({ nearest, count }: Inherited): string {
  const items = nearest.map(({ revision, files }) =>
    `${revision}: ${someOf(files, FEW)}`
  );
  const more = count > FEW ? [`and ${count - FEW} more revisions`] : [];
  return lines("it is built on files that may be", [...items, ...more]);
}

export function doubtNotes(
  { problems, plan, unchecked }: Conversion,
): DueNote[] {
  const doubts = problems.faults.filter((fault) => fault instanceof Doubt);
  const notes = doubts.map(({ revision, why, files }): DueNote => (
    { kind: "doubt", revision: revision!, text: lines(why, files) }
  ));
  const own = Map.groupBy(doubts, ({ revision }) => revision);
  const passedOn = new Map<string, Inherited>();
  for (const [revision, commit] of doubts.length ? plan.commits : []) {
    // A tree from checked data alone owes nothing to its base.
    const inherited = unchecked.has(commit)
      ? passedOn.get(`${baseOf(commit.record)}`)
      : undefined;
    if (inherited) {
      notes.push({ kind: "doubt", revision, text: inheritedText(inherited) });
    }
    const added = own.get(revision) ?? [];
    const nearest = [...added, ...inherited?.nearest ?? []].slice(0, FEW);
    const count = added.length + (inherited?.count ?? 0);
    if (count) passedOn.set(revision, { nearest, count });
  }
  return notes;
}
