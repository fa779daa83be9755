// Unpacks gzip data without trusting how large it is.

import { createGunzip, gunzipSync } from "node:zlib";
import { causeOf } from "../../inventory/system.ts";
import { damaged, StorageError } from "../errors.ts";
import { tooLarge } from "../model/limits.ts";
import type { AbortOptions } from "../options.ts";

/** Data beyond this size and this multiple of its own may be a bomb. */
export const HARMLESS = 32 * 2 ** 20, USUAL_RATIO = 40;

/** From this size on, chunks are faster than one large allocation. */
export const LARGE = 4 * 2 ** 20;

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Unlike a `DecompressionStream`, this takes padding and further members. */
async function* chunksOf(
  packed: Uint8Array,
  limit: number,
  { signal }: AbortOptions,
) {
  let size = 0;
  try {
    for await (
      const chunk of createGunzip({ chunkSize: 2 ** 18 }).end(packed)
    ) {
      signal?.throwIfAborted();
      if ((size += chunk.length) > limit) throw tooLarge(limit);
      yield chunk as Uint8Array;
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw error instanceof StorageError ? error : brokenGzip(error);
  }
}

export function brokenGzip(error: unknown): StorageError {
  return damaged(`its gzip data is broken (${causeOf(error)})`);
}

/** The size that the trailer claims. One chunk that holds it all saves a copy. */
export function claimedSize(packed: Uint8Array): number {
  return packed.subarray(-4).reduceRight((size, byte) => size * 256 + byte, 0);
}

function gunzipAtOnce(packed: Uint8Array, limit: number) {
  try {
    const { buffer, byteOffset, length } = gunzipSync(packed, {
      maxOutputLength: limit,
      chunkSize: Math.max(Math.min(claimedSize(packed) + 1, limit), 4096),
    });
    return new Uint8Array(buffer, byteOffset, length);
  } catch (error) {
    if ((error as { code?: string }).code === "ERR_BUFFER_TOO_LARGE") return;
    throw brokenGzip(error);
  }
}

/** How much may be unpacked without being measured first. */
function trustedSize(packed: Uint8Array, limit: number): number {
  return Math.min(limit, Math.max(HARMLESS, USUAL_RATIO * packed.length));
}

export async function gunzip(
  packed: Uint8Array,
  limit: number,
  options: AbortOptions,
): Promise<Uint8Array> {
  const most = trustedSize(packed, limit);
  const atOnce = claimedSize(packed) <= most && gunzipAtOnce(packed, most);
  if (atOnce) return atOnce;
  // It is measured first, so that refusing it costs no memory.
  let size = 0, at = 0;
  for await (const { length } of chunksOf(packed, limit, options)) {
    size += length;
  }
  const bytes = new Uint8Array(size);
  for await (const chunk of chunksOf(packed, limit, options)) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

/** Gives large data in chunks. It throws where {@linkcode gunzip} would have to measure. */
export function gunzipIfLarge(
  packed: Uint8Array,
  limit: number,
  options: AbortOptions,
) {
  const most = trustedSize(packed, limit), size = claimedSize(packed);
  if (size > LARGE && size <= most) return chunksOf(packed, most, options);
}
