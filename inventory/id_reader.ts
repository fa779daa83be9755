// Reads the ids that are stored in files: id files and taglines.

import { reading } from "./errors.ts";
import { fromByteString, hasBom, toByteString, utf16Encoding } from "./text.ts";

/** An id file, or a source file to search under one of two methods. */
export type IdSource = "line" | "tagline" | "implicit";

/** The id without its prefix, or what was found plus a warning about it. */
export type IdText =
  | string
  | undefined
  | { text: string | undefined; line: number | undefined; cause: string };

const LF = 10;
const TOP_WINDOW = 1024;
const BOTTOM_WINDOW = 1026;
const TAGLINE = new TextEncoder().encode("arch-tag:");
const IMPLICIT = new TextEncoder().encode("tag:");

/** Most source files fit the scratch space, and then one read covers both ends. */
export const WINDOWS = {
  top: TOP_WINDOW,
  bottom: BOTTOM_WINDOW,
  scratch: 16384,
};

const buffer = new Uint8Array(WINDOWS.scratch);

const isPrintable = (byte: number) => byte > 32 && byte < 127;

/** Makes bytes, in place, into the printable characters that an id may hold. */
function cleanBytes(bytes: Uint8Array): string {
  let end = bytes.length;
  while (end > 0 && !isPrintable(bytes[end - 1])) end--;
  for (let at = 0; at < end; at++) if (!isPrintable(bytes[at])) bytes[at] = 95;
  return toByteString(end < bytes.length ? bytes.subarray(0, end) : bytes);
}

export function cleanId(text: string): string {
  return /[^!-~]/.test(text) ? cleanBytes(fromByteString(text)) : text;
}

/** Finds the end of a line as tla does: a NUL hides every LF after it. */
function lineEnd(bytes: Uint8Array, from: number, end: number): number {
  for (let at = from; at < end; at++) {
    if (bytes[at] === LF) return at;
    if (bytes[at] === 0) break;
  }
  return end;
}

const isBlank = (byte: number) => byte === 32 || byte === 9;
const isPunctuation = (byte: number) =>
  (byte > 32 && byte < 48) || (byte > 57 && byte < 65) ||
  (byte > 90 && byte < 97) || (byte > 122 && byte < 127);

/** Gives the offset after `word` if it stands at `at`, else -1. */
function after(word: Uint8Array, at: number, end: number): number {
  if (at + word.length > end) return -1;
  for (let i = 0; i < word.length; i++) {
    if (buffer[at + i] !== word[i]) return -1;
  }
  return at + word.length;
}

function afterKeyword(at: number, end: number, name?: Uint8Array): number {
  if (!name) return after(TAGLINE, at, end);
  let next = after(name, at, end);
  while (next >= 0 && next < end && isBlank(buffer[next])) next++;
  const dashed = next >= 0 && next < end && buffer[next] === 45;
  return dashed ? next + 1 : after(IMPLICIT, at, end);
}

/** Searches a window of the buffer. `name` is given for method implicit. */
function findTag(
  from: number,
  end: number,
  name?: Uint8Array,
): { text: string; cut: boolean } | undefined {
  for (let at = from; at < end; at = lineEnd(buffer, at, end) + 1) {
    while (at < end && (isBlank(buffer[at]) || isPunctuation(buffer[at]))) at++;
    let start = afterKeyword(at, end, name);
    if (start < 0) continue;
    while (start < end && isBlank(buffer[start])) start++;
    const stop = lineEnd(buffer, start, end);
    if (stop === start) return undefined;
    const text = cleanBytes(buffer.slice(start, stop));
    return { text, cut: stop === end };
  }
}

/** Warns of a tagline that the file's encoding hides from tla. */
function hiddenTag(size: number, name?: Uint8Array): IdText {
  const top = buffer.subarray(0, Math.min(size, TOP_WINDOW));
  const utf16 = utf16Encoding(top);
  const reason = utf16 && /tag:/.test(new TextDecoder(utf16).decode(top))
    ? "the file is UTF-16"
    : hasBom(top) && findTag(3, top.length, name)
    ? "a byte order mark (BOM) precedes it"
    : undefined;
  return reason &&
    { text: undefined, line: 1, cause: `the tagline is ignored: ${reason}` };
}

