// What all places that keep revisions have in common.

import type { Name } from "../../name.ts";
import type { Item } from "../format/changeset.ts";
import type { FileTree } from "../format/file_tree.ts";
import type { Log, LogFile } from "../log.ts";
import type { AbortOptions } from "../options.ts";

export type Kind = "import" | "cset" | "tag";

/** Tells the kind of a revision of which only the log can say. */
export function kindByLog(name: Name, { continuationOf }: Log): Kind {
  if (continuationOf) return "tag";
  return name.revision === "base-0" ? "import" : "cset";
}

/** In the order in which copies are trusted. */
export const ROLES = ["master", "mirror", "library", "tree"] as const;

/** One place that has revisions of one archive. */
export interface Copy {
  /** The official name of the archive. */
  readonly name: string;
  readonly role: typeof ROLES[number];
  readonly location: string;
  readonly isRemote: boolean;
  /** Gives the children of a name, in Arch order. */
  children(parent: Name, options: AbortOptions): Promise<Name[]>;
  /**
   * For what it lacks, an archive throws `MISSING_REVISION`. The others are not
   * meant to have everything, and give `undefined`.
   */
  open(revision: Name, options: AbortOptions): Promise<Holding | undefined>;
  /** Reads a log with less work than `open`, and fails as that does. */
  readLog(revision: Name, options: AbortOptions): Promise<LogFile | undefined>;
  /** For a project tree: whether it has a pristine copy in a version. */
  hasPristine?(version: Name): boolean;
}

export function isArchive({ role }: Copy): boolean {
  return role === "master" || role === "mirror";
}

/** What makes a revision: the tree of an import, or else a changeset. */
export interface Content {
  readonly file: string;
  readonly files: FileTree;
  /** Unset for an import. */
  readonly items?: readonly Item[];
}

/** Content that is fetched and still packed, so that much can be read ahead. */
export type Unpack = (options: AbortOptions) => Promise<Content>;

export type Part = "log" | "source" | "content" | "tree";

/** What one copy holds of one revision. */
export interface Holding {
  /** Under the official name of its archive. */
  readonly name: Name;
  readonly copy: Copy;
  readonly kind: Kind;
  readonly hasContent: boolean;
  /** Whether there is a sign of a whole tree besides; it may still be damaged. */
  readonly hasTree: boolean;
  /** Whether damage to its checksum files is passed over. */
  readonly isLenient?: boolean;
  locate(part: Part): string;
  readLog(options: AbortOptions): Promise<LogFile>;
  /** Gives the revision that a tag is made from. */
  readSource(options: AbortOptions): Promise<Name>;
  fetch(options: AbortOptions): Promise<Unpack>;
  readTree(options: AbortOptions): Promise<FileTree>;
}
