// Recognizes the files that may hold files, by name and by how they start.

import { toByteString } from "../../inventory/text.ts";
import { StorageError } from "../errors.ts";
import { soundsLikeArch } from "../model/arch_paths.ts";
import { hasMark } from "../model/bytes.ts";
import { isGzip } from "../tarball/gzip.ts";
import { isTar } from "../tarball/tar.ts";

/** So much of a file tells its kind. Only the start counts, and the mark of a CD image at the end. */
export const HEAD_BYTES = 32_774;
export const START_BYTES = 1082;
export const CD_MARK_AT = 32_769;

export const UNPACK = "unpack it, and give the folder";
const DECRYPT = "decrypt it, and give the result";
const MOUNT = "mount or unpack it, and give the folder";
const JOIN = "give the first piece, or the folder that has them all";

/** What a file is, and how to get at the files in it. */
export interface PackageKind {
  readonly kind: string;
  readonly hint: string;
}

const PACKAGES: [
  kind: string,
  start: RegExp,
  endings: string,
  hint?: string,
][] = [
  ["a zip file", /^PK[\x03\x05\x07]/, "zip"],
  ["packed with bzip2", /^BZh\d/, "bz2|tbz2?|tb2"],
  ["packed with xz", /^\xfd7zXZ/, "xz|txz"],
  ["packed with zstd", /^(\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18)/, "zst|tzst"],
  ["packed with lzip", /^LZIP/, "lz"],
  ["packed with lzma", /^\x5d\0\0/, "lzma|tlz"],
  ["packed with compress", /^\x1f\x9d/, "z"],
  [
    "packed with lzop, lz4 or rzip",
    /^(\x89LZO|\x04\x22\x4d\x18|RZIP|LRZI)/,
    "lzo|lz4|rz|lrz",
  ],
  ["a 7z file", /^7z\xbc\xaf/, "7z"],
  ["a rar file", /^Rar!/, "rar"],
  ["a cpio file", /^(07070[127]|\xc7\x71)/, "cpio|afio"],
  ["packed with gzip twice", /^\x1f\x8b/, ""],
  ["a deb file", /^!<arch>\ndebian/, "deb"],
  ["an rpm file", /^\xed\xab\xee\xdb/, "rpm"],
  ["a shell archive", /^(#.*\n){0,3}# This is a shell archive/, "shar"],
  ["uuencoded", /^begin(-base64)? [0-7]{3} /, "uue?"],
  [
    "a package",
    /^(MSCF|xar!|SIT!|StuffIt|ZOO |\x60\xea|[^]{2}-l[hz][\ds]-)/,
    "cab|xar|sitx?|zoo|arj|lha|lzh|ace|hqx",
  ],
  [
    "a backup of dump, dar or Windows",
    /^([^]{24}(\x6c\xea\0\0|\0\0\xea\x6c)|\0\0\0\x7b|TAPE\0)/,
    "dar|bkf",
  ],
  [
    "encrypted",
    /^(-----BEGIN (PGP MESSAGE|AGE ENC)|Salted__|U2FsdGVkX1|LUKS\xba\xbe|age-encryption|[\x8c\xc3][^]\x04|\x85[^]{2}\x03)/,
    "gpg|pgp|enc|aes|cpt|age|tc",
    DECRYPT,
  ],
  [
    "a disk image",
    /^(hsqs|sqsh|\x45\x3d\xcd\x28|QFI\xfb|KDMV|conectix|XFSB|<<< .*Disk Image)/,
    "iso|img|dmg|nrg|mdf|udf|toast|vmdk|vdi|vhdx?|qcow2?|squashfs",
    MOUNT,
  ],
];

const ENDINGS = PACKAGES.flatMap(([, , ending]) => ending || []).join("|");

const ANY_ENDING = new RegExp(`^(${ENDINGS})$`, "i");

/** Such a name is worth a look at the file, also with more after it. */
const PACKED = "tar|tgz|taz|gz|zip|bz2|tbz2?|xz|txz|zst|7z|rar|cpio|iso|z";
const PACKAGE_NAME = new RegExp(
  `\\.((${PACKED})([.~_-][^/]*)?|${ENDINGS})$`,
  "i",
);
const PIECE_NAME = new RegExp(
  `\\.(${PACKED})[._-]?(part[._-]?)?([a-z][a-z]|\\d\\d+|part\\d)$`,
  "i",
);

/** Documents that are zip files, and gpg's own files. */
const HARMLESS_NAME =
  /\.(od[tspg]|sx[wcid]|docx|xlsx|pptx|epub)$|(^|\/)(pubring|secring|trustdb)\.gpg$/i;

/** Pictures, sound, film, fonts and zlib streams look as random as ciphertext. */
const MEDIA =
  /^(\x89PNG|\xff|GIF8|ID3|OggS|RIFF|fLaC|%PDF|wOF|PACK|[CZ]WS|FLV|\x1aE\xdf\xa3|0&\xb2u|\0\0\x01|x[\x01\x5e\x9c\xda]|[^]{4}(ftyp|moov|mdat))/;

const APPLE_DOUBLE = "\0\x05\x16\x07";

/** The marks of a boot sector, HFS+, ext2, ISO 9660 and UDF, by their offsets. */
const IMAGE_MARKS = [
  [510, "\x55\xaa"],
  [1024, "H+\0"],
  [1080, "\x53\xef"],
  [CD_MARK_AT, "CD001"],
  [CD_MARK_AT, "BEA01"],
] as const;

const seen = new Uint8Array(256);

/** 1,024 random bytes have about 251 distinct values, and as many distinct steps. A table has few steps. */
function looksRandom(head: Uint8Array): boolean {
  if (head.length <= 1024 || head.subarray(0, 48).every((byte) => byte < 128)) {
    return false;
  }
  seen.fill(0);
  for (let i = 0; i < 1024; i++) {
    seen[head[i]] |= 1;
    seen[head[i + 1] - head[i] & 255] |= 2;
  }
  let both = 0;
  for (let value = 0; value < 256; value++) if (seen[value] === 3) both++;
  return both > 232;
}

function kindOfEntry(
  [kind, , , hint = UNPACK]: typeof PACKAGES[number],
): PackageKind {
  return { kind, hint };
}

/** Says what a file is that is no tarball and may hold files. Its name counts if its start tells nothing. */
export function packageKind(
  name: string,
  head: Uint8Array,
): PackageKind | undefined {
  if (HARMLESS_NAME.test(name)) return undefined;
  const start = toByteString(head.subarray(0, 200));
  const ending = /\.([^./]+)$/.exec(name)?.[1] ?? "/";
  const known = PACKAGES.find(([, shape]) => shape.test(start)) ??
    (ANY_ENDING.test(ending)
      ? PACKAGES.find(([, , own]) => RegExp(`^(${own})$`, "i").test(ending))
      : undefined);
  if (known) return kindOfEntry(known);
  if (
    IMAGE_MARKS.some(([at, mark]) => hasMark(head, at, mark)) &&
    !MEDIA.test(start)
  ) return { kind: "a disk image", hint: MOUNT };
  if (PIECE_NAME.test(name) && !isTarballName(name)) {
    return { kind: "a piece of a split file", hint: JOIN };
  }
  if (isTarballName(name) || MEDIA.test(start) || !looksRandom(head)) {
    return undefined;
  }
  const hint = "if it may hold Arch data, unpack it and give the folder";
  return { kind: "packed or encrypted in an unknown way", hint };
}

export function notATarball(
  { kind, hint }: Partial<PackageKind> = {},
): StorageError {
  const cause = `it is ${
    kind ?? "neither a folder nor a tarball nor a zip file"
  }`;
  return new StorageError("NOT_AN_ARCHIVE", cause, { hint });
}

/** Tells whether a name is that of a file that may hold files, as `old.zip` or `old.tgz.1` is. */
export function isPackageName(name: string): boolean {
  return PACKAGE_NAME.test(name) && !HARMLESS_NAME.test(name);
}

/** Tells whether a name alone suggests a package with Arch data. */
export function isArchPackageName(name: string): boolean {
  return isPackageName(name) && soundsLikeArch(name);
}

/** Tells whether a file is worth looking into. */
export function mayHoldFiles(name: string, head: Uint8Array): boolean {
  // A Mac keeps the attributes of "old.zip" in "._old.zip".
  if (hasMark(head, 0, APPLE_DOUBLE)) return false;
  return isPackageName(name) || isGzip(head) || isTar(head) ||
    Boolean(packageKind(name, head));
}

export function isTarballName(name: string): boolean {
  return /\.(tar(\.(gz|bz2|xz|zst|z))?|t(gz|bz2?|b2|xz|zst|az))$/i.test(name);
}
