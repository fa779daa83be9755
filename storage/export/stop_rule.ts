// Decides at which faults an export stops.

import { hasCause, hasCode, type StorageError } from "../errors.ts";
import { versionIn } from "../model/names.ts";
import type { ExportInput } from "./input.ts";

/** Tells whether a fault is thrown. Any other keeps out only what depends on it. */
export type StopRule = (fault: StorageError) => boolean;

/** It goes on past what cannot be opened or listed, or is on another line, and past nothing else. */
export function stopRuleOf(
  { store, scopes, history: { versions }, salvage }: ExportInput,
  keepGoing = false,
): StopRule {
  if (keepGoing || salvage) return () => false;
  const hasUnread = store.archives.unreadFaultsIn(scopes).length > 0;
  const hasOtherLine = versions.values().some(({ line }) =>
    line?.otherLines.size
  );
  const isUnlisted = ({ revision = "" }: StorageError) =>
    versions.get(versionIn(revision))?.unlisted;
  return (fault) =>
    !(hasOtherLine && hasCause(fault, "diverged")) &&
    !(hasUnread && hasCode(fault, "MISSING_ARCHIVE")) &&
    !(isUnlisted(fault) && hasCode(fault, "IO", "UNSAFE_PATH"));
}
