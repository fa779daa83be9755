// The members of a streamed package that are kept, within a budget.

import type { StorageError } from "../errors.ts";
import { isTreeListing } from "../model/arch_paths.ts";
import { free } from "../model/bytes.ts";
import { compressed, WORTH_COMPRESSING } from "../model/compressed_file.ts";
import {
  type FileNode,
  FileTree,
  linkTo,
  type TreeNode,
} from "../model/file_tree.ts";
import { baseName } from "../model/paths.ts";
import {
  fileOf,
  kindOf,
  type Member,
  putMember,
  unusable,
} from "../tarball/tar.ts";
import {
  BadMember,
  type MemberStream,
  pathInPackage,
} from "./member_stream.ts";
import type { UnpackBudget } from "./unpack_budget.ts";

/**
 * A member whose bytes a later pass must fetch: a hard link to a file that went by
 * unkept, or a file that was only measured. `target` is the path that has them.
 */
export interface Pending {
  readonly member: Member;
  readonly index: number;
  readonly path: string;
  readonly target: string;
  /** How many of those bytes have been counted. */
  readonly counted: number;
}

export type MemberData = Pick<MemberStream, "read">;

/**
 * A hard link with the name of its target counts as this share of a member. It takes
 * even less memory than that, but the limit on members also bounds the time.
 */
const LINK_SHARE = 1 / 4;

/** A listing is read before its size in memory is known, so it must be of a usual size. */
const MAX_LISTING = 2 ** 24;

/** A listing counts as at least this share of its size, which bounds the time to compress them all. */
const LISTING_SHARE = 1 / 4;

/** Each tree of a library has three listings of its own, which outweigh all else. */
function isToCompress({ size, sparse }: Member, path: string): boolean {
  return size >= WORTH_COMPRESSING && size <= MAX_LISTING && !sparse &&
    isTreeListing(path);
}

export class KeptMembers {
  tree: FileTree = new FileTree();
  /** By their own paths. */
  readonly pending: Map<string, Pending> = new Map();
  /** The empty files that stand for members whose data cannot be had. */
  readonly unreadable: Map<TreeNode, StorageError> = new Map();
  #held = { bytes: 0, members: 0 };
  /** One string for all hard links of a name. A part of each path would keep all of it alive. */
  readonly #linkNames = new Map<string, string>();

  constructor(readonly budget: UnpackBudget) {}

  /** The index of the last member that is pending, or -1. */
  get lastNeeded(): number {
    return this.pending.values().reduce(
      (last, { index }) => Math.max(last, index),
      -1,
    );
  }

  hold(bytes: number, members: number): void {
    this.budget.keep(bytes, members);
    this.#held.bytes += bytes;
    this.#held.members += members;
  }

  /** Drops all, and gives its share of the budget back. */
  release(): void {
    this.hold(-this.#held.bytes, -this.#held.members);
    this.tree = new FileTree();
    this.pending.clear();
    this.#linkNames.clear();
  }

  async readFile(data: MemberData, member: Member): Promise<FileNode> {
    this.hold(member.size, 0);
    try {
      return fileOf(member, await data.read(), (size) => this.hold(size, 0));
    } catch (error) {
      if (!(error instanceof BadMember)) throw error;
      const standIn = fileOf(member, new Uint8Array(), () => {});
      this.unreadable.set(standIn, error);
      return standIn;
    }
  }

  /** What may be a bomb is only measured, so that refusing it costs no memory. So is a file without `data`. */
  async addFile(
    data: MemberData | undefined,
    member: Member,
    path: string,
    index: number,
  ) {
    const { size } = member;
    const willShrink = isToCompress(member, path);
    if (data && this.budget.trusts(willShrink ? size * LISTING_SHARE : size)) {
      let file = await this.readFile(data, member);
      if (willShrink && !this.unreadable.has(file)) file = this.#compress(file);
      this.settle({ member, path }, file);
      return file;
    }
    this.forget(path);
    this.hold(size + path.length, 1);
    this.pending.set(path, {
      member,
      index,
      path,
      target: path,
      counted: size,
    });
  }

  /** Adds a folder, a link or a hard link. */
  add(member: Member, path: string, index: number): void {
    const kind = kindOf(member), { linkpath } = member;
    this.forget(path);
    if (kind !== "hard link") {
      return this.#put(
        member,
        path,
        kind === "link" ? linkTo(linkpath) : undefined,
      );
    }
    const target = pathInPackage(linkpath), other = this.#pendingAt(target);
    const original = other ? undefined : this.tree.get(target);
    if (original?.type === "folder") throw unusable(member);
    if (original) {
      return baseName(path) === baseName(target)
        ? this.#putNamesake(member, path, original)
        : this.#put(member, path, original);
    }
    this.hold(path.length + linkpath.length, 1);
    this.pending.set(path, {
      index,
      target,
      ...other,
      member,
      path,
      counted: 0,
    });
  }

  /** Gives a member its node. Without one it is skipped, as a special file is. */
  settle(
    { member, path }: Pick<Pending, "member" | "path">,
    node?: TreeNode,
  ): void {
    this.forget(path);
    if (node) this.#put(member, path, node);
  }

  /** Drops a pending member, and what was counted for it. */
  forget(path: string): void {
    const earlier = this.#pendingAt(path);
    if (!earlier) return;
    this.hold(-earlier.counted, -1);
    this.pending.delete(path);
  }

  /** Mostly nothing is pending, and a lookup would still hash the whole path. */
  #pendingAt(path: string): Pending | undefined {
    return this.pending.size ? this.pending.get(path) : undefined;
  }

  #compress(file: FileNode): FileNode {
    const { node, bytes } = compressed(file), size = file.content.length;
    const least = size * LISTING_SHARE, counted = Math.max(bytes, least);
    this.hold(counted - size, 0);
    this.budget.trusts(counted - least);
    free(file.content);
    return node;
  }

  /** Puts a hard link that has the name of its target, as all in a library have. */
  #putNamesake(member: Member, path: string, node: TreeNode): void {
    const own = baseName(path), before = this.tree.size.members;
    const name = this.#linkNames.get(own);
    if (!name) {
      this.#linkNames.set(own, own);
      return this.#put(member, path, node);
    }
    putMember(this.tree, path, member, node, name);
    const folders = Math.max(this.tree.size.members - before - 1, 0);
    this.hold(folders && path.length, folders + LINK_SHARE);
  }

  #put(member: Member, path: string, node: TreeNode | undefined): void {
    const before = this.tree.size.members;
    putMember(this.tree, path, member, node);
    const text = path.length + member.linkpath.length;
    this.hold(text, this.tree.size.members - before);
  }
}
