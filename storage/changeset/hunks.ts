// Reads the hunks of a diff, in the unified or the context format.

import { sliceText, toByteString } from "../../inventory/text.ts";
import { damaged } from "../errors.ts";
import { LF, nextLine, nextLineIn, wordsOf } from "../model/bytes.ts";

export const KEPT = 32, ADDED = 43, REMOVED = 45;
const CHANGED = 33, STAR = 42, AT = 64, BACKSLASH = 92, TAB = 9;

/** So many blank lines at the end of a patch may have been chopped off. */
const MAX_CHOPPED = 3;

export interface RawHunk {
  /** How many lines come before it, in the old file and in the new one. */
  readonly oldStart: number;
  readonly newStart: number;
  /** For each line `KEPT`, `ADDED` or `REMOVED`. */
  readonly marks: number[];
  /** Each has its line end, unless it is a last line without one. */
  readonly lines: Uint8Array[];
}

/** A hunk whose lines are places in its patch: a view of each would take longer than patching. */
export interface ParsedHunk extends Omit<RawHunk, "lines"> {
  /** For each line, where its text starts and where it ends. */
  readonly bounds: number[];
}

type Row = [mark: number, start: number, end: number];

const UNIFIED = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/;
const CONTEXT = /^\*{8,}.*\r?\n\*\*\* \d/;
const OLD_RANGE = /^\*\*\* (\d+)(?:,(\d+))? \*{4}/;
const NEW_RANGE = /^--- (\d+)(?:,(\d+))? -{4}/;

const malformed = () => damaged("a hunk of the patch is malformed");
const cutShort = () => damaged("the patch is cut short");

class HunkReader {
  at = 0;
  readonly #words: DataView;

  constructor(readonly patch: Uint8Array) {
    this.#words = wordsOf(patch);
  }

