// Makes trees in memory from literal data.
// @ts-nocheck: tests have no type annotations.

import { FileTree } from "../../storage/model/file_tree.ts";
import { latin1 } from "./sandbox.ts";

export const file = (content, mode = 0o644) => ({
  type: "file",
  mode,
  content: latin1(content),
});

/** `files` has the text of each file by its path. */
export function treeOf(files) {
  const tree = new FileTree();
  for (const [path, content] of Object.entries(files)) {
    tree.set(path, file(content));
  }
  return tree;
}
