// Writes the repositories of a migration in one pass if the data is sound, else in two.

import { Conversion, type ConvertOptions } from "../export/conversion.ts";
import { inputOf, type Selected } from "../export/input.ts";
import { Salvager } from "../rebuild/salvage.ts";
import { presumeSound, type Salvage } from "../rebuild/salvage_plan.ts";
import type { MainChoice } from "./main_option.ts";
import { Migration } from "./migration.ts";

interface Target {
  /** The empty folder that gets the repositories. */
  readonly stage: string;
  readonly mains: readonly MainChoice[];
}

/** Returns nothing, and leaves nothing, unless `writeFiles` returns true. */
async function attempt(
  conversion: Conversion,
  { stage, mains }: Target,
  writeFiles: (migration: Migration) => Promise<boolean>,
) {
  const migration = await Migration.plan(conversion, stage, mains);
  try {
    if (await writeFiles(migration)) {
      const { takenWork, noted, releases } = migration;
      return {
        conversion,
        takenWork,
        noted,
        releases,
        made: await migration.finish(),
      };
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
 * Salvage builds each tree to look for damage. If the records show none, those
 * trees are written at once. At the first damage that is discarded, salvage
 * finishes, and the trees are built again.
 */
export async function writeAll(
  selected: Selected,
  options: ConvertOptions,
  target: Target,
) {
  const { store, wanted } = selected, { onProgress } = options;
  const convert = (salvage: Salvage) =>
    new Conversion(inputOf(selected, salvage.history, salvage), 2, options);
  const salvager = new Salvager(store, wanted, { merges: true, onProgress });
  await using survey = await salvager.startSurvey();
  const presumed = presumeSound(survey.history, wanted);
  const inOnePass = async (migration: Migration) => {
    for await (const built of survey.soundTrees()) {
      await migration.conversion.writeTree(migration, built);
    }
    return survey.isSound;
  };
  const afterSalvage = async (migration: Migration) => {
    await migration.conversion.writeFiles(migration, false);
    return true;
  };
  const early = presumed && await attempt(convert(presumed), target, inOnePass);
  if (early) return early;
  const salvage = await salvager.run(survey);
  return (await attempt(convert(salvage), target, afterSalvage))!;
}
