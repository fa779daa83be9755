// Makes the .gitignore and .gitkeep files that a migration adds.

import type { InventoryWarning } from "../../inventory/errors.ts";
import { type IgnoreLines, ignoreLines } from "../../inventory/gitignore.ts";
import {
  decodeByteString,
  fromByteString,
  toByteString,
} from "../../inventory/text.ts";
import type { FileChanges } from "../export/file_changes.ts";
import { isRefused } from "../git/refused_paths.ts";
import { isControlPath, RULES } from "../model/arch_paths.ts";
import type { FileTree, FolderNode } from "../model/file_tree.ts";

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
