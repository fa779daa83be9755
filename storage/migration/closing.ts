// Ends a migration: adds the notes, and reads the repositories back.

import { join } from "node:path";
import { closeConversion } from "../export/closing.ts";
import { HEADS, TAGS } from "../git/ref_names.ts";
import { dueNotes } from "../notes/due_notes.ts";
import type { LogTexts } from "../notes/log_texts.ts";
import { workIn } from "../queries/checkout_work.ts";
import type { DueRef } from "../readback/due.ts";
import { notInGit, readBack } from "../readback/read_back.ts";
import { repeatedKeys } from "./layout.ts";
import type { Migration } from "./migration.ts";
import { logsToNote, writeNotes } from "./notes.ts";
import type { MigratedRepository } from "./results.ts";

/** Returns the refs that the report names. */
function refsOf(
  { branches, tags, uncommitted, configs }: MigratedRepository,
): DueRef[] {
  const joined = configs.flatMap(({ branch: name }) =>
    name ? { ...branches[0], name } : []
  );
  return [
    ...[...branches, ...uncommitted, ...joined]
      .map(({ name, revision }) => ({ ref: HEADS + name, revision })),
    ...tags.map(({ name, revision }) => ({ ref: TAGS + name, revision })),
  ];
}

/** The repositories will be moved to `to`. `texts` has seen each tree. */
export async function closeMigration(
  migration: Migration,
  texts: LogTexts,
  to: string,
) {
  const { conversion, layouts, takenWork, checkouts: byCommit } = migration;
  const { input } = conversion;
  const repeats = repeatedKeys(layouts);
  // git is still checking the last packs meanwhile.
  const checkouts = await workIn(input.store, input.scopes, takenWork);
  const notes = await dueNotes(conversion, texts, checkouts, repeats);
  const logs = logsToNote(input, notes.length ? layouts : [], byCommit);
  const made = await migration.finish();
  const counts = await writeNotes(conversion, notes, made, logs);
  const repositories = made.map(({ result, holdings }) => ({
    location: join(to, result.path),
    holdings,
    categories: [result.category, ...result.formerCategories],
    refs: refsOf(result),
  }));
  const { summary, found } = await closeConversion(conversion, {
    checkouts,
    takesWork: true,
    async readBack(due, ledger) {
      const all = {
        ...due,
        repeats,
        notes,
        checkouts: [...takenWork.values()],
      };
      const back = await readBack(all, repositories, ledger, { place: to });
      for (const what of back.lacks) {
        ledger.problems.fail(notInGit(what, { location: to }), what);
      }
      return back;
    },
  });
  const ids = found.found.entries().map((
    [key, [{ commit }]],
  ) => [key, commit.id]);
  return {
    summary,
    made: made.map(({ result }, i) => ({ ...result, notes: counts[i] })),
    inGit: found.check,
    commitIds: Object.fromEntries(ids) as Record<string, string>,
  };
}
