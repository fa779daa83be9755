// Writes the repositories of a migration in one pass if nothing is lost, else in two.

import { Conversion, type ConvertOptions } from "../export/conversion.ts";
import { inputOf, type Selected } from "../export/input.ts";
import { LogTexts } from "../notes/log_texts.ts";
import { Salvager, type Surveyed } from "../rebuild/salvage.ts";
import type { Salvage } from "../rebuild/salvage_plan.ts";
import { closeMigration } from "./closing.ts";
import type { MainChoice } from "./main_option.ts";
import { Migration } from "./migration.ts";

interface Target {
  /** The empty folder that gets the repositories. */
  readonly stage: string;
  readonly mains: readonly MainChoice[];
  /** The folder that they will be moved to. */
  readonly to: string;
}

/** Returns nothing, and leaves nothing, unless `writeFiles` returns true. */
async function attempt(
  conversion: Conversion,
  { stage, mains, to }: Target,
  texts: LogTexts,
  writeFiles: (migration: Migration) => Promise<boolean>,
) {
  const migration = await Migration.plan(conversion, stage, mains);
  try {
    if (await writeFiles(migration)) {
      return await closeMigration(migration, texts, to);
    }
    await migration.discard();
  } catch (error) {
    await migration.discard();
    // Ctrl-C ends git too, whose failure is then not the cause.
    conversion.options.signal?.throwIfAborted();
    throw error;
  }
}

/**
 * Salvage builds each tree to find out what is lost, and commits cannot be planned
 * before that is known. So it is presumed that nothing is, and each tree is written
 * at once. At the first loss that is discarded, and the trees are built again.
 */
export async function writeAll(
  selected: Selected,
  options: ConvertOptions,
  target: Target,
) {
  const { store, wanted } = selected, { onProgress } = options;
  const texts = new LogTexts(store);
  const convert = (salvage: Salvage) =>
    new Conversion(inputOf(selected, salvage.history, salvage), 2, options);
  const salvager = new Salvager(store, wanted, {
    merges: true,
    onProgress,
    onBuilt: (built) => texts.addBuilt(built),
  });
  let found: Surveyed | undefined;
  while (!found?.isSettled) {
    await using survey = await salvager.startSurvey(found?.history);
    const presumed = survey.presume(wanted);
    let finishing: Promise<Surveyed> | undefined;
    const finish = () => finishing ??= salvager.finish(survey);
    const inOnePass = async (migration: Migration) => {
      const { conversion } = migration;
      for await (const built of survey.completeTrees()) {
        await conversion.writeTree(migration, built);
      }
      conversion.failDoubted(survey.claims);
      return survey.isComplete && (await finish()).isSettled;
    };
    const early = presumed &&
      await attempt(convert(presumed), target, texts, inOnePass);
    if (early) return early;
    found = await finish();
  }
  const afterSalvage = async (migration: Migration) => {
    await migration.conversion.writeFiles(migration);
    return true;
  };
  return (await attempt(convert(found), target, texts, afterSalvage))!;
}
