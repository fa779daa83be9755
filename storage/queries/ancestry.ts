// Describes the ancestors of a revision, across tags and archives.

import type { Name } from "../../name.ts";
import { lineOf, logOf } from "../history/ancestors.ts";
import { describe, type RevisionDesc } from "../log.ts";
import { baseOf, type RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { mapBounded } from "../system/concurrency.ts";

/** A revision in a history. */
export interface HistoryEntry extends RevisionDesc {
  /** Its full name. */
  readonly revision: Name;
}

/** A revision among the ancestors of another. */
export interface AncestryEntry extends HistoryEntry {
  /** What it is built from. If the last entry has one, the logs run out there. */
  readonly ancestor: Name | undefined;
}

export async function entryOf(
  store: RevisionStore,
  { name }: RevisionRecord,
  signal = store.call.signal,
): Promise<HistoryEntry> {
  const record = await store.recordWithLog(name, { ...store.call, signal });
  return {
    revision: name,
    ...describe(name, logOf(record)),
    kind: record.kind!,
  };
}

export async function ancestryOf(
  store: RevisionStore,
  revision: Name,
): Promise<AncestryEntry[]> {
  const records = await Array.fromAsync(lineOf(store, revision));
  return mapBounded(records, store.call.signal, async (record, signal) => ({
    ...await entryOf(store, record, signal),
    ancestor: baseOf(record),
  }));
}
