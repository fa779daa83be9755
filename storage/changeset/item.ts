// The parsed form of a changeset: one item for each path that it touches.

import type { TreeNode } from "../model/file_tree.ts";

/** What a changeset records about one side of an item. */
export interface Side {
  readonly path: string;
  /** The whole of it: for an addition, a removal, a binary or a link. */
  readonly node?: TreeNode;
  /** Its mode, if that changes. */
  readonly mode?: number;
  /** What it is, where the changeset does not say and a tree does. */
  readonly found?: TreeNode;
}

/** A file, link or folder. It is added if it has no `orig`, removed if no `mod`. */
export interface Item {
  readonly id?: string;
  readonly isFolder: boolean;
  readonly orig?: Side;
  readonly mod?: Side;
  /** Whether it moves on its own, and not just along with its folder. */
  readonly moved: boolean;
  readonly patch?: Uint8Array;
  /** Whether the patch leads from `mod` to `orig`. */
  readonly isReversed?: boolean;
}
