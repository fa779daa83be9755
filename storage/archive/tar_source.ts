// Reads a tarball of archives in place, as if it were a folder.

import { resolve } from "node:path";
import { decodeByteString, quote, toByteString } from "../../inventory/text.ts";
import {
  amend,
  cannotOpen,
  damaged,
  onDisk,
  StorageError,
  unreadable,
} from "../errors.ts";
import { copyBytes } from "../format/bytes.ts";
import {
  FileTree,
  type FolderNode,
  followLinks,
  quotePath,
  type TreeNode,
} from "../format/file_tree.ts";
import { gunzip, isGzip } from "../format/gzip.ts";
import { tooLarge } from "../format/limits.ts";
import { someOf } from "../format/names.ts";
import {
  BLOCK,
  type Gap,
  isTar,
  nextHeader,
  parseBackupTar,
} from "../format/tar.ts";
import { dropState, isLocalState } from "../format/tree_compare.ts";
import type { AbortOptions } from "../options.ts";
import type { FolderListing, LocalSource, ReadOptions } from "./file_source.ts";
import type { ReaderContext } from "./reader_context.ts";

/** Other packages, by how they start. */
const PACKAGES: [string, RegExp][] = [
  ["a zip file", /^PK[\x03\x05]/],
  ["packed with bzip2", /^BZh/],
  ["packed with xz", /^\xfd7zXZ/],
  ["packed with zstd", /^\x28\xb5\x2f\xfd/],
  ["packed with lzip", /^LZIP/],
  ["packed with lzma", /^\x5d\0\0/],
  ["packed with compress", /^\x1f\x9d/],
  ["a 7z file", /^7z\xbc\xaf/],
  ["a rar file", /^Rar!/],
  ["an ar or deb file", /^!<arch>/],
  ["an rpm file", /^\xed\xab\xee\xdb/],
  ["a cpio file", /^(07070[127]|\xc7\x71)/],
];

function packageKind(head: Uint8Array): string | undefined {
  const start = toByteString(head.subarray(0, 8));
  return PACKAGES.find(([, shape]) => shape.test(start))?.[0];
}

/** tar pads its end to a multiple of this. */
const RECORD = 20 * BLOCK;

/** The least that a revision takes: three files, each with its header. */
const SMALLEST_REVISION = 6 * BLOCK;

/** A lost file shows in a checksum file. The loss of the newest revision shows nowhere. */
function mayHideRevision(tar: Uint8Array, { start, end }: Gap): boolean {
  const bytes = tar.subarray(start, end), first = bytes.findIndex(Boolean);
  const zeros = first < 0 ? bytes.length : first - first % BLOCK;
  if (zeros >= 2 * BLOCK && (start + zeros) % RECORD === 0) return false;
  const size = end < tar.length ? bytes.length : bytes.findLastIndex(Boolean);
  const isZeroed = (at: number) =>
    !bytes.subarray(at, at + BLOCK).some(Boolean);
  const blocks = Array.from({ length: size / BLOCK }, (_, i) => i * BLOCK);
  const isOneTarball = isGzip(bytes.subarray(BLOCK)) &&
    !blocks.slice(1).some(isZeroed);
  return size >= SMALLEST_REVISION && !isOneTarball;
}

function reportGaps(
  file: string,
  tar: Uint8Array,
  gaps: readonly Gap[],
  { opening, faults }: ReaderContext,
): void {
  const spell = ({ start, end, after }: Gap) =>
    `${end - start} bytes at ${start}${
      after ? `, after ${quotePath(after)}` : ""
    }`;
  const message =
    `${
      quote(file)
    } has a header that is zeroed or broken, or data after its end; ` +
    `reading goes on at the next header. Skipped: ${
      someOf(gaps.map(spell), 3)
    }`;
  opening.onWarning({ message, file });
  for (const gap of gaps.filter((gap) => mayHideRevision(tar, gap))) {
    const cause = `${
      spell(gap)
    } are unreadable, and may have held whole revisions`;
    const hint = "compare the newest revisions with another copy";
    faults.push(
      unreadable(
        file,
        new StorageError("DAMAGED", cause, {
          hint,
          reason: "unreadable stretch",
        }),
      ),
    );
  }
}

