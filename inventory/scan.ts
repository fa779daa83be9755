// Drives a walker to its end, and spreads its reads over two threads.

import type { InventoryWarning } from "./errors.ts";
import { readId } from "./id_reader.ts";
import { BATCH, IdWorker } from "./id_worker.ts";
import { Pacer } from "./system.ts";
import { compareText } from "./text.ts";
import type { EntrySink, PendingId, Walker } from "./walker.ts";

/** Below this many reads a worker costs more than it saves. */
const READS_BEFORE_WORKER = 1000;

function readHere(walker: Walker, batch: readonly PendingId[]): void {
  for (const item of batch) {
    walker.complete(item, readId(item.lookup.source, item.lookup.file));
  }
}

/** Puts the warnings in an order that does not depend on the threads. */
function warningsOf({ warnings }: Walker): InventoryWarning[] {
  const unique = new Map(
    warnings.map((one) => [`${one.file}\0${one.line}\0${one.cause}`, one]),
  );
  return [...unique.values()].sort((a, b) => compareText(a.file, b.file));
}

export function walkSync(
  walker: Walker,
  sink: EntrySink,
  signal?: AbortSignal,
): InventoryWarning[] {
  while (!walker.done) {
    signal?.throwIfAborted();
    const pending: PendingId[] = [];
    walker.step(pending);
    readHere(walker, pending);
    walker.drain(sink);
  }
  return warningsOf(walker);
}

export async function walk(
  walker: Walker,
  sink: EntrySink,
  signal?: AbortSignal,
): Promise<InventoryWarning[]> {
  const pacer = new Pacer(signal), pending: PendingId[] = [];
  let reads = 0;
  using worker = new IdWorker<PendingId>(
    (item, read) => walker.complete(item, read),
    (batch) => readHere(walker, batch),
  );
  while (!walker.done || pending.length || worker.busy) {
    await pacer.pause();
    if (!walker.done && pending.length < BATCH) walker.step(pending);
    else if (pending.length) {
      const batch = pending.splice(0, BATCH);
      if ((reads += batch.length) > READS_BEFORE_WORKER) worker.start();
      if (!worker.offer(batch)) readHere(walker, batch);
    } else worker.help();
    walker.drain(sink);
  }
  return warningsOf(walker);
}
