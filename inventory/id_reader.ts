// Reads the ids that are stored in files: id files and taglines.

import { reading } from "./errors.ts";
import { fromByteString, hasBom, utf16Encoding } from "./text.ts";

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

// Most source files fit, and then one read covers both windows.
const buffer = new Uint8Array(16384);

const ascii = new TextDecoder();
const isPrintable = (byte: number) => byte > 32 && byte < 127;

/** Makes bytes, in place, into the printable characters that an id may hold. */
function cleanBytes(bytes: Uint8Array): string {
  let end = bytes.length;
  while (end > 0 && !isPrintable(bytes[end - 1])) end--;
  for (let at = 0; at < end; at++) if (!isPrintable(bytes[at])) bytes[at] = 95;
  return ascii.decode(end < bytes.length ? bytes.subarray(0, end) : bytes);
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

function readTag(file: Deno.FsFile, name?: Uint8Array): IdText {
  const head = buffer.subarray(0, buffer.length - BOTTOM_WINDOW);
  let size = file.readSync(head) ?? 0;
  if (size === head.length) {
    file.seekSync(-BOTTOM_WINDOW, Deno.SeekMode.End);
    size += file.readSync(buffer.subarray(size)) ?? 0;
  }
  return tagInBuffer(size, name);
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

function readLine(path: string): IdText {
  // Reading text is one call into Deno, and exact where it is plain ASCII.
  const plain = /^([ -~]*[!-~])\n/.exec(Deno.readTextFileSync(path));
  if (plain) return plain[1].replaceAll(" ", "_");
  return firstLine(Deno.readFileSync(path));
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

/** Reads an id from the regular file at `path`. */
export function readId(source: IdSource, path: string): IdText {
  return reading(path, () => {
    if (source === "line") return readLine(path);
    using file = Deno.openSync(path);
    if (source === "tagline") return readTag(file);
    const name = path.slice(path.lastIndexOf("/") + 1);
    return readTag(file, new TextEncoder().encode(name));
  });
}

/** Gives the id in the content of a file. `name` is the file's own. */
export function idInBytes(
  source: IdSource,
  name: Uint8Array,
  content: Uint8Array,
): string | undefined {
  let read: IdText;
  if (source === "line") read = firstLine(content.slice());
  else {
    const fits = content.length <= buffer.length;
    buffer.set(content.subarray(0, buffer.length));
    if (!fits) {
      buffer.set(
        content.subarray(-BOTTOM_WINDOW),
        buffer.length - BOTTOM_WINDOW,
      );
    }
    const size = Math.min(content.length, buffer.length);
    read = tagInBuffer(size, source === "implicit" ? name : undefined);
  }
  return typeof read === "object" ? read.text : read;
}
