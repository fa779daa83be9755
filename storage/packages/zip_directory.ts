// Parses the headers of a zip file. Its directory, at the end, alone has the modes.

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { toByteString } from "../../inventory/text.ts";
import { damaged, type StorageError } from "../errors.ts";
import { hasMark } from "../model/bytes.ts";

export const LOCAL_MARK = "PK\x03\x04", LOCAL_BYTES = 30;
const ENTRY_MARK = "PK\x01\x02", ENTRY_BYTES = 46;
const END_MARK = "PK\x05\x06", END_BYTES = 22;
const END64_MARK = "PK\x06\x06", LOCATOR_MARK = "PK\x06\x07";
const END64_BYTES = 56, LOCATOR_BYTES = 20;

/** So much of the end has the end record, with the longest comment and some padding. */
export const END_REACH = 2 ** 17;

const ZIP64_FIELD = 1, UNICODE_FIELD = 0x7075;
const IN_ZIP64 = 0xffffffff;

/** The systems whose entries have a Unix mode: Unix, BeOS and macOS. */
const UNIX_HOSTS = [3, 16, 19];

/** What both the local header and the directory say of a member. */
export interface ZipHeader {
  /** A byte string, as it is stored. */
  readonly name: string;
  readonly isEncrypted: boolean;
  readonly method: number;
  readonly packedSize: number;
}

export interface ZipEntry extends ZipHeader {
  readonly path: string;
  readonly crc: number;
  readonly size: number;
  /** With the bits of the type. Unset if the writer kept none. */
  readonly unixMode: number | undefined;
  /** Where its local header is. */
  readonly offset: number;
}

export interface DirectoryPlace {
  readonly start: number;
  readonly size: number;
  readonly count: number;
}

export function isZip(head: Uint8Array): boolean {
  // A writer that was ready to split the file starts with a mark of that.
  return /^PK(\x03\x04|\x05\x06|\x07\x08|00PK)/.test(
    toByteString(head.subarray(0, 6)),
  );
}

