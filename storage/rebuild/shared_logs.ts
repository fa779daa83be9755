// Each merge copies logs into another tree, and the log of a tag lists every log
// before it. So trees share equal logs, and compress large ones once they pile up.

import { hash } from "node:crypto";
import { copyBytes, sameBytes } from "../model/bytes.ts";
import { compressed, WORTH_COMPRESSING } from "../model/compressed_file.ts";
import type { FileNode } from "../model/file_tree.ts";
import type { KeepFile } from "../tarball/tar.ts";

/** So many bytes of large logs stay plain. Comparing is many times as fast as hashing. */
const PLAIN_ROOM = 2 ** 24;

/** Returns a function that shares each log, and copies any other file. */
export function logSharer(room = PLAIN_ROOM): KeepFile {
  const byPath = new Map<string, FileNode>();
  const byDigest = new Map<string, FileNode>();
  return (file, path) => {
    if (file.size !== undefined) return file;
    const { type, mode, content } = file, size = content.length;
    if (!path.includes("/patch-log/")) {
      return { ...file, content: copyBytes(content) };
    }
    // In a tarball, the path starts with the name of the revision.
    const key = `${mode} ${size} ${path.slice(path.indexOf("{arch}/") + 1)}`;
    const known = byPath.get(key);
    if (known && sameBytes(known.content, content)) return known;
    const isLarge = size >= WORTH_COMPRESSING;
    if (isLarge && size > room) {
      const digest = `${mode} ${hash("sha256", content)}`;
      return byDigest.getOrInsertComputed(digest, () => compressed(file).node);
    }
    if (isLarge) room -= size;
    const node = { type, mode, size, content: copyBytes(content) };
    byPath.set(key, node);
    return node;
  };
}
