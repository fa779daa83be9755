// Makes the .gitignore and .gitkeep files that a migration adds.

import type { InventoryWarning } from "../../inventory/errors.ts";
import {
  type IgnoreLines,
  ignoreLines,
  showingLines,
} from "../../inventory/gitignore.ts";
import {
  decodeByteString,
  fromByteString,
  toByteString,
} from "../../inventory/text.ts";
import type { FileChanges } from "../export/file_changes.ts";
import { isRefused } from "../git/refused_paths.ts";
import { isControlPath, RULES } from "../model/arch_paths.ts";
import type { FileTree, FolderNode } from "../model/file_tree.ts";
import { baseName, besidePath } from "../model/paths.ts";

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

/** Returns each folder that git gets, by its path with the final slash, and whether it is empty there. */
function foldersInGit(tree: FileTree): Map<string, boolean> {
  const folders: [string, FolderNode][] = [["", tree.root]],
    all = new Map<string, boolean>();
  for (const [prefix, { entries }] of folders) {
    let isEmpty = prefix !== "";
    for (const [name, node] of entries) {
      const isFile = node.type === "file";
      if (isFile && !isEmpty) continue;
      if (isControlPath(name) || isRefused(name, isFile)) continue;
      isEmpty = false;
      if (node.type === "folder") folders.push([`${prefix}${name}/`, node]);
    }
    all.set(prefix, isEmpty);
  }
  return all;
}

/** Gives the `.gitignore` and `.gitkeep` files that make git treat a tree as tla did. */
export function housekeeping(tree: FileTree, translate: Translate) {
  const files = new Map<string, Uint8Array>(), all: IgnoreLines[] = [];
  const blocked: InventoryWarning[] = [], folders = foldersInGit(tree);
  const paths = [...folders.keys()].slice(1).map((prefix) =>
    prefix.slice(0, -1)
  );
  const children = Map.groupBy(paths, (path) => besidePath(path, ""));
  for (const [prefix, isEmpty] of folders) {
    if (isEmpty) files.set(`${prefix}.gitkeep`, new Uint8Array());
    const local = `${prefix}.arch-inventory`, localRules = tree.read(local);
    const ofTree = prefix
      ? undefined
      : translate(tree.read(RULES) ?? new Uint8Array(), RULES, "tree");
    const ofFolder = localRules &&
      translate(localRules, decodeByteString(local), "folder");
    const parts = [ofTree, ofFolder].filter((part) => part !== undefined);
    all.push(...parts);
    const hidden = new Set([
      ...ofTree
        ? paths.filter((path) => ofTree.hidesByCase(baseName(path)))
        : [],
      ...children.get(prefix)?.filter((path) =>
        ofFolder?.hidesByCase(baseName(path))
      ) ?? [],
    ]);
    const shown = showingLines(
      [...hidden].map((path) => path.slice(prefix.length)).sort(),
    );
    const blocks = [...parts.map(({ lines }) => lines), shown].filter((
      { length },
    ) => length)
      .map((lines) => `${lines.join("\n")}\n`);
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
