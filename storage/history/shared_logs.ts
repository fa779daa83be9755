// Each merge copies logs into another tree, and the log of a tag lists every log
// before it. So trees share equal logs, and keep the large ones compressed.

import { hash } from "node:crypto";
import { deflateSync, inflateSync } from "node:zlib";
import { copyBytes } from "../format/bytes.ts";
import type { FileNode } from "../format/file_tree.ts";

const LARGE = 2 ** 14;

function packed(mode: number, size: number, bytes: Uint8Array): FileNode {
  return {
    type: "file",
    mode,
    size,
    get content() {
      return inflateSync(bytes, { chunkSize: size + 1 });
    },
  };
}

/** Gives a function that turns a log in a changeset into a node for any tree. */
export function logSharer(): (log: FileNode) => FileNode {
  const known = new Map<string, FileNode>();
  return ({ type, mode, content }) => {
    const key = mode + hash("sha256", content, "base64");
    const node = known.get(key) ??
      (content.length < LARGE
        ? { type, mode, content: copyBytes(content) }
        : packed(
          mode,
          content.length,
          copyBytes(deflateSync(content, { level: 1 })),
        ));
    known.set(key, node);
    return node;
  };
}
