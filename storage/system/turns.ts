// Lets the calls of this process write to a folder one at a time.

import { resolve } from "node:path";
import { mayRead } from "../../inventory/system.ts";
import { onDisk, orNothing } from "../errors.ts";
import type { AbortOptions } from "../options.ts";
import { Limiter } from "./concurrency.ts";

const queues = new Map<string, { limiter: Limiter; length: number }>();

/** A folder can have several paths. Without read permission only its spelling is known. */
function identityOf(folder: string): string {
  const realPath = () => onDisk("read", folder, Deno.realPathSync);
  return (mayRead(folder) && orNothing(realPath)) || resolve(folder);
}

async function holding<T>(
  [first, ...others]: readonly string[],
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  if (first === undefined) return await work();
  const queue = queues.get(first) ?? { limiter: new Limiter(1), length: 0 };
  queues.set(first, queue);
  queue.length++;
  try {
    return await queue.limiter.run(() => holding(others, signal, work), signal);
  } finally {
    if (!--queue.length) queues.delete(first);
  }
}

/**
 * Runs `work` once all earlier calls for those folders have ended. `signal` ends the
 * wait. Work in a tree may take a library's turn, but never the other way round.
 */
export function inTurn<T>(
  folders: readonly string[],
  { signal }: AbortOptions,
  work: () => Promise<T>,
): Promise<T> {
  // In one order, so that no two calls wait for each other.
  return holding([...new Set(folders.map(identityOf))].sort(), signal, work);
}
