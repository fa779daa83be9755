// The members of a streamed tarball that are kept, within a budget.

import {
  type FileNode,
  FileTree,
  linkTo,
  type TreeNode,
} from "../model/file_tree.ts";
import { safePath } from "../model/paths.ts";
import {
  fileOf,
  kindOf,
  type Member,
  putMember,
  unusable,
} from "../tarball/tar.ts";
import type { TarStream } from "../tarball/tar_stream.ts";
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

export class KeptMembers {
  tree: FileTree = new FileTree();
  /** By their own paths. */
  readonly pending: Map<string, Pending> = new Map();
  #held = { bytes: 0, members: 0 };

  constructor(readonly budget: UnpackBudget) {}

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
  }

  /** Reads the file that `tar` is at. */
  async readFile(tar: TarStream, member: Member): Promise<FileNode> {
    this.hold(member.size, 0);
    return fileOf(member, await tar.read(), (size) => this.hold(size, 0));
  }

  /** Adds the file that `tar` is at. What may be a bomb is only measured, so that refusing it costs no memory. */
  async addFile(tar: TarStream, member: Member, path: string, index: number) {
    const { size } = member;
    if (this.budget.trusts(size)) {
      const file = await this.readFile(tar, member);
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
    const target = safePath(linkpath), other = this.pending.get(target);
    const original = other ? undefined : this.tree.get(target);
    if (original?.type === "folder") throw unusable(member);
    if (original) return this.#put(member, path, original);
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
    const earlier = this.pending.get(path);
    if (earlier) this.hold(-earlier.counted, -1);
    this.pending.delete(path);
  }

  #put(member: Member, path: string, node: TreeNode | undefined): void {
    const before = this.tree.size.members;
    putMember(this.tree, path, member, node);
    const text = path.length + member.linkpath.length;
    this.hold(text, this.tree.size.members - before);
  }
}
