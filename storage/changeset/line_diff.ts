// Finds the lines in which two texts differ, by Myers's search from both ends.

import { toByteString } from "../../inventory/text.ts";
import { splitLines } from "../model/bytes.ts";
import { ADDED, KEPT, type RawHunk, REMOVED } from "./hunks.ts";

const CONTEXT = 3;

/** The part of both texts that is still to be compared; the ends are outside. */
type Box = [aStart: number, aEnd: number, bStart: number, bEnd: number];

/** Finds a point on a short way through a box whose first and last lines differ. */
class Bisector {
  readonly #ahead: Int32Array;
  readonly #back: Int32Array;
  /** Past this many steps the furthest point is taken, so time stays linear. */
  readonly #patience: number;

  constructor(readonly a: Int32Array, readonly b: Int32Array) {
    this.#patience = a.length + b.length > 50_000 ? 128 : 1024;
    this.#ahead = new Int32Array(2 * this.#patience + 3);
    this.#back = new Int32Array(2 * this.#patience + 3);
  }

  split([aStart, aEnd, bStart, bEnd]: Box): [number, number] {
    const { a, b } = this;
    const width = aEnd - aStart, height = bEnd - bStart;
    const steps = Math.min(this.#patience, width + height);
    // Each array holds, by diagonal, how far the search from its end has come.
    const middle = steps + 1;
    const ahead = this.#ahead.fill(-1, 0, 2 * middle + 1);
    const back = this.#back.fill(-1, 0, 2 * middle + 1);
    let bestX = 1, bestY = 0;
    for (let step = 0; step <= steps; step++) {
      for (const own of [ahead, back]) {
        const forwards = own === ahead;
        const other = forwards ? back : ahead;
        for (let k = -step; k <= step; k += 2) {
          const left = own[middle + k - 1], above = own[middle + k + 1];
          let x = step ? -1 : 0;
          if (left >= 0 && left < width) x = left + 1;
          if (above > x && above - k <= height) x = above;
          if (x < 0) continue;
          let y = x - k;
          while (
            x < width && y < height &&
            (forwards
              ? a[aStart + x] === b[bStart + y]
              : a[aEnd - 1 - x] === b[bEnd - 1 - y])
          ) x++, y++;
          own[middle + k] = x;
          const facing = other[middle + width - height - k];
          const inRange = Math.abs(width - height - k) <= steps;
          if (inRange && facing >= 0 && x + facing >= width) {
            return forwards ? [aStart + x, bStart + y] : [aEnd - x, bEnd - y];
          }
          if (forwards && x + y > bestX + bestY) bestX = x, bestY = y;
        }
      }
    }
    return [aStart + bestX, bStart + bestY];
  }
}

function pairUp(
  a: Int32Array,
  b: Int32Array,
  pair: (i: number, j: number) => void,
): void {
  const bisector = new Bisector(a, b);
  const boxes: Box[] = [[0, a.length, 0, b.length]];
  while (boxes.length) {
    let [i, aEnd, j, bEnd] = boxes.pop()!;
    while (i < aEnd && j < bEnd && a[i] === b[j]) pair(i++, j++);
    while (i < aEnd && j < bEnd && a[aEnd - 1] === b[bEnd - 1]) {
      pair(--aEnd, --bEnd);
    }
    if (i === aEnd || j === bEnd) continue;
    const [x, y] = bisector.split([i, aEnd, j, bEnd]);
    boxes.push([i, x, j, y], [x, aEnd, y, bEnd]);
  }
}

/** Gives for each new line the old one that it is, or -1. */
export function matchLines(
  old: readonly string[],
  now: readonly string[],
): Int32Array {
  const numbers = new Map(old.map((line, i) => [line, i]));
  const b = now.map((line) => numbers.get(line) ?? -1);
  const a = old.map((line) => numbers.get(line)!);
  // A line that the other text lacks cannot match, and is kept from the search.
  const shared = new Set(b);
  const aPlaces = [...a.keys()].filter((i) => shared.has(a[i]));
  const bPlaces = [...b.keys()].filter((j) => b[j] >= 0);
  const matches = new Int32Array(now.length).fill(-1);
  pairUp(
    Int32Array.from(aPlaces, (i) => a[i]),
    Int32Array.from(bPlaces, (j) => b[j]),
    (i, j) => matches[bPlaces[j]] = aPlaces[i],
  );
  return matches;
}

/** Gives the hunks that turn one text into another. */
export function diffHunks(before: Uint8Array, after: Uint8Array): RawHunk[] {
  const old = splitLines(before), now = splitLines(after);
  const matches = matchLines(old.map(toByteString), now.map(toByteString));
  const hunks: RawHunk[] = [];
  /** The old lines before this one are in a hunk, or need not be. */
  let shown = 0;
  const put = (mark: number, line: Uint8Array) => {
    hunks.at(-1)!.marks.push(mark);
    hunks.at(-1)!.lines.push(line);
  };
  const keepUpTo = (end: number) => {
    while (hunks.length && shown < end) put(KEPT, old[shown++]);
  };
  for (let i = 0, j = 0; i < old.length || j < now.length;) {
    if (matches[j] === i) {
      i++, j++;
      continue;
    }
    if (!hunks.length || i - shown > 2 * CONTEXT) {
      keepUpTo(shown + CONTEXT);
      shown = Math.max(i - CONTEXT, 0);
      const newStart = j - (i - shown);
      hunks.push({ oldStart: shown, newStart, marks: [], lines: [] });
    }
    keepUpTo(i);
    let next = j;
    while (matches[next] < 0) next++;
    while (i < (matches[next] ?? old.length)) put(REMOVED, old[i++]);
    while (j < next) put(ADDED, now[j++]);
    shown = i;
  }
  keepUpTo(Math.min(shown + CONTEXT, old.length));
  return hunks;
}
