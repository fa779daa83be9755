// Reads a tarball of archives in place, as if it were a folder.

import { basename } from "node:path";
import { Pacer } from "../../inventory/system.ts";
import { decodeByteString, quote } from "../../inventory/text.ts";
import {
  amend,
  cannotOpen,
  damaged,
  explaining,
  onDisk,
  problemOf,
  StorageError,
  unreadable,
} from "../errors.ts";
import { isLocalState } from "../model/arch_paths.ts";
import { copyBytes } from "../model/bytes.ts";
import {
  FileTree,
  type FolderNode,
  followLinks,
  nodesUnder,
  type TreeNode,
} from "../model/file_tree.ts";
import { checkSize, tooLarge } from "../model/limits.ts";
import { someOf } from "../model/messages.ts";
import { quotePath } from "../model/paths.ts";
import { dropState } from "../model/tree_compare.ts";
import type { AbortOptions } from "../options.ts";
import { exists } from "../system/disk.ts";
import type { TreeReadOptions } from "../system/tree_files.ts";
import { type Chunks, chunksOfFile } from "../tarball/byte_stream.ts";
import {
  CD_MARK_AT,
  HEAD_BYTES,
  mayHoldFiles,
  START_BYTES,
} from "../packages/package_kinds.ts";
import { PackageSieve } from "../packages/package_sieve.ts";
import type { Gap } from "../tarball/tar_stream.ts";
import type { UnpackBudget } from "../packages/unpack_budget.ts";
import type { FolderListing, LocalSource, ReadOptions } from "./file_source.ts";
import type { ReaderContext } from "./reader_context.ts";

function reportGaps(
  file: string,
  gaps: readonly Gap[],
  { opening: { problems } }: ReaderContext,
): void {
  const spell = ({ start, end, after }: Gap) =>
    `${end - start} bytes at ${start}` +
    (after ? `, after ${quotePath(after)}` : "");
  const message = `${quote(file)} has a header that is zeroed or broken, or ` +
    "data after its end; reading goes on at the next header. Skipped: " +
    someOf(gaps.map(spell), 3);
  problems.warn("damage", message, { file });
  for (const gap of gaps.filter(({ mayHideRevision }) => mayHideRevision)) {
    const cause = `${spell(gap)} are unreadable, and may have held whole ` +
      "revisions";
    const hint = "compare the newest revisions with another copy";
    const details = { hint, reason: "unreadable stretch" };
    const fault = unreadable(file, new StorageError("DAMAGED", cause, details));
    problems.fail(fault, `${file} ${gap.start}`);
  }
}

/** Names the file in the failure of a sieve. */
export function packageFault(file: string, cause: StorageError): StorageError {
  const { code, hint } = cause;
  if (code === "NOT_AN_ARCHIVE") {
    return cannotOpen(file, problemOf(cause), { hint });
  }
  // The client has named the address.
  if (cause.file) return cause;
  const fault = unreadable(file, cause);
  return code === "DAMAGED"
    ? amend(fault, {
      hint: "unpack what tar can get from it, and give the folder",
    })
    : fault;
}

/** A file that can be read from its start any number of times. */
export interface Package {
  readonly file: string;
  /** 0 if a server does not say. */
  readonly size: number;
  open(onRead: (position: number) => Promise<void> | void): Chunks;
}

export function packageOnDisk(file: string, size: number): Package {
  return { file, size, open: (onRead) => chunksOfFile(file, onRead) };
}

export async function sift(
  { file, size, open }: Package,
  budget: UnpackBudget,
  { onScan }: ReaderContext,
  { signal, isGiven }: AbortOptions & { readonly isGiven?: boolean },
): Promise<PackageSieve> {
  const pacer = new Pacer(signal), pause = () => pacer.pause();
  const sieve = new PackageSieve(basename(file), budget, pause, 0, isGiven);
  budget.startFile(size);
  while (sieve.needsPass) {
    await sieve.pass(open((position) => {
      onScan?.(file, position, size);
      return pause();
    }));
  }
  return sieve;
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

/** Looks through a file that a search has met. Gives nothing if it has nothing to tell. */
export async function siftFile(
  file: string,
  budget: UnpackBudget,
  context: ReaderContext,
  { signal }: AbortOptions,
): Promise<PackageSieve | undefined> {
  if (file.includes("\ufffd") && !exists(file)) throw unspellable(file);
  const { isFile, size } = onDisk("read", file, Deno.lstatSync);
  // Opening a FIFO would block.
  if (!isFile || !mayHoldFiles(basename(file), headOf(file, size))) {
    return undefined;
  }
  const found = packageOnDisk(file, size);
  const sieve = await sift(found, budget, context, { signal });
  return sieve.isNotable ? sieve : undefined;
}

function notKept(file: string): StorageError {
  const hint = "unpack the tarball, and give the folder";
  const cause = "it has no id, and was not kept in memory";
  return unreadable(file, new StorageError("LIMIT_EXCEEDED", cause, { hint }));
}

/** A folder in a tarball. Links are followed only as far as they stay in it. */
export class PackageSource implements LocalSource {
  readonly isRemote = false;

  private constructor(
    readonly location: string,
    readonly sieve: PackageSieve,
    readonly root: FolderNode,
  ) {}

  /** @throws {StorageError} If the sieve has failed. */
  static of(
    file: string,
    sieve: PackageSieve,
    context: ReaderContext,
  ): PackageSource {
    if (sieve.failure) throw packageFault(file, sieve.failure);
    if (sieve.gaps.length) reportGaps(file, sieve.gaps, context);
    return new PackageSource(file, sieve, sieve.kept.tree.root);
  }

  get hasGaps(): boolean {
    return this.sieve.gaps.length > 0;
  }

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

  within(path: string): PackageSource {
    return new PackageSource(this.locate(path), this.sieve, this.#folder(path));
  }

  // deno-lint-ignore require-await
  async readTree(
    path: string,
    { only, onUnreadable }: TreeReadOptions,
  ): Promise<FileTree> {
    const folder = this.#folder(path), file = this.locate(path);
    const { checkouts, kept, budget } = this.sieve;
    for (const [top, checkout] of only ? checkouts : []) {
      if (!checkout || kept.tree.get(top) !== folder) continue;
      if (checkout.failure) throw unreadable(file, checkout.failure);
      for (const path of checkout.unkept) {
        if (only!(path, false)) {
          onUnreadable?.(path, notKept(`${file}/${decodeByteString(path)}`));
        }
      }
    }
    const tree = dropState(new FileTree(folder), isLocalState);
    const isWanted = (path: string, { type }: TreeNode) =>
      only!(path, type === "folder");
    for (const [path, node] of only ? nodesUnder(folder, "", isWanted) : []) {
      if (!isWanted(path, node)) tree.take(path);
    }
    // Hard links cost nothing in the tarball, and their full size once written.
    const check = () => checkSize(tree.size, budget.limits);
    explaining(`read ${quote(file)}`, { file }, check);
    return tree;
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
