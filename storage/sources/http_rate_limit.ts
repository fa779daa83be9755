// Slows down all requests to a server that limits their rate.

import { delay } from "../system/concurrency.ts";

/** For how long one request is put off before it fails, in milliseconds. */
const PATIENCE = 150_000;
const FIRST_GAP = 25;
const LONGEST_GAP = 5000;
const LONGEST_GUESS = 16_000;

/** Reads `Retry-After`, which is seconds or a date, as milliseconds from now. */
export function retryAfter(headers: Headers): number | undefined {
  const value = headers.get("retry-after")?.trim() ?? "";
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  // The server's clock counts, not ours.
  const now = Date.parse(headers.get("date") ?? "") || Date.now();
  const wait = Date.parse(value) - now;
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}

export class Pace {
  #closedUntil = 0;
  #lastStart = 0;
  /** The time between the starts of two requests. */
  #gap = 0;
  /** How often in a row the server has closed. */
  #closings = 0;

  /** Waits until a request may start. */
  async turn(signal?: AbortSignal): Promise<void> {
    for (;;) {
      signal?.throwIfAborted();
      const due = Math.max(this.#closedUntil, this.#lastStart + this.#gap);
      const wait = due - performance.now();
      if (wait <= 0) break;
      await delay(wait, signal);
    }
    this.#lastStart = performance.now();
  }

  served(): void {
    this.#closings = 0;
    this.#gap = this.#gap < 1 ? 0 : this.#gap * 0.99;
  }

  /** Takes note of a refusal. False if a request refused `since` should give up. */
  refused(wait: number | undefined, since: number): boolean {
    const now = performance.now();
    // The requests that were under way together count as one refusal.
    const isNew = now >= this.#closedUntil;
    wait ??= isNew ? Math.min(500 * 2 ** this.#closings, LONGEST_GUESS) : 0;
    if (now + wait - since > PATIENCE) return false;
    if (isNew) {
      this.#closings++;
      this.#gap = Math.min(Math.max(this.#gap * 1.5, FIRST_GAP), LONGEST_GAP);
    }
    this.#closedUntil = Math.max(
      this.#closedUntil,
      now + wait,
      now + FIRST_GAP,
    );
    return true;
  }
}
