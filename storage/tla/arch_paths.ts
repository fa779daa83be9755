// Tells Arch data from all else by its path alone, also where the names are worn.

import { INDEX_FILE } from "../format/changeset.ts";
import { isLevel, withoutPercent } from "../format/names.ts";
import { ARCHIVE_MARKS } from "../system/target.ts";

function unworn(name: string): string {
  return withoutPercent(name).toLowerCase();
}

export function isArchiveMark(name: string): boolean {
  return ARCHIVE_MARKS.includes(unworn(name));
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
      isLock(name) || [INDEX_FILE, "{arch}"].includes(unworn(name));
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
