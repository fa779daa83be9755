// Reads bytes that are too many to hold, from front to back.

import { causeOf } from "../../inventory/system.ts";
import { StorageError } from "../errors.ts";
import { joinBytes } from "../model/bytes.ts";

/** Gives bytes in pieces. A piece is never changed afterwards. */
export interface Chunks extends AsyncIterator<Uint8Array, void> {
  /** Passes over bytes without reading them, where that is possible. */
  skip?(count: number): void;
  /** How many bytes there are. Set along with `skip`. */
  readonly length?: number;
  /** Set if the bytes are those of one file, which a program can read by itself. */
  readonly file?: string;
  /** Is then told how much that program has written, since its reading cannot be seen. */
  readonly onUnpacked?: (bytes: number) => void;
}

export const FIRST_CHUNK = 2 ** 10, CHUNK = 2 ** 18;

export class ByteStream implements AsyncDisposable {
  /** The bytes that have been read and not yet passed. */
  ahead: Uint8Array = new Uint8Array();
  /** How many bytes have been passed. */
  position = 0;
  #failure: unknown;

  constructor(readonly chunks: Chunks) {}

  /** Reads until `count` bytes are ahead. Gives false if it ends first. */
  async fill(count: number): Promise<boolean> {
    const parts = this.ahead.length ? [this.ahead] : [];
    let size = this.ahead.length;
    while (size < count) {
      // The reader of a part may have caught it, and the whole must fail too.
      if (this.#failure) throw this.#failure;
      const { done, value } = await this.chunks.next()
        .catch((error) => Promise.reject(this.#failure = error));
      if (done) break;
      parts.push(value);
      size += value.length;
    }
    this.ahead = parts.length === 1 ? parts[0] : joinBytes(parts);
    return size >= count;
  }

  /** Passes at most `count` of the bytes ahead, and gives them. */
  pass(count: number): Uint8Array {
    const passed = this.ahead.subarray(0, count);
    this.ahead = this.ahead.subarray(passed.length);
    this.position += passed.length;
    return passed;
  }

  /** Gives the bytes up to the position `end`, or fewer if it ends first. */
  async *upTo(end: number): AsyncGenerator<Uint8Array, void> {
    while (this.position < end && await this.fill(1)) {
      yield this.pass(end - this.position);
    }
  }

  async skipTo(end: number): Promise<void> {
    this.pass(end - this.position);
    if (this.chunks.skip) {
      this.chunks.skip(end - this.position);
      this.position = end;
    }
    while (this.position < end && await this.fill(1)) {
      this.pass(end - this.position);
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.chunks.return?.();
  }
}

function reading<T>(operation: () => T): T {
  try {
    return operation();
  } catch (cause) {
    const isDenied = cause instanceof Deno.errors.NotCapable;
    const code = isDenied ? "PERMISSION_DENIED" : "IO";
    throw new StorageError(code, causeOf(cause), { cause });
  }
}

/** Reads a regular file. The first pieces are small: most files are only looked at. */
export function chunksOfFile(
  file: string,
  length: number,
  onRead: (position: number) => Promise<void> | void,
): Chunks {
  let position = 0, size = FIRST_CHUNK;
  async function* read(): AsyncGenerator<Uint8Array, void> {
    using opened = reading(() => Deno.openSync(file));
    for (;; size = Math.min(2 * size, CHUNK)) {
      const chunk = new Uint8Array(size);
      const count = reading(() => {
        opened.seekSync(position, Deno.SeekMode.Start);
        return opened.readSync(chunk);
      });
      if (!count) return;
      await onRead(position += count);
      yield chunk.subarray(0, count);
    }
  }
  const skip = (count: number) => {
    position += count;
    if (count) size = FIRST_CHUNK;
  };
  return Object.assign(read(), { skip, length, file });
}

/** Presents bytes in memory as a stream. */
export async function* chunksOf(
  ...parts: Uint8Array[]
): AsyncGenerator<Uint8Array, void> {
  yield* parts;
}

/** Copies a stream of `size` bytes into one array. */
export async function gathered(
  chunks: AsyncIterable<Uint8Array>,
  size: number,
): Promise<Uint8Array> {
  const bytes = new Uint8Array(size);
  let at = 0;
  for await (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}
