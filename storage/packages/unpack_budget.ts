// Bounds the packages at one location together: what is kept of them, and how
// much is unpacked to find it.

import { StorageError } from "../errors.ts";
import { checkSize, DEFAULT_LIMITS, type Limits } from "../model/limits.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import { HARMLESS, USUAL_RATIO } from "../tarball/gzip.ts";

/** What may be unpacked beyond the usual ratio, as a multiple of `maxBytes`. */
const RESERVE = 16;

/** A member and an inner package take about as long as unpacking so many bytes. */
export const MEMBER_COST = 2 ** 13, PACKAGE_COST = 2 ** 18;

/** The packages in a file may start so many programs, and one more for so many of its bytes. */
const FREE_PROGRAMS = 500, BYTES_PER_PROGRAM = 2 ** 12;

/**
 * A revision library is mostly hard links, and packs far better than the usual ratio.
 * So many bytes of a file pay for one link, if its headers are of a usual length.
 */
const BYTES_PER_LINK = 4, LINK_HEADERS = 2 ** 12;

export function needsMoreMemory(what: string): StorageError {
  const cause =
    `${what} needs more memory than a quarter of ${OPTION_NAMES.maxBytes}`;
  return new StorageError("LIMIT_EXCEEDED", cause);
}

function tooMuch(reserve: number): StorageError {
  const more = Math.floor(reserve / 2 ** 30);
  return new StorageError(
    "LIMIT_EXCEEDED",
    "it unpacks to far more than a backup does; the limit is " +
      `${USUAL_RATIO} times the size of the file and ${more} GiB more, ` +
      `which ${OPTION_NAMES.maxBytes} raises`,
  );
}

export class UnpackBudget {
  readonly #kept = { bytes: 0, members: 0 };
  readonly #reserve: number;
  #left: number;
  #trusted = 0;
  /** How much the current file may still unpack within the usual ratio. */
  #usual = 0;
  #programsLeft = 0;
  #freeLinks = 0;
  /** The most bytes that unpacking one package may take, besides what is kept. */
  readonly workingMemory: number;

  constructor(readonly limits: Limits) {
    const maxBytes = Math.max(limits.maxBytes, DEFAULT_LIMITS.maxBytes);
    this.workingMemory = maxBytes / 4;
    this.#reserve = RESERVE * maxBytes;
    this.#left = this.#reserve;
  }

  /** Counts what is about to be kept, or refuses it. Negative counts give it back. */
  keep(bytes: number, members: number): void {
    const kept = this.#kept;
    const size = { bytes: kept.bytes + bytes, members: kept.members + members };
    checkSize(size, this.limits);
    Object.assign(kept, size);
  }

  /** Tells whether something that is no Arch data may be kept. That gets at most a quarter. */
  hasRoomFor(bytes: number): boolean {
    return this.#kept.bytes + bytes <= this.limits.maxBytes / 4;
  }

  /** Starts a file of so many bytes. What the last one did not use lapses. */
  startFile(size: number): void {
    this.#programsLeft = FREE_PROGRAMS + size / BYTES_PER_PROGRAM;
    this.#freeLinks = size / BYTES_PER_LINK;
    this.#usual = this.#trusted = HARMLESS + USUAL_RATIO * size;
    this.#left = Math.min(this.#left, this.#reserve) + this.#trusted;
  }

  /** Counts the start of a program, or refuses it. That takes as long as unpacking megabytes. */
  startProgram(): void {
    if (this.#programsLeft-- > 0) return;
    const cause = "too many packages before it needed a program";
    const hint = "unpack the package around it, and give the folder";
    throw new StorageError("LIMIT_EXCEEDED", cause, { hint });
  }

  /** Tells whether the file's size pays for one more hard link, with headers of so many bytes. */
  takeFreeLink(headers: number): boolean {
    return headers <= LINK_HEADERS && --this.#freeLinks >= 0;
  }

  /** Tells whether so many more bytes are usual for the file, and need not be measured first. */
  trusts(bytes: number): boolean {
    return (this.#trusted -= bytes) >= 0;
  }

  /**
   * Gives a function that counts what one package unpacks, or refuses it. An inner
   * one gets half of what is left, so that a bomb does not cost its neighbours.
   * Beyond the usual ratio each byte counts `slowness` times, which bounds the time.
   */
  meter(isInner: boolean, slowness = 1): (bytes: number) => void {
    const least = isInner ? this.#left / 2 : 0;
    return (bytes) => {
      const usual = Math.min(bytes, this.#usual),
        cost = usual + (bytes - usual) * slowness;
      if (this.#left - cost < least) throw tooMuch(this.#reserve / slowness);
      this.#usual -= usual;
      this.#left -= cost;
    };
  }
}
