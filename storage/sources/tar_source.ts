// Reads a tarball of archives in place, as if it were a folder.

import { basename } from "node:path";
import { Pacer, unlessAbsent } from "../../inventory/system.ts";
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
import type { TreeReadOptions } from "../system/tree_files.ts";
import { type Chunks, chunksOfFile } from "../tarball/byte_stream.ts";
import { TarSieve } from "../tarball/tar_sieve.ts";
import type { Gap } from "../tarball/tar_stream.ts";
import type { UnpackBudget } from "../tarball/unpack_budget.ts";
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
export function tarballFault(file: string, cause: StorageError): StorageError {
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
): Promise<TarSieve> {
  const pacer = new Pacer(signal), pause = () => pacer.pause();
  const sieve = new TarSieve(basename(file), budget, pause, 0, isGiven);
  budget.startFile(size);
  while (sieve.needsPass) {
    await sieve.pass(open((position) => {
      onScan?.(file, position, size);
      return pause();
    }));
  }
  return sieve;
}

/** Looks through a file that a search has met. Gives nothing if it has nothing to tell. */
export async function siftFile(
  file: string,
  budget: UnpackBudget,
  context: ReaderContext,
  { signal }: AbortOptions,
): Promise<TarSieve | undefined> {
  const info = onDisk(
    "read",
    file,
    () => unlessAbsent(() => Deno.lstatSync(file)),
  );
  // Opening a FIFO would block.
  if (info && !info.isFile) return undefined;
  const found = packageOnDisk(file, info?.size ?? 0);
  const sieve = await sift(found, budget, context, { signal });
  return sieve.isNotable ? sieve : undefined;
}

/** A folder in a tarball. Links are followed only as far as they stay in it. */
export class TarSource implements LocalSource {
  readonly isRemote = false;

  private constructor(
    readonly location: string,
    readonly sieve: TarSieve,
    readonly root: FolderNode,
  ) {}

  /** @throws {StorageError} If the sieve has failed. */
  static of(file: string, sieve: TarSieve, context: ReaderContext): TarSource {
    if (sieve.failure) throw tarballFault(file, sieve.failure);
    if (sieve.gaps.length) reportGaps(file, sieve.gaps, context);
    return new TarSource(file, sieve, sieve.kept.tree.root);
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

  within(path: string): TarSource {
    return new TarSource(this.locate(path), this.sieve, this.#folder(path));
  }

  // deno-lint-ignore require-await
  async readTree(path: string, { only }: TreeReadOptions): Promise<FileTree> {
    const folder = this.#folder(path), file = this.locate(path);
    const { unkeptSource, kept, budget } = this.sieve;
    for (const [top, cause] of only ? unkeptSource : []) {
      if (kept.tree.get(top) === folder) throw unreadable(file, cause);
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
