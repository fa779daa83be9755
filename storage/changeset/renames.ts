// Follows paths through the renames of a changeset.

import { parentOf } from "../model/paths.ts";
import type { Item } from "./item.ts";

/**
 * Gives where `path` ends up if it merely follows its folders. `folderMoves`
 * has the new path of each, or `undefined` for one that is gone.
 */
export function carriedPath(
  path: string,
  folderMoves: ReadonlyMap<string, string | undefined>,
): string | undefined {
  for (let folder = parentOf(path); folder; folder = parentOf(folder)) {
    if (!folderMoves.has(folder)) continue;
    const destination = folderMoves.get(folder);
    return destination && destination + path.slice(folder.length);
  }
  return path;
}

/** Gives what {@linkcode carriedPath} needs, to go from one side to the other. */
export function folderMovesOf(
  items: readonly Item[],
  from: "orig" | "mod",
): Map<string, string | undefined> {
  const to = from === "orig" ? "mod" : "orig";
  const folders = items.filter((item) => item.isFolder && item[from]);
  return new Map(folders.map((item) => [item[from]!.path, item[to]?.path]));
}

/** Moves each entry of a map by path to where the items take that path. What they remove is dropped. */
export function carryAlong<Value>(
  map: Map<string, Value>,
  items: readonly Item[],
  from: "orig" | "mod",
): void {
  const to = from === "orig" ? "mod" : "orig";
  const moves = new Map(
    items.flatMap((item) =>
      item[from] ? [[item[from].path, item[to]?.path]] : []
    ),
  );
  if (items.some(({ isFolder, moved }) => isFolder && moved)) {
    const folderMoves = folderMovesOf(items, from);
    for (const path of map.keys()) {
      if (!moves.has(path)) moves.set(path, carriedPath(path, folderMoves));
    }
  }
  const moved = [...moves].filter(([old, now]) => old !== now && map.has(old))
    .map(([old, now]) => ({ old, now, value: map.get(old)! }));
  for (const { old } of moved) map.delete(old);
  for (const { now, value } of moved) if (now) map.set(now, value);
}
