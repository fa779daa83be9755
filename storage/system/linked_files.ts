// Saves reading a file again that one tree shares with the next by a hard link.

import type { FileNode } from "../model/file_tree.ts";

interface Known {
  readonly info: Deno.FileInfo;
  readonly node: FileNode;
}

/** Some disks make up their inode numbers, so size and times must agree too. */
function isSameFile(a: Deno.FileInfo, b: Deno.FileInfo): boolean {
  return a.ino === b.ino && a.dev === b.dev && a.size === b.size &&
    a.mode === b.mode && a.mtime?.getTime() === b.mtime?.getTime() &&
    a.ctime?.getTime() === b.ctime?.getTime();
}

/** Holds the files of one tree only, so memory does not grow with the number of trees. */
export class LinkedFiles {
  #before = new Map<string, Known>();
  #current = new Map<string, Known>();

  startTree(): void {
    this.#before = this.#current;
    this.#current = new Map();
  }

  /** Returns the node that the tree before has at `path` if it is the same file, or else calls `read`. */
  nodeOf(path: string, info: Deno.FileInfo, read: () => FileNode): FileNode {
    // A number above 2^53 has been rounded, and can be that of another file.
    const isLinked = (info.nlink ?? 1) > 1 && Number.isSafeInteger(info.ino);
    if (!isLinked || !info.ino) return read();
    const old = this.#before.get(path);
    const known = old && isSameFile(old.info, info)
      ? old
      : { info, node: read() };
    this.#current.set(path, known);
    return known.node;
  }
}
