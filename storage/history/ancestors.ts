// Reads the records of a revision's ancestors, newest first.

import { Name } from "../../name.ts";
import { type Log, unpackLog } from "../log.ts";
import { previousRevision } from "../model/names.ts";
import { baseOf, type RevisionRecord } from "../store/record.ts";
import { RevisionStore } from "../store/revision_store.ts";
import { readAhead } from "../system/concurrency.ts";
import { continuationCycle } from "./history.ts";

/** Gives a revision's log, without its lists of patches. */
export function logOf({ log, logFault, fault }: RevisionRecord): Log {
  if (!log) throw logFault ?? fault;
  return unpackLog(log.packed);
}

function* levelsBack(first: Name): Generator<Name> {
  for (let at: Name | undefined = first; at; at = previousRevision(at)) {
    yield at;
  }
}

/** Returns how many more revisions are certain to be needed, so that no more are read ahead. */
export type StillNeeded = () => number;

/** A sparse library lacks revisions, but each of its trees has the logs of all before it. */
export async function withLibraryLogs(
  store: RevisionStore,
  revision: Name,
): Promise<RevisionStore> {
  const { archives, call, options } = store;
  const [primary] = store.copiesOf(await store.record(revision));
  const logs = await primary?.logsInTree?.(call);
  return logs
    ? new RevisionStore(archives.withLogs(logs), call, options)
    : store;
}

/**
 * Yields a revision, and then each that it is built from. The last is an import,
 * or else has a fault. Only a server's revisions are read ahead of their turn.
 */
export async function* recordsBack(
  store: RevisionStore,
  revision: Name,
  stillNeeded: StillNeeded = () => Infinity,
): AsyncGenerator<RevisionRecord> {
  const { call } = store, tags = new Set<string>();
  const read = (name: Name, signal: AbortSignal) =>
    store.record(name, { ...call, signal });
  for (let next: Name | undefined = revision; next;) {
    let last = await store.record(next);
    const line = last.stored?.primary.isRemote
      ? readAhead(
        levelsBack(next).take(Math.max(stillNeeded(), 1)),
        call.signal,
        read,
      )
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
  stillNeeded?: StillNeeded,
): AsyncGenerator<RevisionRecord> {
  for (let next: Name | undefined = revision; next;) {
    const start: Name = next;
    next = undefined;
    for await (const record of recordsBack(store, start, stillNeeded)) {
      if (!record.fault) {
        yield record;
        continue;
      }
      if (!record.isBeyondArchives || record.name.equals(revision)) {
        throw record.fault;
      }
      // A patch that was backed out takes its log along, and leaves a hole.
      next = store.versions.get(record.version)!.revisions
        .findLast((name) => Name.compare(name, record.name) < 0);
      const message = next
        ? `the logs have a gap from ${record.name} back to ${next.revision}`
        : `the logs run out at ${record.name}; the archive ${record.name.archive} ` +
          "holds what came before";
      store.call.problems.warn("missing-history", message, {
        revision: record.key,
      });
    }
  }
}
