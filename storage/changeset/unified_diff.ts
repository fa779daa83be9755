// Writes the items of a changeset as a diff, for people, `patch -p1` and git.

import { deflateSync } from "node:zlib";
import { fromByteString } from "../../inventory/text.ts";
import {
  contentOf,
  type FileTree,
  nodesUnder,
  type TreeNode,
} from "../model/file_tree.ts";
import { pathsUpFrom } from "../model/paths.ts";
import { blobId, cQuote, fileMode, gitMode } from "./git_notation.ts";
import { formatHunk, hunksOf, type RawHunk, unifiedHunks } from "./hunks.ts";
import type { Item, Side } from "./item.ts";
import { diffHunks } from "./line_diff.ts";
import { applyPatch } from "./patch.ts";
import { carriedPath, folderMovesOf } from "./renames.ts";

const NOTHING = new Uint8Array();

const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ" +
  "abcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~";
const BYTES_IN_A_LINE = 52;

/** A letter for the number of bytes, and then the bytes in base 85. */
function encodeLine(bytes: Uint8Array): string {
  let line = DIGITS[9 + bytes.length];
  for (let at = 0; at < bytes.length; at += 4) {
    let word = 0;
    for (let i = at; i < at + 4; i++) word = word * 256 + (bytes[i] ?? 0);
    for (let unit = 85 ** 4; unit >= 1; unit /= 85) {
      line += DIGITS[Math.floor(word / unit) % 85];
    }
  }
  return `${line}\n`;
}

function literal(content: Uint8Array = new Uint8Array()): string {
  const packed = deflateSync(content);
  let text = `literal ${content.length}\n`;
  for (let at = 0; at < packed.length; at += BYTES_IN_A_LINE) {
    text += encodeLine(packed.subarray(at, at + BYTES_IN_A_LINE));
  }
  return `${text}\n`;
}

/** Writes whole files in the form that git gives to binary changes. */
function binaryPatch(before?: Uint8Array, after?: Uint8Array): string {
  return `GIT binary patch\n${literal(after)}${literal(before)}`;
}

function bytesOf(node: TreeNode | undefined): Uint8Array | undefined {
  return node && node.type !== "folder" ? contentOf(node) : undefined;
}

function label(prefix: string, side: Side | undefined): string {
  return side ? cQuote(`${prefix}/${side.path}`) : "/dev/null";
}

/** Tells whether a change is stored whole because it is not text. */
function isBinaryChange({ orig, mod, patch }: Item): boolean {
  const node = (mod ?? orig)!.node;
  if (patch || node?.type !== "file") return false;
  return Boolean(orig && mod) || node.content.includes(0);
}

/** For an item that is stored whole. An absent side counts as empty. */
function hunksBetweenSides({ orig, mod }: Item): RawHunk[] {
  return diffHunks(
    bytesOf(orig?.node) ?? NOTHING,
    bytesOf(mod?.node) ?? NOTHING,
  );
}

function body(item: Item): string {
  const { orig, mod, patch } = item;
  const from = label("orig", orig), to = label("mod", mod);
  if (isBinaryChange(item)) return `Binary files ${from} and ${to} differ\n`;
  const hunks = patch
    ? unifiedHunks(patch)
    : hunksBetweenSides(item).map(formatHunk).join("");
  return hunks && `--- ${from}\n+++ ${to}\n${hunks}`;
}

function hasLink({ orig, mod }: Item): boolean {
  return orig?.node?.type === "link" || mod?.node?.type === "link";
}

/** Gives the diff of a file's content, as a byte string; `""` if it has none. */
export function contentDiff(item: Item): string {
  return item.isFolder || hasLink(item) ? "" : body(item);
}

/** Returns the hunks of that diff. */
export function contentHunks(item: Item): RawHunk[] {
  if (item.isFolder || hasLink(item) || isBinaryChange(item)) return [];
  return item.patch ? hunksOf(item.patch) : hunksBetweenSides(item);
}

/** Gives the lines by which git tells of all but the content. */
function extendedHeader(item: Item, withIds: boolean): string[] {
  const { orig, mod } = item;
  const lines: string[] = [];
  if (!orig) lines.push(`new file mode ${gitMode(mod!.node!)}`);
  else if (!mod) lines.push(`deleted file mode ${gitMode(orig.node!)}`);
  else {
    if (mod.mode !== undefined && !hasLink(item)) {
      const now = fileMode(mod.mode);
      const old = fileMode(orig.mode ?? ~mod.mode);
      if (old !== now) lines.push(`old mode ${old}`, `new mode ${now}`);
    }
    if (orig.path !== mod.path) {
      lines.push(`rename from ${cQuote(orig.path)}`);
      lines.push(`rename to ${cQuote(mod.path)}`);
    }
  }
  if (!withIds) return lines;
  const ids = [orig, mod].map((side) => blobId(bytesOf(side?.node)));
  const mode = orig && mod && hasLink(item) ? " 120000" : "";
  return [...lines, `index ${ids.join("..")}${mode}`];
}

function section(item: Item, binary: boolean): string {
  const { orig, mod } = item;
  if (item.isFolder || (!mod && !orig!.node)) return "";
  const isBinary = isBinaryChange(item);
  const text = binary && isBinary
    ? binaryPatch(bytesOf(orig?.node), bytesOf(mod?.node))
    : body(item);
  // By the ids, patch tells an empty file from none.
  const isEmpty = !text && !(orig && mod);
  const header = extendedHeader(item, isBinary || isEmpty || hasLink(item));
  if (!header.length && !text) return "";
  const names = `${label("orig", orig ?? mod)} ${label("mod", mod ?? orig)}`;
  return [`diff --git ${names}`, ...header, text].join("\n");
}

