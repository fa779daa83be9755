// Keeps a large file that is seldom read compressed in memory.

import { deflateSync, inflateSync } from "node:zlib";
import { copyBytes } from "./bytes.ts";
import type { FileNode } from "./file_tree.ts";

/** A smaller file is not worth compressing. */
export const WORTH_COMPRESSING = 2 ** 14;

/** Returns a node that inflates its content on each use, and the bytes that it takes. */
export function compressed(
  { type, mode, isModeLost, content }: FileNode,
): { node: FileNode; bytes: number } {
  const size = content.length;
  const deflated = copyBytes(deflateSync(content, { level: 1 }));
  const node = {
    type,
    mode,
    isModeLost,
    size,
    get content() {
      return inflateSync(deflated, { chunkSize: size + 1 });
    },
  };
  return { node, bytes: deflated.length };
}
