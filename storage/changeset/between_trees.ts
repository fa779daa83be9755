// Compares two trees in memory, pairing their files by id as tla does.

import { fromByteString } from "../../inventory/text.ts";
import { isInArchFolder, TREE_MARK } from "../model/arch_paths.ts";
import { isBinary } from "../model/bytes.ts";
import { type FileTree, sameContent } from "../model/file_tree.ts";
import { type Identified, idsOf } from "../model/tree_inventory.ts";
import { formatHunk } from "./hunks.ts";
import type { Item } from "./item.ts";
import { diffHunks } from "./line_diff.ts";
import { carriedPath } from "./renames.ts";

/** A tree that was read on Windows has no modes to compare. */
function keepsModes(tree: FileTree): boolean {
  const mark = tree.get(TREE_MARK);
  return mark?.type !== "file" || !mark.isModeLost;
}

function changedItem(
  old: Identified,
  now: Identified,
  moved: boolean,
  comparesModes: boolean,
): Item | undefined {
  const { id, node: before } = old, after = now.node;
  const isFolder = before.type === "folder";
  // No changeset records the modes of the folders of patch logs.
  const hasModes = before.type !== "link" && after.type !== "link" &&
    before.mode !== after.mode && comparesModes &&
    !(isFolder && isInArchFolder(now.path));
  const orig = {
    path: old.path,
    mode: hasModes ? before.mode : undefined,
    found: before,
  };
  const mod = { path: now.path, mode: hasModes ? after.mode : undefined };
  const item = { id, isFolder, moved, orig, mod };
  if (isFolder || sameContent(before, after)) {
    return hasModes || moved || old.path !== now.path ? item : undefined;
  }
  const isText = before.type === "file" && after.type === "file" &&
    !isBinary(before.content) && !isBinary(after.content);
  if (!isText) {
    return {
      ...item,
      orig: { ...orig, node: before },
      mod: { ...mod, node: after },
    };
  }
  const hunks = diffHunks(before.content, after.content);
  return { ...item, patch: fromByteString(hunks.map(formatHunk).join("")) };
}

/** Gives the items of the changeset that leads from one tree to another. */
export function deltaOf(from: FileTree, to: FileTree): Item[] {
  const keyOf = ({ id, node }: Identified) => `${node.type === "folder"} ${id}`;
  const unpaired = new Map(idsOf(to).map((one) => [keyOf(one), one]));
  const folderMoves = new Map<string, string | undefined>(), items: Item[] = [];
  const alone = ({ id, node }: Identified) => (
    { id, isFolder: node.type === "folder", moved: false }
  );
  const comparesModes = keepsModes(from) && keepsModes(to);
  // Folders come before their contents, so their moves are known in time.
  for (const old of idsOf(from)) {
    const now = unpaired.get(keyOf(old));
    unpaired.delete(keyOf(old));
    const item = now
      ? changedItem(
        old,
        now,
        carriedPath(old.path, folderMoves) !== now.path,
        comparesModes,
      )
      : { ...alone(old), orig: old };
    if (item) items.push(item);
    if (old.node.type === "folder") folderMoves.set(old.path, now?.path);
  }
  for (const now of unpaired.values()) items.push({ ...alone(now), mod: now });
  return items;
}