/** Gives the files that move from or to a path which another file has or gets. */
export function tangledMoves(items: readonly Item[]): Set<Item> {
  const shifting = items.filter(({ isFolder, orig, mod }) =>
    !isFolder && orig?.path !== mod?.path
  );
  const clashesWith = (side: "orig" | "mod") => {
    const paths = new Set(shifting.flatMap((item) => item[side]?.path ?? []));
    const folders = new Set([...paths].flatMap(pathsUpFrom));
    return (path: string) =>
      folders.has(path) || pathsUpFrom(path).some((one) => paths.has(one));
  };
  const wasTaken = clashesWith("orig"), getsTaken = clashesWith("mod");
  return new Set(
    shifting.filter(({ orig, mod }) =>
      orig && mod && (getsTaken(orig.path) || wasTaken(mod.path))
    ),
  );
}

function afterChange({ mod, patch }: Item, before: TreeNode): TreeNode {
  const node = mod!.node ?? before;
  if (node.type !== "file") return node;
  const mode = mod!.mode ?? (before.type === "file" ? before : node).mode;
  return {
    ...node,
    mode,
    content: patch ? applyPatch(node.content, patch).content : node.content,
  };
}

/**
 * patch cannot move a link, change a file's kind, or move a file whose path is
 * used again. So those are removed and added.
 */
function inSteps(item: Item, isTangled: boolean, binary: boolean): Item[] {
  const { orig, mod } = item;
  if (!orig) return [item];
  const before = orig.node ?? orig.found;
  if (!mod) return [{ ...item, orig: { ...orig, node: before } }];
  if (!before) return [item];
  const isReplaced = before.type !== (mod.node ?? before).type ||
    (before.type === "link" && orig.path !== mod.path) ||
    (isTangled && orig.found && (binary || !bytesOf(before)?.includes(0)));
  if (!isReplaced) return [item];
  const after = afterChange(item, orig.found ?? before);
  const common = { isFolder: false, moved: false };
  return [
    { ...common, orig: { path: orig.path, node: before } },
    { ...common, mod: { path: mod.path, node: after } },
  ];
}

function describe(side: Side): string {
  const { node } = side;
  if (node?.type === "link") return `link to ${cQuote(node.target)}`;
  if (node?.type === "folder") return "folder";
  return node?.content.length === 0 ? "empty file" : "file";
}

/** Says in comment lines what a plain unified diff cannot express. */
function notes(item: Item): string {
  const { orig, mod, moved } = item;
  const side = (mod ?? orig)!, said: string[] = [];
  if (!orig || !mod) {
    const hasLines = side.node?.type === "file" && side.node.content.length;
    if (!hasLines) said.push(`${mod ? "added" : "removed"} ${describe(side)}`);
  } else {
    if (moved) said.push(`renamed from ${cQuote(orig.path)}`);
    if (moved && item.isFolder && !orig.found) {
      said.push("its unchanged files move too, and this diff lacks them");
    }
    if (hasLink(item)) {
      said.push(`${describe(orig)} becomes ${describe(mod)}`);
    }
    if (mod.mode !== undefined) {
      const old = orig.mode?.toString(8) ?? "unknown";
      said.push(`mode ${old} becomes ${mod.mode.toString(8)}`);
    }
  }
  return said.map((note) => `# ${cQuote(side.path)}: ${note}\n`).join("");
}

export function unifiedDiff(
  items: readonly Item[],
  binary: boolean,
): Uint8Array<ArrayBuffer> {
  const tangled = tangledMoves(items);
  const steps = items.map((item) => inSteps(item, tangled.has(item), binary));
  const all = steps.flat();
  const targets = new Set(
    all.flatMap(({ mod }) => mod ? pathsUpFrom(mod.path) : []),
  );
  const files = new Set(all.map(({ mod, isFolder }) => !isFolder && mod?.path));
  const isInTheWay = (path: string) =>
    targets.has(path) || pathsUpFrom(path).some((one) => files.has(one));
  // What is removed must be gone before something else takes its path.
  const early = new Set(
    all.filter(({ orig, mod }) => !mod && isInTheWay(orig!.path)),
  );
  const write = (step: Item) => section(step, binary);
  const sections = [
    ...early.values().map(write),
    ...items.flatMap((item, i) => [
      notes(item),
      ...steps[i].filter((step) => !early.has(step)).map(write),
    ]),
  ];
  return fromByteString(sections.join(""));
}

/**
 * Adds what only the old tree can tell: which of the moved items are links, and
 * the files that a moved folder carries.
 */
export function withOldTree(items: readonly Item[], tree: FileTree): Item[] {
  const moves = folderMovesOf(items, "orig");
  const listed = new Set(items.map(({ orig }) => orig?.path));
  const all: Item[] = [];
  for (const item of items) {
    const found = item.orig && tree.get(item.orig.path);
    all.push(found ? { ...item, orig: { ...item.orig!, found } } : item);
    if (found?.type !== "folder" || !item.moved) continue;
    for (const [path, node] of nodesUnder(found, item.orig!.path)) {
      const destination = carriedPath(path, moves);
      if (node.type === "folder" || listed.has(path) || !destination) continue;
      listed.add(path);
      const orig = { path, found: node }, mod = { path: destination };
      all.push({ isFolder: false, moved: false, orig, mod });
    }
  }
  return all;
}
