// Reads the records of a revision's ancestors, newest first.

import { Name } from "../../name.ts";
import { type Log, unpackLog } from "../log.ts";
import { previousRevision } from "../model/names.ts";
import { baseOf, type RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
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
