// Tells tarballs from other packages, by name and by how they start.

import { toByteString } from "../../inventory/text.ts";
import { StorageError } from "../errors.ts";

const PACKAGES: [kind: string, start: RegExp, ending: string][] = [
  ["a zip file", /^PK[\x03\x05]/, "zip"],
  ["packed with bzip2", /^BZh/, "bz2|tbz2?|tb2"],
  ["packed with xz", /^\xfd7zXZ/, "xz|txz"],
  ["packed with zstd", /^\x28\xb5\x2f\xfd/, "zst|tzst"],
  ["packed with lzip", /^LZIP/, "lz"],
  ["packed with lzma", /^\x5d\0\0/, "lzma|tlz"],
  ["packed with compress", /^\x1f\x9d/, "z"],
  ["a 7z file", /^7z\xbc\xaf/, "7z"],
  ["a rar file", /^Rar!/, "rar"],
  ["a cpio file", /^(07070[127]|\xc7\x71)/, "cpio"],
  ["packed with gzip twice", /^\x1f\x8b/, ""],
  // These hold installed programs, so they are named only where they are given.
  ["an ar or deb file", /^!<arch>/, ""],
  ["an rpm file", /^\xed\xab\xee\xdb/, ""],
];

const ENDINGS = PACKAGES.flatMap(([, , ending]) => ending || []).join("|");
const PACKAGE_NAME = new RegExp(
  `\\.(tar|tgz|taz|gz|${ENDINGS})([.~_-][^/]*)?$`,
  "i",
);

/** Says what a package is that is no tarball. */
export function packageKind(head: Uint8Array): string | undefined {
  const start = toByteString(head.subarray(0, 8));
  return PACKAGES.find(([, shape]) => shape.test(start))?.[0];
}

/** The same by its name, for a package whose start is damaged. */
export function packageKindByName(name: string): string | undefined {
  const own = /\.([^./]+)$/.exec(name)?.[1].toLowerCase() ?? "/";
  return PACKAGES.find(([, , endings]) => endings.split("|").includes(own))
    ?.[0];
}

export function notATarball(kind?: string): StorageError {
  const hint = kind && "unpack it, and give the folder";
  const cause = `it is ${kind ?? "neither a folder nor a tarball"}`;
  return new StorageError("NOT_AN_ARCHIVE", cause, { hint });
}

/** Tells whether a file is worth looking into, as `old.zip` or `old.tgz.1` is. */
export function isPackageName(name: string): boolean {
  return PACKAGE_NAME.test(name);
}

export function isTarballName(name: string): boolean {
  return /\.(tar|tar\.gz|tgz)$/i.test(name);
}
