// Tells why revisions that were asked for get no commit.

import type { Name } from "../../name.ts";
import { hasCause, hasCode } from "../errors.ts";
import { ONLY_LOGS } from "../history/scope.ts";
import { levelsOf, versionIn } from "../model/names.ts";
import { isUnmirrored } from "../store/record.ts";
import { type ExportInput, planOf } from "./input.ts";

/** Salvage asks for revisions that no mirror ever had, since a later tree may lead back to them. */
export function isMissing(
  { history, salvage }: ExportInput,
  name: Name,
): boolean {
  return Boolean(salvage) &&
    isUnmirrored(history.versions.get(versionIn(name.fqn()))!, name);
}

export function recordKeptOut(
  input: ExportInput,
  names: readonly Name[],
): void {
  const { store: { ledger }, history } = input;
  for (
    const [version, own] of Map.groupBy(names, (name) => versionIn(name.fqn()))
  ) {
    const hasLog = (name: Name) => history.revisions.get(name.fqn())?.stored;
    ledger.blame(
      version,
      levelsOf(own.filter((name) => !isMissing(input, name))),
    );
    const logged = own.filter((name) => isMissing(input, name) && hasLog(name));
    ledger.leave("logs", version, ONLY_LOGS, levelsOf(logged));
  }
}

/** What cannot be opened or listed, or is on another line, keeps out only what depends on it. */
export function isSpoiledInPart(
  input: ExportInput,
  hasUnread: boolean,
): boolean {
  const versions = [...input.history.versions.values()];
  const isUnlisted = input.unlisted.length > 0 ||
    versions.some(({ unlisted }) => unlisted);
  if (
    !hasUnread && !isUnlisted &&
    !versions.some(({ line }) => line?.otherLines.size)
  ) return false;
  return planOf(input, 2).faults.some((fault) =>
    hasCause(fault, "diverged") ||
    (hasUnread && hasCode(fault, "MISSING_ARCHIVE")) ||
    (isUnlisted && hasCode(fault, "IO", "UNSAFE_PATH"))
  );
}
