// Knows the files that the format of an archive has, under any worn spelling.

import { toByteString } from "../../inventory/text.ts";
import { isSpellingOf } from "./arch_paths.ts";

export const LISTING = ".listing";
export const META_FILES = ["name", "mirror", "signed-archive", "http-blows"];
export const REVISION_FILES = [
  "log",
  "checksum",
  "checksum.cacherev",
  "CONTINUATION",
  "ancestry.gz",
  "ancestry.gz.checksum",
];
export const TARBALL_ENDINGS = [".patches.tar.gz", ".src.tar.gz", ".tar.gz"];

function isAmong(names: readonly string[], stored: string): boolean {
  return names.includes(stored) ||
    [...names, LISTING].some((name) => isSpellingOf(stored, name));
}

export function isMetaFile(stored: string): boolean {
  return isAmong(META_FILES, stored);
}

/** Returns a test for the files in the folder of a revision, which is named without its archive. */
export function revisionFileTest(
  revision: string,
): (stored: string) => boolean {
  const names = [
    ...REVISION_FILES,
    ...TARBALL_ENDINGS.map((ending) => revision + ending),
  ];
  return (stored) => isAmong(names, stored);
}

/** Tells whether a name is one that larch wrote into any folder of an archive. */
export function isLarchFile(stored: string): boolean {
  return isAmong(["=README", "+version-lock"], stored);
}

/** The names under which a downloader saves the index page of a folder. */
export const SAVED_PAGES = ["index.html", "index.htm"];

/** Tells, by its name and its start, whether a file may say what its folder held. */
export function isSavedListing(name: string, head: Uint8Array): boolean {
  if (name === LISTING) return true;
  return SAVED_PAGES.includes(name) &&
    /Index of|Directory listing|Listing of|Parent Directory|<pre\b/i
      .test(toByteString(head.subarray(0, 1024)));
}
