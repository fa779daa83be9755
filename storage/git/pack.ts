// Writes blobs as a git pack. A patch already says how a file changed, so it
// becomes a delta as it is, and git need not search for one.

import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { constants, deflateSync } from "node:zlib";
import { blobId } from "../format/binary_patch.ts";
import { joinBytes } from "../format/bytes.ts";
import type { Derivation } from "../format/changeset_apply.ts";
import { encodeDelta, varint } from "./delta.ts";
import type { Blobs } from "./stream.ts";

const BLOB = 3, DELTA_BY_OFFSET = 6;
const HEADER_BYTES = 12;

/** The longest chain of deltas. At git's usual 50, a hot file is often stored whole. */
export const MAX_DEPTH = 200;

/** Seven bits a byte, the highest first, and each further byte counts from one. */
function distance(value: number): number[] {
  const bytes = [value % 128];
  while ((value = Math.floor(value / 128))) bytes.unshift(128 | --value % 128);
  return bytes;
}

function objectHeader(type: number, size: number): number[] {
  const rest = Math.floor(size / 16), first = type << 4 | size % 16;
  return rest ? [first | 128, ...varint(rest)] : [first];
}

function deflated(bytes: Uint8Array): Uint8Array {
  // Most deltas are tiny, and setting up a large window would take longer than they do.
  const small = bytes.length < 512 ? { windowBits: 9, memLevel: 2 } : {};
  const chunkSize = Math.max(bytes.length + 64, constants.Z_MIN_CHUNK);
  return deflateSync(bytes, { ...small, chunkSize });
}

interface Place {
  readonly offset: number;
  readonly depth: number;
}

/** What the packs of one export share. */
export interface PackTarget {
  /** The repository's hash: `sha1` or `sha256`. */
  readonly algorithm: string;
  /** The ids of the blobs so far. */
  readonly known: Set<string>;
  /** Puts a pack into the repository. */
  readonly store: (pack: Uint8Array) => Promise<unknown>;
}

export class Pack implements Blobs {
  held = 0;
  readonly #parts: Uint8Array[] = [];
  readonly #places = new Map<string, Place>();
  readonly #ids = new WeakMap<Uint8Array, string>();

  constructor(readonly target: PackTarget) {}

  add(_path: string, content: Uint8Array, made?: Derivation): string {
    const { algorithm, known } = this.target, id = blobId(content, algorithm);
    this.#ids.set(content, id);
    if (known.has(id)) return id;
    known.add(id);
    const near = made && this.#places.get(this.#ids.get(made.from)!);
    const delta = near && near.depth < MAX_DEPTH &&
      encodeDelta(made.from.length, content.length, made.edits);
    const data = delta && delta.length < content.length ? delta : content;
    const base = data === delta ? near : undefined;
    const header = base
      ? [
        ...objectHeader(DELTA_BY_OFFSET, data.length),
        ...distance(this.held - base.offset),
      ]
      : objectHeader(BLOB, data.length);
    const entry = joinBytes([Uint8Array.from(header), deflated(data)]);
    this.#places.set(id, {
      offset: this.held,
      depth: base ? base.depth + 1 : 0,
    });
    this.#parts.push(entry);
    this.held += entry.length;
    return id;
  }

  async send(): Promise<void> {
    if (!this.#parts.length) return;
    const header = Buffer.alloc(HEADER_BYTES, "PACK");
    header.writeUInt32BE(2, 4);
    header.writeUInt32BE(this.#parts.length, 8);
    const body = joinBytes([header, ...this.#parts.splice(0)]);
    const trailer = createHash(this.target.algorithm).update(body).digest();
    await this.target.store(joinBytes([body, trailer]));
  }
}
