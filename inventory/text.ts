// Arch data is bytes. A "byte string" holds one byte in each character, so
// that string methods and maps work on data in any encoding.

import { Buffer } from "node:buffer";

// What `toString("latin1")` calls, without making a Buffer first.
const { latin1Slice } = Buffer.prototype as unknown as {
  latin1Slice(this: Uint8Array, start: number, end: number): string;
};
const encoder = new TextEncoder();
const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export const UTF8_BOM = "\xef\xbb\xbf";

export function isAscii(text: string): boolean {
  return !/[^\0-\x7f]/.test(text);
}

/** Gives each byte as one character. `TextDecoder("latin1")` would remap some. */
export function toByteString(bytes: Uint8Array): string {
  return latin1Slice.call(bytes, 0, bytes.length);
}

export function sliceText(bytes: Uint8Array, start: number, end: number) {
  return latin1Slice.call(bytes, start, end);
}

export function fromByteString(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** Gives the byte string of `text` in UTF-8. */
export function utf8Bytes(text: string): string {
  return isAscii(text) ? text : toByteString(encoder.encode(text));
}

export function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Decodes strict UTF-8, else Latin-1. */
export function decodeText(bytes: Uint8Array): string {
  return decodeUtf8(bytes) ?? toByteString(bytes);
}

export function decodeByteString(text: string): string {
  return isAscii(text) ? text : decodeText(fromByteString(text));
}

export function hasBom(bytes: Uint8Array): boolean {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
}

/** Recognizes UTF-16 by its mark, or by the NULs of two ASCII characters. */
export function utf16Encoding(bytes: Uint8Array): string | undefined {
  const [a, b, c, d] = bytes;
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) {
    return "utf-16le";
  }
  if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) {
    return "utf-16be";
  }
}

/** Decodes a file that an editor may have saved with a BOM or as UTF-16. */
export function decodeEdited(bytes: Uint8Array): string {
  const utf16 = utf16Encoding(bytes);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  return decodeText(hasBom(bytes) ? bytes.subarray(3) : bytes);
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Quotes a value for a message: escaped, and cut if it is very long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 500 ? `${text.slice(0, 500)}…` : text);
}

/**
 * Decodes text that is UTF-8, UTF-16 or else in `encoding`. It gives `undefined`
 * where only a guess is left.
 */
export function decodeKnown(
  bytes: Uint8Array,
  encoding: string | undefined,
): string | undefined {
  if (utf16Encoding(bytes)) return decodeEdited(bytes);
  const bare = hasBom(bytes) ? bytes.subarray(3) : bytes;
  const utf8 = decodeUtf8(bare);
  if (encoding === undefined) return utf8;
  const decoder = new TextDecoder(encoding, { fatal: true });
  // ISO-2022-JP has only 7-bit bytes, so it passes for UTF-8.
  const isShifted = decoder.encoding === "iso-2022-jp" && bare.includes(0x1b);
  if (utf8 !== undefined && !isShifted) return utf8;
  try {
    return decoder.encoding.startsWith("utf-16") ? utf8 : decoder.decode(bare);
  } catch {
    return utf8;
  }
}

/** Decodes a log as `decodeKnown` does, and else as Latin-1. */
export function decodeLog(
  bytes: Uint8Array,
  encoding: string | undefined,
): string {
  return decodeKnown(bytes, encoding) ?? decodeEdited(bytes);
}
