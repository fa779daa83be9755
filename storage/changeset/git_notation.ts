// git's notation for blob ids, modes and quoted paths.

import { createHash } from "node:crypto";
import type { TreeNode } from "../model/file_tree.ts";

/** Gives git's id of a file's content; zeros for an absent one. */
export function blobId(content: Uint8Array | undefined): string {
  if (!content) return "0".repeat(40);
  const hash = createHash("sha1").update(`blob ${content.length}\0`);
  return hash.update(content).digest("hex");
}

/** Quotes a byte string as C does, which both patch and git read. */
export function cQuote(bytes: string): string {
  if (!/[^!#-[\]-~]/.test(bytes)) return bytes;
  const octal = (byte: string) =>
    `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return `"${bytes.replace(/["\\]/g, "\\$&").replace(/[^ -~]/g, octal)}"`;
}

export function gitMode(node: TreeNode): string {
  return node.type === "link" ? "120000" : fileMode(node.mode);
}

export function fileMode(mode: number): string {
  return mode & 0o100 ? "100755" : "100644";
}
