// Fits a diff to bytes: exactly, or else wherever GNU patch would put it.

import { fromByteString, toByteString } from "../../inventory/text.ts";
import { damaged, ownError, StorageError } from "../errors.ts";
import {
  joinBytes,
  LF,
  nextLine,
  sameBytes,
  skipLines,
  splitLines,
} from "./bytes.ts";
import {
  ADDED,
  type Hunk,
  KEPT,
  parseHunks,
  REMOVED,
  reverseHunk,
} from "./hunks.ts";

/** Replaces the bytes from `start` up to `end` of the base. */
export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly added: readonly Uint8Array[];
}

/** A run of lines that a patch replaces. */
export interface Edit extends Splice {
  /** How many lines of the old file come before it. */
  readonly line: number;
  end: number;
  removed: number;
  readonly added: Uint8Array[];
}

export interface Patched {
  readonly content: Uint8Array;
  /** What was changed, if each hunk fitted where it says. */
  readonly edits?: readonly Edit[];
}

const CR = 13, AT = 64;
const MAX_FUZZ = 2;

/** Bounds the search that a hostile patch can cause, in compared lines. */
const MAX_COMPARISONS = 2e8;

function misfit(line: number): StorageError {
  return damaged(`the patch does not fit at line ${line + 1}`);
}

function exactEdits(source: Uint8Array, hunks: readonly Hunk[]): Edit[] {
  const edits: Edit[] = [];
  let position = 0, line = 0;
  for (const { oldStart, marks, lines } of hunks) {
    position = skipLines(source, position, oldStart - line);
    line = oldStart;
    if (position < 0) throw misfit(line);
    let edit: Edit | undefined;
    for (let i = 0; i < marks.length; i++) {
      const mark = marks[i], text = lines[i];
      if (mark === KEPT) edit = undefined;
      else if (!edit) {
        edit = { line, start: position, end: position, removed: 0, added: [] };
        edits.push(edit);
      }
      if (mark === ADDED) {
        edit!.added.push(text);
        continue;
      }
      for (let at = 0; at < text.length; at++) {
        if (text[at] !== source[position++]) throw misfit(line);
      }
      const isWhole = text[text.length - 1] === LF;
      if (!isWhole && position !== source.length) throw misfit(line);
      line++;
      if (!edit) continue;
      edit.end = position;
      edit.removed++;
    }
  }
  return edits;
}

/** Counts the lines of context above and below the changes of a hunk. */
function contextOf({ marks }: Hunk): [above: number, below: number] {
  const isChange = (mark: number) => mark !== KEPT;
  const last = marks.findLastIndex(isChange);
  return [marks.findIndex(isChange), marks.length - 1 - last];
}

/** Tells whether GNU patch would also leave these edits as they are. */
function isPlain(source: Uint8Array, hunks: Hunk[], edits: Edit[]): boolean {
  const gluesLines = ({ start, end, added }: Edit) =>
    (start > 0 && source[start - 1] !== LF) ||
    (end < source.length && added.length > 0 && added.at(-1)!.at(-1) !== LF);
  if (!edits.length || edits.some(gluesLines)) return !edits.length;
  // Less context below than above means that the file ends there.
  return hunks.every((hunk, i) => {
    const [above, below] = contextOf(hunk);
    if (below >= above) return true;
    const rest = hunk.lines.slice(hunk.lines.length - below);
    const end = rest.reduce((at, line) => at + line.length, edits.at(-1)!.end);
    return i === hunks.length - 1 && end === source.length;
  });
}

export function spliced(
  source: Uint8Array,
  edits: readonly Splice[],
): Uint8Array {
  const parts: Uint8Array[] = [];
  let copied = 0;
  for (const { start, end, added } of edits) {
    parts.push(source.subarray(copied, start));
    for (const line of added) parts.push(line);
    copied = end;
  }
  parts.push(source.subarray(copied));
  return joinBytes(parts);
}

/** Applies hunks one by one, each at the nearest place where it fits. */
class LooseFit {
  readonly #input: Uint8Array[];
  readonly #output: Uint8Array[] = [];
  /** The lines before this one are dealt with. */
  #done = 0;
  /** By how many lines the last hunk was off. */
  #drift = 0;
  #comparisons = 0;

  constructor(source: Uint8Array) {
    this.#input = splitLines(source);
  }

