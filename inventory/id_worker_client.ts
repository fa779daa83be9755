// Hands batches of id reads to a worker. Whatever the worker cannot do comes
// back, so the main thread gives the same results and errors without it.

import type { IdSource, IdText } from "./id_reader.ts";
import {
  type IdAnswer,
  type IdRequest,
  WORKER_NAME,
  WORKER_URL,
} from "./id_worker.ts";
import { isGranted, mayRead } from "./system.ts";

/** Enough to keep the worker busy until this thread next has a batch for it. */
const MAX_BACKLOG = 6;

/** Unlike an import, a worker's module is loaded under the user's permissions. */
function mayLoad(url: URL): boolean {
  if (url.protocol === "file:") return mayRead(import.meta.dirname ?? "/");
  return isGranted({ name: "import", host: url.host });
}

export class IdWorker<
  Item extends { lookup: { source: IdSource; file: string } },
> {
  readonly #complete: (item: Item, read: IdText) => void;
  readonly #giveBack: (batch: Item[]) => void;
  readonly #inFlight: Item[][] = [];
  readonly #answers: IdAnswer[] = [];
  readonly #backlog = new Int32Array(new SharedArrayBuffer(4));
  #worker: Worker | undefined;
  #state: "unused" | "running" | "stopped" = "unused";
  #wake: (() => void) | undefined;

  constructor(
    complete: (item: Item, read: IdText) => void,
    giveBack: (batch: Item[]) => void,
  ) {
    this.#complete = complete;
    this.#giveBack = giveBack;
  }

  get busy(): boolean {
    return this.#inFlight.length > 0;
  }

  start(): void {
    if (this.#state !== "unused") return;
    this.#state = "stopped";
    const url = new URL(WORKER_URL);
    if (navigator.hardwareConcurrency < 2 || !mayLoad(url)) return;
    try {
      this.#worker = new Worker(url, { type: "module", name: WORKER_NAME });
    } catch {
      return;
    }
    this.#state = "running";
    this.#worker.onmessage = ({ data }: MessageEvent<IdAnswer>) => {
      this.#answers.push(data);
      this.#wake?.();
    };
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this.#state = "stopped";
      this.#wake?.();
    };
  }

  /** Takes a batch if the worker has room for it. */
  offer(batch: Item[]): boolean {
    this.#collect();
    if (this.#state !== "running") return false;
    if (Atomics.load(this.#backlog, 0) >= MAX_BACKLOG) return false;
    Atomics.add(this.#backlog, 0, 1);
    this.#inFlight.push(batch);
    const request: IdRequest = {
      sources: batch.map(({ lookup }) => lookup.source),
      files: batch.map(({ lookup }) => lookup.file),
      backlog: this.#backlog,
    };
    this.#worker!.postMessage(request);
    return true;
  }

  async nextAnswer(): Promise<void> {
    if (this.#state === "running" && !this.#answers.length) {
      await new Promise<void>((resolve) => this.#wake = resolve);
    }
    this.#collect();
  }

  #collect(): void {
    for (const texts of this.#answers.splice(0)) {
      const batch = this.#inFlight.shift();
      if (!batch) break;
      if (texts) batch.forEach((item, i) => this.#complete(item, texts[i]));
      else {
        this.#state = "stopped";
        this.#giveBack(batch);
      }
    }
    if (this.#state === "stopped") {
      for (const batch of this.#inFlight.splice(0)) this.#giveBack(batch);
    }
  }

  [Symbol.dispose](): void {
    this.#worker?.terminate();
  }
}
