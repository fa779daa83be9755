// Seeded random numbers.
// @ts-nocheck: tests have no type annotations.

import { HAS_PERMISSIONS } from "./needs.ts";

/** A seeded generator, so that a failing case can be run again. */
export class Random {
  #state;

  constructor(seed) {
    this.#state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  }

  /** Gives an integer from 0 to `limit` - 1. */
  below(limit) {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return Math.floor((this.#state >>> 0) / 2 ** 32 * limit);
  }

  chance(percent) {
    return this.below(100) < percent;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** Joins up to `most` of the pieces. */
  text(pieces, most) {
    return Array.from({ length: this.below(most + 1) }, () => this.pick(pieces))
      .join("");
  }

  bytes(length) {
    return Uint8Array.from({ length }, () => this.below(256));
  }
}

/** The seeds 0 to `count` - 1. `ARCH_TS_ROUNDS=50` makes that 50 times as many. */
export function seeds(count) {
  return Array.from({ length: count * ROUNDS }, (_, seed) => seed);
}

const ROUNDS = Number(HAS_PERMISSIONS && Deno.env.get("ARCH_TS_ROUNDS") || 1);