  apply(hunk: Hunk): void {
    let at = this.#locate(hunk);
    const lastOld = hunk.marks.findLastIndex((mark) => mark !== ADDED);
    hunk.marks.forEach((mark, i) => {
      if (mark !== KEPT) {
        if (at < this.#done) throw misfit(hunk.oldStart);
        this.#copyUpTo(at);
        if (mark === REMOVED) this.#done++;
        else if (i > lastOld) this.#put(hunk.lines[i]);
        // Inside a hunk, patch does not end an unended line first.
        else this.#output.push(hunk.lines[i]);
      }
      if (mark !== ADDED) at++;
    });
  }

  finish(): Uint8Array {
    this.#copyUpTo(this.#input.length);
    return joinBytes(this.#output);
  }

  #copyUpTo(line: number): void {
    const end = Math.min(line, this.#input.length);
    for (let at = this.#done; at < end; at++) this.#put(this.#input[at]);
    this.#done = Math.max(this.#done, line);
  }

  #put(line: Uint8Array): void {
    const last = this.#output.at(-1);
    if (last && last.at(-1) !== LF) this.#output.push(Uint8Array.of(LF));
    this.#output.push(line);
  }

  #locate(hunk: Hunk): number {
    const { oldStart, marks, lines } = hunk;
    const wanted = lines.filter((_, i) => marks[i] !== ADDED);
    const guess = oldStart + this.#drift;
    if (!wanted.length) return guess;
    const [above, below] = contextOf(hunk);
    if (above < 0) throw damaged("a hunk of the patch changes nothing");
    const context = Math.max(above, below);
    for (let fuzz = 0; fuzz <= Math.min(MAX_FUZZ, context); fuzz++) {
      // Fuzz ignores the outermost context. A side with less than that is short
      // because the file ended there, so the hunk belongs at that end.
      const top = fuzz + above - context;
      const bottom = fuzz + below - context;
      const last = this.#input.length - wanted.length;
      let places: Iterable<number>;
      if (top < 0 && oldStart <= 0) places = this.#done <= above ? [0] : [];
      else if (bottom < 0) places = last >= this.#done ? [last] : [];
      else places = this.#outwards(guess, last + bottom);
      const from = Math.max(top, 0);
      const to = wanted.length - Math.max(bottom, 0);
      for (const at of places) {
        if (!this.#matches(wanted, from, to, at)) continue;
        this.#drift = at - oldStart;
        return at;
      }
    }
    throw misfit(oldStart);
  }

  /** Gives the places around `guess`, nearest first and later before earlier. */
  *#outwards(guess: number, last: number): Generator<number> {
    const first = this.#done;
    const reach = Math.max(last - guess, guess - first);
    const nearest = guess > last ? guess - last : Math.min(guess - first, 0);
    if (reach - nearest > MAX_COMPARISONS) return;
    for (let offset = nearest; offset <= reach; offset++) {
      if (guess + offset <= last && guess + offset >= 0) yield guess + offset;
      if (guess - offset >= first) yield guess - offset;
    }
  }

  #matches(wanted: Uint8Array[], from: number, to: number, at: number) {
    for (let i = from; i < to; i++) {
      if (++this.#comparisons > MAX_COMPARISONS) {
        const cause = "the search for where the patch fits takes too long";
        throw new StorageError("LIMIT_EXCEEDED", cause);
      }
      const line = this.#input[at + i];
      if (!line || !sameBytes(line, wanted[i])) return false;
    }
    return true;
  }
}

/** Three lines of header that end in CRLF show that line ends were converted. */
function withoutConversion(patch: Uint8Array): Uint8Array {
  for (let line = 0, at = 0; line < 3; line++) {
    at = nextLine(patch, at);
    if (patch[at - 2] !== CR || patch[0] === AT) return patch;
  }
  return fromByteString(toByteString(patch).replaceAll("\r\n", "\n"));
}

/** With `isLiteral`, hunks that match where they say are taken without question. */
export function applyPatch(
  source: Uint8Array,
  patch: Uint8Array,
  isLiteral = false,
): Patched {
  const restored = withoutConversion(patch);
  let hunks = parseHunks(isLiteral ? patch : restored);
  try {
    const edits = exactEdits(source, hunks);
    if (isLiteral || isPlain(source, hunks, edits)) {
      return { content: spliced(source, edits), edits };
    }
  } catch (error) {
    ownError(error);
  }
  if (restored !== patch) hunks = parseHunks(restored);
  const fit = new LooseFit(source);
  for (const hunk of hunks) fit.apply(hunk);
  return { content: fit.finish() };
}

/** Gives what a patch was applied to. It must fit exactly. */
export function undoPatch(result: Uint8Array, patch: Uint8Array): Uint8Array {
  const hunks = parseHunks(withoutConversion(patch)).map(reverseHunk);
  return spliced(result, exactEdits(result, hunks));
}
