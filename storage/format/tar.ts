// Reads a tar archive, in the old, GNU, ustar or pax dialect, into a tree.

import { sliceText, toByteString } from "../../inventory/text.ts";
import { damaged, StorageError } from "../errors.ts";
import { copyBytes, free, joinBytes, wordsOf } from "./bytes.ts";
import {
  type FileNode,
  FileTree,
  linkTo,
  quotePath,
  safePath,
  type TreeNode,
} from "./file_tree.ts";
import { checkSize, type Limits } from "./limits.ts";
import { expandSparse, paxSparseMap, type SparseMap } from "./tar_sparse.ts";

export const BLOCK = 512;
const SPACE = 32;
const ZERO = 48;
const MAX_RECORD = 2 ** 20;
const WINDOW = 2 ** 20;
const NOTHING = new Uint8Array();
const USED_FIELD =
  /^(path|linkpath|size|GNU\.sparse\.(name|size|realsize|major|map))$/;

interface Member {
  readonly type: string;
  readonly path: string;
  readonly linkpath: string;
  readonly mode: number;
  readonly content: Uint8Array;
  readonly sparse: SparseMap | undefined;
  /** Where the next member starts. */
  readonly end: number;
}

class CutShort extends StorageError {}
class BrokenHeader extends StorageError {}

const cutShort = () => new CutShort("DAMAGED", "its tar data is cut short");

function textAt(bytes: Uint8Array, start: number, length: number): string {
  let end = start;
  while (end < start + length && bytes[end]) end++;
  return end > start ? sliceText(bytes, start, end) : "";
}

function numberAt(header: Uint8Array, start: number, length: number): number {
  if (header[start] === 0x80) {
    return header.subarray(start + 1, start + length)
      .reduce((sum, byte) => sum * 256 + byte, 0);
  }
  const end = start + length;
  let at = start, number = 0;
  while (at < end && header[at] === SPACE) at++;
  while (at < end && header[at] >= ZERO && header[at] < ZERO + 8) {
    number = number * 8 + header[at++] - ZERO;
  }
  while (at < end && header[at] === SPACE) at++;
  if (at === end || header[at] === 0) return number;
  throw new BrokenHeader("DAMAGED", "a tar header is malformed");
}

/** Adds up the bytes of a header, four at a time. */
function sumOf(words: DataView, start: number): number {
  let sum = 0;
  for (let at = start; at < start + BLOCK; at += 4) {
    const word = words.getUint32(at);
    if (!word) continue;
    sum += (word & 255) + (word >> 8 & 255) + (word >> 16 & 255) +
      (word >>> 24);
  }
  return sum;
}

function checkHeader(tar: Uint8Array, start: number, sum: number): void {
  // The checksum's own field counts as spaces.
  for (let at = start + 148; at < start + 156; at++) sum += SPACE - tar[at];
  const stated = numberAt(tar, start + 148, 8);
  if (stated === sum) return;
  const header = tar.subarray(start, start + BLOCK);
  // Some old writers summed signed bytes.
  if (stated !== sum - 256 * header.filter((byte) => byte > 127).length) {
    throw new BrokenHeader("DAMAGED", "a tar header fails its checksum");
  }
}

function readPax(text: string, fields: Map<string, string>): void {
  const record = /(\d{1,9}) ([^=\n]{1,200})=/y;
  while (record.lastIndex < text.length) {
    const start = record.lastIndex, match = record.exec(text);
    const last = start + Number(match?.[1]) - 1;
    if (!match || last < record.lastIndex || text[last] !== "\n") {
      throw damaged("a pax header is malformed");
    }
    const value = text.slice(record.lastIndex, last);
    if (/^GNU\.sparse\.(offset|numbytes)$/.test(match[2])) {
      const map = fields.get("GNU.sparse.map");
      fields.set("GNU.sparse.map", map ? `${map},${value}` : value);
    } else if (USED_FIELD.test(match[2])) fields.set(match[2], value);
    record.lastIndex = last + 1;
  }
}

function pathIn(tar: Uint8Array, start: number): string {
  const name = textAt(tar, start, 100);
  // GNU tar has the magic "ustar  ", and keeps other things in that field.
  const prefix = textAt(tar, start + 345, 155);
  const isUstar = prefix && textAt(tar, start + 257, 6) === "ustar";
  return isUstar ? `${prefix}/${name}` : name;
}

