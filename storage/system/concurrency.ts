// Bounds how many tasks run at once.

/** Lets only so many tasks run at once. */
export class Limiter {
  readonly #waiting = new Set<() => void>();
  #free: number;

  constructor(limit: number) {
    this.#free = limit;
  }

  /** Tasks start in the order of their calls. `signal` ends the wait. */
  async run<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    signal?.throwIfAborted();
    if (this.#free > 0) this.#free--;
    else await this.#wait(signal);
    try {
      return await task();
    } finally {
      const [next] = this.#waiting;
      if (next) {
        this.#waiting.delete(next);
        next();
      } else this.#free++;
    }
  }

  #wait(signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const start = () => {
        signal?.removeEventListener("abort", leave);
        resolve();
      };
      const leave = () => {
        this.#waiting.delete(start);
        reject(signal!.reason);
      };
      this.#waiting.add(start);
      signal?.addEventListener("abort", leave, { once: true });
    });
  }
}

const WINDOW = 16;

/**
 * Gives the results of `task` in order, while a few later ones are under way.
 * When the loop ends early, those are stopped and waited for.
 */
export async function* readAhead<Item, Result>(
  items: Iterable<Item>,
  signal: AbortSignal | undefined,
  task: (item: Item, signal: AbortSignal) => Promise<Result>,
): AsyncGenerator<Result> {
  const stop = new AbortController();
  const either = signal ? AbortSignal.any([signal, stop.signal]) : stop.signal;
  const started: Promise<Result>[] = [];
  try {
    for (const item of items) {
      signal?.throwIfAborted();
      const result = task(item, either);
      result.catch(() => {}); // It is thrown when its turn comes.
      started.push(result);
      if (started.length === WINDOW) yield await started.shift()!;
    }
    while (started.length) yield await started.shift()!;
  } finally {
    if (started.length) stop.abort();
    await Promise.allSettled(started);
  }
}

/** Like `Promise.all` over a map, but bounded, and nothing outlives a failure. */
export function mapBounded<Item, Result>(
  items: Iterable<Item>,
  signal: AbortSignal | undefined,
  task: (item: Item, signal: AbortSignal) => Promise<Result>,
): Promise<Result[]> {
  return Array.fromAsync(readAhead(items, signal, task));
}

/** Waits, but ends early if the signal is aborted. */
export function delay(
  milliseconds: number,
  signal?: AbortSignal,
): Promise<void> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, milliseconds);
    signal?.addEventListener("abort", end);
  });
}
