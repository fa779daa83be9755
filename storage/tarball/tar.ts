// Reads a tar archive, in the old, GNU, ustar or pax dialect, into a tree.

import { sliceText, toByteString } from "../../inventory/text.ts";
import { damaged, StorageError } from "../errors.ts";
import { wordsOf } from "../model/bytes.ts";
import {
  type FileNode,
  FileTree,
  fileWithoutMode,
  linkTo,
  type TreeNode,
} from "../model/file_tree.ts";
import { checkSize, type Limits } from "../model/limits.ts";
import { quotePath, safePath } from "../model/paths.ts";
import { expandSparse, paxSparseMap, type SparseMap } from "./tar_sparse.ts";

export const BLOCK = 512;
const SPACE = 32;
const ZERO = 48;
const MAX_RECORD = 2 ** 20;

const NOTHING = new Uint8Array();
const USED_FIELD =
  /^(path|linkpath|size|GNU\.sparse\.(name|size|realsize|major|map))$/;

/** What the headers say of one member of a tar or a zip file. */
export interface Member {
  /** As in a tar header. */
  readonly type: string;
  readonly path: string;
  readonly linkpath: string;
  readonly mode: number;
  /** Set if its package keeps no modes. */
  readonly isModeLost?: boolean;
  /** How long its data is. */
  readonly size: number;
  /** For a sparse file, reads the map, which can be part of the data. */
  readonly sparse?: (data: Uint8Array) => SparseMap;
}

export interface TarMember extends Member {
  /** Where its data starts, and where the next member does. */
  readonly start: number;
  readonly end: number;
}

export class CutShort extends StorageError {}
export class BrokenHeader extends StorageError {}

export const cutShort = () =>
  new CutShort("DAMAGED", "its tar data is cut short");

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

/** Reads the headers at `at`. Gives `undefined` for a block of zeros. */
export function memberAt(
  tar: Uint8Array,
  words: DataView,
  at: number,
): TarMember | undefined {
  let fields: Map<string, string> | undefined;
  for (;;) {
    const header = at;
    if ((at += BLOCK) > tar.length) throw cutShort();
    const sum = sumOf(words, header);
    if (sum === 0) return;
    checkHeader(tar, header, sum);
    const type = String.fromCharCode(tar[header + 156] || ZERO);
    const oldMap = type === "S" ? oldSparseMap(tar, header) : undefined;
    const describesNext = "LKxgV".includes(type);
    const size = "125".includes(type) ? 0 : Number(
      (!describesNext && fields?.get("size")) ||
        numberAt(tar, header + 124, 12),
    );
    if (!Number.isInteger(size) || size < 0) throw cutShort();
    const start = oldMap?.end ?? at;
    at = start + Math.ceil(size / BLOCK) * BLOCK;
    if (!describesNext) {
      const path = fields?.get("GNU.sparse.name") ?? fields?.get("path");
      return {
        type,
        path: path ?? pathIn(tar, header),
        linkpath: fields?.get("linkpath") ?? textAt(tar, header + 157, 100),
        mode: numberAt(tar, header + 100, 8) & 0o777,
        start,
        size,
        end: at,
        sparse: oldMap ? () => oldMap : fields && paxSparseMap(fields),
      };
    }
    if (size > MAX_RECORD) throw damaged("a tar header is too long");
    const record = dataOf(tar, { start, size });
    fields ??= new Map();
    if (type === "x") readPax(toByteString(record), fields);
    else if (type === "L" || type === "K") {
      fields.set(type === "L" ? "path" : "linkpath", textAt(record, 0, size));
    }
  }
}

function dataOf(
  tar: Uint8Array,
  { start, size }: Pick<TarMember, "start" | "size">,
): Uint8Array {
  if (start + size > tar.length) throw cutShort();
  return size === 0 ? NOTHING : tar.subarray(start, start + size);
}

function* membersOf(
  tar: Uint8Array,
  mayLackEnd: boolean,
): Generator<TarMember> {
  const words = wordsOf(tar);
  for (let at = 0; at !== tar.length || !mayLackEnd;) {
    const member = memberAt(tar, words, at);
    if (!member) return;
    yield member;
    at = member.end;
  }
}

