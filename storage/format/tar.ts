// Reads a tar archive, in the old, GNU, ustar or pax dialect, into a tree.

import { toByteString } from "../../inventory/text.ts";
import { damaged, StorageError } from "../errors.ts";
import {
  FileTree,
  linkTo,
  quotePath,
  safePath,
  type TreeNode,
} from "./file_tree.ts";
import { checkSize, type Limits } from "./limits.ts";

const BLOCK = 512;
const SPACE = 32;
const ZERO = 48;
const MAX_RECORD = 2 ** 20;

interface Member {
  readonly type: string;
  readonly path: string;
  readonly linkpath: string;
  readonly mode: number;
  readonly content: Uint8Array;
}

function textAt(bytes: Uint8Array, start: number, length: number): string {
  let end = start;
  while (end < start + length && bytes[end]) end++;
  return end > start ? toByteString(bytes.subarray(start, end)) : "";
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
  throw damaged("a tar header is malformed");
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

function checkHeader(header: Uint8Array, sum: number): void {
  // The checksum's own field counts as spaces.
  for (let at = 148; at < 156; at++) sum += SPACE - header[at];
  const stated = numberAt(header, 148, 8);
  if (stated === sum) return;
  // Some old writers summed signed bytes.
  if (stated !== sum - 256 * header.filter((byte) => byte > 127).length) {
    throw damaged("a tar header fails its checksum");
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
    if (match[2].startsWith("GNU.sparse")) throw damaged("a member is sparse");
    if (/^(path|linkpath|size)$/.test(match[2])) {
      fields.set(match[2], text.slice(record.lastIndex, last));
    }
    record.lastIndex = last + 1;
  }
}

function pathIn(header: Uint8Array): string {
  const name = textAt(header, 0, 100);
  // GNU tar has the magic "ustar  ", and keeps other things in that field.
  const prefix = textAt(header, 345, 155);
  const isUstar = prefix && textAt(header, 257, 6) === "ustar";
  return isUstar ? `${prefix}/${name}` : name;
}

function* membersOf(tar: Uint8Array): Generator<Member> {
  const fields = new Map<string, string>();
  const words = new DataView(tar.buffer, tar.byteOffset, tar.length);
  for (let at = 0;;) {
    const header = tar.subarray(at, at += BLOCK);
    if (header.length < BLOCK) throw damaged("its tar data is cut short");
    const sum = sumOf(words, at - BLOCK);
    if (sum === 0) return;
    checkHeader(header, sum);
    const type = header[156] ? String.fromCharCode(header[156]) : "0";
    const describesNext = "LKxg".includes(type);
    const size = "125".includes(type) ? 0 : Number(
      (!describesNext && fields.get("size")) || numberAt(header, 124, 12),
    );
    const content = tar.subarray(at, at + size);
    if (content.length !== size) throw damaged("its tar data is cut short");
    at += Math.ceil(size / BLOCK) * BLOCK;
    if (!describesNext) {
      yield {
        type,
        path: fields.get("path") ?? pathIn(header),
        linkpath: fields.get("linkpath") ?? textAt(header, 157, 100),
        mode: numberAt(header, 100, 8) & 0o777,
        content,
      };
      fields.clear();
    } else if (size > MAX_RECORD) throw damaged("a tar header is too long");
    else if (type === "x") readPax(toByteString(content), fields);
    else if (type !== "g") {
      fields.set(type === "L" ? "path" : "linkpath", textAt(content, 0, size));
    }
  }
}

/** Gives the node of a member, or `undefined` for a folder. */
function nodeOf(member: Member, tree: FileTree): TreeNode | undefined {
  const { type, path, linkpath, mode, content } = member;
  if (type === "5" || (type === "0" && path.endsWith("/"))) return undefined;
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

/** Counts before a tree is built, which would take as much memory as the tar. */
function checkMemberCount(tar: Uint8Array, limits: Limits): void {
  if (tar.length <= limits.maxMembers * BLOCK) return;
  let members = 0;
  for (const _ of membersOf(tar)) {
    checkSize({ members: ++members, bytes: 0 }, limits);
  }
}

/** Gives what is under the folder `root`. Files share their bytes with `tar`. */
export function parseTar(
  tar: Uint8Array,
  root: string,
  limits: Limits,
): FileTree {
  checkMemberCount(tar, limits);
  const tree = new FileTree();
  for (const member of membersOf(tar)) {
    const path = safePath(member.path), node = nodeOf(member, tree);
    if (!path) continue;
    const earlier = node
      ? tree.set(path, node)
      : tree.setFolder(path, member.mode);
    if (earlier && (earlier.type === "folder") !== !node) {
      throw damaged(`${quotePath(path)} is both a folder and something else`);
    }
    checkSize(tree.size, limits);
  }
  const top = tree.get(root);
  if (top?.type === "folder") return new FileTree(top);
  throw damaged(`it has no folder ${quotePath(root)}`);
}
