// Decides whether a revision that no copy has is a loss.

import { Name } from "../../name.ts";
import type { VersionRecord } from "./record.ts";

/**
 * - `lost`: the data that was found should have it.
 * - `unmirrored`: it is newer than a mirror, which may never have had it.
 * - `logs-only`: only logs were found of its version.
 */
export type Absence = "lost" | "unmirrored" | "logs-only";

export function gapsCountAsLoss({ hasArchive, availability }: VersionRecord) {
  return hasArchive || availability === "history" ||
    availability === "pristine";
}

export function absenceOf(version: VersionRecord, revision: Name): Absence {
  if (!gapsCountAsLoss(version)) return "logs-only";
  const { mirror } = version;
  return mirror && Name.compare(revision, mirror.last ?? new Name()) > 0
    ? "unmirrored"
    : "lost";
}

/** Tells whether a master was listed, and it and its mirrors end before a revision. */
export function isBeyondMaster(
  { hasArchive, mirror, unlisted, lastArchived = new Name() }: VersionRecord,
  revision: Name,
): boolean {
  return hasArchive && !mirror && !unlisted &&
    Name.compare(revision, lastArchived) > 0;
}