/** Reads the map in the header at `start`, which can run on over more blocks. */
function oldSparseMap(tar: Uint8Array, start: number) {
  const bounds: number[] = [];
  let end = start;
  for (let first = 386, count = 4;; first = 0, count = 21) {
    const block = tar.subarray(end, end += BLOCK);
    if (block.length < BLOCK) throw cutShort();
    for (let at = first; at < first + 24 * count && block[at]; at += 24) {
      bounds.push(numberAt(block, at, 12), numberAt(block, at + 12, 12));
    }
    if (!block[first + 24 * count]) break;
  }
  const size = numberAt(tar, start + 483, 12);
  return { size, bounds, dataStart: 0, end };
}

function* membersOf(tar: Uint8Array, mayLackEnd: boolean): Generator<Member> {
  const fields = new Map<string, string>();
  const words = wordsOf(tar);
  for (let at = 0;;) {
    if (at === tar.length && mayLackEnd && !fields.size) return;
    const start = at;
    if ((at += BLOCK) > tar.length) throw cutShort();
    const sum = sumOf(words, start);
    if (sum === 0) return;
    checkHeader(tar, start, sum);
    const type = String.fromCharCode(tar[start + 156] || ZERO);
    const oldMap = type === "S" ? oldSparseMap(tar, start) : undefined;
    if (oldMap) at = oldMap.end;
    const describesNext = "LKxgV".includes(type);
    const size = "125".includes(type) ? 0 : Number(
      (!describesNext && fields.get("size")) || numberAt(tar, start + 124, 12),
    );
    const content = size === 0 ? NOTHING : tar.subarray(at, at + size);
    if (content.length !== size) throw cutShort();
    at += Math.ceil(size / BLOCK) * BLOCK;
    if (!describesNext) {
      const path = fields.get("GNU.sparse.name") ?? fields.get("path");
      yield {
        type,
        path: path ?? pathIn(tar, start),
        linkpath: fields.get("linkpath") ?? textAt(tar, start + 157, 100),
        mode: numberAt(tar, start + 100, 8) & 0o777,
        content,
        sparse: fields.size ? oldMap ?? paxSparseMap(fields, content) : oldMap,
        end: at,
      };
      if (fields.size) fields.clear();
    } else if (size > MAX_RECORD) throw damaged("a tar header is too long");
    else if (type === "x") readPax(toByteString(content), fields);
    else if (type === "L" || type === "K") {
      fields.set(type === "L" ? "path" : "linkpath", textAt(content, 0, size));
    }
  }
}

/** Gives the node of a member, or `undefined` for a folder. */
function nodeOf(member: Member, tree: FileTree): TreeNode | undefined {
  const { type, path, linkpath, mode, content, sparse } = member;
  // An incremental backup gives its folders the type D.
  if (type === "5" || type === "D") return undefined;
  if (type === "0" && path.endsWith("/")) return undefined;
  if (sparse) {
    return { type: "file", mode, content: expandSparse(content, sparse) };
  }
  if (type === "0" || type === "7") return { type: "file", mode, content };
  if (type === "2") return linkTo(linkpath);
  const original = type === "1" ? tree.get(safePath(linkpath)) : undefined;
  if (original && original.type !== "folder") return original;
  throw new StorageError(
    "UNSAFE_PATH",
    `the member ${quotePath(path)} is ` +
      (type === "1"
        ? `a hard link to ${quotePath(linkpath)}, which is no earlier file`
        : "neither a file, a folder nor a link"),
  );
}

/** Tells whether `bytes` have a tar header at `start`. */
export function isTar(bytes: Uint8Array, start = 0): boolean {
  // Most other data is told apart without the cost of an error.
  const first = bytes[start + 148],
    isNumber = first === SPACE || first >> 3 === ZERO >> 3;
  if (bytes.length < start + BLOCK || !isNumber) return false;
  try {
    checkHeader(bytes, start, sumOf(wordsOf(bytes), start));
    return true;
  } catch {
    return false;
  }
}

/** Gives where the first header at or after `at` is, or else the end. */
export function nextHeader(tar: Uint8Array, at = 0): number {
  while (at < tar.length && !isTar(tar, at)) at += BLOCK;
  return Math.min(at, tar.length);
}

/** Bytes of a tar that belong to no member. */
export interface Gap {
  readonly start: number;
  readonly end: number;
  /** The path of the member before it. */
  readonly after: string | undefined;
}

