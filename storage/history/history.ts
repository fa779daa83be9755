// A history is plain data: the records of some revisions and of their versions.

import { Name } from "../../name.ts";
import type { Kind } from "../copies/copy.ts";
import { damaged, StorageError, unreadable } from "../errors.ts";
import { previousAmong } from "../model/names.ts";
import type { RevisionNumbers } from "../model/revision_set.ts";
import { gapsCountAsLoss } from "../store/absence.ts";
import type {
  LogRecord,
  RevisionRecord,
  VersionRecord,
} from "../store/record.ts";
import { inDependencyOrder } from "./dependency_order.ts";

export interface History {
  /** By full name, in {@linkcode inAncestryOrder}. */
  readonly revisions: ReadonlyMap<string, RevisionRecord>;
  readonly versions: ReadonlyMap<string, VersionRecord>;
  /** The numbering of the sets in the logs. */
  readonly numbers: RevisionNumbers;
}

/** A log that an archive has lost, and that salvage has found in a tree. */
export interface FoundLog {
  readonly bytes: Uint8Array;
  readonly log: LogRecord;
  readonly kind: Kind;
  readonly source: Name | undefined;
}

/** Gives a record with a found log, which also tells a lost kind or tag source. */
export function withFoundLog(record: RevisionRecord, found?: FoundLog) {
  if (!found) return record;
  const { log, kind, source } = found;
  const isKnown = record.kind && (record.kind !== "tag" || record.source);
  return isKnown ? { ...record, log } : { ...record, log, kind, source };
}

/** Gives a `version-0` the revision before it, which gaps and salvage can add to the listing. */
export function withListing(
  record: RevisionRecord,
  versions: History["versions"],
): RevisionRecord {
  const { name, version } = record, listed = versions.get(version)?.revisions;
  if (name.revision !== "version-0" || !listed) return record;
  const known = record.previous ? [...listed, record.previous] : [...listed];
  return { ...record, previous: previousAmong(name, known.sort(Name.compare)) };
}

/** Whether the available data should have a revision, so that its absence is a loss. */
export function isDue({ versions }: History, { version }: RevisionRecord) {
  return gapsCountAsLoss(versions.get(version)!);
}

/** Says why nothing can be built on the base of a revision. */
export function baseFault(
  { key, source, stored }: RevisionRecord,
  base: RevisionRecord,
): StorageError | undefined {
  if (!base.isArchiveUnknown || !source) return base.fault;
  return new StorageError(
    "MISSING_ARCHIVE",
    `Cannot follow ${key} back: it is a tag of ${source}, and the archive ` +
      `${source.archive} is not at hand`,
    { revision: key, file: stored?.sourceFile },
  );
}

export function continuationCycle({ key, stored }: RevisionRecord) {
  const cause = damaged("it leads into a cycle of continuations");
  return unreadable(stored?.sourceFile ?? key, cause, key);
}

/**
 * Puts each revision after the previous one and after its tag source. A branch
 * comes whole, right after the revision that it starts from, so that building
 * in this order keeps few trees. A cycle is cut at a tag, which gets a fault.
 */
export function inAncestryOrder(
  records: readonly RevisionRecord[],
): RevisionRecord[] {
  const children = new Map(
    records.map(({ key }) => [key, [] as RevisionRecord[]]),
  );
  const roots = records.filter((record) => {
    const version = children.get(`${record.previous}`);
    const branches = children.get(`${record.source}`);
    version?.unshift(record);
    branches?.push(record);
    return !version && !branches;
  });
  const cut = new Set<RevisionRecord>();
  const onCycle = (cycle: RevisionRecord[]) =>
    cut.add(
      cycle.find(({ previous }, i) => `${previous}` !== cycle.at(i - 1)!.key)!,
    );
  const ordered = inDependencyOrder(
    [...roots.reverse(), ...records],
    ({ key }) => children.get(key)!,
    onCycle,
  );
  if (!cut.size) return ordered.reverse();
  return inAncestryOrder(
    records.map((record) =>
      cut.has(record)
        ? { ...record, source: undefined, fault: continuationCycle(record) }
        : record
    ),
  );
}
