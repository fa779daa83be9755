// Operations on byte arrays.

import { Buffer } from "node:buffer";
import { decodeText, toByteString } from "../../inventory/text.ts";

/** Copies bytes, so that a part does not keep a whole tarball alive. */
export function copyBytes(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  return new Uint8Array(bytes);
}

/** Smaller arrays are not worth freeing. Tests set this to 0, to show a use after free. */
export const FREEING = { minBytes: 4096 };

/**
 * Frees bytes at once, and leaves every view of them empty. The garbage collector
 * would let hundreds of megabytes pile up first. A part of a larger buffer is left
 * alone; the one extra byte that `gunzip` allocates does not count.
 */
export function free({ buffer, length }: Uint8Array): void {
  const isWhole = length + 1 >= buffer.byteLength;
  if (isWhole && length > FREEING.minBytes) (buffer as ArrayBuffer).transfer(0);
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && !Buffer.compare(a, b);
}

/** Tells whether the byte string `mark` stands at `at`. */
export function hasMark(bytes: Uint8Array, at: number, mark: string): boolean {
  for (let i = 0; i < mark.length; i++) {
    if (bytes[at + i] !== mark.charCodeAt(i)) return false;
  }
  return true;
}

export function joinBytes(parts: readonly ArrayLike<number>[]): Uint8Array {
  const all = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}

export const LF = 10, CR = 13;

/** Turns each CRLF into LF. */
export function withoutCrlf(bytes: Uint8Array): Uint8Array {
  if (!bytes.includes(CR)) return bytes;
  return bytes.filter((byte, at) =>
    byte !== CR || (at + 1 < bytes.length && bytes[at + 1] !== LF)
  );
}

/** Tells whether two texts are the same but for their line ends. */
export function sameLines(a: Uint8Array, b: Uint8Array): boolean {
  if (!a.includes(CR) && !b.includes(CR)) return sameBytes(a, b);
  const plain = (text: Uint8Array) =>
    toByteString(text).replace(/[\r\n]+/g, "\n").trimEnd();
  return plain(a) === plain(b);
}

export function nextLine(bytes: Uint8Array, at: number): number {
  return bytes.indexOf(LF, at) + 1 || bytes.length;
}

/** Splits at LF alone. Each line keeps its end. */
export function splitLines(bytes: Uint8Array): Uint8Array[] {
  const lines: Uint8Array[] = [];
  for (let at = 0; at < bytes.length;) {
    lines.push(bytes.subarray(at, at = nextLine(bytes, at)));
  }
  return lines;
}

/** Decides as git does, by a NUL near the start. */
export function isBinary(bytes: Uint8Array): boolean {
  return bytes.subarray(0, 8000).includes(0);
}

// What follows works on four bytes at a time. Scanning lines is most of a patch's
// time, and on a short line a call of `indexOf` or `set` costs more than the line.

export function wordsOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Gives a word with the top bit set in each byte that is LF. */
function lineEndsAt(words: DataView, at: number): number {
  const bits = words.getInt32(at, true) ^ 0x0a0a0a0a;
  return ~(((bits & 0x7f7f7f7f) + 0x7f7f7f7f) | bits) & 0x80808080;
}

/** Like {@linkcode nextLine}, in bytes that end at `end`. */
export function nextLineIn(words: DataView, at: number, end: number): number {
  while (at + 4 <= end && !lineEndsAt(words, at)) at += 4;
  while (at < end) if (words.getUint8(at++) === LF) return at;
  return end;
}

/** Gives where the line is that comes `count` lines after the one at `at`, or -1. */
export function skipLines(
  words: DataView,
  at: number,
  end: number,
  count: number,
): number {
  for (; count > 16 && at + 16 < end; at += 16) {
    const ends = (lineEndsAt(words, at) >>> 7) +
      (lineEndsAt(words, at + 4) >>> 7) +
      (lineEndsAt(words, at + 8) >>> 7) + (lineEndsAt(words, at + 12) >>> 7);
    count -= Math.imul(ends, 0x01010101) >>> 24;
  }
  for (; count > 0 && at < end; count--) at = nextLineIn(words, at, end);
  return count ? -1 : at;
}

/** Tells whether `a` from `at` up to `end` is in `b` at `other`. Both must be long enough. */
export function sameRange(
  a: DataView,
  at: number,
  end: number,
  b: DataView,
  other: number,
): boolean {
  for (; at + 4 <= end; at += 4, other += 4) {
    if (a.getInt32(at, true) !== b.getInt32(other, true)) return false;
  }
  while (at < end) if (a.getUint8(at++) !== b.getUint8(other++)) return false;
  return true;
}

/** Copies `from` between `at` and `end` into `to` at `place`, and gives where it ends there. */
export function copyRange(
  from: DataView,
  at: number,
  end: number,
  to: DataView,
  place: number,
): number {
  for (; at + 4 <= end; at += 4, place += 4) {
    to.setInt32(place, from.getInt32(at, true), true);
  }
  while (at < end) to.setUint8(place++, from.getUint8(at++));
  return place;
}

/** Returns the text of one line, without its line end. */
export function lineText(line: Uint8Array): string {
  return decodeText(line).replace(/\r?\n$/, "");
}
