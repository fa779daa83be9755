// Collects git objects into packs, in memory.

import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { constants, deflateSync } from "node:zlib";
import { joinBytes } from "../format/bytes.ts";
import type { Splice } from "../format/patch.ts";
import { encodeDelta, varint } from "./delta.ts";

const TYPES = { commit: 1, tree: 2, blob: 3, deltaByOffset: 6 };

/** The longest chain of deltas. At git's usual 50, a hot file is often stored whole. */
const MAX_DEPTH = 200;

/** An object that a new one was made from. */
export interface DeltaBase {
  readonly id: string | undefined;
  readonly size: number;
  splices(): readonly Splice[];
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

function deflated(bytes: Uint8Array): Uint8Array {
  // Most deltas are tiny, and setting up a large window would take longer than they do.
  const small = bytes.length < 512 ? { windowBits: 9, memLevel: 2 } : {};
  const chunkSize = Math.max(bytes.length + 64, constants.Z_MIN_CHUNK);
  return deflateSync(bytes, { ...small, chunkSize });
}

export class PackWriter {
  /** The bytes of the entries in the current pack. */
  size = 0;
  readonly #entries: Uint8Array[] = [];
  readonly #places = new Map<string, { offset: number; depth: number }>();
  readonly #added = new Set<string>();

  constructor(
    /** The repository's hash: `sha1` or `sha256`. */
    readonly algorithm: string,
    /** The ids of the objects that the repository has. */
    readonly present: ReadonlySet<string>,
  ) {}

  /** Gives the id of an object, and adds the object unless git has it. */
  add(
    type: "commit" | "tree" | "blob",
    content: Uint8Array,
    base?: DeltaBase,
  ): string {
    const id = createHash(this.algorithm).update(`${type} ${content.length}\0`)
      .update(content).digest("hex");
    if (this.present.has(id) || this.#added.has(id)) return id;
    this.#added.add(id);
    const place = base && this.#places.get(base.id!);
    const delta = place && place.depth < MAX_DEPTH &&
      encodeDelta(base.size, content.length, base.splices());
    if (delta && delta.length < content.length) {
      const header = entryHeader(TYPES.deltaByOffset, delta.length)
        .concat(distance(this.size - place.offset));
      this.#append(id, header, delta, place.depth + 1);
    } else this.#append(id, entryHeader(TYPES[type], content.length), content);
    return id;
  }

  /** Gives the current pack, and starts another. */
  finish(): Uint8Array {
    const header = Buffer.alloc(12, "PACK");
    header.writeUInt32BE(2, 4);
    header.writeUInt32BE(this.#entries.length, 8);
    const hash = createHash(this.algorithm);
    const parts = [header, ...this.#entries.splice(0)];
    for (const part of parts) hash.update(part);
    this.#places.clear();
    this.size = 0;
    return joinBytes([...parts, hash.digest()]);
  }

  #append(id: string, header: number[], data: Uint8Array, depth = 0): void {
    const entry = joinBytes([new Uint8Array(header), deflated(data)]);
    this.#places.set(id, { offset: this.size, depth });
    this.#entries.push(entry);
    this.size += entry.length;
  }
}
