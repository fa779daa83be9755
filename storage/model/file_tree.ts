// A tree of files in memory. Paths and link targets are byte strings.

import { fromByteString, utf8Bytes } from "../../inventory/text.ts";
import { damaged, StorageError } from "../errors.ts";
import { copyBytes, free, sameBytes } from "./bytes.ts";
import { baseName, MAX_PATH, quotePath } from "./paths.ts";

export interface FileNode {
  readonly type: "file";
  readonly mode: number;
  readonly content: Uint8Array;
  /** Set if the place that it was read from keeps no executable bits. */
  readonly isModeLost?: boolean;
  /** Set for a log that trees share, and wherever `content` is inflated on each use. */
  readonly size?: number;
  /** The `owner` of the tree that made this content, if that is known. */
  readonly owner?: object;
}

export interface LinkNode {
  readonly type: "link";
  readonly target: string;
}

type Entries = Map<string, TreeNode> | LayeredEntries;

export interface FolderNode {
  readonly type: "folder";
  readonly mode: number;
  readonly entries: Entries;
  /** The one tree that may change `entries`; any other copies them first. */
  readonly owner?: object;
}

export type TreeNode = FileNode | LinkNode | FolderNode;

export interface TreeSize {
  readonly members: number;
  readonly bytes: number;
}

export const DEFAULT_FOLDER_MODE = 0o755;
const MAX_LINKS = 40;

export function newFolder(mode = DEFAULT_FOLDER_MODE): FolderNode {
  return { type: "folder", mode, entries: new Map() };
}

export function fileWithoutMode(content: Uint8Array): FileNode {
  return { type: "file", mode: 0o644, content, isModeLost: true };
}

export function linkTo(target: string): LinkNode {
  if (target && !target.includes("\0")) return { type: "link", target };
  throw damaged(`${quotePath(target)} is not a possible link target`);
}

/** Returns the length of a file's content, without inflating it. */
export function lengthOf(file: FileNode): number {
  return file.size ?? file.content.length;
}

/** Gives the bytes of a file, or the target of a link. */
export function contentOf(node: FileNode | LinkNode): Uint8Array {
  return node.type === "link" ? fromByteString(node.target) : node.content;
}

/** Copies the bytes of a file, so that it needs no part of a tarball. */
export function copyOf(node: TreeNode, owner?: object): TreeNode {
  if (node.type !== "file") return node;
  const { type, mode, content } = node;
  return { type, mode, content: copyBytes(content), owner };
}

/** Tells whether two files have the same bytes, or two links the same target. */
export function sameContent(a: TreeNode, b: TreeNode): boolean {
  return a.type === "file" && b.type === "file"
    ? sameBytes(a.content, b.content)
    : a.type === "link" && b.type === "link" && a.target === b.target;
}

/** Gives all below `folder`, parents first. `enter` can keep it out of some. */
export function* nodesUnder(
  folder: FolderNode,
  path = "",
  enter: (path: string, folder: FolderNode) => boolean = () => true,
): Generator<[string, TreeNode]> {
  const todo: [string, FolderNode][] = [[path, folder]];
  while (todo.length) {
    const [prefix, { entries }] = todo.pop()!;
    for (const [name, node] of entries) {
      const child = prefix ? `${prefix}/${name}` : name;
      yield [child, node];
      if (node.type === "folder" && enter(child, node)) {
        todo.push([child, node]);
      }
    }
  }
}

/** Finds a path as a file system would. A name is tried in UTF-8, and then as it stands. */
export function followLinks(
  root: FolderNode,
  path: string,
): TreeNode | "outside" | undefined {
  const trail: TreeNode[] = [root], ahead = path.split("/").reverse();
  for (let links = 0; ahead.length && links <= MAX_LINKS;) {
    const name = ahead.pop()!, folder = trail.at(-1)!;
    if (folder.type !== "folder") return undefined;
    if (name === ".." && trail.pop() && !trail.length) return "outside";
    if (/^\.{0,2}$/.test(name)) continue;
    const node = folder.entries.get(utf8Bytes(name)) ??
      folder.entries.get(name);
    if (!node) return undefined;
    if (node.type !== "link") trail.push(node);
    else if (node.target.startsWith("/")) return "outside";
    else {
      links++;
      ahead.push(...node.target.slice(0, MAX_PATH).split("/").reverse());
    }
  }
  return ahead.length ? undefined : trail.at(-1);
}