export function kindOf({ type, path, sparse }: Member) {
  // An incremental backup gives its folders the type D.
  if (type === "5" || type === "D") return "folder";
  if (type === "0" && path.endsWith("/")) return "folder";
  if (sparse || type === "0" || type === "7") return "file";
  return type === "2" ? "link" : type === "1" ? "hard link" : "special";
}

/** Makes the node of a file. `reserve` may refuse what a sparse one expands to. */
export function fileOf(
  { mode, isModeLost, sparse }: Member,
  data: Uint8Array,
  reserve: (bytes: number) => void,
): FileNode {
  const map = sparse?.(data);
  if (map) reserve(map.size);
  const content = map ? expandSparse(data, map) : data;
  return isModeLost
    ? fileWithoutMode(content)
    : { type: "file", mode, content };
}

/** Refuses a special file, or a hard link that leads nowhere. */
export function unusable({ type, path, linkpath }: Member): StorageError {
  return new StorageError(
    "UNSAFE_PATH",
    `the member ${quotePath(path)} is ` +
      (type === "1"
        ? `a hard link to ${quotePath(linkpath)}, which is no earlier file`
        : "neither a file, a folder nor a link"),
  );
}

/** Puts a member into a tree. Without a node it is a folder. */
export function putMember(
  tree: FileTree,
  path: string,
  { mode }: Member,
  node: TreeNode | undefined,
  name?: string,
): void {
  if (!path) return;
  const earlier = node
    ? tree.set(path, node, name)
    : tree.setFolder(path, mode);
  if (earlier && (earlier.type === "folder") !== !node) {
    throw damaged(`${quotePath(path)} is both a folder and something else`);
  }
}

/** Tells whether `bytes` have a tar header at `start`. */
export function isTar(bytes: Uint8Array, start = 0): boolean {
  // Most other data is told apart without the cost of an error.
  const first = bytes[start + 148],
    isNumber = first === SPACE || first >> 3 === ZERO >> 3;
  if (bytes.length < start + BLOCK || !isNumber) return false;
  if (!bytes.subarray(start, start + BLOCK).includes(0)) return false;
  try {
    checkHeader(bytes, start, sumOf(wordsOf(bytes), start));
    return true;
  } catch {
    return false;
  }
}

/** Returns a function that adds a member and its data to `tree`. */
export function memberAdder(tree: FileTree, limits: Limits, keep?: KeepFile) {
  let holes = 0;
  const reserve = (size: number) =>
    checkSize({ bytes: holes += size, members: 0 }, limits);
  const nodeOf = (member: Member, data: Uint8Array) => {
    const kind = kindOf(member), { linkpath } = member;
    if (kind === "folder") return undefined;
    if (kind === "file") return fileOf(member, data, reserve);
    if (kind === "link") return linkTo(linkpath);
    const original = kind === "hard link" && tree.get(safePath(linkpath));
    if (original && original.type !== "folder") return original;
    throw unusable(member);
  };
  return (member: Member, data: Uint8Array) => {
    const path = safePath(member.path);
    const node = nodeOf(member, data);
    const kept = keep && node?.type === "file" ? keep(node, path) : node;
    putMember(tree, path, member, kept);
    checkSize(tree.size, limits);
  };
}

export function subtree(tree: FileTree, root: string): FileTree {
  const top = tree.get(root);
  if (top?.type === "folder") return new FileTree(top);
  throw damaged(`it has no folder ${quotePath(root)}`);
}

/**
 * Gives what is under the folder `root`; files share their bytes with `tar`. The
 * closing blocks may be absent only if something else, such as gzip, shows that
 * the data is whole.
 */
export function parseTar(
  tar: Uint8Array,
  root: string,
  limits: Limits,
  mayLackEnd = true,
) {
  // It counts first, since a tree would take as much memory as the tar.
  if (tar.length > limits.maxMembers * BLOCK) {
    membersOf(tar, mayLackEnd).forEach((_, i) =>
      checkSize({ members: i + 1, bytes: 0 }, limits)
    );
  }
  const tree = new FileTree(), add = memberAdder(tree, limits);
  for (const member of membersOf(tar, mayLackEnd)) {
    add(member, dataOf(tar, member));
  }
  return subtree(tree, root);
}

/** Returns a node that shares no bytes with the tar. */
export type KeepFile = (file: FileNode, path: string) => FileNode;
