// Shares the reading of ids with a second thread. That one only fetches bytes,
// into shared memory. Whatever it cannot do comes back, so the main thread gives
// the same results and errors without it.

import {
  idInEnds,
  type IdSource,
  type IdText,
  readEnds,
  WINDOWS,
} from "./id_reader.ts";

/** Enough to keep the worker busy until this thread next has a batch for it. */
const MAX_BACKLOG = 8;

export const BATCH = 250;

interface Request {
  /** Joined by NUL: one string is far cheaper to send than many. */
  readonly files: string;
  readonly bytes: Uint8Array;
  /** For each file its size in `bytes`, or -1. The last is set when all are. */
  readonly sizes: Int32Array;
}

/** The worker's program. It is sent as text, so it can use nothing around it. */
function serve(read: typeof readEnds, windows: typeof WINDOWS): void {
  const scratch = new Uint8Array(windows.scratch);
  const room = windows.top + windows.bottom;
  addEventListener("message", (event) => {
    const { files, bytes, sizes } = (event as MessageEvent<Request>).data;
    files.split("\0").forEach((file, i) => {
      try {
        sizes[i] = read(file, scratch, windows);
        bytes.set(scratch.subarray(0, sizes[i]), i * room);
      } catch {
        sizes[i] = -1;
      }
    });
    Atomics.store(sizes, sizes.length - 1, 1);
    Atomics.notify(sizes, sizes.length - 1);
  });
}

/** A worker from a file would need leave to read or import that file. */
function programUrl(): string {
  const text = `(${serve})(${readEnds}, ${JSON.stringify(WINDOWS)});`;
  return `data:text/javascript,${encodeURIComponent(text)}`;
}

const ROOM = WINDOWS.top + WINDOWS.bottom;

/** How long the main thread waits for the worker before it looks around. */
const WAIT_MILLISECONDS = 2;

type Slots = Omit<Request, "files">;

export class IdWorker<
  Item extends { lookup: { source: IdSource; file: string } },
> {
  readonly #inFlight: [Item[], Slots][] = [];
  readonly #free: Slots[] = [];
  #worker: Worker | undefined;
  #state: "unused" | "running" | "stopped" = "unused";

  constructor(
    readonly complete: (item: Item, read: IdText) => void,
    readonly readHere: (batch: Item[]) => void,
  ) {}

  get busy(): boolean {
    return this.#inFlight.length > 0;
  }

  start(): void {
    if (this.#state !== "unused") return;
    this.#state = "stopped";
    if (navigator.hardwareConcurrency < 2) return;
    try {
      this.#worker = new Worker(programUrl(), { type: "module" });
    } catch {
      return;
    }
    this.#state = "running";
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this.#state = "stopped";
    };
  }

  /** Takes a batch if the worker has room for it. */
  offer(batch: Item[]): boolean {
    this.#collect();
    const isFull = this.#inFlight.length >= MAX_BACKLOG;
    if (this.#state !== "running" || isFull) return false;
    const slots = this.#free.pop() ?? {
      bytes: new Uint8Array(new SharedArrayBuffer(BATCH * ROOM)),
      sizes: new Int32Array(new SharedArrayBuffer(4 * (BATCH + 1))),
    };
    slots.sizes[BATCH] = 0;
    this.#inFlight.push([batch, slots]);
    const files = batch.map(({ lookup }) => lookup.file).join("\0");
    this.#worker!.postMessage({ files, ...slots } satisfies Request);
    return true;
  }

  /** With nothing else to do, takes the newest batch back, or waits for the last. */
  help(): void {
    this.#collect();
    if (!this.busy) return;
    const [[, { sizes }]] = this.#inFlight;
    const isLast = this.#inFlight.length === 1;
    if (
      isLast && Atomics.wait(sizes, BATCH, 0, WAIT_MILLISECONDS) !== "timed-out"
    ) return;
    this.readHere(this.#inFlight.pop()![0]);
  }

  #collect(): void {
    while (this.busy && Atomics.load(this.#inFlight[0][1].sizes, BATCH)) {
      const [batch, slots] = this.#inFlight.shift()!;
      batch.forEach((item, i) => {
        const { source, file } = item.lookup, size = slots.sizes[i];
        // A long line has lost its middle.
        if (size < 0 || (source === "line" && size === ROOM)) {
          return this.readHere([item]);
        }
        const ends = slots.bytes.subarray(i * ROOM, i * ROOM + size);
        this.complete(item, idInEnds(source, file, ends));
      });
      this.#free.push(slots);
    }
  }

  [Symbol.dispose](): void {
    this.#worker?.terminate();
  }
}
