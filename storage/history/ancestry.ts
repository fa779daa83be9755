// Follows a revision back through tags and archives, as far as logs are at hand.

import { Name } from "../../name.ts";
import { asWarning, isArchiveFault, StorageError } from "../errors.ts";
import { previousRevision } from "../format/names.ts";
import { describe, type Log, type RevisionDesc, unpackLog } from "../log.ts";
import { mapBounded, readAhead } from "../system/concurrency.ts";
import { contentsOf, type Fetched } from "./build.ts";
import { baseOf, type RevisionRecord } from "../archive/record.ts";
import type { RevisionStore } from "../archive/store.ts";
import { continuationCycle } from "./history.ts";
import { everyRevision } from "./scope.ts";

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

const BATCH = 16;

/** Gives a revision's log, without its lists of patches. */
export function logOf({ log, logFault, fault }: RevisionRecord): Log {
  if (!log) throw logFault ?? fault;
  return unpackLog(log.packed);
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

function* levelsBack(first: Name): Generator<Name> {
  for (let at: Name | undefined = first; at; at = previousRevision(at)) {
    yield at;
  }
}

/**
 * Gives a revision, and then each that it is built from. The last is an import,
 * or else has a fault. Only a server's revisions are read ahead of their turn.
 */
export async function* recordsBack(
  store: RevisionStore,
  revision: Name,
): AsyncGenerator<RevisionRecord> {
  const { call } = store, tags = new Set<string>();
  const read = (name: Name, signal: AbortSignal) =>
    store.record(name, { ...call, signal });
  for (let next: Name | undefined = revision; next;) {
    let last = await store.record(next);
    const line = last.stored?.primary.isRemote
      ? readAhead(levelsBack(next), call.signal, read)
      : [last];
    for await (last of line) {
      if (tags.has(last.key)) throw continuationCycle(last);
      yield last;
      if (last.kind !== "cset" || last.fault) break;
    }
    next = last.fault ? undefined : baseOf(last);
    if (last.source) tags.add(last.key);
  }
}

/** Like {@linkcode recordsBack}, but damage is thrown, and what is absent is warned of. */
export async function* lineOf(
  store: RevisionStore,
  revision: Name,
): AsyncGenerator<RevisionRecord> {
  for (let next: Name | undefined = revision; next;) {
    const start: Name = next;
    next = undefined;
    for await (const record of recordsBack(store, start)) {
      if (!record.fault) {
        yield record;
        continue;
      }
      if (!record.isElsewhere || record.name.equals(revision)) {
        throw record.fault;
      }
      // A patch that was backed out takes its log along, and leaves a hole.
      next = store.versions.get(record.version)!.revisions
        .findLast((name) => Name.compare(name, record.name) < 0);
      const message = next
        ? `the logs have a gap from ${record.name} back to ${next.revision}`
        : `the logs run out at ${record.name}; the archive ${record.name.archive} ` +
          "holds what came before";
      store.call.onWarning({ message, revision: record.key });
    }
  }
}

/** Like {@linkcode lineOf}, with the content of each record that has any. */
async function* contentsBack(
  store: RevisionStore,
  revision: Name,
): AsyncGenerator<Fetched> {
  const line = lineOf(store, revision);
  try {
    for (let isDone = false; !isDone;) {
      const batch: RevisionRecord[] = [];
      let failure: unknown;
      // A fault is thrown only after the revisions before it have been yielded.
      do {
        const step = await line.next().catch((error) => void (failure = error));
        if (!step || step.done) isDone = true;
        else batch.push(step.value);
      } while (!isDone && batch.length < BATCH && isWorthABatch(batch.at(-1)!));
      yield* contentsOf(store, batch);
      if (failure) throw failure;
    }
  } finally {
    await line.return(undefined);
  }
}

/**
 * Like {@linkcode contentsBack}, but damage to an earlier revision ends it with a
 * warning. The revision whose changeset is damaged comes last, without content.
 */
export async function* contentsUpToDamage(
  store: RevisionStore,
  revision: Name,
): AsyncGenerator<Fetched> {
  let oldest: RevisionRecord | undefined;
  try {
    for await (const fetched of contentsBack(store, revision)) {
      const { record, fault } = fetched;
      oldest = record;
      yield fetched;
      if (fault && !record.isElsewhere) throw fault;
    }
  } catch (fault) {
    if (!oldest || !isArchiveFault(fault)) throw fault;
    const outcome = `the answer goes back no further than ${oldest.key}`;
    store.call.onWarning({ ...asWarning(fault, outcome), fault });
  }
}

/** A batch ends where history may run out, so that no warning comes early. */
function isWorthABatch({ kind, stored }: RevisionRecord): boolean {
  return kind === "cset" && stored!.primary.role !== "tree";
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
