// Chooses the files of a tree that go into git, and keeps count of the rest.

import { compareText, decodeByteString } from "../../inventory/text.ts";
import { isControlPath } from "../format/changes.ts";
import type { Item } from "../format/changeset.ts";
import { gitMode } from "../format/diff.ts";
import type { Touched } from "../format/changeset_apply.ts";
import {
  type FileNode,
  FileTree,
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

/** What git cannot hold, as byte strings. */
export interface Omitted {
  readonly emptyFolders: string[];
  readonly gitPaths: string[];
}

export interface FileChanges {
  readonly replacesTree: boolean;
  /** The paths to delete first. */
  readonly removed: string[];
  readonly written: Map<string, FileNode | LinkNode>;
  readonly omitted: Partial<Omitted>;
}

export class GitFiles {
  readonly #emptyFolders = new Set<string>();
  readonly #refused = new Set<string>();
  /** The spellings of each path so far, by its lower case. */
  readonly #spellings = new Map<string, Set<string>>();
  /** Two paths in one tree that differ only in case. */
  caseTwins: [string, string] | undefined;

  constructor(readonly keepControl: boolean) {}

  get omitted(): Omitted {
    const spell = (paths: Set<string>) =>
      [...paths].sort(compareText).map(decodeByteString);
    return {
      emptyFolders: spell(this.#emptyFolders),
      gitPaths: spell(this.#refused),
    };
  }

  note({ emptyFolders = [], gitPaths = [] }: Partial<Omitted>): void {
    for (const path of emptyFolders) this.#emptyFolders.add(path);
    for (const path of gitPaths) this.#refused.add(path);
  }

  /** Without `touched`, it gives the whole tree. */
  changes(tree: FileTree, touched: Touched | undefined): FileChanges {
    const removed = touched?.removed.filter((path) => this.#isWanted(path)) ??
      [];
    const written = new Map<string, FileNode | LinkNode>();
    const omitted: { emptyFolders?: string[]; gitPaths?: string[] } = {};
    const visit = (path: string, node: TreeNode) => {
      if (!this.#isWanted(path)) return;
      if (isRefused(path, node.type === "file")) {
        if (isRefused(parentOf(path), false)) return;
        (omitted.gitPaths ??= []).push(path);
        // It may have been a plain `.gitmodules` until now.
        removed.push(path);
      } else if (node.type !== "folder") {
        written.set(path, node);
        this.#noteSpelling(tree, path);
      } else if (path && this.#isEmpty(node)) {
        (omitted.emptyFolders ??= []).push(path);
      }
    };
    const entered = new Set<string>();
    const enter = (path: string) =>
      this.#isWanted(path) && !entered.has(path) && Boolean(entered.add(path));
    for (const path of touched?.written ?? [""]) {
      const node = tree.get(path)!;
      visit(path, node);
      if (node.type !== "folder" || !enter(path)) continue;
      for (const below of nodesUnder(node, path, enter)) visit(...below);
    }
    for (const path of new Set(removed.map(parentOf))) {
      const node = tree.get(path);
      if (node?.type === "folder") visit(path, node);
    }
    this.note(omitted);
    const deleted = removed.filter((path) => !isRefused(path, true));
    return { replacesTree: !touched, removed: deleted, written, omitted };
  }

  /** Tells whether a change bears on what goes into git. */
  concerns({ orig, mod }: Item): boolean {
    return [orig, mod].some((side) => side && this.#isWanted(side.path));
  }

  /** Gives a tree as it would come back from git. */
  asInGit(tree: FileTree): FileTree {
    const result = new FileTree();
    const { written } = new GitFiles(this.keepControl).changes(tree, undefined);
    for (const [path, node] of written) {
      const mode = parseInt(gitMode(node), 8) & 0o777;
      result.set(path, node.type === "file" ? { ...node, mode } : node);
    }
    return result;
  }

  #isWanted(path: string): boolean {
    return this.keepControl || !isControlPath(path);
  }

  #isEmpty({ entries }: FolderNode): boolean {
    return !entries.keys().some((name) => this.#isWanted(name));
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
