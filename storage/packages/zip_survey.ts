// Gets the directory of a zip file, which is at its end, from streams that only go forward.

import { constants, inflateRawSync } from "node:zlib";
import { orNothing } from "../errors.ts";
import { archPartOf, isHistory } from "../model/arch_paths.ts";
import { joinBytes } from "../model/bytes.ts";
import { baseName, MAX_PATH } from "../model/paths.ts";
import { ByteStream } from "../tarball/byte_stream.ts";
import { HEAD_BYTES, mayHoldFiles } from "./package_kinds.ts";
import {
  MEMBER_COST,
  needsMoreMemory,
  type UnpackBudget,
} from "./unpack_budget.ts";
import {
  brokenDirectory,
  type DirectoryPlace,
  END_REACH,
  LOCAL_BYTES,
  LOCAL_MARK,
  localHeader,
  localHeaderSize,
  placeOfDirectory,
  searchable,
  ZipDirectory,
  type ZipHeader,
} from "./zip_directory.ts";
import { DEFLATED, STORED } from "./zip_stream.ts";

/** Counts bytes against the budget, and may throw. */
type Spend = (bytes: number) => Promise<void> | void;

/** How much of the end is kept of a stream. A smaller zip file needs no further pass. */
const STREAM_TAIL = 2 ** 25;

/** So much deflated data has the start of its file. */
const PACKED_HEAD = 2 ** 11;

/** Returns the start of a member's content, or `undefined` if that cannot be had. */
function headOf({ isEncrypted, method }: ZipHeader, data: Uint8Array) {
  if (isEncrypted) return undefined;
  if (method !== DEFLATED) return method === STORED ? data : undefined;
  try {
    const finishFlush = constants.Z_SYNC_FLUSH;
    return inflateRawSync(data.subarray(0, PACKED_HEAD), { finishFlush });
  } catch {
    return undefined;
  }
}

/** Goes to the next local header, and tells whether there is one. */
async function findLocalHeader(bytes: ByteStream): Promise<boolean> {
  while (await bytes.fill(LOCAL_BYTES)) {
    const at = searchable(bytes.ahead).indexOf(LOCAL_MARK, 0, "latin1");
    if (!at) return await bytes.fill(localHeaderSize(bytes.ahead));
    bytes.pass(at > 0 ? at : bytes.ahead.length - LOCAL_MARK.length);
  }
  return false;
}

export class ZipSurvey {
  directory: ZipDirectory | undefined;
  /** Whether some local header names Arch data. Those are there also after a cut. */
  hasArchData = false;
  /** Set if the local headers show that no member is worth a further pass. */
  isPlain = false;
  #place: DirectoryPlace | undefined;
  #mustScan = false;

  constructor(readonly budget: UnpackBudget) {}

  get heldBytes(): number {
    return this.directory?.bytes.length ?? 0;
  }

  /** Call it until there is a `directory`. It returns the whole file, if that is small. */
  async pass(bytes: ByteStream, spend: Spend): Promise<Uint8Array | void> {
    const { length } = bytes.chunks;
    if (this.#place) return await this.#readDirectory(bytes, this.#place);
    if (length === undefined || this.#mustScan) {
      return await this.#scan(bytes, spend);
    }
    await bytes.skipTo(Math.max(length - END_REACH, 0));
    await bytes.fill(END_REACH);
    // Without a directory, only the local headers tell what has been lost.
    this.#mustScan = true;
    return orNothing(() => this.#takeTail(bytes.ahead, bytes.position));
  }

  async #scan(
    bytes: ByteStream,
    spend: Spend,
  ): Promise<Uint8Array | undefined> {
    const tail: Uint8Array[] = [];
    let size = 0;
    async function* keepingTail() {
      for await (const chunk of bytes.upTo(Infinity)) {
        await spend(chunk.length);
        tail.push(chunk);
        size += chunk.length;
        while (size - tail[0].length >= STREAM_TAIL) {
          size -= tail.shift()!.length;
        }
        yield chunk;
      }
    }
    const stream = new ByteStream(keepingTail());
    let isPlain = true, count = 0;
    while (await findLocalHeader(stream)) {
      const header = localHeader(stream.ahead)!, { name, packedSize } = header;
      stream.pass(localHeaderSize(stream.ahead));
      const path = name.slice(-MAX_PATH).replaceAll("\\", "/"),
        part = archPartOf(path);
      this.hasArchData ||= isHistory(part);
      count++;
      await spend(MEMBER_COST);
      if (isPlain && !path.endsWith("/")) {
        await stream.fill(HEAD_BYTES);
        const head = headOf(
          header,
          stream.ahead.subarray(0, packedSize || HEAD_BYTES),
        );
        await spend(head?.length ?? 0);
        isPlain = !part && head !== undefined &&
          !mayHoldFiles(baseName(path), head);
      }
      await stream.skipTo(stream.position + packedSize);
    }
    await stream.skipTo(Infinity);
    const whole = this.#takeTail(joinBytes(tail), bytes.position - size);
    this.isPlain = isPlain && !whole &&
      count >= (this.directory?.length ?? Infinity);
    return whole;
  }

  #takeTail(tail: Uint8Array, offset: number): Uint8Array | undefined {
    const place = placeOfDirectory(tail, offset), start = place.start - offset;
    if (start >= 0) {
      const bytes = tail.slice(start, start + place.size);
      this.directory = new ZipDirectory(bytes, place.count);
    } else this.#place = place;
    return offset ? undefined : tail;
  }

  async #readDirectory(
    bytes: ByteStream,
    { start, size, count }: DirectoryPlace,
  ): Promise<void> {
    if (size > this.budget.workingMemory) {
      throw needsMoreMemory("its directory");
    }
    await bytes.skipTo(start);
    if (!await bytes.fill(size)) throw brokenDirectory();
    this.directory = new ZipDirectory(bytes.pass(size), count);
  }
}
