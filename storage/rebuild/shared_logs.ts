// Each merge copies logs into another tree, and the log of a tag lists every log
// before it. So trees share equal logs, and keep the large ones compressed.

import { hash } from "node:crypto";
import { toByteString } from "../../inventory/text.ts";
import { copyBytes } from "../model/bytes.ts";
import { compressed, WORTH_COMPRESSING } from "../model/compressed_file.ts";
import type { FileNode } from "../model/file_tree.ts";
import type { KeepFile } from "../tarball/tar.ts";

function copyOfLog(log: FileNode): FileNode {
  const { type, mode, content } = log, size = content.length;
  return size < WORTH_COMPRESSING
    ? { type, mode, size, content: copyBytes(content) }
    : compressed(log).node;
}

/** Gives a function that shares each log, and copies any other file. */
export function logSharer(): KeepFile {
  const known = new Map<string, FileNode>();
  return (file, path) => {
    if (file.size !== undefined) return file;
    const { mode, content } = file;
    if (!path.includes("/patch-log/")) {
      return { ...file, content: copyBytes(content) };
    }
    // A short log is its own key, which is faster than a digest.
    const key = content.length < 1024
      ? `${mode}=${toByteString(content)}`
      : `${mode}#${hash("sha256", content)}`;
    return known.get(key) ?? known.set(key, copyOfLog(file)).get(key)!;
  };
}
