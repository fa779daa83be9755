// Passes a package, on disk or on a server, through a sieve as often as that needs.

import { basename } from "node:path";
import { Pacer, unlessAbsent } from "../../inventory/system.ts";
import { onDisk, StorageError, unreadable } from "../errors.ts";
import type { AbortOptions } from "../options.ts";
import { mayNeedPieces } from "../packages/inner_packages.ts";
import {
  CD_MARK_AT,
  HEAD_BYTES,
  mayHoldFiles,
  START_BYTES,
} from "../packages/package_kinds.ts";
import type { PackagePlace } from "../packages/package_opener.ts";
import { PackageSieve } from "../packages/package_sieve.ts";
import { piecesAfter } from "../packages/pieces.ts";
import type { UnpackBudget } from "../packages/unpack_budget.ts";
import { exists } from "../system/disk.ts";
import {
  ByteStream,
  type Chunks,
  chunksOf,
  chunksOfFile,
} from "../tarball/byte_stream.ts";
import type { PackageSource } from "./package_source.ts";
import type { ReaderContext } from "./reader_context.ts";

/** A file that can be read from its start any number of times. */
export interface PackageFile {
  readonly file: string;
  /** 0 if a server does not say. */
  readonly size: number;
  open(onRead: (position: number) => Promise<void> | void): Chunks;
  /** Returns another file of the same place, by its path or URL. */
  find(
    file: string,
  ): Promise<PackageFile | undefined> | PackageFile | undefined;
}

export interface Sifted {
  readonly sieve: PackageSieve;
  /** The further pieces of a split file that were read with it. */
  readonly pieces: readonly string[];
}

type SiftOptions =
  & AbortOptions
  & Partial<Pick<PackagePlace, "isGiven" | "depth">>;

export function packageOnDisk(file: string, size: number): PackageFile {
  return {
    file,
    size,
    open: (onRead) => chunksOfFile(file, size, onRead),
    find(other) {
      // A grant may cover the first piece alone, and the error then says so.
      const info = onDisk(
        "read",
        other,
        () => unlessAbsent(() => Deno.lstatSync(other)),
      );
      return info?.isFile ? packageOnDisk(other, info.size) : undefined;
    },
  };
}

function joined(pieces: readonly PackageFile[]): PackageFile {
  async function* open(onRead: Parameters<PackageFile["open"]>[0]) {
    let start = 0;
    for (const piece of pieces) {
      await using bytes = new ByteStream(
        piece.open((position) => onRead(start + position)),
      );
      yield* bytes.upTo(Infinity);
      start += bytes.position;
    }
  }
  return {
    ...pieces[0],
    size: pieces.reduce((sum, { size }) => sum + size, 0),
    open,
  };
}

async function siftWhole(
  { file, size, open }: PackageFile,
  budget: UnpackBudget,
  { onScan }: ReaderContext,
  { signal, isGiven, depth = 0 }: SiftOptions,
): Promise<PackageSieve> {
  const pacer = new Pacer(signal), pause = () => pacer.pause();
  const sieve = new PackageSieve(
    { path: basename(file), depth, isGiven },
    budget,
    pause,
  );
  if (!depth) budget.startFile(size);
  while (sieve.needsPass) {
    const chunks = open((position) => {
      onScan?.(file, position, size);
      return pause();
    });
    const onUnpacked = (bytes: number) => onScan?.(file, bytes, 0);
    await sieve.pass(Object.assign(chunks, { onUnpacked }));
  }
  return sieve;
}

export async function sift(
  first: PackageFile,
  budget: UnpackBudget,
  context: ReaderContext,
  options: SiftOptions,
): Promise<Sifted> {
  const alone = await siftWhole(first, budget, context, options);
  const others = mayNeedPieces(alone)
    ? await piecesAfter(first.file, first.find)
    : [];
  if (!others.length) return { sieve: alone, pieces: [] };
  const sieve = await siftWhole(
    joined([first, ...others]),
    budget,
    context,
    options,
  );
  return { sieve, pieces: others.map(({ file }) => file) };
}

function unspellable(file: string): StorageError {
  const hint = "pack its folder with tar, and give the tarball";
  const cause = "its name is not UTF-8, so Deno cannot open it";
  return unreadable(file, new StorageError("IO", cause, { hint }));
}

const head = new Uint8Array(HEAD_BYTES);

/** Reads only the parts that tell the kind. The result is valid until the next call. */
function headOf(file: string, size: number): Uint8Array {
  return onDisk("read", file, () => {
    using opened = Deno.openSync(file);
    const length = opened.readSync(head.subarray(0, START_BYTES)) ?? 0;
    if (size < HEAD_BYTES) return head.subarray(0, length);
    opened.seekSync(CD_MARK_AT, Deno.SeekMode.Start);
    opened.readSync(head.subarray(CD_MARK_AT));
    return head;
  });
}

/** Looks through a file that a search has met. Returns nothing if it does not look like a package. */
export async function siftFile(
  file: string,
  budget: UnpackBudget,
  context: ReaderContext,
  { signal }: AbortOptions,
): Promise<Sifted | undefined> {
  if (file.includes("\ufffd") && !exists(file)) throw unspellable(file);
  const { isFile, size } = onDisk("read", file, Deno.lstatSync);
  // Opening a FIFO would block.
  if (!isFile || !mayHoldFiles(basename(file), headOf(file, size))) {
    return undefined;
  }
  return await sift(packageOnDisk(file, size), budget, context, { signal });
}

/** Looks through a file that the sieve of a package has kept whole. */
export async function siftKept(
  source: PackageSource,
  path: string,
  context: ReaderContext,
  { signal }: AbortOptions,
): Promise<Sifted | undefined> {
  const { budget, place } = source.sieve, file = source.locate(path);
  const bytes = await source.read(path, { signal, limit: Infinity });
  if (!bytes || !mayHoldFiles(basename(file), bytes.subarray(0, HEAD_BYTES))) {
    return undefined;
  }
  const kept = {
    file,
    size: bytes.length,
    open: () => chunksOf(bytes),
    find: () => undefined,
  };
  return await sift(kept, budget, context, { signal, depth: place.depth + 1 });
}
