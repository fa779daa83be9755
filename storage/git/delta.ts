// Encodes known edits as a git delta.

import type { Splice } from "../changeset/patch.ts";

const MAX_COPY = 0x10000, MAX_INSERT = 127;

/** The most bytes of a copy command, and of a number. */
const LONGEST = 8;

/** Serves all small deltas, since a new buffer for each would take longer than the rest. */
const SCRATCH = new Uint8Array(2 ** 16);

/** Seven bits a byte, the lowest first. */
export function varint(value: number): number[] {
  const bytes = [value % 128];
  while ((value = Math.floor(value / 128))) {
    bytes[bytes.length - 1] |= 128;
    bytes.push(value % 128);
  }
  return bytes;
}

/** The first byte has a bit for each nonzero byte of the offset and the length. */
function writeCopy(
  delta: Uint8Array,
  start: number,
  offset: number,
  length: number,
): number {
  let at = start + 1;
  delta[start] = 128;
  for (let i = 0; i < 7; i++) {
    const byte = (i < 4 ? offset >>> 8 * i : length >>> 8 * (i - 4)) & 255;
    if (!byte) continue;
    delta[start] |= 1 << i;
    delta[at++] = byte;
  }
  return at;
}

/**
 * Encodes known edits as a delta, so that git need not search for one. `splices` are
 * in order, and do not overlap. The result is valid until the next call.
 */
export function encodeDelta(
  baseSize: number,
  resultSize: number,
  splices: readonly Splice[],
): Uint8Array {
  const most = splices.reduce(
    (sum, { added }) => sum + 2 * added.length + LONGEST,
    (3 + Math.ceil(baseSize / MAX_COPY)) * LONGEST,
  );
  const delta = most <= SCRATCH.length ? SCRATCH : new Uint8Array(most);
  const sizes = varint(baseSize).concat(varint(resultSize));
  delta.set(sizes);
  let at = sizes.length, copied = 0;
  const copyUpTo = (end: number) => {
    for (; copied < end; copied += MAX_COPY) {
      at = writeCopy(delta, at, copied, Math.min(end - copied, MAX_COPY));
    }
  };
  for (const { start, end, added } of splices) {
    copyUpTo(start);
    for (let from = 0; from < added.length; from += MAX_INSERT) {
      const piece = added.length > MAX_INSERT
        ? added.subarray(from, from + MAX_INSERT)
        : added;
      delta[at++] = piece.length;
      delta.set(piece, at);
      at += piece.length;
    }
    copied = end;
  }
  copyUpTo(baseSize);
  return delta.subarray(0, at);
}
