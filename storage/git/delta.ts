// Encodes known edits as a git delta, so that git need not search for one.

import { joinBytes } from "../format/bytes.ts";
import type { Splice } from "../format/patch.ts";

const MAX_COPY = 0x10000, MAX_INSERT = 127;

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
function copyCommand(offset: number, length: number): number[] {
  const command = [128];
  for (let i = 0; i < 7; i++) {
    const byte = (i < 4 ? offset >>> 8 * i : length >>> 8 * (i - 4)) & 255;
    if (!byte) continue;
    command[0] |= 1 << i;
    command.push(byte);
  }
  return command;
}

/** `splices` are in order, and do not overlap. */
export function encodeDelta(
  baseSize: number,
  resultSize: number,
  splices: readonly Splice[],
): Uint8Array {
  const parts: ArrayLike<number>[] = [varint(baseSize), varint(resultSize)];
  const copy = (start: number, end: number) => {
    for (let at = start; at < end; at += MAX_COPY) {
      parts.push(copyCommand(at, Math.min(end - at, MAX_COPY)));
    }
  };
  let copied = 0;
  for (const { start, end, added } of splices) {
    copy(copied, start);
    for (let at = 0; at < added.length; at += MAX_INSERT) {
      const piece = added.subarray(at, at + MAX_INSERT);
      parts.push([piece.length], piece);
    }
    copied = end;
  }
  copy(copied, baseSize);
  return joinBytes(parts);
}
