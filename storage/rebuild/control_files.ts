// Finds the files that a revision adds or changes among its control files.

import { isControlPath, isOwnControlFile } from "../model/arch_paths.ts";
import {
  type FileNode,
  type LinkNode,
  nodesUnder,
} from "../model/file_tree.ts";
import type { Built } from "./build_trees.ts";

/** Of a tree that was not built from its base, it yields all that `isWanted` passes. */
export function* controlFilesIn(
  { tree, touched }: Built,
  isWanted: (path: string) => boolean = () => true,
): Generator<[string, FileNode | LinkNode]> {
  for (const path of tree ? touched?.written ?? [""] : []) {
    if (path && !(isWanted(path) && isControlPath(path))) continue;
    const node = tree!.get(path)!;
    if (node.type !== "folder") yield [path, node];
    // A changeset lists each file of a new folder, and a moved one has nothing new.
    else if (!touched) {
      for (const [below, one] of nodesUnder(node)) {
        if (one.type !== "folder" && isWanted(below) && isControlPath(below)) {
          yield [below, one];
        }
      }
    }
  }
}

/** By the version that committed them, the project's own files that no commit holds. */
export type OwnControlFiles = Map<string, Set<string>>;

export function addOwnControlFiles(all: OwnControlFiles, built: Built): void {
  for (const [path] of controlFilesIn(built, isOwnControlFile)) {
    all.getOrInsert(built.record.version, new Set()).add(path);
  }
}
