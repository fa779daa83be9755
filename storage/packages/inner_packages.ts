// Looks through the packages that are members of another, and joins split ones.

import { hasCode, StorageError } from "../errors.ts";
import { type Chunks, chunksOf } from "../tarball/byte_stream.ts";
import type { Member } from "../tarball/tar.ts";
import type { KeptMembers } from "./kept_members.ts";
import { type MemberStream, unlessBadMember } from "./member_stream.ts";
import { mayBeFirstPiece, mayFollowPiece, piecesAfter } from "./pieces.ts";

export interface Sieve {
  readonly path: string;
  failure: StorageError | undefined;
  readonly needsPass: boolean;
  readonly isNotable: boolean;
  pass(chunks: Chunks): Promise<void>;
  /** Gives back what it has kept. */
  release(): void;
}

/** A package is joined with the files after it only if it is not whole by itself. */
export function mayNeedPieces({ path, failure }: Sieve): boolean {
  return hasCode(failure, "DAMAGED") && mayBeFirstPiece(path);
}

function tooLargeToJoin(): StorageError {
  const cause = "its pieces are too large to join in memory";
  const hint = "unpack the package around them, and give the folder";
  return new StorageError("LIMIT_EXCEEDED", cause, { hint });
}

export class InnerPackages<Inner extends Sieve> {
  /** By their index among the members, those that are notable. */
  readonly notable: Map<number, Inner> = new Map();
  /** The paths of the pieces that were read as part of another. */
  readonly joined: string[] = [];
  /** The first pieces, until a pass has fetched the others. */
  #firsts: string[] = [];
  /** Pieces can come in any order, so they are held in memory. `bytes` is unset if there was no room. */
  readonly #pieces = new Map<
    string,
    { path: string; index: number; bytes?: Uint8Array }
  >();

  constructor(
    readonly kept: KeptMembers,
    readonly sieveFor: (path: string) => Inner,
  ) {}

  /** The index of the last member that the next pass needs, or -1. */
  get lastNeeded(): number {
    if (this.#firsts.length) return Infinity;
    return [...this.notable].findLast(([, { needsPass }]) => needsPass)?.[0] ??
      -1;
  }

  async lookInto(
    members: MemberStream,
    path: string,
    index: number,
  ): Promise<void> {
    const sieve = this.sieveFor(path);
    await sieve.pass(members.chunks());
    if (!sieve.isNotable) return;
    this.notable.set(index, sieve);
    this.kept.hold(path.length, 1);
    if (mayNeedPieces(sieve)) this.#firsts.push(path);
  }

  /** Is shown each file of a further pass. `content` is set if that has been read already. */
  async revisit(
    members: MemberStream,
    { size }: Member,
    path: string,
    index: number,
    content?: Uint8Array,
  ): Promise<void> {
    if (this.#firsts.some((first) => mayFollowPiece(first, path))) {
      const hasRoom = this.kept.budget.hasRoomFor(size);
      if (hasRoom) content ??= await members.read().catch(unlessBadMember);
      const bytes = hasRoom ? content : undefined;
      this.kept.hold(bytes?.length ?? 0, 1);
      this.#pieces.set(path, { path, index, bytes });
    }
    const sieve = this.notable.get(index);
    if (!sieve?.needsPass) return;
    await sieve.pass(content ? chunksOf(content) : members.chunks());
    if (!sieve.isNotable) this.notable.delete(index);
  }

  /** Call it after each further pass. */
  async joinPieces(): Promise<void> {
    const found = this.#pieces;
    for (const path of this.#firsts.splice(0).sort()) {
      const first = found.get(path),
        others = await piecesAfter(path, (name) => found.get(name));
      if (!first || !others.length || !this.notable.has(first.index)) continue;
      const parts = [first, ...others].flatMap(({ bytes }) =>
        bytes ? [bytes] : []
      );
      if (parts.length <= others.length) {
        this.notable.get(first.index)!.failure = tooLargeToJoin();
        continue;
      }
      const sieve = this.sieveFor(path);
      while (sieve.needsPass) await sieve.pass(chunksOf(...parts));
      for (const { index, path } of others) {
        this.notable.get(index)?.release();
        this.notable.delete(index);
        this.joined.push(path);
      }
      if (sieve.isNotable) this.notable.set(first.index, sieve);
      else this.notable.delete(first.index);
    }
    for (const { bytes } of found.values()) {
      this.kept.hold(-(bytes?.length ?? 0), -1);
    }
    found.clear();
  }
}
