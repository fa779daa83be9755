// Collects git objects into packs in memory.

import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { deflateSync } from "node:zlib";
import type { Splice } from "../changeset/patch.ts";
import { encodeDelta, varint } from "./delta.ts";

const TYPES = { commit: 1, tree: 2, blob: 3, tag: 4, deltaByOffset: 6 };
const HEADER_BYTES = 12;

/** The longest chain of deltas. At git's usual 50, a hot file is often stored whole. */
const MAX_DEPTH = 200;

/** Up to this size an entry is not compressed: starting zlib would take longer than all else. */
const MAX_STORED = 300;

/** An object that a new one was made from. */
export interface DeltaBase {
  readonly id: string | undefined;
  readonly size: number;
  readonly splices: readonly Splice[];
}

/** Seven bits a byte, the highest first, and each further byte counts from one. */
function distance(value: number): number[] {
  const bytes = [value % 128];
  while ((value = Math.floor(value / 128))) bytes.unshift(128 | --value % 128);
  return bytes;
}

function entryHeader(type: number, size: number): number[] {
  const rest = Math.floor(size / 16), first = type << 4 | size % 16;
  return rest ? [first | 128, ...varint(rest)] : [first];
}

function adler32(bytes: Uint8Array): number[] {
  let a = 1, b = 0;
  for (let i = 0; i < bytes.length; i++) b += a += bytes[i];
  return [b % 65521 >> 8, b % 65521, a % 65521 >> 8, a % 65521];
}

/** Gives the parts of a zlib stream. */
function deflated(bytes: Uint8Array): ArrayLike<number>[] {
  const size = bytes.length, chunkSize = 128 + (size >> 1);
  // Setting up a large window would take longer than a small entry does.
  const window = size < 4096 ? { windowBits: 12, memLevel: 5 } : {};
  if (size > MAX_STORED) {
    return [deflateSync(bytes, { ...window, level: 3, chunkSize })];
  }
  return [
    [0x78, 1, 1, size, size >> 8, ~size, ~size >> 8],
    bytes,
    adler32(bytes),
  ];
}

export function objectId(
  algorithm: string,
  type: string,
  content: Uint8Array,
): string {
  return createHash(algorithm).update(`${type} ${content.length}\0`).update(
    content,
  ).digest("hex");
}

export class PackWriter {
  /** The bytes of the entries in the current pack. */
  size = 0;
  /** The bytes of its objects, which git will hash. */
  unpackedSize = 0;
  #bytes = new Uint8Array(HEADER_BYTES);
  readonly #places = new Map<string, { offset: number; depth: number }>();
  readonly #added = new Set<string>();

  constructor(
    /** The repository's hash: `sha1` or `sha256`. */
    readonly algorithm: string,
    /** The ids of the objects that the repository has. */
    readonly present: Pick<ReadonlySet<string>, "has">,
  ) {}

  /** Gives the id of an object, and adds the object unless git has it. */
  add(
    type: "commit" | "tree" | "blob" | "tag",
    content: Uint8Array,
    base?: DeltaBase,
  ): string {
    const id = objectId(this.algorithm, type, content);
    if (this.present.has(id) || this.#added.has(id)) return id;
    this.#added.add(id);
    this.unpackedSize += content.length;
    const place = base && this.#places.get(base.id!);
    const delta = place && place.depth < MAX_DEPTH &&
      encodeDelta(base.size, content.length, base.splices);
    if (delta && delta.length < content.length) {
      const header = entryHeader(TYPES.deltaByOffset, delta.length)
        .concat(distance(this.size - place.offset));
      this.#append(id, header, delta, place.depth + 1);
    } else this.#append(id, entryHeader(TYPES[type], content.length), content);
    return id;
  }

  /** Gives the current pack, and starts another. */
  finish(): Uint8Array {
    const header = Buffer.from(this.#bytes.buffer, 0, HEADER_BYTES);
    header.write("PACK");
    header.writeUInt32BE(2, 4);
    header.writeUInt32BE(this.#places.size, 8);
    const written = () => this.#bytes.subarray(0, HEADER_BYTES + this.size);
    this.#write(createHash(this.algorithm).update(written()).digest());
    const pack = written();
    this.#bytes = new Uint8Array(HEADER_BYTES);
    this.#places.clear();
    this.size = this.unpackedSize = 0;
    return pack;
  }

  #append(id: string, header: number[], data: Uint8Array, depth = 0): void {
    this.#places.set(id, { offset: this.size, depth });
    for (const part of [header, ...deflated(data)]) this.#write(part);
  }

  #write(part: ArrayLike<number>): void {
    const start = HEADER_BYTES + this.size, end = start + part.length;
    if (end > this.#bytes.length) {
      this.#bytes = new Uint8Array(this.#bytes.buffer.transfer(2 * end));
    }
    this.#bytes.set(part, start);
    this.size += part.length;
  }
}
