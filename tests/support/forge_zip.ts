// Writes the zip files that Info-ZIP does not: those of other systems, and hostile ones.
// @ts-nocheck: tests have no type annotations.

import { Buffer } from "node:buffer";
import { crc32, deflateRawSync } from "node:zlib";
import { latin1 } from "./sandbox.ts";

/** Writes little-endian numbers, each given as `[size, value]`. */
function numbers(...fields) {
  return Buffer.concat(fields.map(([size, value]) => {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64LE(BigInt(value));
    return bytes.subarray(0, size);
  }));
}

/** Deflates a member once, so that it can be written many times. */
export function deflated({ content = "", method = 8, ...member }) {
  const bytes = typeof content === "string" ? latin1(content) : content;
  const data = method === 8 ? deflateRawSync(bytes) : bytes;
  return { method, data, crc: crc32(bytes), size: bytes.length, ...member };
}

/**
 * Yields the parts of a zip file. Members are `{ path, content, mode, method }`; one
 * without a mode is from Windows. `size`, `crc`, `offset` and `extra` override the truth.
 */
export function* zipParts(members) {
  const entries = [];
  let position = 0;
  for (const member of members) {
    const {
      path,
      data,
      method,
      crc,
      size,
      mode,
      offset = position,
      extra = Buffer.alloc(0),
    } = member.data ? member : deflated(member);
    const name = latin1(path);
    const shared = numbers(
      [2, 20],
      [2, 0],
      [2, method],
      [4, 0],
      [4, crc],
      [4, data.length],
      [4, size],
      [2, name.length],
      [2, extra.length],
    );
    const local = Buffer.concat([
      latin1("PK\x03\x04"),
      shared,
      name,
      extra,
      data,
    ]);
    const rest = numbers([6, 0], [2, 0], [2, mode ?? 0], [4, offset]);
    entries.push(
      latin1("PK\x01\x02"),
      numbers([1, 20], [1, mode ? 3 : 0]),
      shared,
      rest,
      name,
      extra,
    );
    position += local.length;
    yield local;
  }
  const directory = Buffer.concat(entries),
    count = entries.length / 6 % 2 ** 16;
  yield directory;
  yield latin1("PK\x05\x06");
  yield numbers([4, 0], [2, count], [2, count], [4, directory.length], [
    4,
    position,
  ], [2, 0]);
}

export const zip = (members) =>
  new Uint8Array(Buffer.concat([...zipParts(members)]));

/** Returns the extra field that has the name of a member in UTF-8. */
export function unicodePath(stored, text) {
  const bytes = Buffer.from(text);
  const start = numbers([2, 0x7075], [2, 5 + bytes.length], [1, 1], [
    4,
    crc32(latin1(stored)),
  ]);
  return Buffer.concat([start, bytes]);
}
