// Lets equal requests that overlap share one piece of work.

import type { AbortOptions } from "../options.ts";
import { currentEpoch } from "./listing_cache.ts";

interface Job<Result> {
  readonly result: Promise<Result>;
  readonly stop: AbortController;
  callers: number;
}

export class SharedWork<Result> {
  readonly #jobs = new Map<string, Job<Result>>();

  /**
   * Joins the work for `request`, or starts it. An abort ends only that caller's wait.
   * The last caller's stops the work, and waits until that has cleaned up.
   */
  run(
    request: string,
    { signal }: AbortOptions,
    work: (options: AbortOptions) => Promise<Result>,
  ): Promise<Result> {
    // Work that began before a write may not see it.
    const key = `${currentEpoch()} ${request}`;
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const job = this.#jobs.get(key) ?? this.#start(key, work);
      const leave = () => {
        if (--job.callers) return reject(signal!.reason);
        this.#forget(key, job);
        job.stop.abort(signal!.reason);
      };
      job.callers++;
      signal?.addEventListener("abort", leave, { once: true });
      job.result.finally(() => signal?.removeEventListener("abort", leave))
        .then(resolve, reject);
    });
  }

  #start(key: string, work: (options: AbortOptions) => Promise<Result>) {
    const stop = new AbortController();
    const result = work({ signal: stop.signal })
      .finally(() => this.#forget(key, job));
    const job: Job<Result> = { result, stop, callers: 0 };
    this.#jobs.set(key, job);
    return job;
  }

  #forget(key: string, job: Job<Result>): void {
    if (this.#jobs.get(key) === job) this.#jobs.delete(key);
  }
}
