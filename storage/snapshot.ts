// Snapshot: the tree of a revision in memory.

import { EntryType } from "../inventory/entry.ts";
import { compareText, decodeByteString } from "../inventory/text.ts";
import type { Name } from "../name.ts";
import type { Change } from "./changeset/changes.ts";
import { isControlPath } from "./model/arch_paths.ts";
import {
  contentOf,
  type FileTree,
  nodesUnder,
  type TreeNode,
} from "./model/file_tree.ts";
import { fileIn, pathIn } from "./queries/user_paths.ts";
import type { Log } from "./log.ts";

/** A file, link or folder of a {@linkcode Snapshot}. */
export interface SnapshotEntry {
  /** Its path below the root. */
  readonly path: string;
  /** What it is. */
  readonly type: EntryType;
  /** Its permission bits. A link has none. */
  readonly mode: number | undefined;
  /** Where a link points. */
  readonly target: string | undefined;
  /** How many bytes {@linkcode Snapshot.read} returns for it. Unset only for a folder. */
  readonly size?: number;
}

/** The tree of one revision, immutable and in memory. */
export interface Snapshot extends Iterable<SnapshotEntry> {
  /** The full name of the revision. */
  readonly revision: Name;
  /**
   * Gives a copy of the bytes of a file; of a link, its target.
   *
   * @throws {StorageError} `NOT_FOUND`, and `NOT_A_FILE` for a folder.
   */
  read(path: string): Uint8Array<ArrayBuffer>;
  /** Returns the entry at a path, or `undefined`. It finds control files too, as `read` does. */
  getEntry(path: string): SnapshotEntry | undefined;
}

/** One revision of {@linkcode Storage.walk}. */
export interface WalkStep {
  /** Its tree, which stays valid after the walk has gone on. */
  readonly snapshot: Snapshot;
  /** Its log. */
  readonly log: Log;
  /** What changed since the step before, by path and without control files. */
  readonly changes: readonly Change[];
}

const TYPES = {
  file: EntryType.FILE,
  folder: EntryType.DIRECTORY,
  link: EntryType.SYMLINK,
};

function entryFor(path: string, node: TreeNode): SnapshotEntry {
  const isLink = node.type === "link";
  return {
    path: decodeByteString(path),
    type: TYPES[node.type],
    mode: isLink ? undefined : node.mode,
    target: isLink ? decodeByteString(node.target) : undefined,
    size: node.type === "folder" ? undefined : contentOf(node).length,
  };
}

/** `tree` must not be changed afterwards. */
export function snapshotOf(revision: Name, tree: FileTree): Snapshot {
  return Object.freeze({
    revision,
    read: (path: string) => fileIn(tree, path, revision),
    getEntry(wanted: string) {
      const path = pathIn(tree, wanted), node = tree.get(path);
      return node && entryFor(path, node);
    },
    *[Symbol.iterator]() {
      const nodes = nodesUnder(tree.root, "", (path) => !isControlPath(path))
        .filter(([path]) => !isControlPath(path)).toArray();
      for (const [path, node] of nodes.sort(([a], [b]) => compareText(a, b))) {
        yield entryFor(path, node);
      }
    },
  });
}
