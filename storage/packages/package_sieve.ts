// Keeps the Arch data of a package, and of the packages in it, as they stream by.
//
// The first pass keeps what its path shows to be Arch data. Only then is it known
// which files are the source of a checkout, which have a hard link in Arch data,
// and whether all is within the limits. Further passes fetch what is left and is
// no longer in memory, and stop at the last of it.

import { posix } from "node:path";
import { hasCode, orNothing, reportable, StorageError } from "../errors.ts";
import {
  archPartFinder,
  archPartOf,
  isControlPath,
  isHistory,
} from "../model/arch_paths.ts";
import { copyBytes } from "../model/bytes.ts";
import { FileTree, linkTo } from "../model/file_tree.ts";
import { baseName, parentOf, pathsUpFrom } from "../model/paths.ts";
import { isSavedListing } from "../model/archive_files.ts";
import type { Chunks } from "../tarball/byte_stream.ts";
import { kindOf, type Member, unusable } from "../tarball/tar.ts";
import { TarStream } from "../tarball/tar_stream.ts";
import { InnerPackages, type Sieve } from "./inner_packages.ts";
import { KeptMembers, type MemberData } from "./kept_members.ts";
import { LooseFiles } from "./loose_files.ts";
import {
  archPartOfName,
  type MemberStream,
  pathInPackage,
} from "./member_stream.ts";
import { HEAD_BYTES, mayHoldFiles, notATarball } from "./package_kinds.ts";
import {
  PackageOpener,
  type PackagePlace,
  type Pause,
} from "./package_opener.ts";
import { PackedCheckout } from "./packed_checkout.ts";
import { MAX_RECENT_FILE, RecentMembers } from "./recent_members.ts";
import { PACKAGE_COST, type UnpackBudget } from "./unpack_budget.ts";

/** About how many bytes of folders and links are remembered, to save a pass. */
const MAX_SPARE = 2 ** 23;

/** Gives the nearest of `tops` that a path is in. */
function topAround(path: string, tops: { has(top: string): boolean }) {
  return [...pathsUpFrom(parentOf(path)), ""].find((top) => tops.has(top));
}

function pathBelow(top: string, path: string): string {
  return top ? path.slice(top.length + 1) : path;
}

function leadsOut(link: string, target: string): boolean {
  return /^(\/|\.\.(\/|$))/.test(
    posix.isAbsolute(target) ? target : posix.join(parentOf(link), target),
  );
}

/** A larger file is no listing of an archive's folder. */
const MAX_LISTING = 2 ** 22;

export class PackageSieve implements Sieve {
  readonly kept: KeptMembers;
  readonly opener: PackageOpener;
  hasArchData = false;
  /** Why it cannot be read. Nothing of it is kept then. */
  failure: StorageError | undefined;
  /** By their folders. Each is unset until its rules have been kept. */
  readonly checkouts: Map<string, PackedCheckout | undefined> = new Map();
  /** The targets of the links that lead out of the package, by their paths. */
  readonly outwardLinks: Map<string, string> = new Map();

  readonly #inner: InnerPackages<PackageSieve>;
  /** How many members it has. Unset until all have been seen. */
  #count: number | undefined;
  /** The index of the last member that may matter in the light of a later one, until that is fetched. */
  #lastLate = -1;
  readonly #loose = new LooseFiles();
  readonly #archives = new Set<string>();
  readonly #archPartOf = archPartFinder();
  /** Folders and links, which matter if the marks of an archive come later. */
  #spare: Member[] | undefined = [];
  #spareBytes = 0;

