// Reads a package of archives in place, as if it were a folder.

import { decodeByteString, quote } from "../../inventory/text.ts";
import {
  amend,
  cannotOpen,
  damaged,
  explaining,
  problemOf,
  StorageError,
  unreadable,
} from "../errors.ts";
import { isHistory, isLocalState } from "../model/arch_paths.ts";
import { copyBytes } from "../model/bytes.ts";
import {
  FileTree,
  type FolderNode,
  followLinks,
  lengthOf,
  nodesUnder,
  type TreeNode,
} from "../model/file_tree.ts";
import { checkSize, tooLarge } from "../model/limits.ts";
import { someOf } from "../model/messages.ts";
import { baseName, quotePath } from "../model/paths.ts";
import { dropState } from "../model/tree_compare.ts";
import { archPartOfName } from "../packages/member_stream.ts";
import { isArchPackageName } from "../packages/package_kinds.ts";
import type { TreeReadOptions } from "../system/tree_files.ts";
import type { PackageSieve } from "../packages/package_sieve.ts";
import type { Gap } from "../tarball/gaps.ts";
import type { FolderListing, LocalSource, ReadOptions } from "./file_source.ts";
import type { ReaderContext } from "./reader_context.ts";

function spellGaps(gaps: readonly Gap[]): string {
  const spell = ({ start, end, after }: Gap) =>
    `${end - start} bytes at ${start}` +
    (after ? `, after ${quotePath(after)}` : "");
  return someOf(gaps.map(spell), 3);
}

/** Returns the fault of a package whose gaps may have held anything, such as a whole archive. */
export function gapsFault(
  file: string,
  { opener }: PackageSieve,
): StorageError | undefined {
  const losses = opener.gaps.filter(({ isLoss }) => isLoss);
  if (!losses.length) return undefined;
  const cause =
    `it has a stretch that is broken or zeroed, and may have held whole revisions. Skipped: ${
      spellGaps(losses)
    }`;
  const hint = "compare the newest revisions with another copy";
  const details = { hint, reason: "unreadable stretch" };
  return unreadable(file, new StorageError("DAMAGED", cause, details));
}

function reportGaps(
  file: string,
  sieve: PackageSieve,
  { opening: { problems } }: ReaderContext,
): void {
  problems.fail(gapsFault(file, sieve));
  const zeros = sieve.opener.gaps.filter(({ isLoss }) => !isLoss);
  if (!zeros.length) return;
  const message = `${quote(file)} has a zeroed header, padding or a second ` +
    `tar; reading goes on at the next header. Skipped: ${spellGaps(zeros)}`;
  problems.warn("damage", message, { file });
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
  return code === "DAMAGED" && !hint
    ? amend(fault, {
      hint: "unpack what can be had of it, and give the folder",
    })
    : fault;
}

export function holdsArchData({ hasArchData, inner }: PackageSieve): boolean {
  return hasArchData || inner.some(holdsArchData);
}

/** Returns one fault for all members of a zip file that cannot be read, if Arch data is at stake. */
export function badMembersFault(
  { location, sieve }: PackageSource,
): StorageError | undefined {
  const hasArchData = holdsArchData(sieve);
  const bad = sieve.opener.badMembers.filter(({ member: { path }, fault }) =>
    isHistory(archPartOfName(path)) ||
    (fault.code === "DAMAGED" && hasArchData) ||
    isArchPackageName(baseName(path))
  );
  if (!bad.length) return undefined;
  const [{ member, fault }] = bad;
  const count = bad.length > 1
    ? `${bad.length} members cannot be read, such as`
    : "one member cannot be read,";
  const cause = `${count} ${quotePath(member.path)}: ${problemOf(fault)}`;
  return unreadable(
    location,
    new StorageError(fault.code, cause, { hint: fault.hint }),
  );
}

function notKept(file: string): StorageError {
  const hint = "unpack the package, and give the folder";
  const cause = "it has no id, and was not kept in memory";
  return unreadable(file, new StorageError("LIMIT_EXCEEDED", cause, { hint }));
}

/** A folder in a package. Links are followed only as far as they stay in it. */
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
    reportGaps(file, sieve, context);
    return new PackageSource(file, sieve, sieve.kept.tree.root);
  }

  get hasGaps(): boolean {
    return this.sieve.opener.gaps.length > 0;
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
    const fault = this.sieve.kept.unreadable.get(node);
    if (fault) throw unreadable(this.locate(path), fault);
    if (node.type === "file" && lengthOf(node) <= limit) {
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
    for (const [path, node] of kept.unreadable.size ? [...tree] : []) {
      const cause = kept.unreadable.get(node);
      if (!cause) continue;
      const fault = unreadable(`${file}/${decodeByteString(path)}`, cause);
      if (!onUnreadable) throw fault;
      onUnreadable(path, fault);
      tree.take(path);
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