/** Goes on at the next header after one that is zeroed or broken, and after the end. */
function* membersPastDamage(
  tar: Uint8Array,
  onGap?: (gap: Gap) => void,
): Generator<Member> {
  for (let at = 0, after: string | undefined; at < tar.length;) {
    let start = at;
    try {
      for (const member of membersOf(tar.subarray(at), false)) {
        yield member;
        start = at + member.end;
        after = member.path;
      }
    } catch (error) {
      if (!(error instanceof BrokenHeader)) throw error;
    }
    at = nextHeader(tar, start + BLOCK);
    const isPadding = at === tar.length && !tar.subarray(start).some(Boolean);
    if (!isPadding) onGap?.({ start, end: at, after });
  }
}

/** Gives a function that adds a member to `tree`. */
function memberAdder(tree: FileTree, limits: Limits, keep?: KeepFile) {
  let holes = 0;
  return (member: Member) => {
    if (member.sparse) {
      checkSize({ bytes: holes += member.sparse.size, members: 0 }, limits);
    }
    const path = safePath(member.path), node = nodeOf(member, tree);
    if (!path) return;
    const earlier = node
      ? tree.set(path, keep && node.type === "file" ? keep(node, path) : node)
      : tree.setFolder(path, member.mode);
    if (earlier && (earlier.type === "folder") !== !node) {
      throw damaged(`${quotePath(path)} is both a folder and something else`);
    }
    checkSize(tree.size, limits);
  };
}

/** Files share their bytes with `tar`. */
function treeOf(
  tar: Uint8Array,
  limits: Limits,
  members: (isCounting: boolean) => Generator<Member>,
): FileTree {
  // It counts first, since a tree would take as much memory as the tar.
  if (tar.length > limits.maxMembers * BLOCK) {
    members(true).forEach((_, i) =>
      checkSize({ members: i + 1, bytes: 0 }, limits)
    );
  }
  const tree = new FileTree();
  members(false).forEach(memberAdder(tree, limits));
  return tree;
}

/** Gives all members of a backup, past any damage to their headers. */
export function parseBackupTar(tar: Uint8Array, limits: Limits) {
  const gaps: Gap[] = [];
  const members = (isCounting: boolean) =>
    membersPastDamage(tar, isCounting ? undefined : (gap) => gaps.push(gap));
  return { tree: treeOf(tar, limits, members), gaps };
}

function subtree(tree: FileTree, root: string): FileTree {
  const top = tree.get(root);
  if (top?.type === "folder") return new FileTree(top);
  throw damaged(`it has no folder ${quotePath(root)}`);
}

/**
 * Gives what is under the folder `root`. The closing blocks may be absent only if
 * something else, such as gzip, shows that the data is whole.
 */
export function parseTar(
  tar: Uint8Array,
  root: string,
  limits: Limits,
  mayLackEnd = true,
) {
  return subtree(treeOf(tar, limits, () => membersOf(tar, mayLackEnd)), root);
}

/** Gives a node that needs no part of the tar's bytes. */
export type KeepFile = (file: FileNode, path: string) => FileNode;

/** Like {@linkcode parseTar}, with only a window of the tar in memory at a time. */
export async function parseTarChunks(
  chunks: AsyncIterable<Uint8Array>,
  root: string,
  limits: Limits,
  keep: KeepFile,
): Promise<FileTree> {
  const tree = new FileTree(), add = memberAdder(tree, limits, keep);
  let waiting: Uint8Array[] = [], lacking = WINDOW;
  for await (const chunk of chunks) {
    waiting.push(chunk);
    if ((lacking -= chunk.length) > 0) continue;
    const window = joinBytes(waiting);
    // zlib may go on writing into a buffer that is not yet full.
    waiting.filter((one) => one.length === one.buffer.byteLength).forEach(free);
    let done = 0;
    try {
      for (const member of membersOf(window, false)) {
        if (member.end > window.length) break;
        add(member);
        done = member.end;
      }
    } catch (error) {
      if (!(error instanceof CutShort)) throw error;
    }
    waiting = [copyBytes(window.subarray(done))];
    lacking = WINDOW + waiting[0].length;
    free(window);
  }
  membersOf(joinBytes(waiting), true).forEach(add);
  return subtree(tree, root);
}