/**
 * Reads a file into `into`, or of a large one its two ends, and gives the size of
 * that. A worker gets this function as text, so it can use nothing around it.
 */
export function readEnds(
  path: string,
  into: Uint8Array,
  { top, bottom }: typeof WINDOWS,
): number {
  const file = Deno.openSync(path);
  try {
    const size = file.readSync(into) ?? 0;
    if (size <= top + bottom) return size;
    if (size < into.length) into.copyWithin(top, size - bottom, size);
    else {
      file.seekSync(-bottom, Deno.SeekMode.End);
      file.readSync(into.subarray(top, top + bottom));
    }
    return top + bottom;
  } finally {
    file.close();
  }
}

/** The buffer holds the file, or else its start and then its end. */
function tagInBuffer(size: number, name?: Uint8Array): IdText {
  const large = size >= BOTTOM_WINDOW;
  if (large) {
    // tla never sees the last byte, and starts at the first whole line.
    const start = lineEnd(buffer, size - BOTTOM_WINDOW, size - 1) + 1;
    const bottom = findTag(start, size - 1, name);
    if (bottom?.cut && buffer[size - 1] > 32) {
      const cause = "without a final newline, the tagline loses its last byte";
      return { text: bottom.text, line: undefined, cause };
    }
    if (bottom) return bottom.text;
  }
  const top = findTag(0, Math.min(size, TOP_WINDOW), name);
  if (!top) return hiddenTag(size, name);
  if (!top.cut || !large) return top.text;
  const cause = `the tagline is cut off at byte ${TOP_WINDOW}`;
  return { text: top.text, line: undefined, cause };
}

/** It changes `bytes`. */
function firstLine(bytes: Uint8Array): IdText {
  const line = bytes.subarray(0, lineEnd(bytes, 0, bytes.length));
  const cause = utf16Encoding(line)
    ? "the file is UTF-16, so the id is garbled"
    : hasBom(line) && "a byte order mark (BOM) has become part of the id";
  const text = cleanBytes(line);
  return cause ? { text, line: 1, cause } : text;
}

/** `path` gives the file's name, as a byte string or in ASCII. */
function idInBuffer(source: IdSource, path: string, size: number): IdText {
  if (source === "line") return firstLine(buffer.subarray(0, size));
  if (source === "tagline") return tagInBuffer(size);
  return tagInBuffer(
    size,
    fromByteString(path.slice(path.lastIndexOf("/") + 1)),
  );
}

/** Gives the id in what {@linkcode readEnds} has read. */
export function idInEnds(
  source: IdSource,
  path: string,
  ends: Uint8Array,
): IdText {
  buffer.set(ends);
  return idInBuffer(source, path, ends.length);
}

/** Reads an id from the regular file at `path`. */
export function readId(source: IdSource, path: string): IdText {
  return reading(path, () => {
    const size = readEnds(path, buffer, WINDOWS);
    const isCut = source === "line" && size === TOP_WINDOW + BOTTOM_WINDOW;
    return isCut
      ? firstLine(Deno.readFileSync(path))
      : idInBuffer(source, path, size);
  });
}

/** Gives the id in the content of a file. */
export function idInBytes(
  source: IdSource,
  path: string,
  content: Uint8Array,
): string | undefined {
  const room = TOP_WINDOW + BOTTOM_WINDOW;
  buffer.set(content.subarray(0, room));
  if (content.length > room) {
    buffer.set(content.subarray(-BOTTOM_WINDOW), TOP_WINDOW);
  }
  const read = source === "line"
    ? firstLine(content.slice())
    : idInBuffer(source, path, Math.min(content.length, room));
  return typeof read === "object" ? read.text : read;
}
