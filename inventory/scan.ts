// Drives a walker to its end, and spreads its reads over two threads.

import { readId } from "./id_reader.ts";
import { IdWorker } from "./id_worker_client.ts";
import { Pacer } from "./system.ts";
import { compareText } from "./text.ts";
import { type InventoryOptions, type PendingId, Walker } from "./walker.ts";

/** Below this many reads a worker costs more than it saves. */
const READS_BEFORE_WORKER = 2000;
const BATCH = 250;

function readHere(walker: Walker, batch: readonly PendingId[]): void {
  for (const item of batch) {
    walker.complete(item, readId(item.lookup.source, item.lookup.file));
  }
}

/** Puts the warnings in an order that does not depend on the threads. */
function finish(walker: Walker): Walker {
  const unique = new Map(
    walker.warnings.splice(0).map((warning) => [
      `${warning.file}\0${warning.line}\0${warning.cause}`,
      warning,
    ]),
  );
  for (const warning of unique.values()) walker.warnings.push(warning);
  walker.warnings.sort((a, b) => compareText(a.file, b.file));
  return walker;
}

export function walkSync(directory: string, options: InventoryOptions): Walker {
  const walker = new Walker(directory, options);
  while (!walker.done) {
    options.signal?.throwIfAborted();
    const pending: PendingId[] = [];
    walker.step(pending);
    readHere(walker, pending);
  }
  return finish(walker);
}

export async function walk(
  directory: string,
  options: InventoryOptions,
  spelling?: string,
): Promise<Walker> {
  const walker = new Walker(directory, options, spelling);
  const pacer = new Pacer(options.signal);
  const pending: PendingId[] = [];
  let reads = 0;
  using worker = new IdWorker<PendingId>(
    (item, read) => walker.complete(item, read),
    (batch) => pending.push(...batch),
  );
  while (!walker.done || pending.length || worker.busy) {
    await pacer.pause();
    if (!walker.done && pending.length < BATCH) walker.step(pending);
    else if (pending.length) {
      const batch = pending.splice(-BATCH);
      if ((reads += batch.length) > READS_BEFORE_WORKER) worker.start();
      if (!worker.offer(batch)) readHere(walker, batch);
    } else await worker.nextAnswer();
  }
  return finish(walker);
}
