// Tells the changes that someone made in a checkout from its wear.

import { decodeByteString } from "../../inventory/text.ts";
import { isControlPath } from "../format/changes.ts";
import type { FileTree } from "../format/file_tree.ts";
import { isInArchFolder, TREE_MARK } from "../format/tree_compare.ts";
import { keepSource } from "./tree_inventory.ts";
import { harmsBetween } from "./wear.ts";
import { LITTER, signsIn } from "./witnesses.ts";

/**
 * Gives the paths at which the source of a checkout differs from its revision.
 * tla's own files are named only if nothing else differs, as after an empty merge.
 */
export function uncommittedPaths(
  committed: FileTree,
  source: FileTree,
): string[] {
  const base = committed.fork(), mark = source.get(TREE_MARK);
  // Rules can call a file junk that an earlier commit took.
  keepSource(base);
  const signs = mark?.type === "file" ? signsIn(mark).signs : new Set();
  const isConverted = signs.has("line ends") || signs.has("lone CR");
  const paths = [...harmsBetween(source, base)].filter(([path, harm]) => {
    if (harm === "line ends") return !isConverted;
    if (harm === "mode" || harm === "link") return !signs.has("mode");
    const isOwn = isInArchFolder(path) && !base.get(TREE_MARK);
    return harm !== "extra" || !(isOwn || LITTER.test(path));
  }).map(([path]) => path).sort();
  const ofProject = paths.filter((path) => !isControlPath(path));
  return (ofProject.length ? ofProject : paths).map(decodeByteString);
}
