// Goes through the members of a backup, past any damage to their headers.

import { damaged } from "../errors.ts";
import { copyBytes, sameBytes, wordsOf } from "../model/bytes.ts";
import { type ByteStream, gathered } from "./byte_stream.ts";
import { isGzip } from "./gzip.ts";
import {
  BLOCK,
  BrokenHeader,
  CutShort,
  cutShort,
  isTar,
  type Member,
  memberAt,
  type TarMember,
} from "./tar.ts";

/** Bytes of a tar that belong to no member. */
export interface Gap {
  readonly start: number;
  readonly end: number;
  /** The path of the member before it. */
  readonly after: string | undefined;
  /** A lost file shows in a checksum file. The loss of the newest revision shows nowhere. */
  readonly mayHideRevision: boolean;
}

/** tar pads its end to a multiple of this. */
const RECORD = 20 * BLOCK;

/** The least that a revision takes: three files, each with its header. */
const SMALLEST_REVISION = 6 * BLOCK;

/** The most bytes in all headers of one member. */
const MAX_HEADERS = 4 * 2 ** 20;

const ZEROS = new Uint8Array(2 ** 16);

function isZeroed(bytes: Uint8Array): boolean {
  return sameBytes(bytes, ZEROS.subarray(0, bytes.length));
}

export class TarStream {
  /** The last member, and where the next one starts in the stream. */
  #last: Member | undefined;
  #next = 0;

  /** `onAdvance` is told of each position before it is reached, and may throw. */
  constructor(
    readonly bytes: ByteStream,
    readonly onAdvance: (
      position: number,
      member?: Member,
    ) => Promise<void> | void,
    readonly onGap: (gap: Gap) => void,
  ) {}

  /** Gives the next member, and leaves the stream at its data. */
  async next(): Promise<Member | undefined> {
    const { bytes } = this;
    await bytes.skipTo(this.#next);
    for (;;) {
      const member = await this.#readHeaders();
      if (member) {
        await this.onAdvance(this.#next = bytes.position + member.end, member);
        bytes.pass(member.start);
        return this.#last = member;
      }
      if (!await this.#passGap()) return undefined;
    }
  }

  /** Returns at most `count` bytes of the member's data, and stays where it is. */
  async peek(count: number): Promise<Uint8Array> {
    const { bytes } = this, size = Math.min(count, this.#last!.size);
    if (bytes.ahead.length < size) await bytes.fill(size);
    return bytes.ahead.subarray(0, size);
  }

  /** Gives the data of the member, in pieces. */
  async *chunks(): AsyncGenerator<Uint8Array, void> {
    const { bytes } = this, end = bytes.position + this.#last!.size;
    yield* bytes.upTo(end);
    if (bytes.position < end) throw cutShort();
  }

  /** Gives the data of the member, in bytes of its own. */
  async read(): Promise<Uint8Array> {
    const { bytes } = this, { size } = this.#last!;
    if (size <= bytes.ahead.length) return copyBytes(bytes.pass(size));
    return await gathered(this.chunks(), size);
  }

  async #readHeaders(): Promise<TarMember | undefined> {
    const { bytes } = this;
    for (let size = BLOCK; size <= MAX_HEADERS; size *= 2) {
      const hasMore = bytes.ahead.length >= size || await bytes.fill(size);
      try {
        return memberAt(bytes.ahead, wordsOf(bytes.ahead), 0);
      } catch (error) {
        if (error instanceof BrokenHeader) return undefined;
        if (!(error instanceof CutShort) || !hasMore) throw error;
      }
    }
    throw damaged("a tar header is too long");
  }

  /** Goes on to the next header, and tells whether there is one. */
  async #passGap(): Promise<boolean> {
    const { bytes } = this, start = bytes.position;
    /** Where the blocks that are not zeroed start and end. */
    let first: number | undefined, last = start;
    let isOneTarball = false, hasHeader = false;
    while (!hasHeader && (await bytes.fill(BLOCK) || bytes.ahead.length)) {
      const { ahead, position } = bytes;
      const size = Math.min(ahead.length, ZEROS.length) & -BLOCK ||
        ahead.length;
      await this.onAdvance(position + size);
      let at = 0;
      if (isZeroed(ahead.subarray(0, size))) {
        at = size;
        isOneTarball = false;
      }
      for (; at < size; at += BLOCK) {
        const offset = position + at - start;
        if ((hasHeader = offset > 0 && isTar(ahead, at))) break;
        const block = ahead.subarray(at, at + BLOCK);
        if (offset === BLOCK) isOneTarball = isGzip(block);
        if (!block.some(Boolean)) isOneTarball = false;
        else {
          first ??= position + at;
          last = position + at + block.length;
        }
      }
      bytes.pass(at);
    }
    if (!hasHeader && first === undefined) return false;
    const end = bytes.position, zerosEnd = first ?? end;
    const isAfterEnd = zerosEnd - start >= 2 * BLOCK && zerosEnd % RECORD === 0;
    const size = (hasHeader ? end : last) - start;
    this.onGap({
      start,
      end,
      after: this.#last?.path,
      mayHideRevision: !isAfterEnd && !isOneTarball &&
        size >= SMALLEST_REVISION,
    });
    return hasHeader;
  }
}
