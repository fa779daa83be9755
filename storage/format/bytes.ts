// Operations on byte arrays.

/** Copies bytes, so that a part does not keep a whole tarball alive. */
export function copyBytes(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes);
}

/**
 * Frees bytes at once, and leaves every view of them empty. The garbage collector
 * would let hundreds of megabytes pile up first. A part of a larger buffer is left
 * alone; the one extra byte that `gunzip` allocates does not count.
 */
export function free({ buffer, length }: Uint8Array): void {
  const isWorthIt = length > 4096 && length + 1 >= buffer.byteLength;
  if (isWorthIt) (buffer as ArrayBuffer).transfer(0);
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

export function joinBytes(parts: readonly ArrayLike<number>[]): Uint8Array {
  const all = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}

export const LF = 10;

/** Gives where the line after the one at `at` starts, or else the end. */
export function nextLine(bytes: Uint8Array, at: number): number {
  return bytes.indexOf(LF, at) + 1 || bytes.length;
}

/** Splits at LF alone. Each line keeps its end. */
export function splitLines(bytes: Uint8Array): Uint8Array[] {
  const lines: Uint8Array[] = [];
  for (let at = 0; at < bytes.length;) {
    lines.push(bytes.subarray(at, at = nextLine(bytes, at)));
  }
  return lines;
}

/** Decides as git does, by a NUL near the start. */
export function isBinary(bytes: Uint8Array): boolean {
  return bytes.subarray(0, 8000).includes(0);
}

/** Gives where the line is that comes `count` lines after the one at `at`, or -1. */
export function skipLines(
  bytes: Uint8Array,
  at: number,
  count: number,
): number {
  if (count > 8 && at < bytes.length) {
    // Four bytes at a time: finding each line would take most of a patch's time.
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (const last = bytes.length - 4; count > 4 && at <= last; at += 4) {
      const bits = words.getInt32(at, true) ^ 0x0a0a0a0a;
      const zeros = ~(((bits & 0x7f7f7f7f) + 0x7f7f7f7f) | bits) & 0x80808080;
      count -= Math.imul(zeros >>> 7, 0x01010101) >>> 24;
    }
    if (at === bytes.length && bytes[at - 1] !== LF) count--;
  }
  for (; count > 0 && at < bytes.length; count--) at = nextLine(bytes, at);
  return count ? -1 : at;
}
