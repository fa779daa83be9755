// Tells the padding of a package from bytes that may have held something.

import { sameBytes } from "../model/bytes.ts";
import { BLOCK } from "./tar.ts";

/** Bytes of a package that belong to no member. */
export interface Gap {
  readonly start: number;
  readonly end: number;
  /** The path of the member before it. */
  readonly after?: string;
  /** Whether it has data, or more zeros than padding explains. */
  readonly isLoss: boolean;
}

/** tar ends with two blocks of zeros, and pads that to a multiple of this. */
const RECORD = 20 * BLOCK;

/** The least that a revision takes: three files, each with its header. */
const SMALLEST_REVISION = 6 * BLOCK;

/** Other sizes that tapes and `dd` pad to. */
const TAPE_RECORDS = [
  126 * BLOCK,
  ...Array.from({ length: 7 }, (_, i) => 2 ** (14 + i)),
];

/** So many zeros at the end are only worth a warning. */
const MAX_ODD_PADDING = 2 ** 16 + RECORD;

export const ZEROS = new Uint8Array(2 ** 16);

/** `bytes` are at most as long as {@linkcode ZEROS}. */
export function isZeroed(bytes: Uint8Array): boolean {
  return sameBytes(bytes, ZEROS.subarray(0, bytes.length));
}

function isPaddedTo(record: number, start: number, end: number): boolean {
  return end % record === 0 && end - start < record + 2 * BLOCK;
}

/** Judges what lies between two members. Zeros alone may be the end of one of two tars. */
export function gapBetween(start: number, end: number, hasData: boolean): Gap {
  const isLoss = hasData ||
    (end - start >= SMALLEST_REVISION && !isPaddedTo(RECORD, start, end));
  return { start, end, isLoss };
}

/** Judges what follows the last member. Returns nothing for padding. */
export function gapAtEnd(
  start: number,
  end: number,
  hasData: boolean,
): Gap | undefined {
  const isPadding = end - start < RECORD + 2 * BLOCK ||
    TAPE_RECORDS.some((record) => isPaddedTo(record, start, end));
  return hasData || !isPadding
    ? { start, end, isLoss: hasData || end - start > MAX_ODD_PADDING }
    : undefined;
}
