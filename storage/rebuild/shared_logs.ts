// Each merge copies logs into another tree, and the log of a tag lists every log
// before it. So trees share equal logs, and keep the large ones compressed.

import { hash } from "node:crypto";
import { deflateSync, inflateSync } from "node:zlib";
import { toByteString } from "../../inventory/text.ts";
import { copyBytes } from "../model/bytes.ts";
import type { FileNode } from "../model/file_tree.ts";
import type { KeepFile } from "../tarball/tar.ts";

const LARGE = 2 ** 14;

function copyOfLog({ type, mode, content }: FileNode): FileNode {
  const size = content.length;
  if (size < LARGE) return { type, mode, size, content: copyBytes(content) };
  const packed = copyBytes(deflateSync(content, { level: 1 }));
  return {
    type,
    mode,
    size,
    get content() {
      return inflateSync(packed, { chunkSize: size + 1 });
    },
  };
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
