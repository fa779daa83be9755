// Keeps the Arch data of a tarball, and of the tarballs in it, as they stream by.
//
// The first pass keeps what its path shows to be Arch data. Only then is it known
// which files are the source of a checkout, which have a hard link in Arch data,
// and whether all is within the limits. Further passes fetch what is left, and
// stop at the last of it.

import { posix } from "node:path";
import { hasCode, orNothing, reportable, StorageError } from "../errors.ts";
import {
  type ArchPart,
  archPartOf,
  isBookkeeping,
  isControlPath,
} from "../model/arch_paths.ts";
import { FileTree, linkTo } from "../model/file_tree.ts";
import { baseName, parentOf, pathsUpFrom, safePath } from "../model/paths.ts";
import { ByteStream, type Chunks, chunksOf } from "../tarball/byte_stream.ts";
import { gunzipped, isGzip } from "../tarball/gzip.ts";
import { KeptMembers } from "./kept_members.ts";
import {
  HEAD_BYTES,
  isTarballName,
  mayHoldFiles,
  notATarball,
  packageKind,
} from "./package_kinds.ts";
import { PackedCheckout } from "./packed_checkout.ts";
import { BLOCK, isTar, kindOf, type Member, unusable } from "../tarball/tar.ts";
import { type Gap, TarStream } from "../tarball/tar_stream.ts";
import type { UnpackBudget } from "./unpack_budget.ts";

/** A member and an inner package take about as long as unpacking so many bytes. */
const MEMBER_COST = 2 ** 13, PACKAGE_COST = 2 ** 18;

/** About how many bytes of folders and links are remembered, to save a pass. */
const MAX_SPARE = 2 ** 23;

/** Gives the event loop a turn now and then, and throws on an abort. */
type Pause = () => Promise<void> | void;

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

function isHistory(part: ArchPart | undefined): boolean {
  return part !== undefined && part.kind !== "ids";
}

export class PackageSieve {
  readonly kept: KeptMembers;
  readonly gaps: Gap[] = [];
  /** By their index among the members, the packages in it that are notable. */
  readonly inner: Map<number, PackageSieve> = new Map();
  hasArchData = false;
  /** Why it cannot be read. Nothing of it is kept then. */
  failure: StorageError | undefined;
  /** By their folders. Each is unset until its rules have been kept. */
  readonly checkouts: Map<string, PackedCheckout | undefined> = new Map();
  /** The targets of the links that lead out of the tarball, by their paths. */
  readonly outwardLinks: Map<string, string> = new Map();
  /** How many files are neither Arch data, nor in a checkout, nor a notable package. */
  otherFiles = 0;

  #passes = 0;
  #hasSource = false;
  /** The index of the current member, and of the last that the next pass needs. */
  #index = 0;
  #lastNeeded = -1;
  readonly #archives = new Set<string>();
  /** Folders and links, which matter if the marks of an archive come later. */
  #spare: Member[] | undefined = [];
  #spareBytes = 0;

  /** `depth` is the number of tarballs around it. One that is given must be a tarball. */
  constructor(
    readonly path: string,
    readonly budget: UnpackBudget,
    readonly pause: Pause,
    readonly depth = 0,
    readonly isGiven = false,
  ) {
    this.kept = new KeptMembers(budget);
  }

