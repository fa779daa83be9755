// Unpacks gzip data without trusting how large it is.

import {
  createGunzip,
  type Gunzip,
  gunzipSync,
  type InflateRaw,
  type ZlibOptions,
} from "node:zlib";
import { causeOf } from "../../inventory/system.ts";
import { damaged, type StorageError } from "../errors.ts";
import { tooLarge } from "../model/limits.ts";
import type { AbortOptions } from "../options.ts";
import { ByteStream, CHUNK, chunksOf, FIRST_CHUNK } from "./byte_stream.ts";
import { type Gap, gapAtEnd, isZeroed, ZEROS } from "./gaps.ts";

/** Data beyond this size and this multiple of its own may be a bomb. */
export const HARMLESS = 32 * 2 ** 20, USUAL_RATIO = 40;

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Unpacks gzip data, with padding and further members, which a `DecompressionStream` refuses. */
export async function* gunzipped(
  packed: ByteStream,
  onGap?: (gap: Gap) => void,
): AsyncGenerator<Uint8Array, void> {
  const { position: offset } = packed;
  // zlib stops at a zero, and says nothing of what follows.
  let dataEnd = offset;
  const note = (piece: Uint8Array) => {
    const last = piece.findLastIndex(Boolean);
    if (last >= 0) dataEnd = packed.position - piece.length + last + 1;
  };
  const end = offset +
    (yield* throughZlib(createGunzip, packed, brokenGzip, note));
  if (!onGap) return;
  while (await packed.fill(1)) {
    const piece = packed.pass(ZEROS.length);
    if (!isZeroed(piece)) note(piece);
  }
  const gap = gapAtEnd(end, packed.position, dataEnd > end);
  if (gap) onGap(gap);
}

/**
 * zlib drops the output of a chunk in which it meets damage, so the first chunks
 * are small: they show what a damaged file held. It returns how many bytes zlib has used.
 */
export async function* throughZlib(
  create: (options: ZlibOptions) => Gunzip | InflateRaw,
  packed: ByteStream,
  asFault: (error: unknown) => StorageError,
  onPiece?: (piece: Uint8Array) => void,
): AsyncGenerator<Uint8Array, number> {
  const zlib = create({ chunkSize: CHUNK });
  let failure: unknown, isHungry = true, isOver = false, wake = () => {};
  zlib.on("readable", () => wake()).on("error", (error) => {
    failure = error;
    wake();
  }).on("end", () => {
    isOver = true;
    wake();
  });
  const onTaken = () => {
    isHungry = true;
    wake();
  };
  try {
    for (let size = FIRST_CHUNK / 4; !isOver;) {
      const chunk: Uint8Array | null = zlib.read();
      if (chunk) yield chunk;
      else if (failure) throw asFault(failure);
      else if (!isHungry) await new Promise<void>((done) => wake = done);
      else {
        isHungry = false;
        if (await packed.fill(1)) {
          const piece = packed.pass(size);
          onPiece?.(piece);
          zlib.write(piece, onTaken);
        } else zlib.end();
        size = Math.min(2 * size, CHUNK);
      }
    }
    return zlib.bytesWritten;
  } finally {
    zlib.destroy();
  }
}

function brokenGzip(error: unknown): StorageError {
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
export function trustedSize(packed: Uint8Array, limit: number): number {
  return Math.min(limit, Math.max(HARMLESS, USUAL_RATIO * packed.length));
}

export async function gunzip(
  packed: Uint8Array,
  limit: number,
  { signal }: AbortOptions,
): Promise<Uint8Array> {
  const most = trustedSize(packed, limit);
  const atOnce = claimedSize(packed) <= most && gunzipAtOnce(packed, most);
  if (atOnce) return atOnce;
  // It is measured first, so that refusing it costs no memory.
  const chunks = () => gunzipped(new ByteStream(chunksOf(packed)));
  let size = 0, at = 0;
  for await (const { length } of chunks()) {
    signal?.throwIfAborted();
    if ((size += length) > limit) throw tooLarge(limit);
  }
  const bytes = new Uint8Array(size);
  for await (const chunk of chunks()) {
    signal?.throwIfAborted();
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}
