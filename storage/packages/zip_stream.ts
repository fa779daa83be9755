// Goes through the members of a zip file, in the order of their data.

import { crc32, createInflateRaw, inflateRawSync } from "node:zlib";
import { causeOf } from "../../inventory/system.ts";
import { toByteString } from "../../inventory/text.ts";
import { damaged } from "../errors.ts";
import { DEFAULT_FOLDER_MODE } from "../model/file_tree.ts";
import { MAX_PATH } from "../model/paths.ts";
import { ByteStream, gathered } from "../tarball/byte_stream.ts";
import { throughZlib } from "../tarball/gzip.ts";
import type { Member } from "../tarball/tar.ts";
import {
  BadMember,
  type MemberStream,
  unlessBadMember,
} from "./member_stream.ts";
import {
  LOCAL_BYTES,
  localHeader,
  localHeaderSize,
  type ZipDirectory,
  type ZipEntry,
} from "./zip_directory.ts";

export const STORED = 0, DEFLATED = 8;
const METHODS: Record<number, string> = {
  1: "shrink",
  6: "implode",
  9: "Deflate64",
  12: "bzip2",
  14: "LZMA",
  93: "zstd",
  95: "xz",
  98: "PPMd",
};

const TYPE_BITS = 0o170000, FOLDER_BITS = 0o040000, LINK_BITS = 0o120000;

/** Up to this size a member is unpacked in one call, which is much faster than a stream. */
const SMALL = 2 ** 22;

function broken(cause: string): BadMember {
  const hint = "give another copy too";
  return new BadMember("DAMAGED", `its zip data is broken (${cause})`, {
    hint,
  });
}

function refusalOf({ isEncrypted, method }: ZipEntry): BadMember | undefined {
  if (!isEncrypted && (method === STORED || method === DEFLATED)) {
    return undefined;
  }
  const cause = isEncrypted
    ? "it is encrypted"
    : `it is packed with ${METHODS[method] ?? `the zip method ${method}`}`;
  const hint = "unpack the zip file, and give the folder";
  return new BadMember("IO", cause, { hint });
}

/** What zip has read from a pipe has the mode of a FIFO, and is a file all the same. */
function typeOf({ path, size, unixMode = 0 }: ZipEntry): string {
  const bits = unixMode & TYPE_BITS;
  if (path.endsWith("/") || (bits === FOLDER_BITS && !size)) return "5";
  return bits === LINK_BITS ? "2" : "0";
}

function memberOf(entry: ZipEntry): Member {
  const { path, size, unixMode } = entry, type = typeOf(entry);
  const mode = (unixMode ?? DEFAULT_FOLDER_MODE) & 0o777;
  return { type, path, linkpath: "", mode, isModeLost: !unixMode, size };
}

function inflateAtOnce(packed: Uint8Array, size: number): Uint8Array {
  try {
    const bounds = {
      maxOutputLength: size + 1,
      chunkSize: Math.max(size + 1, 64),
    };
    const { buffer, byteOffset, length } = inflateRawSync(packed, bounds);
    return new Uint8Array(buffer, byteOffset, length);
  } catch (error) {
    throw broken(causeOf(error));
  }
}

export class ZipStream implements MemberStream, AsyncDisposable {
  #index = 0;
  #unpacked = 0;
  #current: { readonly member: Member; readonly data: ByteStream } | undefined;

  /**
   * `onAdvance` is told how much will have been unpacked after each member, and may
   * throw. With `onBadMember`, every member is checked, also if nobody reads it.
   */
  constructor(
    readonly bytes: ByteStream,
    readonly directory: ZipDirectory,
    readonly onAdvance: (position: number) => Promise<void> | void,
    readonly onBadMember?: (member: Member, fault: BadMember) => void,
  ) {}

  async next(): Promise<Member | undefined> {
    await this.#finishMember();
    if (this.#index === this.directory.length) return undefined;
    const entry = this.directory.entry(this.#index++), member = memberOf(entry);
    await this.onAdvance(this.#unpacked += entry.size);
    const data = new ByteStream(this.#checked(entry));
    this.#current = { member, data };
    if (member.type !== "2") return member;
    const target = await this.peek(MAX_PATH + 1);
    // A link without a target that can be read counts as a bad file.
    return target.length && target.length === member.size
      ? { ...member, linkpath: toByteString(target) }
      : { ...member, type: "0" };
  }

  async peek(count: number): Promise<Uint8Array> {
    const { member, data } = this.#current!;
    await data.fill(Math.min(count, member.size)).catch(unlessBadMember);
    return data.ahead.subarray(0, count);
  }

  chunks(): AsyncGenerator<Uint8Array, void> {
    return this.#current!.data.upTo(Infinity);
  }

  read(): Promise<Uint8Array> {
    return gathered(this.chunks(), this.#current!.member.size);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#current?.data[Symbol.asyncDispose]();
  }

  async #finishMember(): Promise<void> {
    if (!this.#current) return;
    const { member, data } = this.#current;
    try {
      if (this.onBadMember) await data.skipTo(Infinity);
    } catch (error) {
      if (!(error instanceof BadMember)) throw error;
      this.onBadMember!(member, error);
    }
    await data[Symbol.asyncDispose]();
    this.#current = undefined;
  }

  /** The last piece comes only once the whole has passed its check. */
  async *#checked(entry: ZipEntry): AsyncGenerator<Uint8Array, void> {
    const refusal = refusalOf(entry);
    if (refusal) throw refusal;
    await this.#passLocalHeader(entry);
    let size = 0, crc = 0, last: Uint8Array | undefined;
    for await (const chunk of await this.#unpack(entry)) {
      if ((size += chunk.length) > entry.size) break;
      if (!chunk.length) continue;
      if (last) yield last;
      crc = crc32(last = chunk, crc);
    }
    if (size !== entry.size) throw broken("it has the wrong size");
    if (crc !== entry.crc) throw broken("it fails its CRC");
    if (last) yield last;
  }

  async #passLocalHeader({ offset, name }: ZipEntry): Promise<void> {
    const { bytes } = this;
    // That is how a zip bomb has a thousand members in the space of one.
    if (offset < bytes.position) throw damaged("its members overlap");
    await bytes.skipTo(offset);
    const isThere = await bytes.fill(LOCAL_BYTES) &&
      await bytes.fill(localHeaderSize(bytes.ahead));
    if (!isThere || localHeader(bytes.ahead)?.name !== name) {
      throw broken("its header differs from the directory");
    }
    bytes.pass(localHeaderSize(bytes.ahead));
  }

  async #unpack({ method, packedSize, size }: ZipEntry) {
    const { bytes } = this;
    if (Math.max(size, packedSize) <= SMALL) {
      await bytes.fill(packedSize);
      const packed = bytes.pass(packedSize);
      return [
        method === STORED || !packedSize ? packed : inflateAtOnce(packed, size),
      ];
    }
    const packed = bytes.upTo(bytes.position + packedSize);
    return method === STORED
      ? packed
      : throughZlib(createInflateRaw, new ByteStream(packed), (error) =>
        broken(causeOf(error)));
  }
}