  constructor(
    readonly place: PackagePlace,
    readonly budget: UnpackBudget,
    pause: Pause,
  ) {
    this.kept = new KeptMembers(budget);
    this.opener = new PackageOpener(place, this.kept, pause);
    this.#inner = new InnerPackages(
      this.kept,
      (path) =>
        new PackageSieve({ path, depth: place.depth + 1 }, budget, pause),
    );
  }

  get path(): string {
    return this.place.path;
  }

  /** The notable packages in it. */
  get inner(): PackageSieve[] {
    return [...this.#inner.notable.values()];
  }

  /** The files that are neither Arch data by their paths, nor part of a notable package, with their counts. */
  get looseFiles(): [path: string, count: number][] {
    const read = new Set([
      ...this.inner.map(({ path }) => path),
      ...this.#inner.joined,
    ]);
    return [...this.#loose.counts].filter(([path]) => !read.has(path));
  }

  get needsPass(): boolean {
    return !this.failure && !this.opener.isPlain &&
      (this.#count === undefined || this.#lastNeeded >= 0);
  }

  get isNotable(): boolean {
    const isUndecided = this.#count === undefined && this.needsPass;
    return isUndecided || this.hasArchData ||
      Boolean(
        this.failure || this.#inner.notable.size ||
          this.opener.badMembers.length ||
          this.opener.gaps.some(({ isLoss }) => isLoss),
      );
  }

  get #lastNeeded(): number {
    return Math.max(
      this.#lastLate,
      this.kept.lastNeeded,
      this.#inner.lastNeeded,
    );
  }

  async pass(chunks: Chunks): Promise<void> {
    try {
      for await (const members of this.opener.open(chunks)) {
        if (this.#count === undefined) await this.#survey(members);
        else await this.#fetchMore(members);
        if (!this.needsPass) break;
      }
    } catch (error) {
      this.failure = reportable(error);
      this.hasArchData ||= hasCode(error, "DAMAGED") &&
        this.opener.mayHideArchData;
    }
    if (!this.needsPass) this.opener.close();
    if (this.failure || !this.isNotable) this.release();
  }

  release(): void {
    this.kept.release();
    for (const sieve of this.inner) {
      sieve.release();
      this.hasArchData ||= sieve.hasArchData || sieve.opener.mayHideArchData;
    }
    this.#inner.notable.clear();
  }

  #isInCheckout(path: string): boolean {
    return this.checkouts.size > 0 &&
      topAround(path, this.checkouts) !== undefined;
  }

  async #survey(members: MemberStream): Promise<void> {
    const spend = this.budget.meter(this.place.depth > 0);
    // Where bytes can be skipped, a further pass costs little.
    const recent = members.bytes.chunks.skip
      ? undefined
      : new RecentMembers((path) => this.#isInCheckout(path));
    let index = 0, refusal: StorageError | undefined;
    for (let member; (member = await members.next()); index++) {
      const kind = kindOf(member);
      let path: string;
      try {
        path = pathInPackage(member.path);
      } catch (error) {
        // In a package without Arch data, that is no concern of ours.
        refusal ??= reportable(error);
        this.hasArchData ||= isHistory(
          archPartOfName(member.path),
        );
        continue;
      }
      if (kind === "special" || !path) continue;
      if (this.#note(path, index)) {
        await this.#keep(members, member, path, index);
        continue;
      }
      const isFile = kind === "file",
        isSmall = recent && member.size <= MAX_RECENT_FILE;
      const head = isFile
        ? await members.peek(isSmall ? member.size : HEAD_BYTES)
        : undefined;
      recent?.add({
        member,
        path,
        index,
        content: head?.length === member.size ? head : undefined,
      });
      if (kind === "folder" || kind === "link") this.#remember(member, path);
      if (isFile || kind === "hard link") this.#loose.add(path);
      if (head && isSavedListing(baseName(path), head)) {
        const hasRoom = member.size <= MAX_LISTING &&
          this.budget.hasRoomFor(member.size);
        if (hasRoom) await this.#keep(members, member, path, index);
        continue;
      }
      if (head && mayHoldFiles(baseName(path), head)) {
        spend(PACKAGE_COST);
        await this.#inner.lookInto(members, path, index);
      }
    }
    if (refusal && (this.hasArchData || this.place.isGiven)) throw refusal;
    if (!index && members instanceof TarStream) throw notATarball();
    this.#count = index;
    this.#keepSpare();
    await this.#keepRecent(recent);
  }

  /** Notes what a path shows, and tells whether it is Arch data. */
  #note(path: string, index: number): boolean {
    const part = this.#archPartOf(path), checkouts = this.checkouts;
    if (part?.kind === "archive") this.#archives.add(part.top);
    const isNew = part?.kind === "checkout" && !checkouts.has(part.top);
    if (isNew) checkouts.set(part.top, undefined);
    if (isNew || (!part && this.#isInCheckout(path))) this.#lastLate = index;
    this.hasArchData ||= isHistory(part);
    return Boolean(part);
  }

  async #keep(
    data: MemberData | undefined,
    member: Member,
    path: string,
    index: number,
  ) {
    return kindOf(member) === "file"
      ? await this.kept.addFile(data, member, path, index)
      : void this.kept.add(member, path, index);
  }

  #remember(member: Member, path: string): void {
    const { linkpath } = member;
    if (kindOf(member) === "link" && leadsOut(path, linkpath)) {
      this.kept.hold(path.length + linkpath.length, 1);
      this.outwardLinks.set(path, linkpath);
    }
    this.#spareBytes += 200 + member.path.length + member.linkpath.length;
    if (this.#spareBytes > MAX_SPARE) this.#spare = undefined;
    this.#spare?.push(member);
  }

  /** Tells whether a folder or a link may be a category, a branch or a version. */
  #isInArchive(path: string): boolean {
    const top = topAround(path, this.#archives);
    if (top === undefined) return false;
    const [first, ...others] = pathBelow(top, path).toLowerCase().split("/");
    return others.length < 3 && others.every((name) => name.startsWith(first));
  }

  #keepSpare(): void {
    if (!this.#spare && this.#archives.size) this.#lastLate = this.#count! - 1;
    for (const member of this.#spare?.splice(0) ?? []) {
      const path = pathInPackage(member.path);
      if (this.#isInArchive(path)) this.kept.add(member, path, 0);
    }
  }

  /** Takes the source of checkouts from memory, if none of their members is forgotten. */
  async #keepRecent(recent: RecentMembers | undefined): Promise<void> {
    const members = this.#spare && this.checkouts.size &&
      recent?.membersOf(this.checkouts.keys());
    if (!members || !this.#startLatePass()) return;
    for (const { member, path, index, content } of members) {
      const data = content &&
        { read: () => Promise.resolve(copyBytes(content)) };
      await this.#keepLate(data, member, path, index);
    }
  }

  /** Tells whether the source of checkouts is to be taken now. Their rules must have been kept first. */
  #startLatePass(): boolean {
    const { tree, pending } = this.kept;
    if (this.#lastLate < 0 || pending.keys().some(isControlPath)) return false;
    for (const top of this.checkouts.keys()) {
      const folder = tree.get(top);
      const control = folder?.type === "folder" ? folder : undefined;
      this.checkouts.set(top, new PackedCheckout(new FileTree(control)));
    }
    this.#lastLate = -1;
    return true;
  }

  async #fetchMore(members: MemberStream): Promise<void> {
    const { kept } = this, due = [...kept.pending.values()];
    const last = Math.min(this.#lastNeeded, this.#count! - 1);
    const byTarget = Map.groupBy(due, ({ target }) => target);
    const isLatePass = this.#startLatePass();
    for (let index = 0; index <= last; index++) {
      const member = await members.next();
      if (!member) throw new StorageError("IO", "it changed while it was read");
      const path = orNothing(() => pathInPackage(member.path)) ?? "";
      const kind = kindOf(member);
      const isNew = isLatePass && path && kind !== "special" &&
        !archPartOf(path);
      let file = isNew
        ? await this.#keepLate(members, member, path, index)
        : undefined;
      for (const one of byTarget.get(path) ?? []) {
        if (one.index < index || kind === "folder" || kind === "hard link") {
          continue;
        }
        kept.forget(one.path);
        if (kind === "file") file ??= await kept.readFile(members, member);
        kept.settle(one, kind === "link" ? linkTo(member.linkpath) : file);
      }
      if (kind === "file") {
        await this.#inner.revisit(members, member, path, index, file?.content);
      }
    }
    const open = due.find((one) => kept.pending.get(one.path) === one);
    if (open) throw unusable(open.member);
    await this.#inner.joinPieces();
  }

  /** Keeps a member if the first pass has shown that it matters. */
  async #keepLate(
    data: MemberData | undefined,
    member: Member,
    path: string,
    index: number,
  ) {
    const kind = kindOf(member), top = topAround(path, this.checkouts);
    const isSpare = kind === "folder" || kind === "link";
    if (isSpare && !this.#spare && this.#isInArchive(path)) {
      return this.#keep(data, member, path, index);
    }
    if (top === undefined) return undefined;
    const checkout = this.checkouts.get(top)!, own = pathBelow(top, path);
    if (checkout.failure) return undefined;
    try {
      const hasRoom = this.budget.hasRoomFor(member.size);
      if (checkout.wants(own, kind === "folder", hasRoom)) {
        return await this.#keep(data, member, path, index);
      }
      if (kind === "folder") return undefined;
      this.kept.hold(own.length, 1);
      checkout.unkept.add(own);
    } catch (error) {
      if (!hasCode(error, "LIMIT_EXCEEDED")) throw error;
      checkout.failure = error;
      for (const one of this.kept.pending.keys()) {
        const isSource = !archPartOf(one) &&
          topAround(one, this.checkouts) === top;
        if (isSource) this.kept.forget(one);
      }
    }
  }
}
