// Chooses the files of a tree that go into git, and records the rest.

import { compareText, decodeByteString } from "../../inventory/text.ts";
import type { Derivation, Touched } from "../changeset/apply.ts";
import { isRefused } from "../git/refused_paths.ts";
import { isControlPath } from "../model/arch_paths.ts";
import {
  contentOf,
  type FileNode,
  type FileTree,
  type FolderNode,
  type LinkNode,
  nodesUnder,
  type TreeNode,
} from "../model/file_tree.ts";
import { parentOf } from "../model/paths.ts";

/** What git cannot hold. */
export interface Omitted {
  readonly emptyFolders: string[];
  readonly gitPaths: string[];
}

/** A file or link to write. */
export interface BlobContent {
  readonly path: string;
  readonly node: FileNode | LinkNode;
  readonly content: Uint8Array;
  readonly derivation: Derivation | undefined;
}

/** How a commit's files differ from those of its first parent. */
export interface FileChanges {
  /** Whether to start from nothing instead. */
  readonly replacesTree: boolean;
  /** The paths to delete first. */
  readonly removed: readonly string[];
  readonly written: readonly BlobContent[];
}

export class GitFiles {
  readonly #emptyFolders = new Set<string>();
  readonly #refused = new Set<string>();
  /** The spellings of each path so far, by its lower case. */
  readonly #spellings = new Map<string, Set<string>>();
  /** Two paths in one tree that differ only in case. */
  caseTwins: [string, string] | undefined;

  constructor(
    readonly keepControl: boolean,
    readonly findsCaseTwins: boolean,
  ) {}

  get omitted(): Omitted {
    const spell = (paths: Set<string>) =>
      [...paths].sort(compareText).map(decodeByteString);
    return {
      emptyFolders: spell(this.#emptyFolders),
      gitPaths: spell(this.#refused),
    };
  }

  /** Without `touched`, it gives the whole tree. */
  changes(tree: FileTree, touched: Touched | undefined): FileChanges {
    const removed = touched?.removed.filter((path) => this.#isWanted(path)) ??
      [];
    const written = new Map<string, BlobContent>();
    const visit = (path: string, node: TreeNode) => {
      if (!this.#isWanted(path)) return;
      if (isRefused(path, node.type === "file")) {
        if (isRefused(parentOf(path), false)) return;
        this.#refused.add(path);
        // It may have been a plain `.gitmodules` until now.
        removed.push(path);
      } else if (node.type !== "folder") {
        const content = contentOf(node);
        const derivation = touched?.derived.get(content);
        written.set(path, { path, node, content, derivation });
        if (this.findsCaseTwins) this.#noteSpelling(tree, path);
      } else if (path && this.#isEmpty(node)) {
        this.#emptyFolders.add(path);
      }
    };
    const entered = new Set<string>();
    const enter = (path: string) =>
      this.#isWanted(path) && !entered.has(path) && Boolean(entered.add(path));
    for (const path of touched?.written ?? [""]) {
      if (!this.#isWanted(path)) continue;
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
      replacesTree: !touched,
      removed: removed.filter((path) => !isRefused(path, true)),
      written: [...written.values()],
    };
  }

  #isWanted(path: string): boolean {
    return this.keepControl || !isControlPath(path);
  }

  #isEmpty({ entries }: FolderNode): boolean {
    return !Iterator.from(entries).some(([name]) => this.#isWanted(name));
  }

  #noteSpelling(tree: FileTree, path: string): void {
    for (let at = path; at && !this.caseTwins; at = parentOf(at)) {
      const folded = at.toLowerCase();
      const known = this.#spellings.get(folded) ?? new Set();
      this.#spellings.set(folded, known.add(at));
      if (known.size === 1) continue;
      const twin = known.values().find((other) =>
        other !== at && tree.get(other)
      );
      if (twin) this.caseTwins = [twin, at];
    }
  }
}
