// Hashes and unzips tarballs on a second thread, ahead of their turn. It gets and
// gives only bytes. Whatever it cannot do is left to the main thread, which gives
// the same results and errors without it.

import type { hash } from "node:crypto";
import type { gunzipSync } from "node:zlib";
import { joinBytes } from "../model/bytes.ts";
import { claimedSize, LARGE } from "./gzip.ts";

/** A message costs more than a small tarball does, so each carries many. */
const BATCH = 32, BATCH_BYTES = 2 ** 20;

/** Sizes are uneven, so the worker must be far ahead never to be waited for. */
const MAX_AHEAD = 96;

/** Bounds the bytes that wait for their turn, packed and unzipped alike. */
const MAX_WAITING_BYTES = 8 * 2 ** 20;

export interface Unzipped {
  readonly tar: Uint8Array;
  /** The digests of the packed bytes in hex, by algorithm. */
  readonly digests: Readonly<Record<string, string>>;
}

interface Job {
  readonly packed: Uint8Array;
  readonly size: number;
  readonly result: PromiseWithResolvers<Unzipped | undefined>;
}

interface Request {
  readonly bytes: Uint8Array;
  readonly sizes: readonly [packed: number, unzipped: number][];
}

/** The worker's program. It is sent as text, so it can use nothing around it. */
function serve(gunzip: typeof gunzipSync, digest: typeof hash): void {
  const scope = globalThis as unknown as Worker;
  scope.onmessage = ({ data: { bytes, sizes } }: MessageEvent<Request>) => {
    const transfer: ArrayBuffer[] = [];
    let at = 0;
    const results = sizes.map(([length, size]) => {
      const packed = bytes.subarray(at, at += length);
      try {
        const { buffer, byteOffset, byteLength } = gunzip(packed, {
          maxOutputLength: size,
          chunkSize: Math.max(size + 1, 4096),
        });
        const tar = new Uint8Array(buffer, byteOffset, byteLength);
        transfer.push(buffer as ArrayBuffer);
        const md5 = digest("md5", packed), sha1 = digest("sha1", packed);
        return { tar, digests: { md5, sha1 } };
      } catch {
        return undefined;
      }
    });
    scope.postMessage(results, transfer);
    // The garbage collector would let the batches pile up.
    (bytes.buffer as ArrayBuffer).transfer(0);
  };
}

/** A worker from a file would need leave to read or import that file. */
function programUrl(): string {
  const text = 'import { hash } from "node:crypto";' +
    `import { gunzipSync } from "node:zlib"; (${serve})(gunzipSync, hash);`;
  return `data:text/javascript,${encodeURIComponent(text)}`;
}

export class GunzipWorker implements Disposable {
  readonly #worker = new Worker(programUrl(), { type: "module" });
  readonly #sent: Job[][] = [];
  #batch: Job[] = [];
  #taken = 0;
  #waitingBytes = 0;
  #isStopped = false;

  /** Gives nothing where there is no second core, or no worker can be had. */
  static start(): GunzipWorker | undefined {
    try {
      return navigator.hardwareConcurrency > 1 ? new GunzipWorker() : undefined;
    } catch {
      return undefined;
    }
  }

  private constructor() {
    this.#worker.onmessage = ({ data }) =>
      this.#sent.shift()?.forEach(({ result }, i) => result.resolve(data[i]));
    this.#worker.onerror = (event) => {
      event.preventDefault();
      this[Symbol.dispose]();
    };
  }

  /** How many tarballs to read ahead. It grows slowly, since sizes show only when read. */
  get window(): number {
    const isFull = this.#waitingBytes > MAX_WAITING_BYTES;
    return isFull ? 1 : Math.min(this.#taken + 1, MAX_AHEAD);
  }

  /** Takes a tarball, and gives the function to call when its turn comes. */
  offer(
    packed: Uint8Array,
    limit: number,
  ): () => Promise<Unzipped | undefined> | undefined {
    const size = claimedSize(packed), batch = this.#batch;
    const isSmall = Math.max(size, packed.length) <= Math.min(LARGE, limit);
    const result = isSmall && !this.#isStopped
      ? this.#add(packed, size)
      : undefined;
    const bytes = packed.length + (result ? size : 0);
    this.#waitingBytes += bytes;
    return () => {
      this.#taken++;
      this.#waitingBytes -= bytes;
      if (result && batch === this.#batch) this.#send();
      return result;
    };
  }

  #add(packed: Uint8Array, size: number) {
    const job: Job = { packed, size, result: Promise.withResolvers() };
    const isFull = this.#batch.push(job) === BATCH ||
      this.#batch.reduce((sum, job) => sum + job.size, 0) > BATCH_BYTES;
    if (isFull) this.#send();
    return job.result.promise;
  }

  #send(): void {
    const batch = this.#batch;
    this.#batch = [];
    this.#sent.push(batch);
    const bytes = joinBytes(batch.map(({ packed }) => packed));
    const sizes = batch.map(({ packed, size }) => [packed.length, size]);
    this.#worker.postMessage({ bytes, sizes }, [bytes.buffer as ArrayBuffer]);
  }

  [Symbol.dispose](): void {
    this.#isStopped = true;
    this.#worker.terminate();
    for (const { result } of [...this.#sent.splice(0).flat(), ...this.#batch]) {
      result.resolve(undefined);
    }
    this.#batch = [];
  }
}
