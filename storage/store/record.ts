// The immutable records that a store gives, and that a history is made of.

import { hash } from "node:crypto";
import { decodeKnown, isAscii } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import type { ArchiveCopy, Kind } from "../copies/copy.ts";
import type { StorageError } from "../errors.ts";
import { type LogFile, packLog, parseLogOf } from "../log.ts";
import type { RevisionNumbers, RevisionSet } from "../model/revision_set.ts";

import type { Line } from "./line.ts";

export interface VersionRecord {
  readonly name: Name;
  /** All revisions that some copy has a trace of, in order. */
  readonly revisions: readonly Name[];
  /** The newest in a master or mirror. Up to there, an absent one is a gap. */
  readonly lastArchived?: Name;
  /** The most that is at hand of the version. */
  readonly availability: "history" | "pristine" | "logs" | "nothing";
  /** Whether a master or mirror is at hand, which ought to have the version. */
  readonly hasArchive: boolean;
  /** Set if that is only a mirror, which may be partial. `last` is the newest revision of which more than a log is available. */
  readonly mirror?: { readonly location: string; readonly last?: Name };
  /** Why its archive cannot be read, though it is registered. */
  readonly unreachable?: StorageError;
  /** Why its folder cannot be listed in a master or a mirror, or in any copy that may have it. */
  readonly unlisted?: StorageError;
  /** Whether a saved listing names its folder, and no archive or library has that. */
  readonly isFolderLost?: boolean;
  /** Which copy has what. Unset if none can be read. */
  readonly line?: Line;
}

export interface LogRecord {
  /** For `unpackLog`: the log without its lists of patches, which can be most of it. */
  readonly packed: string;
  /** Those lists: `New-patches` and `Removed-patches`. */
  readonly added: RevisionSet;
  readonly removed: RevisionSet;
  readonly file?: string;
  /** Of its bytes, so that a copy of it in a tree need not be parsed. */
  readonly digest: string;
  /** Whether it was read as Latin-1 for want of a better encoding. */
  readonly isEncodingGuessed: boolean;
}

export interface RevisionRecord {
  readonly name: Name;
  /** The full names of the revision and of its version. */
  readonly key: string;
  readonly version: string;
  readonly kind?: Kind;
  /** The revision before it in its version. */
  readonly previous?: Name;
  /** For a tag, the revision that it is made from. */
  readonly source?: Name;
  /** Why its base is not known. */
  readonly fault?: StorageError;
  /** What the copies have of it. Unset if none has anything. */
  readonly stored?: {
    /** The most trusted copy that has something. */
    readonly primary: Pick<ArchiveCopy, "role" | "location" | "isRemote">;
    /** Why a copy that is trusted even more has nothing. */
    readonly fault?: StorageError;
    /** For a tag, the file that names its source. */
    readonly sourceFile?: string;
    readonly hasContent: boolean;
    readonly hasTree: boolean;
    /** Whether another copy than the primary one has a whole tree. */
    readonly hasFallbackTree: boolean;
  };
  /** Its changeset is missing, but it is newer than all of its version in our archives, so that is not damage. */
  readonly isBeyondArchives: boolean;
  /** Whether no location is known for its archive. */
  readonly isArchiveUnknown?: boolean;
  /** One of these is set if the record was read with its log, and is stored. */
  readonly log?: LogRecord;
  readonly logFault?: StorageError;
}

/** Gives the revision whose tree the changeset of a revision applies to. */
export function baseOf(record: RevisionRecord): Name | undefined {
  return record.kind === "cset" ? record.previous : record.source;
}

export function digestOfLog(bytes: Uint8Array): string {
  return hash("sha1", bytes, "base64");
}

export function logRecordOf(
  revision: Name,
  stored: LogFile,
  numbers: RevisionNumbers,
  encoding?: string,
): LogRecord {
  const log = parseLogOf(revision, stored);
  const text = encoding ? parseLogOf(revision, stored, { encoding }) : log;
  const packed = packLog(text);
  return {
    packed,
    added: numbers.setOf(log.newPatches),
    removed: numbers.setOf(log.removedPatches),
    file: stored.file,
    digest: digestOfLog(stored.bytes),
    isEncodingGuessed: !isAscii(packed) &&
      decodeKnown(stored.bytes, encoding) === undefined,
  };
}