/**
 * The entries of a large folder, as a few of its own over those that forks share.
 * Without this, each fork would copy a folder with the logs of all revisions.
 */
class LayeredEntries {
  #shared: ReadonlyMap<string, TreeNode>;
  #own: Map<string, TreeNode>;

  constructor(shared: ReadonlyMap<string, TreeNode>, own = new Map()) {
    this.#shared = shared;
    this.#own = own;
  }

  static copy(from: Entries): Entries {
    if (from instanceof Map) {
      return from.size < 64 ? new Map(from) : new LayeredEntries(from);
    }
    const entries = new LayeredEntries(from.#shared, new Map(from.#own));
    const isDeep = from.#own.size ** 2 > from.#shared.size;
    return isDeep ? new LayeredEntries(entries.#flatten()) : entries;
  }

  get(name: string): TreeNode | undefined {
    return this.#own.get(name) ?? this.#shared.get(name);
  }

  set(name: string, node: TreeNode): void {
    this.#own.set(name, node);
  }

  delete(name: string): void {
    this.#flatten().delete(name);
  }

  [Symbol.iterator]() {
    return (this.#own.size ? this.#flatten() : this.#shared).entries();
  }

  #flatten(): Map<string, TreeNode> {
    if (!this.#shared.size) return this.#own;
    const all = new Map(this.#shared);
    for (const [name, node] of this.#own) all.set(name, node);
    this.#shared = new Map();
    return this.#own = all;
  }
}

/**
 * No path in a tree passes through a link, so writing one out stays inside its
 * target. Forks share their nodes until one of them changes.
 */
export class FileTree {
  #root: FolderNode;
  #identity = {};
  /** Stands for the tree in the files that it has made, and counts the forks in use. */
  readonly owner: { forks: number; parent?: { forks: number } } = { forks: 0 };
  #size = { members: 0, bytes: 0 };
  /** The folder that was last written in, and its path with the final slash. */
  #recent: Entries | undefined;
  #recentPath = "";

  constructor(root: FolderNode = newFolder(), size?: TreeSize) {
    this.#root = root;
    if (size) this.#size = { ...size };
    else for (const [, node] of root.entries) this.#count(node, 1);
  }

  /** Kept up to date with each change, so that checking a limit costs nothing. */
  get size(): TreeSize {
    return this.#size;
  }

  get root(): FolderNode {
    return this.#root;
  }

  fork(): FileTree {
    this.#identity = {};
    this.#recent = undefined;
    const fork = new FileTree(this.#root, this.#size);
    fork.owner.parent = this.owner;
    this.owner.forks++;
    return fork;
  }

  /** Returns a fork that lets this tree free its contents, and so is valid only until that happens. */
  backup(): FileTree {
    const backup = this.fork();
    backup.owner.parent = undefined;
    this.owner.forks--;
    return backup;
  }

  /** Tells whether no other tree can have a file's content, which may then be freed. */
  owns(node: TreeNode): node is FileNode {
    return node.type === "file" && node.owner === this.owner &&
      !this.owner.forks;
  }

  /** Frees the contents that it owns. The tree must not be used afterwards. */
  discard(): void {
    const enter = (path: string, { owner }: FolderNode) =>
      path !== "{arch}" && owner === this.#identity;
    for (const [, node] of nodesUnder(this.#root, "", enter)) {
      if (this.owns(node)) free(node.content);
    }
    const { parent, forks } = this.owner;
    if (parent && !forks) parent.forks--;
  }

  get(path: string): TreeNode | undefined {
    let start = this.#recentPrefix(path),
      node: TreeNode | undefined = this.#root;
    for (
      let entries = start ? this.#recent! : node.entries;
      start < path.length;
    ) {
      const slash = path.indexOf("/", start);
      if (slash < 0) return entries.get(path.slice(start));
      node = entries.get(path.slice(start, slash));
      if (node?.type !== "folder") return undefined;
      entries = node.entries;
      start = slash + 1;
    }
    return node;
  }

  /** Gives the content of a regular file. */
  read(path: string): Uint8Array | undefined {
    const node = this.get(path);
    return node?.type === "file" ? node.content : undefined;
  }

  /**
   * Puts a node, makes the folders above it, and returns the node it replaces. `name`
   * is the end of `path`, as a string that other entries share.
   */
  set(
    path: string,
    node: TreeNode,
    name = baseName(path),
  ): TreeNode | undefined {
    return this.#put(this.#entriesAround(path), name, node);
  }

  /** Like `set` for a folder; one that is there only gets the new mode. */
  setFolder(path: string, mode: number): TreeNode | undefined {
    const entries = this.#entriesAround(path), name = baseName(path);
    const old = entries.get(name), owner = this.#identity;
    if (old?.type === "folder") entries.set(name, { ...old, mode });
    else {
      entries.set(name, { type: "folder", mode, entries: new Map(), owner });
      if (old) this.#count(old, -1);
      this.#size.members++;
    }
    return old;
  }

  /** Removes a node, and gives it. */
  take(path: string): TreeNode | undefined {
    const node = this.get(path);
    if (!node) return undefined;
    this.#entriesAround(path).delete(baseName(path));
    this.#count(node, -1);
    return node;
  }

  [Symbol.iterator](): Iterator<[string, TreeNode]> {
    return nodesUnder(this.#root);
  }

  #put(entries: Entries, name: string, node: TreeNode) {
    const old = entries.get(name);
    entries.set(name, node);
    if (
      old?.type === "folder" && node.type === "folder" &&
      old.entries === node.entries
    ) return old;
    if (old) this.#count(old, -1);
    this.#count(node, 1);
    return old;
  }

  #count(top: TreeNode, sign: 1 | -1): void {
    if (top.type !== "folder") {
      this.#size.members += sign;
      if (top.type === "file") {
        this.#size.bytes += sign * lengthOf(top);
      }
      return;
    }
    const nodes: TreeNode[] = [top];
    for (const node of nodes) {
      if (node.type === "file") {
        this.#size.bytes += sign * lengthOf(node);
      }
      if (node.type !== "folder") continue;
      for (const [, child] of node.entries) nodes.push(child);
    }
    this.#size.members += sign * nodes.length;
  }

  #own(folder: FolderNode): FolderNode {
    if (folder.owner === this.#identity) return folder;
    const entries = LayeredEntries.copy(folder.entries);
    return { ...folder, entries, owner: this.#identity };
  }

  /** Paths mostly come in order, so a lookup can start at the folder last written in. */
  #recentPrefix(path: string): number {
    const { length } = this.#recentPath;
    const isBelow = this.#recent && path.length > length &&
      path.slice(0, length) === this.#recentPath;
    return isBelow ? length : 0;
  }

  #entriesAround(path: string): Entries {
    let at = this.#recentPrefix(path);
    let entries = at
      ? this.#recent!
      : (this.#root = this.#own(this.#root)).entries;
    for (let end; (end = path.indexOf("/", at)) >= 0; at = end + 1) {
      const name = path.slice(at, end), present = entries.get(name);
      if (!present) this.#size.members++;
      const child = present ?? newFolder();
      if (child.type !== "folder") {
        throw child.type === "file"
          ? damaged(`the path ${quotePath(path)} leads through a file`)
          : new StorageError(
            "UNSAFE_PATH",
            `the path ${quotePath(path)} leads through a link`,
          );
      }
      const owned = this.#own(child);
      if (owned !== child) entries.set(name, owned);
      entries = owned.entries;
    }
    this.#recentPath = path.slice(0, at);
    return this.#recent = entries;
  }
}
