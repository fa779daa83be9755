// Goes through the members of a backup, past any damage to their headers.

import { damaged } from "../errors.ts";
import { copyBytes, wordsOf } from "../model/bytes.ts";
import { type ByteStream, gathered } from "./byte_stream.ts";
import { type Gap, gapAtEnd, gapBetween, isZeroed, ZEROS } from "./gaps.ts";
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

/** The most bytes in all headers of one member. */
const MAX_HEADERS = 4 * 2 ** 20;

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
    let hasData = false, hasHeader = false;
    while (!hasHeader && (await bytes.fill(BLOCK) || bytes.ahead.length)) {
      const { ahead, position } = bytes;
      const size = Math.min(ahead.length, ZEROS.length) & -BLOCK ||
        ahead.length;
      await this.onAdvance(position + size);
      let at = isZeroed(ahead.subarray(0, size)) ? size : 0;
      for (; at < size; at += BLOCK) {
        if ((hasHeader = position + at > start && isTar(ahead, at))) break;
        hasData ||= ahead.subarray(at, at + BLOCK).some(Boolean);
      }
      bytes.pass(at);
    }
    const gap = (hasHeader ? gapBetween : gapAtEnd)(
      start,
      bytes.position,
      hasData,
    );
    if (gap) this.onGap({ ...gap, after: this.#last?.path });
    return hasHeader;
  }
}
