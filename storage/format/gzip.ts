// Unpacks gzip data without trusting how large it is.

import { createGunzip, gunzipSync } from "node:zlib";
import { causeOf } from "../../inventory/system.ts";
import { damaged, StorageError } from "../errors.ts";
import { tooLarge } from "./limits.ts";
import type { AbortOptions } from "../options.ts";

/** Up to this size, or this multiple of its own, data is unpacked in one faster call. */
const AT_ONCE = 32 * 2 ** 20, USUAL_RATIO = 40;

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Unlike a `DecompressionStream`, this takes padding and further members. */
function unpackedChunks(packed: Uint8Array): AsyncIterable<Uint8Array> {
  return createGunzip({ chunkSize: 2 ** 18 }).end(packed);
}

/** Measures first, so that refusing costs no memory. */
async function gunzipLarge(
  packed: Uint8Array,
  limit: number,
  { signal }: AbortOptions,
): Promise<Uint8Array> {
  let size = 0, at = 0;
  for await (const chunk of unpackedChunks(packed)) {
    signal?.throwIfAborted();
    if ((size += chunk.length) > limit) throw tooLarge(limit);
  }
  const bytes = new Uint8Array(size);
  for await (const chunk of unpackedChunks(packed)) {
    signal?.throwIfAborted();
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

/** The size that the trailer claims. One chunk that holds it all saves a copy. */
function claimedSize(packed: Uint8Array): number {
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
    if ((error as { code?: string }).code !== "ERR_BUFFER_TOO_LARGE") {
      throw error;
    }
  }
}

export async function gunzip(
  packed: Uint8Array,
  limit: number,
  options: AbortOptions,
): Promise<Uint8Array> {
  try {
    const most = Math.min(
      limit,
      Math.max(AT_ONCE, USUAL_RATIO * packed.length),
    );
    return claimedSize(packed) <= most && gunzipAtOnce(packed, most) ||
      await gunzipLarge(packed, limit, options);
  } catch (error) {
    options.signal?.throwIfAborted();
    if (error instanceof StorageError) throw error;
    throw damaged(`its gzip data is broken (${causeOf(error)})`);
  }
}
