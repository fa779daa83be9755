// Counts the revisions that history names in archives that were not found.

import { compareText } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { versionIn } from "../model/names.ts";
import { absenceOf } from "../store/absence.ts";
import type { VersionRecord } from "../store/record.ts";

/** An archive that history came from, and that is not at hand, or only as a partial mirror. */
export interface MissingArchive {
  /** Its name. */
  readonly archive: string;
  /** How many of its revisions are named: merged, picked or tagged. */
  readonly revisions: number;
  /** The location of a mirror of it that lacks those. */
  readonly mirror?: string;
}

/** What a master lacks is not counted: that is a loss, and a fault says so. */
export function missingArchivesOf(
  revisions: Iterable<Name>,
  versions: ReadonlyMap<string, VersionRecord>,
): MissingArchive[] {
  const found = new Map(
    versions.values().filter(({ hasArchive }) => hasArchive)
      .map(({ name, mirror }) => [name.archive!, mirror?.location]),
  );
  const isMissing = (name: Name) => {
    const version = versions.get(versionIn(name.fqn()));
    if (!found.has(name.archive!)) return true;
    return version
      ? absenceOf(version, name) === "unmirrored"
      : found.get(name.archive!) !== undefined;
  };
  const missing = Iterator.from(revisions).filter(isMissing);
  return [...Map.groupBy(missing, ({ archive }) => archive!)]
    .map(([archive, { length }]) => {
      const mirror = found.get(archive);
      return { archive, revisions: length, ...mirror && { mirror } };
    }).sort((a, b) => compareText(a.archive, b.archive));
}
