// Chooses the files that go into git for a tree, and keeps count of the rest.

import type { InventoryWarning } from "../../inventory/errors.ts";
import { type IgnoreLines, ignoreLines } from "../../inventory/gitignore.ts";
import {
  compareText,
  decodeByteString,
  fromByteString,
  toByteString,
} from "../../inventory/text.ts";
import { isControlPath } from "../format/changes.ts";
import type { Derivation, Touched } from "../format/changeset_apply.ts";
import {
  contentOf,
  type FileNode,
  type FileTree,
  type FolderNode,
  type LinkNode,
  nodesUnder,
  parentOf,
  type TreeNode,
} from "../format/file_tree.ts";
import { RULES } from "../tla/tree_inventory.ts";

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

/** Gives the changes that write some plain files, by their paths. */
export function writing(
  files: Iterable<readonly [string, Uint8Array]>,
): FileChanges {
  const written = Array.from(files, ([path, content]) => {
    const node = { type: "file", mode: 0o644, content } as const;
    return { path, node, content, derivation: undefined };
  });
  return { replacesTree: false, removed: [], written };
}

export type Translate = typeof ignoreLines;

/** Most branches have the same rules, and translating them takes longer than a commit. */
export function rememberingTranslate(): Translate {
  const known = new Map<string, IgnoreLines>();
  return (bytes, file, scope) => {
    const key = `${file}\0${toByteString(bytes)}`;
    if (!known.has(key)) known.set(key, ignoreLines(bytes, file, scope));
    return known.get(key)!;
  };
}

/** Gives the `.gitignore` and `.gitkeep` files that make git treat a tree as tla did. */
export function housekeeping(tree: FileTree, translate: Translate) {
  const files = new Map<string, Uint8Array>(), all: IgnoreLines[] = [];
  const blocked: InventoryWarning[] = [];
  const folders: [string, FolderNode][] = [["", tree.root]];
  for (const [prefix, { entries }] of folders) {
    let isEmpty = prefix !== "";
    for (const [name, node] of entries) {
      const isFile = node.type === "file";
      if (isFile && !isEmpty) continue;
      if (isControlPath(name) || isRefused(name, isFile)) continue;
      isEmpty = false;
      if (node.type === "folder") folders.push([`${prefix}${name}/`, node]);
    }
    if (isEmpty) files.set(`${prefix}.gitkeep`, new Uint8Array());
    const local = `${prefix}.arch-inventory`, localRules = tree.read(local);
    const parts = [
      ...prefix
        ? []
        : [translate(tree.read(RULES) ?? new Uint8Array(), RULES, "tree")],
      ...localRules
        ? [translate(localRules, decodeByteString(local), "folder")]
        : [],
    ];
    all.push(...parts);
    const blocks = parts.filter(({ lines }) => lines.length)
      .map(({ lines }) => `${lines.join("\n")}\n`);
    if (!blocks.length) continue;
    const path = `${prefix}.gitignore`, own = tree.get(path);
    if (own && own.type !== "file") {
      const cause = `it is a ${own.type}, so no ignore rules were added to it`;
      blocked.push({ file: decodeByteString(path), cause });
      continue;
    }
    const start = own
      ? toByteString(own.content).replace(/[^\n]$/, "$&\n")
      : "";
    files.set(
      path,
      fromByteString([start, ...blocks].filter(Boolean).join("\n")),
    );
  }
  return {
    changes: writing(files),
    inexact: all.flatMap(({ inexact }) => inexact),
    warnings: [...all.flatMap(({ warnings }) => warnings), ...blocked],
  };
}