  get needsPass(): boolean {
    return !this.failure && (!this.#passes || this.#lastNeeded >= 0);
  }

  get isNotable(): boolean {
    return Boolean(this.hasArchData || this.failure || this.inner.size);
  }

  async pass(chunks: Chunks): Promise<void> {
    await using packed = new ByteStream(chunks);
    this.#passes++;
    try {
      await packed.fill(2);
      const isPacked = isGzip(packed.ahead);
      await using bytes = isPacked ? new ByteStream(gunzipped(packed)) : packed;
      if (this.#passes > 1) await this.#fetchMore(bytes);
      else if (await this.#mayBeTar(bytes, isPacked)) await this.#survey(bytes);
    } catch (error) {
      this.failure = reportable(error);
    }
    if (this.failure || !this.isNotable) this.#release();
  }

  #release(): void {
    this.kept.release();
    for (const sieve of this.inner.values()) {
      sieve.#release();
      this.hasArchData ||= sieve.hasArchData;
    }
    this.inner.clear();
  }

  async #mayBeTar(bytes: ByteStream, isPacked: boolean): Promise<boolean> {
    const isLong = await bytes.fill(BLOCK);
    if (!isTar(bytes.ahead)) {
      await bytes.fill(HEAD_BYTES);
      const kind = packageKind(this.path, bytes.ahead);
      const isClaimed = isTarballName(this.path) || (isPacked && this.isGiven);
      if (!kind && !isClaimed && !this.isGiven) return false;
      // Otherwise, its first header may be broken.
      if (kind || !isClaimed || !isLong) throw notATarball(kind);
    }
    if (this.depth < 2) return true;
    const hint = "unpack the tarball around it, and give the folder";
    const cause = "it is a tarball within two others";
    throw new StorageError("LIMIT_EXCEEDED", cause, { hint });
  }

  async #survey(bytes: ByteStream): Promise<void> {
    const spend = this.budget.meter(this.depth > 0);
    let spent = 0, refusal: StorageError | undefined;
    const onAdvance = (position: number) => {
      spend(position - spent);
      spent = position;
      return this.pause();
    };
    const tar = new TarStream(bytes, onAdvance, (gap) => {
      this.kept.hold(0, 1);
      this.gaps.push(gap);
    });
    for (let member; (member = await tar.next()); this.#index++) {
      spend(MEMBER_COST);
      const kind = kindOf(member);
      let path: string;
      try {
        path = safePath(member.path);
      } catch (error) {
        // In a tarball without Arch data, that is no concern of ours.
        refusal ??= reportable(error);
        this.hasArchData ||= isHistory(archPartOf(member.path.slice(-4096)));
        continue;
      }
      if (kind === "special") continue;
      if (this.#note(path)) await this.#keep(tar, member, path);
      else if (kind === "folder" || kind === "link") {
        this.#remember(member, path);
      } else if (kind === "file") {
        const name = baseName(path), head = await tar.peek(HEAD_BYTES);
        if (mayHoldFiles(name, head)) {
          spend(PACKAGE_COST);
          await this.#lookInto(tar, path);
        }
        if (this.#isOtherFile(member, path)) this.otherFiles++;
      }
    }
    if (refusal && (this.hasArchData || this.isGiven)) throw refusal;
    if (!this.#index) throw notATarball();
    this.#prepareSecondPass();
  }

  /** Notes what a path shows, and tells whether it is Arch data. */
  #note(path: string): boolean {
    const part = archPartOf(path), checkouts = this.checkouts;
    if (part?.kind === "archive") this.#archives.add(part.top);
    const isNew = part?.kind === "checkout" && !checkouts.has(part.top);
    if (isNew) checkouts.set(part.top, undefined);
    const mayBeSource = !part && checkouts.size &&
      topAround(path, checkouts) !== undefined;
    if (isNew || mayBeSource) this.#lastNeeded = this.#index;
    this.hasArchData ||= isHistory(part);
    return Boolean(part);
  }

  async #keep(tar: TarStream, member: Member, path: string) {
    const { kept } = this, index = this.#index;
    const file = kindOf(member) === "file"
      ? await kept.addFile(tar, member, path, index)
      : void kept.add(member, path, index);
    if (kept.pending.has(path)) this.#lastNeeded = index;
    return file;
  }

  #isOtherFile(member: Member, path: string): boolean {
    return kindOf(member) === "file" && !this.inner.has(this.#index) &&
      !isBookkeeping(baseName(path));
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

  async #lookInto(tar: TarStream, path: string): Promise<void> {
    const sieve = new PackageSieve(
      path,
      this.budget,
      this.pause,
      this.depth + 1,
    );
    await sieve.pass(tar.chunks());
    if (!sieve.isNotable) return;
    this.inner.set(this.#index, sieve);
    this.kept.hold(path.length, 1);
    if (sieve.needsPass) this.#lastNeeded = this.#index;
  }

  /** Tells whether a folder or a link may be a category, a branch or a version. */
  #isInArchive(path: string): boolean {
    const top = topAround(path, this.#archives);
    if (top === undefined) return false;
    const [first, ...others] = pathBelow(top, path).toLowerCase().split("/");
    return others.length < 3 && others.every((name) => name.startsWith(first));
  }

  #prepareSecondPass(): void {
    if (!this.#spare && this.#archives.size) this.#lastNeeded = this.#index - 1;
    for (const member of this.#spare?.splice(0) ?? []) {
      const path = safePath(member.path);
      if (this.#isInArchive(path)) this.kept.add(member, path, 0);
    }
  }

  /** Tells whether this pass takes the source of checkouts. Their rules must have been kept first. */
  #startSourcePass(): boolean {
    const { tree, pending } = this.kept;
    if (this.#hasSource || pending.keys().some(isControlPath)) return false;
    for (const top of this.checkouts.keys()) {
      const folder = tree.get(top);
      const control = folder?.type === "folder" ? folder : undefined;
      this.checkouts.set(top, new PackedCheckout(new FileTree(control)));
    }
    return this.#hasSource = true;
  }

  async #fetchMore(bytes: ByteStream): Promise<void> {
    const tar = new TarStream(bytes, this.pause, () => {}), { kept } = this;
    const due = [...kept.pending.values()], last = this.#lastNeeded;
    const byTarget = Map.groupBy(due, ({ target }) => target);
    const isSourcePass = this.#startSourcePass();
    this.#lastNeeded = -1;
    for (this.#index = 0; this.#index <= last; this.#index++) {
      const member = await tar.next(), inner = this.inner.get(this.#index);
      if (!member) throw new StorageError("IO", "it changed while it was read");
      const path = orNothing(() => safePath(member.path)) ?? "";
      const kind = kindOf(member);
      const isNew = isSourcePass && path && kind !== "special" &&
        !archPartOf(path);
      let file = isNew ? await this.#keepLate(tar, member, path) : undefined;
      for (const one of byTarget.get(path) ?? []) {
        if (
          one.index < this.#index || kind === "folder" || kind === "hard link"
        ) continue;
        kept.forget(one.path);
        if (kind === "file") file ??= await kept.readFile(tar, member);
        kept.settle(one, kind === "link" ? linkTo(member.linkpath) : file);
      }
      if (!inner?.needsPass) continue;
      await inner.pass(file ? chunksOf(file.content) : tar.chunks());
      if (inner.needsPass) this.#lastNeeded = this.#index;
    }
    const open = due.find((one) => kept.pending.get(one.path) === one);
    if (open) throw unusable(open.member);
    if (!this.#hasSource) this.#lastNeeded = last;
  }

  /** Keeps a member if the first pass has shown that it matters. */
  async #keepLate(tar: TarStream, member: Member, path: string) {
    const kind = kindOf(member), top = topAround(path, this.checkouts);
    const isSpare = kind === "folder" || kind === "link";
    if (isSpare && !this.#spare && this.#isInArchive(path)) {
      return this.#keep(tar, member, path);
    }
    if (top === undefined) return undefined;
    if (this.#isOtherFile(member, path)) this.otherFiles--;
    const checkout = this.checkouts.get(top)!, own = pathBelow(top, path);
    if (checkout.failure) return undefined;
    try {
      const hasRoom = this.budget.hasRoomFor(member.size);
      if (checkout.wants(own, kind === "folder", hasRoom)) {
        return await this.#keep(tar, member, path);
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
