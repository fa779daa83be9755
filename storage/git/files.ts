// Chooses the files of a tree that go into git, and keeps count of the rest.

import { compareText, decodeByteString } from "../../inventory/text.ts";
import { isControlPath } from "../format/changes.ts";
import type { Touched } from "../format/changeset_apply.ts";
import {
  type FileNode,
  type FileTree,
  type FolderNode,
  type LinkNode,
  nodesUnder,
  parentOf,
  type TreeNode,
} from "../format/file_tree.ts";

/** In UTF-8, the characters that macOS ignores in a file name. */
const IGNORABLE =
  /\xe2\x80[\x8c-\x8f\xaa-\xae]|\xe2\x81[\xaa-\xaf]|\xef\xbb\xbf/g;

/** Every spelling that some file system takes for the name, as `git fsck` has it. */
const DOT_GIT = /(^|[/\\])(\.git|git~1)[. ]*($|[/\\:])/i;
const GITMODULES =
  /(^|[/\\])(\.gitmodules|gitmod~[1-4]|gi7eba~[1-9])[. ]*($|[/:])/i;

/** git refuses `.git` anywhere, and a `.gitmodules` that is not a plain file. */
function isRefused(path: string, isFile: boolean): boolean {
  const plain = path.replace(IGNORABLE, "");
  return DOT_GIT.test(plain) ||
    GITMODULES.test(isFile ? parentOf(plain) : plain);
}

export class GitFiles {
  readonly #keepControl: boolean;
  readonly #emptyFolders = new Set<string>();
  readonly #refused = new Set<string>();

  constructor(keepControl: boolean) {
    this.#keepControl = keepControl;
  }

  get omitted(): { emptyFolders: string[]; gitPaths: string[] } {
    const spell = (paths: Set<string>) =>
      [...paths].sort(compareText).map(decodeByteString);
    return {
      emptyFolders: spell(this.#emptyFolders),
      gitPaths: spell(this.#refused),
    };
  }

  /** Gives the paths to delete, and then the files and links to write. */
  changes(
    tree: FileTree,
    touched: Touched,
  ): { removed: string[]; written: Map<string, FileNode | LinkNode> } {
    const removed = touched.removed.filter((path) => this.#isWanted(path));
    const written = new Map<string, FileNode | LinkNode>();
    const visit = (path: string, node: TreeNode) => {
      if (!this.#isWanted(path)) return;
      if (isRefused(path, node.type === "file")) {
        if (isRefused(parentOf(path), false)) return;
        this.#refused.add(path);
        // It may have been a plain `.gitmodules` until now.
        removed.push(path);
      } else if (node.type === "folder") this.#noteIfEmpty(path, node);
      else written.set(path, node);
    };
    const entered = new Set<string>();
    const enter = (path: string) =>
      this.#isWanted(path) && !entered.has(path) && Boolean(entered.add(path));
    for (const path of touched.written) {
      const node = tree.get(path)!;
      visit(path, node);
      if (node.type !== "folder" || !enter(path)) continue;
      for (const below of nodesUnder(node, path, enter)) visit(...below);
    }
    for (const path of new Set(removed.map(parentOf))) {
      const node = tree.get(path);
      if (node?.type === "folder") visit(path, node);
    }
    return {
      removed: removed.filter((path) => !isRefused(path, true)),
      written,
    };
  }

  #isWanted(path: string): boolean {
    return this.#keepControl || !isControlPath(path);
  }

  #noteIfEmpty(path: string, { entries }: FolderNode): void {
    if (path && !entries.keys().some((name) => this.#isWanted(name))) {
      this.#emptyFolders.add(path);
    }
  }
}
