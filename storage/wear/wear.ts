// What is known of the wear of a tree or a changeset that lay on disk without a
// checksum, and which of its files that can have reached.

import { applyPatch } from "../changeset/patch.ts";
import { orNothing } from "../errors.ts";
import { isBazaarState, isInArchFolder } from "../model/arch_paths.ts";
import { CR, isBinary, LF, sameBytes, sameLines } from "../model/bytes.ts";
import {
  type FileNode,
  type FileTree,
  sameContent,
  type TreeNode,
} from "../model/file_tree.ts";
import { sameType, unequalNodes } from "../model/tree_compare.ts";

/** How a file differs from what it was. */
export type Harm =
  | "mode"
  | "link"
  | "line ends"
  | "size"
  | "content"
  | "missing"
  | "extra";

/**
 * A kind of wear that has been seen somewhere in a copy. With `mode`, no mode can be
 * trusted. `no executables` can be true of a sound copy too, but is all that shows
 * of one that has been through Windows. `unlocked` backs that up: tla's read-only
 * files are writable too.
 * `lone CR` is the line end of old Macs, which leaves every size as it was.
 */
export type Sign =
  | "mode"
  | "no executables"
  | "unlocked"
  | "link"
  | "line ends"
  | "lone CR"
  | "edits";

/** What the witnesses say of one path. */
export interface Note {
  /** A witness contradicts the copy. */
  readonly harm?: Harm;
  /** It is a regular file, of the size that tla recorded. */
  readonly isSizeRight?: boolean;
  /** The size that tla recorded for what a changeset gives, or `link` where it has none. */
  readonly recorded?: number | "link";
  /** Its content, or its mode, comes from a checked changeset. */
  readonly isContentSure?: boolean;
  readonly isModeSure?: boolean;
}

export interface Wear {
  readonly signs: Set<Sign>;
  /** The empty path stands for a file whose own is not known. */
  readonly notes: Map<string, Note>;
  /** The files that were changed back on reading, as the signs suggest. */
  readonly undone?: ReadonlyMap<string, Harm>;
  /** Set if it has exactly the regular files that tla recorded. */
  hasAllFiles?: boolean;
}

export function noWear(): Wear {
  return { signs: new Set(), notes: new Map() };
}

/** Why the content and the mode of a file cannot be trusted. */
export interface Doubts {
  content?: Harm | "edits";
  mode?: "mode";
  /** The only sign is a script without its bit, which a sound copy can have too. */
  isModeDoubtWeak?: true;
}

export function isExecutable({ mode }: FileNode): boolean {
  return Boolean(mode & 0o100);
}

/** Tells whether a changeset's mode, if it has one, gives a file the other executable bit. */
export function contradictsMode(
  file: FileNode,
  mode: number | undefined,
): boolean {
  return mode !== undefined &&
    isExecutable(file) !== isExecutable({ ...file, mode });
}

/** Returns the patched content, if the node is a file and each hunk fits where it says. */
export function patchedExactly(
  node: TreeNode | undefined,
  patch: Uint8Array,
): Uint8Array | undefined {
  if (node?.type !== "file") return undefined;
  const patched = orNothing(() => applyPatch(node.content, patch));
  return patched?.edits && patched.content;
}

export function hasExecutable(tree: FileTree): boolean {
  return Iterator.from(tree).some(([, node]) =>
    node.type === "file" && isExecutable(node)
  );
}

/** Tells whether a file starts as a script or an ELF binary does. */
export function looksLikeProgram({ content }: FileNode): boolean {
  return /^(#!|\x7fELF)/.test(String.fromCharCode(...content.subarray(0, 4)));
}

export function hasProgram(tree: FileTree): boolean {
  return Iterator.from(tree).some(([, node]) =>
    node.type === "file" && looksLikeProgram(node)
  );
}

export function doubtsAbout(
  path: string,
  node: TreeNode | undefined,
  { signs, notes }: Wear,
): Doubts {
  const note = notes.get(path) ?? {},
    { recorded, isContentSure, isModeSure } = note;
  const found = node?.type === "file" ? node.content.length : "link";
  const isSizeRight = note.isSizeRight || found === recorded;
  const misfit = found === "link" || recorded === "link" ? "link" : "size";
  const harm = note.harm ??
    (recorded === undefined || isSizeRight ? undefined : misfit);
  const edits = signs.has("edits") && !isContentSure ? "edits" : undefined;
  if (!node) return { content: harm ?? "missing" };
  if (node.type === "folder") return {};
  if (node.type === "link") return { content: harm ?? edits };
  const isOpen = !isSizeRight && !isContentSure;
  const hasInText = (byte: number) =>
    !isBinary(node.content) && node.content.includes(byte);
  const mayBeConverted = signs.has("lone CR")
    ? !isContentSure && (hasInText(CR) || hasInText(LF))
    : isOpen && signs.has("line ends") && hasInText(LF);
  const reach = mayBeConverted
    ? "line ends"
    : isOpen && signs.has("link")
    ? "link"
    : edits;
  const mayBeProgram = signs.has("no executables") && !isExecutable(node) &&
    looksLikeProgram(node);
  const isModeOpen = !isModeSure && (signs.has("mode") || mayBeProgram);
  const isWeak = isModeOpen && !signs.has("mode") && !signs.has("unlocked");
  return {
    content: harm ?? reach,
    mode: isModeOpen ? "mode" : undefined,
    ...isWeak && { isModeDoubtWeak: true },
  };
}

/** Tells how a node differs from the true one. Of a file's mode only what git keeps counts. */
export function harmTo(
  node: TreeNode | undefined,
  truth: TreeNode | undefined,
): Harm | undefined {
  if (node === truth) return undefined;
  if (!truth) return "extra";
  if (truth.type === "link" || node?.type === "link") {
    return node && sameContent(node, truth)
      ? undefined
      : node?.type === truth.type
      ? "content"
      : "link";
  }
  if (node?.type !== truth.type) return "missing";
  if (node.type === "folder" || truth.type === "folder") return undefined;
  if (!sameBytes(node.content, truth.content)) {
    return sameLines(node.content, truth.content) ? "line ends" : "content";
  }
  return isExecutable(node) === isExecutable(truth) ? undefined : "mode";
}

/** Gives each path at which a copy differs from the true tree. */
export function harmsBetween(
  copy: FileTree,
  truth: FileTree,
): Map<string, Harm> {
  const harms = new Map<string, Harm>();
  const compare = (path: string, node?: TreeNode, other?: TreeNode) => {
    // No changeset records the folders of patch logs.
    const isRecorded = !isBazaarState(path) &&
      !((node ?? other)!.type === "folder" && isInArchFolder(path));
    const harm = isRecorded && harmTo(node, other);
    if (harm) harms.set(path, harm);
  };
  for (const [path, node, twin] of unequalNodes(truth, copy)) {
    compare(path, twin, node);
  }
  for (const [path, node, twin] of unequalNodes(copy, truth, sameType)) {
    if (!twin) compare(path, node);
  }
  return harms;
}

/** Adds what one file shows of the wear of its copy, given what it must be. */
export function noteSigns(
  { signs }: Wear,
  node: TreeNode | undefined,
  truth: TreeNode | undefined,
): void {
  const harm = harmTo(node, truth);
  if (harm === "link" || harm === "line ends") signs.add(harm);
  if (harm === "line ends" && !(node as FileNode).content.includes(LF)) {
    signs.add("lone CR");
  }
  if (
    node?.type === "file" && truth?.type === "file" &&
    isExecutable(node) !== isExecutable(truth)
  ) {
    signs.add("mode");
  }
}
