// Turns the hunks of a patch into ranges and numbered lines, for showing it.

import { copyBytes, lineText } from "../model/bytes.ts";
import { ADDED, type RawHunk, REMOVED } from "./hunks.ts";

/** A line of a {@linkcode Hunk}. */
export interface HunkLine {
  /** What the patch does with it. */
  readonly type: "context" | "add" | "delete";
  /** Its number in the old file, from 1. An added line has none. */
  readonly oldLine: number | undefined;
  /** Its number in the new file, from 1. A deleted line has none. */
  readonly newLine: number | undefined;
  /** Its text, without the line end: UTF-8 if it is valid, else Latin-1. */
  readonly text: string;
  /** Its exact bytes, with the line end if it has one. */
  readonly bytes: Uint8Array<ArrayBuffer>;
}

/** One part of a patch, with the ranges of `@@ -oldStart,oldCount +newStart,newCount @@`. */
export interface Hunk {
  /** Its first line in the old file; if it has none there, the line before. */
  readonly oldStart: number;
  /** How many lines it has in the old file. */
  readonly oldCount: number;
  /** Its first line in the new file; if it has none there, the line before. */
  readonly newStart: number;
  /** How many lines it has in the new file. */
  readonly newCount: number;
  /** Its lines, in order. */
  readonly lines: readonly HunkLine[];
}

export function numbered(hunk: RawHunk): Hunk {
  let oldLine = hunk.oldStart, newLine = hunk.newStart;
  const lines = hunk.lines.map((line, i): HunkLine => {
    const isAdded = hunk.marks[i] === ADDED,
      isDeleted = hunk.marks[i] === REMOVED;
    return {
      type: isAdded ? "add" : isDeleted ? "delete" : "context",
      oldLine: isAdded ? undefined : ++oldLine,
      newLine: isDeleted ? undefined : ++newLine,
      text: lineText(line),
      bytes: copyBytes(line),
    };
  });
  const oldCount = oldLine - hunk.oldStart, newCount = newLine - hunk.newStart;
  const oldStart = hunk.oldStart + Math.sign(oldCount);
  const newStart = hunk.newStart + Math.sign(newCount);
  return { oldStart, oldCount, newStart, newCount, lines };
}
