// Works out from logs alone what each revision follows, and which logs its tree
// has. Commit ids depend on these rules: docs/git.md states them.

import type { StorageError } from "../errors.ts";
import {
  type RevisionSet,
  sizeOf,
  union,
  without,
} from "../model/revision_set.ts";
import type { RevisionRecord } from "../store/record.ts";
import { missingArchive } from "../store/revision_store.ts";
import { baseFault, type History } from "./history.ts";

/** Where a revision comes from. */
export interface Lineage {
  readonly record: RevisionRecord;
  readonly previous?: Lineage;
  /** For a tag, its source; unset if that is not at hand. */
  readonly source?: Lineage;
  /** The logs in its tree, and how many they are. */
  readonly logs: RevisionSet;
  readonly logCount: number;
  /** False if `logs` may be wrong, because an ancestor's log is lost. */
  readonly isSure: boolean;
  /** For a commit, the logs that it adds besides its own. */
  readonly added: RevisionSet;
  /** It cannot be a commit, and its children stand in for it. */
  readonly isLost: boolean;
}

/** A revision that cannot be used, because of its own fault or an ancestor's. */
export interface Blocked {
  readonly fault: StorageError;
  /** Nothing is damaged: it or an ancestor is just not at hand. */
  readonly isAbsent: boolean;
}

/**
 * Lets history go on past faults. It tells whether a revision is usable, is lost,
 * or is outside the data at hand, so that history starts after it.
 */
export type GapRule = (record: RevisionRecord) => "usable" | "lost" | "outside";

/** Gives the lineage of each revision by its full name. */
export function traceLineages(
  { revisions, numbers }: History,
  gapRule?: GapRule,
): Map<string, Lineage | Blocked> {
  const link = (
    record: RevisionRecord,
    previous: Lineage | undefined,
    source: Lineage | undefined,
    isLost = false,
  ): Lineage => {
    const { key, kind, log } = record, own = numbers.setOf([key]);
    let logs = source?.isSure ? own : union(log?.added, own);
    let isSure = log !== undefined, added: RevisionSet;
    if (source) logs = union(source.logs, logs);
    else if (kind !== "import" && kind !== "tag" && previous) {
      logs = union(without(previous.logs, log?.removed), logs);
      isSure &&= previous.isSure;
      added = without(log?.added, own);
    }
    const logCount = sizeOf(logs);
    return { record, previous, source, logs, logCount, isSure, added, isLost };
  };
  const trace = (record: RevisionRecord): Lineage | Blocked | undefined => {
    const previous = lineages.get(`${record.previous}`);
    const source = lineages.get(`${record.source}`);
    if (gapRule) {
      const state = gapRule(record);
      if (state === "outside") return undefined;
      return link(
        record,
        previous as Lineage,
        source as Lineage,
        state === "lost",
      );
    }
    const { name, stored, isBeyondArchives: isAbsent } = record;
    const fault = record.fault ?? record.logFault;
    if (fault) return { fault, isAbsent };
    if (!stored!.hasContent && !stored!.hasTree) {
      const lack = "only its log is at hand";
      return { fault: stored!.fault ?? missingArchive(name, lack), isAbsent };
    }
    if (previous && "fault" in previous) return previous;
    if (!source || !("fault" in source)) return link(record, previous, source);
    if (!source.isAbsent) return source;
    if (stored!.hasTree) return link(record, previous, undefined);
    const own = baseFault(record, revisions.get(`${record.source}`)!);
    return { fault: own ?? source.fault, isAbsent: true };
  };
  const lineages = new Map<string, Lineage | Blocked>();
  for (const [key, record] of revisions) {
    const lineage = trace(record);
    if (lineage) lineages.set(key, lineage);
  }
  return lineages;
}
