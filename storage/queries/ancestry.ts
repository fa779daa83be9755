// Describes the ancestors of a revision, across tags and archives.

import { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { lineOf, logOf } from "../history/ancestors.ts";
import { everyRevision } from "../history/scope.ts";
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

/** Gives the newest revision that no other has taken in: a tree's own. */
export async function tipOf(store: RevisionStore): Promise<Name> {
  const names = await everyRevision(store, new Name());
  const records = await store.recordsWithLogs(names);
  const taken = new Set(
    records.flatMap(({ key, log, source }) =>
      [...store.numbers.namesIn(log?.added), `${source}`].filter((other) =>
        other !== key
      )
    ),
  );
  const tips = [
    ...new Map(records.map((record) => [record.version, record])).values(),
  ];
  const rank = (record: RevisionRecord) =>
    `${Number(!taken.has(record.key))} ${record.log ? logOf(record).date : ""}`;
  if (tips.length) {
    return tips.reduce((a, b) => rank(b) >= rank(a) ? b : a).name;
  }
  const message = `Cannot find any patch log ${store.archives.place}`;
  throw new StorageError("NOT_FOUND", message);
}
