// Describes the ancestors of a revision, across tags and archives.

import type { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { lineOf, logOf } from "../history/ancestors.ts";
import { describe, type RevisionDesc } from "../log.ts";
import type { AncestryOptions } from "../options.ts";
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

export function limitOf({ limit = Infinity }: AncestryOptions): number {
  if (limit >= 0 && (Number.isInteger(limit) || limit === Infinity)) {
    return limit;
  }
  const message =
    `Cannot use ${limit} as limit: it must be a whole number from 0 up`;
  throw new StorageError("INVALID_ARGUMENT", message);
}

export async function ancestryOf(
  store: RevisionStore,
  revision: Name,
  limit: number,
): Promise<AncestryEntry[]> {
  const records: RevisionRecord[] = [];
  const line = limit
    ? lineOf(store, revision, () => limit - records.length)
    : [];
  for await (const record of line) if (records.push(record) === limit) break;
  return mapBounded(records, store.call.signal, async (record, signal) => ({
    ...await entryOf(store, record, signal),
    ancestor: baseOf(record),
  }));
}
