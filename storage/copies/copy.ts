// What all places that keep revisions have in common.

import type { Name } from "../../name.ts";
import type { Item } from "../changeset/item.ts";
import { damaged, type StorageError } from "../errors.ts";
import { type Log, type LogFile, parseLogOf } from "../log.ts";
import type { FileTree } from "../model/file_tree.ts";
import type { Call } from "../model/problems.ts";
import type { KeepFile } from "../tarball/tar.ts";
import type { Wear } from "../wear/wear.ts";

export type Kind = "import" | "cset" | "tag";

/** Infers the kind of a revision from its log, where no archive tells it. */
export function kindByLog(name: Name, { continuationOf }: Log): Kind {
  if (continuationOf) return "tag";
  return name.revision === "base-0" ? "import" : "cset";
}

/** In the order in which copies are trusted. */
export const ROLES = ["master", "mirror", "library", "tree"] as const;

/** Whether a log in a tree is as its commit wrote it. A log is a file like any other. */
export type LogState = "original" | "edited" | "unproven";

/** The patch logs in one tree, which show the line of history that it is on. */
export interface TreeLogs {
  readonly location: string;
  read(revision: Name, call: Call): Promise<LogFile | undefined>;
  /** Reads every log in the tree, so it is only for a log that differs from another copy's. */
  stateOf(revision: Name, log: LogFile, call: Call): Promise<LogState>;
}

/** One place that has revisions of one archive. */
export interface ArchiveCopy {
  /** The official name of the archive. */
  readonly name: string;
  readonly role: typeof ROLES[number];
  readonly location: string;
  readonly isRemote: boolean;
  /** Whether its logs are not the stored bytes, so that they cannot be compared. */
  readonly rewritesLogs?: boolean;
  /** Gives the children of a name, in Arch order. */
  children(parent: Name, call: Call): Promise<Name[]>;
  /**
   * For a revision that it lacks, an archive throws `MISSING_REVISION`. A library
   * or a project tree is not meant to be complete, and gives `undefined`.
   */
  open(revision: Name, call: Call): Promise<RevisionCopy | undefined>;
  /** Reads a log with less work than `open`, and fails as that does. */
  readLog(revision: Name, call: Call): Promise<LogFile | undefined>;
  /** For an archive that has no children of a name: the fault, if a saved listing shows that its folder is lost. */
  lostFolder?(name: Name, call: Call): Promise<StorageError | undefined>;
  /** For a library or a project tree: the logs in the tree that has a revision. */
  logsAround?(revision: Name): TreeLogs;
  /** For a project tree: the revisions of a version of which it has a pristine copy. */
  pristinesIn?(version: Name): Name[];
  /** For a project tree: the revision that its working files are a checkout of. */
  workingRevision?(call: Call): Promise<Name | undefined>;
}

export function isArchive({ role }: Pick<ArchiveCopy, "role">): boolean {
  return role === "master" || role === "mirror";
}

/** The files of a whole tree, or of a changeset. */
export interface Content {
  /** The tarball or folder that they were read from. */
  readonly file: string;
  readonly files: FileTree;
  /** Set for a changeset. */
  readonly items?: readonly Item[];
  /** Whether a checksum covers them. */
  readonly isChecked: boolean;
  /** Whether they come from a plain tar, where not even gzip would see a changed byte. */
  readonly isUnzipped?: boolean;
  /** Set if they lay loose on disk: in a library, a pristine copy or a checkout. */
  readonly wear?: Wear;
  /** For a changeset from a tarball, the bytes that all its files are part of. */
  readonly tar?: Uint8Array;
}

/**
 * Content that is fetched and still packed, so that much can be read ahead. Call
 * it once. With `keep`, a large tarball need not be in memory whole.
 */
export type Unpack = (call: Call, keep?: KeepFile) => Promise<Content>;

/** What one {@linkcode ArchiveCopy} has of one revision. */
export interface RevisionCopy {
  readonly archive: ArchiveCopy;
  readonly kind: Kind;
  /** Whether it has the changeset, or the tree of an import. */
  readonly hasContent: boolean;
  /** Whether its listing shows that the file with that content is lost. */
  readonly isContentLost?: boolean;
  /** Whether it seems to have a whole tree besides, which may still be damaged. */
  readonly hasTree: boolean;
  /** Its checksums, which are equal for the same files in two archives. */
  readonly fingerprint?: string;
  /** Whether damage to its checksum files is ignored. */
  readonly isLenient?: boolean;
  /** Whether its whole tree is the working files of a checkout. */
  readonly isWorking?: boolean;
  /** The file that says what the revision is built from. */
  readonly sourceFile: string;
  readLog(call: Call): Promise<LogFile>;
  /** Gives the revision that a tag is made from. */
  readSource(call: Call): Promise<Name>;
  fetch(call: Call): Promise<Unpack>;
  /** The result may share bytes with `like`, a tree that it will be compared with. */
  readTree(call: Call, like?: FileTree): Promise<Content>;
  /** For a project tree: reads its source files as they are now. */
  readWorkingFiles?(call: Call): Promise<Content>;
  /** For a library: the logs in its tree of the revision, as copies of their archives. */
  logsInTree?(call: Call): Promise<readonly ArchiveCopy[]> | undefined;
}

/**
 * Returns the copy of a revision of which only the log is there. That is not kept,
 * since a checkout can have tens of megabytes of logs; `readLog` returns it again.
 */
export function logOnlyCopy(
  archive: ArchiveCopy,
  name: Name,
  stored: LogFile,
  readLog: RevisionCopy["readLog"],
): RevisionCopy {
  const log = parseLogOf(name, stored);
  const lack = () => Promise.reject(damaged("only its log is there"));
  return {
    archive,
    kind: kindByLog(name, log),
    hasContent: false,
    hasTree: false,
    sourceFile: stored.file!,
    readLog,
    readSource: async (call) =>
      parseLogOf(name, await readLog(call)).continuationOf!,
    fetch: lack,
    readTree: lack,
  };
}
