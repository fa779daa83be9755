// Remembers the last members of a stream, in case they are the files of a checkout.
//
// A checkout shows only by its {arch} folder, which can come after its files. With
// them in memory, a large package need not be unpacked a second time.

import { copyBytes } from "../model/bytes.ts";
import { parentOf } from "../model/paths.ts";
import type { Member } from "../tarball/tar.ts";

export interface RecentMember {
  readonly member: Member;
  readonly path: string;
  readonly index: number;
  /** Unset if it is no file, or there was no room. */
  readonly content: Uint8Array | undefined;
}

/** A file is remembered up to this size, which is that of one slab. */
export const MAX_RECENT_FILE = 2 ** 20;

/** About what a member takes besides its content and its path. */
const OVERHEAD = 400;

interface Slab {
  readonly bytes: Uint8Array;
  readonly members: RecentMember[];
  used: number;
}

export class RecentMembers {
  /** The oldest first. Its bytes are used again, so that no garbage piles up. */
  readonly #slabs: Slab[] = [];
  /** Older members that are in a known checkout. */
  readonly #saved: RecentMember[] = [];
  #savedBytes = 0;
  /** Each folder with a member that was forgotten. Unset once those are too many. */
  #incomplete: Set<string> | undefined = new Set();
  #folderBytes = 0;

  /** It takes about `room` bytes for the last members, and as many again for those of checkouts. */
  constructor(
    readonly isInCheckout: (path: string) => boolean,
    readonly room = 48 * 2 ** 20,
  ) {}

  /** Copies `content`, which has at most `MAX_RECENT_FILE` bytes. */
  add({ member, path, index, content }: RecentMember): void {
    const size = content?.length ?? 0, last = this.#slabs.at(-1);
    const slab = last && last.used + size <= MAX_RECENT_FILE
      ? last
      : this.#nextSlab();
    if (content) slab.bytes.set(content, slab.used);
    content &&= slab.bytes.subarray(slab.used, slab.used + size);
    slab.members.push({ member, path, index, content });
    slab.used += size + OVERHEAD + path.length + member.linkpath.length;
  }

  /** Returns all members of the checkouts at `tops`, in order, unless one is forgotten. */
  membersOf(tops: Iterable<string>): RecentMember[] | undefined {
    if (Iterator.from(tops).some((top) => this.#incomplete?.has(top) ?? true)) {
      return undefined;
    }
    const recent = this.#slabs.flatMap(({ members }) => members);
    return [
      ...this.#saved,
      ...recent.filter(({ path }) => this.isInCheckout(path)),
    ];
  }

  #nextSlab(): Slab {
    const slabs = this.#slabs;
    const oldest = slabs.length * MAX_RECENT_FILE < this.room
      ? undefined
      : slabs.shift();
    for (const one of oldest?.members ?? []) this.#saveOrForget(one);
    slabs.push({
      bytes: oldest?.bytes ?? new Uint8Array(MAX_RECENT_FILE),
      members: [],
      used: 0,
    });
    return slabs.at(-1)!;
  }

  #saveOrForget(recent: RecentMember): void {
    const { path, member } = recent, incomplete = this.#incomplete;
    if (!incomplete) return;
    // The last third of the room is for names alone: most large files are no source.
    if (this.#savedBytes < this.room && this.isInCheckout(path)) {
      const hasRoom = this.#savedBytes < this.room * 2 / 3;
      const content = hasRoom && recent.content
        ? copyBytes(recent.content)
        : undefined;
      this.#savedBytes += (content?.length ?? 0) + OVERHEAD + path.length +
        member.linkpath.length;
      this.#saved.push({ ...recent, content });
      return;
    }
    for (let at = parentOf(path); !incomplete.has(at); at = parentOf(at)) {
      incomplete.add(at);
      this.#folderBytes += OVERHEAD / 4 + at.length;
    }
    if (this.#folderBytes > this.room) this.#incomplete = undefined;
  }
}