export function searchable({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

/** Reads the little-endian number of `size` bytes at `at`. */
function numberAt(bytes: Uint8Array, at: number, size: number): number {
  let number = 0;
  for (let i = at + size - 1; i >= at; i--) number = number * 256 + bytes[i];
  return number;
}

export function brokenDirectory(): StorageError {
  return damaged("as a zip file it is cut short, or its directory is broken");
}

/**
 * Finds the directory from the last bytes of a zip file, which start at `offset`.
 * An end record that does not follow its own directory is that of a stored member.
 */
export function placeOfDirectory(
  tail: Uint8Array,
  offset: number,
): DirectoryPlace {
  const bytes = searchable(tail);
  const first = Math.max(tail.length - END_REACH, 0);
  for (let end = tail.length - END_BYTES; end >= first; end--) {
    if ((end = bytes.lastIndexOf(END_MARK, end, "latin1")) < first) break;
    const end64 = end - LOCATOR_BYTES - END64_BYTES;
    const is64 = hasMark(tail, end - LOCATOR_BYTES, LOCATOR_MARK) &&
      hasMark(tail, end64, END64_MARK);
    const field = (at: number, size: number, at64: number, size64: number) =>
      is64
        ? numberAt(tail, end64 + at64, size64)
        : numberAt(tail, end + at, size);
    const start = field(16, 4, 48, 8), size = field(12, 4, 40, 8);
    if (start + size === offset + (is64 ? end64 : end)) {
      return { start, size, count: field(10, 2, 32, 8) };
    }
  }
  throw brokenDirectory();
}

function extraField(extra: Uint8Array, id: number): Uint8Array | undefined {
  for (let at = 0; at + 4 <= extra.length;) {
    const end = at + 4 + numberAt(extra, at + 2, 2);
    if (numberAt(extra, at, 2) === id) return extra.subarray(at + 4, end);
    at = end;
  }
}

/** On Unix the stored bytes are the true name. Elsewhere they are in a code page. */
function foreignPath(name: Uint8Array, extra: Uint8Array): string {
  const unicode = extraField(extra, UNICODE_FIELD);
  const isCurrent = unicode && numberAt(unicode, 1, 4) === crc32(name);
  return toByteString(isCurrent ? unicode.subarray(5) : name).replaceAll(
    "\\",
    "/",
  );
}

/** Returns how many bytes the local header at the start of `bytes` has. */
export function localHeaderSize(bytes: Uint8Array): number {
  return LOCAL_BYTES + numberAt(bytes, 26, 2) + numberAt(bytes, 28, 2);
}

/** Its `packedSize` is 0 if the header does not say. */
export function localHeader(bytes: Uint8Array): ZipHeader | undefined {
  if (!hasMark(bytes, 0, LOCAL_MARK)) return undefined;
  const packedSize = numberAt(bytes, 18, 4);
  return {
    name: toByteString(
      bytes.subarray(LOCAL_BYTES, LOCAL_BYTES + numberAt(bytes, 26, 2)),
    ),
    isEncrypted: Boolean(bytes[6] & 1),
    method: numberAt(bytes, 8, 2),
    packedSize: packedSize === IN_ZIP64 ? 0 : packedSize,
  };
}

/** Parses each entry only when it is needed: there can be millions. */
export class ZipDirectory {
  /** Where the entries start, in the order of their data. */
  readonly #starts: number[] = [];

  constructor(readonly bytes: Uint8Array, count: number) {
    let at = 0, offset = 0, isInOrder = true;
    while (at + ENTRY_BYTES <= bytes.length && hasMark(bytes, at, ENTRY_MARK)) {
      this.#starts.push(at);
      isInOrder &&= offset <= (offset = this.#numbersAt(at).offset);
      at += ENTRY_BYTES + numberAt(bytes, at + 28, 2) +
        numberAt(bytes, at + 30, 2) + numberAt(bytes, at + 32, 2);
    }
    // Old writers let the count overflow, or stop at its maximum.
    const isCounted = (this.length - count) % 2 ** 16 === 0 || count === 0xffff;
    if (at !== bytes.length || !isCounted) throw brokenDirectory();
    if (isInOrder) return;
    this.#starts.sort((a, b) =>
      this.#numbersAt(a).offset - this.#numbersAt(b).offset
    );
  }

  get length(): number {
    return this.#starts.length;
  }

  entry(index: number): ZipEntry {
    const { bytes } = this, at = this.#starts[index];
    const { name, extra } = this.#variablePartsAt(at);
    const isUnix = UNIX_HOSTS.includes(bytes[at + 5]);
    return {
      name: toByteString(name),
      path: isUnix ? toByteString(name) : foreignPath(name, extra),
      isEncrypted: Boolean(bytes[at + 8] & 1),
      method: numberAt(bytes, at + 10, 2),
      crc: numberAt(bytes, at + 16, 4),
      unixMode: isUnix && numberAt(bytes, at + 40, 2) || undefined,
      ...this.#numbersAt(at),
    };
  }

  #variablePartsAt(at: number) {
    const { bytes } = this, start = at + ENTRY_BYTES;
    const middle = start + numberAt(bytes, at + 28, 2);
    const extra = bytes.subarray(middle, middle + numberAt(bytes, at + 30, 2));
    return { name: bytes.subarray(start, middle), extra };
  }

  /** The Zip64 field has those numbers, in this order, that are too large for their own. */
  #numbersAt(at: number) {
    let taken = 0;
    const [size, packedSize, offset] = [24, 20, 42].map((place) => {
      const number = numberAt(this.bytes, at + place, 4);
      const wide = number === IN_ZIP64 &&
        extraField(this.#variablePartsAt(at).extra, ZIP64_FIELD);
      if (!wide) return number;
      if (wide.length < 8 * ++taken) throw brokenDirectory();
      return numberAt(wide, 8 * taken - 8, 8);
    });
    return { size, packedSize, offset };
  }
}