function notATarball(file: string, head: Uint8Array): StorageError {
  const kind = packageKind(head);
  const hint = kind && "unpack it, and give the folder";
  const what = kind ?? "neither a folder nor a tarball";
  return cannotOpen(file, `it is ${what}`, { hint });
}

function readHead(file: string): Uint8Array {
  using opened = Deno.openSync(file);
  const head = new Uint8Array(512);
  return head.subarray(0, opened.readSync(head) ?? 0);
}

export async function openTarball(
  path: string,
  { isFile, size }: Deno.FileInfo,
  context: ReaderContext,
  options: AbortOptions,
): Promise<LocalSource> {
  const file = resolve(path), { limits } = context;
  const head = isFile ? onDisk("read", file, readHead) : new Uint8Array();
  const mayBeTar = isGzip(head) || isTar(head) ||
    (isFile && !packageKind(head) && file.endsWith(".tar"));
  if (!mayBeTar) throw notATarball(file, head);
  if (size > limits.maxBytes) throw unreadable(file, tooLarge(limits.maxBytes));
  return await unpackTarball(
    file,
    onDisk("read", file, Deno.readFileSync),
    context,
    options,
  );
}

export async function unpackTarball(
  file: string,
  bytes: Uint8Array,
  context: ReaderContext,
  options: AbortOptions,
): Promise<LocalSource> {
  const { limits } = context;
  let tar: Uint8Array = bytes;
  try {
    if (isGzip(bytes)) tar = await gunzip(bytes, limits.maxBytes, options);
    if (isTar(tar) || (!packageKind(tar) && nextHeader(tar) < tar.length)) {
      const { tree, gaps } = parseBackupTar(tar, limits);
      if (gaps.length) reportGaps(file, tar, gaps, context);
      return new TarSource(file, tree.root);
    }
  } catch (error) {
    const fault = unreadable(file, error);
    if (fault.code !== "DAMAGED") throw fault;
    const hint = "unpack what tar can get from it, and give the folder";
    throw amend(fault, { hint });
  }
  throw notATarball(file, tar);
}

/** A folder in a tarball. Links are followed only as far as they stay in it. */
class TarSource implements LocalSource {
  readonly isRemote = false;

  constructor(readonly location: string, readonly root: FolderNode) {}

  locate(path: string): string {
    return path ? `${this.location}/${path}` : this.location;
  }

  // deno-lint-ignore require-await
  async read(
    path: string,
    { limit }: ReadOptions,
  ): Promise<Uint8Array | undefined> {
    const node = this.#find(path);
    if (!node) return undefined;
    if (node.type === "file" && node.content.length <= limit) {
      return copyBytes(node.content);
    }
    const cause = node.type === "file"
      ? tooLarge(limit)
      : damaged("it is not a regular file");
    throw unreadable(this.locate(path), cause);
  }

  // deno-lint-ignore require-await
  async list(path: string): Promise<FolderListing | undefined> {
    const folder = this.#find(path);
    if (folder?.type !== "folder") return undefined;
    const namesOf = (type?: string) =>
      [...folder.entries].filter(([, node]) => !type || node.type === type)
        .map(([name]) => decodeByteString(name));
    const files = new Set(namesOf("file")), links = new Set(namesOf("link"));
    return { names: namesOf(), files, links };
  }

  within(path: string): TarSource {
    return new TarSource(this.locate(path), this.#folder(path));
  }

  // deno-lint-ignore require-await
  async readTree(path: string): Promise<FileTree> {
    return dropState(new FileTree(this.#folder(path)), isLocalState);
  }

  #folder(path: string): FolderNode {
    const node = this.#find(path);
    if (node?.type === "folder") return node;
    throw unreadable(this.locate(path), damaged("it is not a folder"));
  }

  #find(path: string): TreeNode | undefined {
    const node = followLinks(this.root, path);
    if (node !== "outside") return node;
    const cause = "it is a link that leads out of the archive";
    throw unreadable(this.locate(path), new StorageError("UNSAFE_PATH", cause));
  }
}
