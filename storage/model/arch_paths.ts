// The fixed paths of Arch data, and tests that recognize it by path alone.

import { isLevel } from "./names.ts";
import { baseName, parentOf } from "./paths.ts";

export const INDEX_FILE = "mod-files-index";
export const TREE_MARK = "{arch}/.arch-project-tree";
export const ARCHIVE_MARKS = [".archive-version", "=meta-info"];
export const PATCH_SET = ",,patch-set";
export const PRISTINE_TREES = "{arch}/++pristine-trees";
export const RULES = "{arch}/=tagging-method";

/** Tells whether a path belongs to Arch itself and not to the project. */
export function isControlPath(path: string): boolean {
  return /(^|\/)(\{arch\}|\.arch-ids|\.arch-inventory)(\/|$)/.test(path);
}

const PATCH_LOG =
  /^\{arch\}\/[^/]+\/[^/]+\/([^/]+)\/([^/]+)\/patch-log\/(base-0|(?:patch|version|versionfix)-\d+)$/;

/** Returns the full name of the revision whose log has this path in a tree. */
export function revisionOfLog(path: string): string | undefined {
  const match = PATCH_LOG.exec(path);
  return match ? `${match[2]}/${match[1]}--${match[3]}` : undefined;
}

export function isRulesFile(path: string): boolean {
  return path === RULES || baseName(path) === ".arch-inventory";
}

const RECORD =
  /(^|\/)\.arch-ids\/([^/]*\.id|=(id|all|default|dont-care))$|^\{arch\}\/(\.arch-project-tree|\+\+default-version|\+ancestry(\.gz(\.checksum)?)?)$/s;

/** Tells whether a file is one that tla or baz keeps for itself in a tree: an id, a log or a mark. */
export function isTreeRecord(path: string): boolean {
  return PATCH_LOG.test(path) || RECORD.test(path);
}

/** Tells whether a file is the project's own, such as a hook, and lies among the control files. */
export function isOwnControlFile(path: string): boolean {
  return !isTreeRecord(path) && isControlPath(path) && !isRulesFile(path);
}

/** Undoes the `%XX` escapes of a URL. */
export function withoutPercent(name: string): string {
  if (!name.includes("%")) return name;
  return name.replace(
    /%([2-7][\da-f])/gi,
    (_, hex) => String.fromCharCode(parseInt(hex, 16)),
  );
}

/** Tells whether a file's name is `name`, but for letter case and `%XX` escapes. */
export function isSpellingOf(stored: string, name: string): boolean {
  const folded = name.toLowerCase();
  return stored.toLowerCase() === folded ||
    withoutPercent(stored).toLowerCase() === folded;
}

export function isInArchFolder(path: string): boolean {
  return path === "{arch}" || path.startsWith("{arch}/");
}

/** Tells whether a path holds tla's local state, which belongs to no revision. */
export function isLocalState(path: string): boolean {
  return /^(,,|\{arch\}\/(,,|\+\+))/.test(path);
}

/** Tells whether a file is one in which tla lists all files of a tree. */
export function isTreeListing(path: string): boolean {
  return /\/,,(index|index-by-name|inode-sigs\/[^/]+)$/.test(path);
}

/** Bazaar's own, such as `{arch}/+ancestry`. Exported ids can depend on these. */
export function isBazaarState(path: string): boolean {
  return path.startsWith("{arch}/+");
}

/** Returns a name without what wear can change: its letter case and `%XX` escapes. */
export function unworn(name: string): string {
  return withoutPercent(name).toLowerCase();
}

export function isLibrarySetting(name: string): boolean {
  return ["=greedy", "=sparse"].includes(unworn(name));
}

export function isArchiveMark(name: string): boolean {
  return ARCHIVE_MARKS.includes(unworn(name));
}

/** Tells whether the name of a file suggests Arch data, where its content cannot be read. */
export function soundsLikeArch(name: string): boolean {
  return /(?<![a-z])arch(ives?)?(?![a-z])|@.*--/i.test(name);
}

export function isVersionFolder(path: string): boolean {
  return /--\d[\d.-]*$/.test(withoutPercent(path));
}

export function isLevelFolder(name: string): boolean {
  return isLevel(unworn(name));
}

/** Tells whether a file in the folder of a level is one of that revision's tarballs. */
export function isRevisionTarball(level: string, name: string): boolean {
  return unworn(name).includes(`--${unworn(level)}.`);
}

/** Tells whether a folder has the changes that `tla undo` has set aside. */
export function isUndoFolder(name: string): boolean {
  return /^,,undo-\d+$/.test(name);
}

/** Tells whether a path in a checkout is the message that `tla make-log` starts. */
export function isLogDraft(path: string): boolean {
  return /^\+\+log\.[^/]*[^/~]$/.test(path);
}

/** A lock holds what a commit had written when it broke off. */
export function isLock(name: string): boolean {
  return /^\+\+(revision|version)-lock/.test(name);
}

/** Tells whether a folder is named as a library names the trees of a version. */
export function isLibraryTree(version: string, name: string): boolean {
  return name.startsWith(`${version}--`) &&
    isLevel(name.slice(version.length + 2));
}

/**
 * What a path is part of. `top` is the folder of the archive or the checkout. `ids`
 * alone are no history: many a release was packed with them.
 */
export interface ArchPart {
  readonly kind: "archive" | "checkout" | "ids" | "other";
  readonly top: string;
}

export function isHistory(part: ArchPart | undefined): boolean {
  return part !== undefined && part.kind !== "ids";
}

/** Every path that {@linkcode archPartOf} takes has one of these. */
const SIGN = /[{=%]|\.arch|-\d|-index/i;

/** Gives `undefined` unless a path is Arch data. The working files of a checkout do not show it. */
export function archPartOf(path: string): ArchPart | undefined {
  if (!SIGN.test(path)) return undefined;
  const names = path.split("/");
  for (const [i, name] of names.entries()) {
    const next = names[i + 1] ?? "";
    const isOther = isLibraryTree(name, next) ||
      (isLevelFolder(next) && isVersionFolder(name)) ||
      (isLevelFolder(name) && isRevisionTarball(name, next)) ||
      isLock(name) || isUndoFolder(name) ||
      [INDEX_FILE, "{arch}"].includes(unworn(name));
    const kind = name === "{arch}"
      ? "checkout"
      : isArchiveMark(name)
      ? "archive"
      : isOther
      ? "other"
      : [".arch-ids", ".arch-inventory"].includes(name) && "ids";
    if (kind) return { kind, top: names.slice(0, i).join("/") };
  }
}

/** Returns an {@linkcode archPartOf} that is faster where paths come folder by folder. */
export function archPartFinder(): typeof archPartOf {
  let folder = "", part: ArchPart | undefined;
  return (path) => {
    const parent = parentOf(path);
    if (parent !== folder) part = archPartOf(folder = parent);
    return isHistory(part) ? part : archPartOf(path);
  };
}