  /** Moves to the next hunk, if there is one. A header's names may hold newlines. */
  seek(): "unified" | "context" | undefined {
    for (const { patch } = this; this.at < patch.length; this.#skip()) {
      if (patch[this.at] === AT && UNIFIED.test(this.#head())) return "unified";
      if (patch[this.at] !== STAR) continue;
      const second = nextLine(patch, this.at);
      const range = toByteString(patch.subarray(second, second + 5));
      if (CONTEXT.test(`${this.#head().trimEnd()}\n${range}`)) return "context";
    }
  }

  unified(): ParsedHunk {
    const { patch } = this;
    const [, from, oldCount, to, newCount] = UNIFIED.exec(this.#head())!;
    let oldLeft = Number(oldCount ?? 1);
    let newLeft = Number(newCount ?? 1);
    const hunk = emptyHunk(Number(from), oldLeft, Number(to), newLeft);
    this.#skip();
    while (oldLeft || newLeft) {
      const isChopped = this.at === patch.length && newLeft <= MAX_CHOPPED;
      // Mailers drop the space before an empty line or a tab.
      const isBare = patch[this.at] === LF || patch[this.at] === TAB;
      const mark = isChopped || isBare ? KEPT : patch[this.at++];
      const start = isChopped ? patch.lastIndexOf(LF) : this.at;
      if (start < 0) throw cutShort();
      hunk.bounds.push(start, isChopped ? start + 1 : this.#endOfText());
      hunk.marks.push(mark);
      if (mark !== ADDED) oldLeft--;
      if (mark !== REMOVED) newLeft--;
      const isKnown = mark === KEPT || mark === ADDED || mark === REMOVED;
      if (oldLeft >= 0 && newLeft >= 0 && isKnown) continue;
      throw isChopped ? cutShort() : malformed();
    }
    return hunk;
  }

  context(): ParsedHunk {
    this.#skip();
    const old = this.#half(OLD_RANGE, REMOVED);
    const now = this.#half(NEW_RANGE, ADDED);
    const marks: number[] = [], bounds: number[] = [];
    // A half that has only context is left out.
    const context = (other: typeof old) =>
      other.rows.filter(([mark]) => mark === KEPT);
    const before = old.rows.length ? old.rows : context(now);
    const after = now.rows.length ? now.rows : context(old);
    const take = (mark: number, [, start, end]: Row) => {
      marks.push(mark);
      bounds.push(start, end);
    };
    for (let i = 0, j = 0; i < before.length || j < after.length;) {
      if (before[i] && before[i][0] !== KEPT) take(REMOVED, before[i++]);
      else if (after[j] && after[j][0] !== KEPT) take(ADDED, after[j++]);
      else if (before[i] && after[j++]) take(KEPT, before[i++]);
      else throw malformed();
    }
    const starts = emptyHunk(old.first, before.length, now.first, after.length);
    return { ...starts, marks, bounds };
  }

  #half(shape: RegExp, ownMark: number) {
    const { patch } = this;
    const range = shape.exec(this.#head());
    if (!range) throw malformed();
    this.#skip();
    const first = Number(range[1]);
    const count = Number(range[2] ?? first) - first + 1;
    const rows: Row[] = [];
    while (rows.length < count) {
      const mark = patch[this.at];
      const isKnown = mark === KEPT || mark === CHANGED || mark === ownMark;
      if (mark === LF && rows.length) {
        rows.push([KEPT, this.at, this.#endOfText()]);
      } else if (isKnown && patch[this.at + 1] === KEPT) {
        this.at += 2;
        rows.push([mark, this.at, this.#endOfText()]);
      } else if (rows.length) throw malformed();
      else break;
    }
    return { first, rows };
  }

  /** Takes the rest of a line, and the marker that says it has no line end. */
  #endOfText(): number {
    const { patch, at } = this;
    this.#skip();
    const end = this.at;
    if (end <= at || patch[end - 1] !== LF) throw cutShort();
    if (patch[end] !== BACKSLASH) return end;
    this.#skip();
    return end - 1;
  }

  #head(): string {
    const end = nextLineIn(this.#words, this.at, this.patch.length);
    return sliceText(this.patch, this.at, Math.min(end, this.at + 100));
  }

  #skip(): void {
    this.at = nextLineIn(this.#words, this.at, this.patch.length);
  }
}

/** An empty range is named by the line before it. */
function emptyHunk(
  from: number,
  old: number,
  to: number,
  now: number,
): ParsedHunk {
  const oldStart = from - (old ? 1 : 0);
  return { oldStart, newStart: to - (now ? 1 : 0), marks: [], bounds: [] };
}

export function parseHunks(patch: Uint8Array): ParsedHunk[] {
  const reader = new HunkReader(patch);
  const hunks: ParsedHunk[] = [];
  for (let end = 0, format; (format = reader.seek()); end = reader.at) {
    if (hunks.length && reader.at > end) {
      throw damaged("the patch has stray text between its hunks");
    }
    hunks.push(reader[format]());
  }
  if (patch.length && !hunks.length) throw damaged("the patch has no hunk");
  return hunks;
}

/** Gives the hunks of a patch with their lines. */
export function hunksOf(patch: Uint8Array): RawHunk[] {
  return parseHunks(patch).map(({ bounds, ...hunk }) => {
    const lineAt = (i: number) =>
      patch.subarray(bounds[2 * i], bounds[2 * i + 1]);
    return { ...hunk, lines: hunk.marks.map((_, i) => lineAt(i)) };
  });
}

export function reverseHunk(hunk: ParsedHunk): ParsedHunk {
  const opposite = (mark: number) =>
    mark === KEPT ? mark : ADDED + REMOVED - mark;
  return {
    oldStart: hunk.newStart,
    newStart: hunk.oldStart,
    marks: hunk.marks.map(opposite),
    bounds: hunk.bounds,
  };
}

/** Writes a hunk in the unified format, as a byte string. */
export function formatHunk(
  { oldStart, newStart, marks, lines }: RawHunk,
): string {
  const range = (start: number, absent: number) => {
    const count = marks.filter((mark) => mark !== absent).length;
    return count === 1 ? `${start + 1}` : `${start + (count && 1)},${count}`;
  };
  const rows = lines.map((line, i) => {
    const end = line.at(-1) === LF ? "" : "\n\\ No newline at end of file\n";
    return String.fromCharCode(marks[i]) + toByteString(line) + end;
  });
  const ranges = `-${range(oldStart, ADDED)} +${range(newStart, REMOVED)}`;
  return `@@ ${ranges} @@\n${rows.join("")}`;
}

/** Gives a patch without its header, in the unified format, as a byte string. */
export function unifiedHunks(patch: Uint8Array): string {
  const reader = new HunkReader(patch);
  return reader.seek() === "context"
    ? hunksOf(patch).map(formatHunk).join("")
    : toByteString(patch.subarray(reader.at));
}
