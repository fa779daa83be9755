// Fits a diff to bytes: exactly, or else wherever GNU patch would put it.

import { fromByteString, toByteString } from "../../inventory/text.ts";
import { damaged, ownError, StorageError } from "../errors.ts";
import {
  copyRange,
  CR,
  joinBytes,
  LF,
  nextLine,
  sameBytes,
  sameRange,
  skipLines,
  splitLines,
  wordsOf,
} from "../model/bytes.ts";
import {
  ADDED,
  hunksOf,
  KEPT,
  type ParsedHunk,
  parseHunks,
  type RawHunk,
  REMOVED,
  reverseHunk,
} from "./hunks.ts";

/** Replaces the bytes from `start` up to `end` of the base. */
export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly added: Uint8Array;
}

/** A run of lines that a patch replaces. */
export interface Edit extends Splice {
  /** How many lines of the old file come before it. */
  readonly line: number;
  readonly removedLines: number;
  readonly addedLines: number;
}

/** An edit whose added lines are still in the patch, as the bounds of a hunk give them. */
interface Run {
  readonly line: number;
  readonly start: number;
  end: number;
  removedLines: number;
  readonly bounds: number[];
}

export interface Patched {
  readonly content: Uint8Array;
  /** What was changed, if each hunk fitted where it says. */
  readonly edits?: readonly Edit[];
}

const AT = 64;
const MAX_FUZZ = 2;

/** Bounds the search that a hostile patch can cause, in compared lines. */
const MAX_COMPARISONS = 2e8;

function misfit(line: number): StorageError {
  return damaged(`the patch does not fit at line ${line + 1}`);
}

/** Gives the runs of changed lines, if each hunk fits where it says. */
function exactRuns(
  source: Uint8Array,
  patch: Uint8Array,
  hunks: readonly ParsedHunk[],
): Run[] {
  const runs: Run[] = [], size = source.length;
  const sourceWords = wordsOf(source), patchWords = wordsOf(patch);
  let position = 0, line = 0;
  for (const { oldStart, marks, bounds } of hunks) {
    position = skipLines(sourceWords, position, size, oldStart - line);
    line = oldStart;
    if (position < 0) throw misfit(line);
    let run: Run | undefined;
    for (let i = 0; i < marks.length; i++) {
      const mark = marks[i], start = bounds[2 * i], end = bounds[2 * i + 1];
      if (mark === KEPT) run = undefined;
      else if (!run) {
        run = {
          line,
          start: position,
          end: position,
          removedLines: 0,
          bounds: [],
        };
        runs.push(run);
      }
      if (mark === ADDED) {
        run!.bounds.push(start, end);
        continue;
      }
      const next = position + end - start;
      const fits =
        (endsLine(patch, start, end) ? next <= size : next === size) &&
        sameRange(patchWords, start, end, sourceWords, position);
      if (!fits) throw misfit(line);
      position = next;
      line++;
      if (!run) continue;
      run.end = position;
      run.removedLines++;
    }
  }
  return runs;
}

function endsLine(patch: Uint8Array, start: number, end: number): boolean {
  return end > start && patch[end - 1] === LF;
}

function sizeOfLines(bounds: readonly number[]): number {
  let size = 0;
  for (let i = 0; i < bounds.length; i += 2) size += bounds[i + 1] - bounds[i];
  return size;
}

function applyRuns(
  source: Uint8Array,
  patch: Uint8Array,
  runs: readonly Run[],
): Patched {
  let size = source.length, copied = 0, at = 0;
  for (const { start, end, bounds } of runs) {
    size += sizeOfLines(bounds) - (end - start);
  }
  const content = new Uint8Array(size), edits: Edit[] = [];
  const contentWords = wordsOf(content), patchWords = wordsOf(patch);
  for (const { line, start, end, removedLines, bounds } of runs) {
    content.set(source.subarray(copied, start), at);
    const first = at += start - copied, addedLines = bounds.length / 2;
    for (let i = 0; i < bounds.length; i += 2) {
      at = copyRange(patchWords, bounds[i], bounds[i + 1], contentWords, at);
    }
    const added = content.subarray(first, at);
    edits.push({ start, end, added, line, removedLines, addedLines });
    copied = end;
  }
  content.set(source.subarray(copied), at);
  return { content, edits };
}

/** Counts the lines of context above and below the changes of a hunk. */
function contextOf(
  { marks }: RawHunk | ParsedHunk,
): [above: number, below: number] {
  const isChange = (mark: number) => mark !== KEPT;
  const last = marks.findLastIndex(isChange);
  return [marks.findIndex(isChange), marks.length - 1 - last];
}

/** Tells whether GNU patch would also leave these runs as they are. */
function isPlain(
  source: Uint8Array,
  patch: Uint8Array,
  hunks: ParsedHunk[],
  runs: Run[],
): boolean {
  const gluesLines = ({ start, end, bounds }: Run) =>
    (start > 0 && source[start - 1] !== LF) ||
    (end < source.length && bounds.length > 0 &&
      !endsLine(patch, bounds.at(-2)!, bounds.at(-1)!));
  if (!runs.length || runs.some(gluesLines)) return !runs.length;
  // Less context below than above means that the file ends there.
  return hunks.every((hunk, i) => {
    const [above, below] = contextOf(hunk);
    if (below >= above) return true;
    const rest = hunk.bounds.slice(hunk.bounds.length - 2 * below);
    const end = runs.at(-1)!.end + sizeOfLines(rest);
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
    parts.push(source.subarray(copied, start), added);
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

  apply(hunk: RawHunk): void {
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

  #locate(hunk: RawHunk): number {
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
  const exact = isLiteral ? patch : restored, hunks = parseHunks(exact);
  try {
    const runs = exactRuns(source, exact, hunks);
    if (isLiteral || isPlain(source, exact, hunks, runs)) {
      return applyRuns(source, exact, runs);
    }
  } catch (error) {
    ownError(error);
  }
  const fit = new LooseFit(source);
  for (const hunk of hunksOf(restored)) fit.apply(hunk);
  return { content: fit.finish() };
}

/** Gives what a patch was applied to. It must fit exactly. */
export function undoPatch(result: Uint8Array, patch: Uint8Array): Uint8Array {
  const restored = withoutConversion(patch);
  const hunks = parseHunks(restored).map(reverseHunk);
  return applyRuns(result, restored, exactRuns(result, restored, hunks))
    .content;
}
