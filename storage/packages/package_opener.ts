// Turns the bytes of a package into its members, whatever its format.

import { StorageError } from "../errors.ts";
import { ByteStream, type Chunks, chunksOf } from "../tarball/byte_stream.ts";
import type { Gap } from "../tarball/gaps.ts";
import { gunzipped, isGzip } from "../tarball/gzip.ts";
import { BLOCK, isTar, kindOf, type Member } from "../tarball/tar.ts";
import { TarStream } from "../tarball/tar_stream.ts";
import type { KeptMembers } from "./kept_members.ts";
import type { BadMember, MemberStream } from "./member_stream.ts";
import {
  HEAD_BYTES,
  isTarballName,
  notATarball,
  packageKind,
} from "./package_kinds.ts";
import { MEMBER_COST } from "./unpack_budget.ts";
import { type Packer, packerOf, unpackedBy } from "./unpackers.ts";
import { isZip } from "./zip_directory.ts";
import { ZipStream } from "./zip_stream.ts";
import { ZipSurvey } from "./zip_survey.ts";

/** Gives the event loop a turn now and then, and throws on an abort. */
export type Pause = () => Promise<void> | void;

export interface PackagePlace {
  /** Its name, or its path in the package around it. */
  readonly path: string;
  /** How many packages are around it. */
  readonly depth: number;
  /** One that the user has named must be a package. */
  readonly isGiven?: boolean;
}

/** bzip2 checks a block only after it has written it. */
const BZIP2_BLOCK = 2 ** 20;

/** The other programs unpack a bomb about this many times slower than gzip and zstd do. */
const SLOWNESS = 4;

/** A file of no more bytes is little more than the mark of its format. */
const BARE_START = 64;

export class PackageOpener {
  readonly gaps: Gap[] = [];
  readonly badMembers: {
    readonly member: Member;
    readonly fault: BadMember;
  }[] = [];
  /** Set if it has turned out to be no package, or one with nothing to look at. */
  isPlain = false;
  #isOpened = false;
  #zip: ZipSurvey | undefined;
  #isStartUnseen = false;
  #packer: Packer | undefined;

  constructor(
    readonly place: PackagePlace,
    readonly kept: KeptMembers,
    readonly pause: Pause,
  ) {}

  /** After damage: whether Arch data has shown, or not even the first member. */
  get mayHideArchData(): boolean {
    return this.#isStartUnseen || Boolean(this.#zip?.hasArchData);
  }

  /**
   * Yields the members as often as one read of the package allows. That is once for
   * a tar, any number of times for a small zip file, and never while the directory
   * of a large one is looked for.
   */
  async *open(chunks: Chunks): AsyncGenerator<MemberStream, void> {
    await using packed = new ByteStream(chunks);
    await packed.fill(BLOCK);
    const onGap = this.#isOpened ? () => {} : (gap: Gap) => {
      this.kept.hold(0, 1);
      this.gaps.push(gap);
    };
    await using bytes = this.#unpack(packed, onGap);
    const hasTar = await bytes.fill(BLOCK) && isTar(bytes.ahead);
    this.#isStartUnseen &&= !hasTar && isTarballName(this.place.path);
    if (!hasTar && isZip(bytes.ahead)) return yield* this.#openZip(bytes);
    if (!hasTar && !await this.#isBrokenTar(bytes, packed)) {
      this.isPlain = true;
      return;
    }
    this.#checkDepth();
    yield new TarStream(bytes, this.#startReading(), onGap);
  }

  /** Frees what only further passes need. */
  close(): void {
    this.#zip = undefined;
  }

  #unpack(packed: ByteStream, onGap: (gap: Gap) => void): ByteStream {
    const head = packed.ahead, { budget } = this.kept;
    // The name of a tar's first member can look like the mark of a packer.
    if (isTar(head)) return packed;
    if (isGzip(head)) return new ByteStream(gunzipped(packed, onGap));
    const packer = this.#packer = packerOf(head);
    if (!packer) return packed;
    if (!this.#isOpened) {
      budget.startProgram();
      this.#isStartUnseen = head.length > BARE_START;
    }
    return new ByteStream(unpackedBy(packer, packed, budget.workingMemory));
  }

  /** Tells whether to look for a header behind the first. @throws If it is another package. */
  async #isBrokenTar(bytes: ByteStream, packed: ByteStream): Promise<boolean> {
    const { path, isGiven } = this.place, isPacked = bytes !== packed;
    await bytes.fill(this.#packer?.name === "bzip2" ? BZIP2_BLOCK : HEAD_BYTES);
    const name = isPacked ? path.replace(/\.[^./]*$/, "") : path;
    const kind = packageKind(name, bytes.ahead);
    const isClaimed = isTarballName(path) || (isPacked && isGiven);
    if (!kind && !isClaimed && !isGiven) return false;
    if (kind || !isClaimed || bytes.ahead.length < BLOCK) {
      throw notATarball(kind);
    }
    return true;
  }

  #checkDepth(): void {
    if (this.place.depth < 2) return;
    const hint = "unpack the package around it, and give the folder";
    const cause = "it is a package within two others";
    throw new StorageError("LIMIT_EXCEEDED", cause, { hint });
  }

  /** Returns a function that counts bytes against the budget. */
  #spender(): (bytes: number) => Promise<void> | void {
    const slowness = !this.#packer || this.#packer.isFast ? 1 : SLOWNESS;
    const spend = this.kept.budget.meter(this.place.depth > 0, slowness);
    return (bytes) => {
      spend(bytes);
      return this.pause();
    };
  }

  /** Returns what to call with each position. Only the first reading is counted. */
  #startReading(): (position: number, member?: Member) => Promise<void> | void {
    if (this.#isOpened) return this.pause;
    this.#isOpened = true;
    const spend = this.#spender();
    let spent = 0;
    return (position, member) => {
      const more = position - spent;
      spent = position;
      const isFree = member && kindOf(member) === "hard link" &&
        this.kept.budget.takeFreeLink(more);
      return spend(isFree ? 0 : more + MEMBER_COST);
    };
  }

  async *#openZip(bytes: ByteStream): AsyncGenerator<MemberStream, void> {
    this.#checkDepth();
    const zip = this.#zip ??= new ZipSurvey(this.kept.budget);
    if (zip.directory) return yield* this.#zipMembers(bytes);
    const whole = await zip.pass(bytes, this.#spender());
    this.isPlain = zip.isPlain;
    while (whole) yield* this.#zipMembers(new ByteStream(chunksOf(whole)));
    // Many large zip files in one tarball must not pile up their directories.
    if (this.place.depth) this.kept.hold(zip.heldBytes, 0);
  }

  async *#zipMembers(bytes: ByteStream): AsyncGenerator<MemberStream, void> {
    const onBadMember = this.#isOpened
      ? undefined
      : (member: Member, fault: BadMember) => {
        this.kept.hold(member.path.length, 1);
        this.badMembers.push({ member, fault });
      };
    const directory = this.#zip!.directory!;
    await using members = new ZipStream(
      bytes,
      directory,
      this.#startReading(),
      onBadMember,
    );
    yield members;
  }
}
