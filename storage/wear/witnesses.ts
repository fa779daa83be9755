// Holds a tree that has no checksum against what lies in it: a library's index,
// the sizes in `,,inode-sigs`, id files and logs. Inodes and times prove nothing
// after a copy.

import { InventoryError } from "../../inventory/errors.ts";
import { unescapePath } from "../../inventory/escape.ts";
import { fromByteString, toByteString } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { type LoggedFiles, loggedFiles } from "../changeset/from_logs.ts";
import type { Item } from "../changeset/item.ts";
import { damaged } from "../errors.ts";
import { INDEX_FILE, isControlPath, TREE_MARK } from "../model/arch_paths.ts";
import { CR, isBinary, LF, withoutCrlf } from "../model/bytes.ts";
import type { FileNode, FileTree, TreeNode } from "../model/file_tree.ts";
import { baseName, besidePath, safePath } from "../model/paths.ts";
import { idsOf } from "../model/tree_inventory.ts";
import {
  type Harm,
  harmTo,
  hasExecutable,
  hasProgram,
  isExecutable,
  looksLikeProgram,
  noWear,
  type Wear,
} from "./wear.ts";

export const INDEX = ",,index";
export const SIZES_FOLDER = "{arch}/,,inode-sigs";

export interface Witnesses {
  /** Lists each path of a library's tree, with its id. */
  readonly index?: Uint8Array;
  /** Lists each regular file by id, with its size. tla makes it read-only. */
  readonly sizes?: FileNode;
}

/** What file managers and foreign disks leave behind. */
export const LITTER = new RegExp(
  "(^|/)(\\._[^/]*|\\.DS_Store|__MACOSX|\\.AppleDouble|Icon\r|" +
    "(eh)?thumbs\\.db|desktop\\.ini|\\.directory|TRANS\\.TBL)(/|$)",
  "i",
);

/** On a Mac, `._x.id` is the litter beside `x.id`, and not the id of `._x`. */
export function hasIdFile(tree: FileTree, path: string): boolean {
  const id = tree.read(besidePath(path, `.arch-ids/${baseName(path)}.id`)) ??
    tree.read(`${path}/.arch-ids/=id`);
  return id !== undefined && !isBinary(id);
}

/** Writers differ in how they spell the id of an untagged file. */
function plainId(id: string): string {
  return id.replace(/^\?_/, "?");
}

function rowsOf(bytes: Uint8Array): string[][] {
  return toByteString(bytes).split(/[\r\n]+/).map((line) => line.split("\t"))
    .filter((row) => row.length === 2);
}

function sizesIn({ content }: FileNode): Map<string, number> {
  return new Map(
    rowsOf(content).flatMap(([id, signature]) => {
      const size = /\bsize=(\d+)/.exec(signature)?.[1];
      return size ? [[plainId(unescapePath(id)), Number(size)]] : [];
    }),
  );
}

/** Returns the size that tla recorded for one of its own files. */
export function recordedSize(
  sizes: FileNode,
  path: string,
): number | undefined {
  const all = sizesIn(sizes);
  return all.get(`A_./${path}`) ?? all.get(`?./${path}`);
}

function withCrlf(bytes: Uint8Array): Uint8Array {
  return fromByteString(toByteString(bytes).replaceAll("\n", "\r\n"));
}

/** Gives the signs in a file of tla's own, which is never executable and has no CR. */
export function signsIn(own: FileNode): Wear {
  const wear = noWear();
  if (isExecutable(own) || own.isModeLost) wear.signs.add("mode");
  if (own.content.includes(CR)) {
    wear.signs.add(own.content.includes(LF) ? "line ends" : "lone CR");
  }
  return wear;
}

/** `chmod -R u+w`, or git, makes tla's files writable too, and loses no executable bit. */
function noteLostBits(
  { signs }: Wear,
  copy: FileTree,
  readOnly: FileNode | undefined,
): void {
  if (hasExecutable(copy)) return;
  signs.add("no executables");
  if (readOnly && readOnly.mode & 0o200) signs.add("unlocked");
}

/** Gives the likeliest file before the wear that the signs show. */
export function restored(file: FileNode, { signs }: Wear): FileNode {
  const mode = !signs.has("mode")
    ? file.mode
    : looksLikeProgram(file)
    ? 0o755
    : 0o644;
  let { content } = file;
  if (isBinary(content)) return { ...file, mode };
  if (signs.has("line ends")) content = withoutCrlf(content);
  if (signs.has("lone CR")) {
    content = content.map((byte) => byte === CR ? LF : byte);
  }
  return { ...file, mode, content };
}

/** Inspects the changeset in a library, and undoes in the files that it adds what wear it shows. */
export function inspectChangeset(files: FileTree): Wear {
  const index = files.get(INDEX_FILE);
  if (index?.type !== "file") throw damaged(`it has no ${INDEX_FILE}`);
  const wear = signsIn(index);
  // Most changesets add no executable file, so that alone shows nothing.
  if (hasProgram(files)) noteLostBits(wear, files, index);
  for (const [path, node] of [...files]) {
    if (node.type === "file") files.set(path, restored(node, wear));
  }
  return wear;
}

/** Notes the sizes that the files of a changeset must have once it is applied. */
export function noteSizes(
  { notes }: Wear,
  items: readonly Item[],
  recorded: FileNode,
): void {
  const sizes = sizesIn(recorded);
  if (!sizes.keys().some((id) => id.endsWith(TREE_MARK))) return;
  for (const { id = "", mod, isFolder } of items) {
    if (!mod || isFolder) continue;
    // Under the method `names`, a changeset gives a log another id than the tree does.
    const size = sizes.get(plainId(unescapePath(id))) ??
      sizes.get(`?./${mod.path}`);
    notes.set(mod.path, { recorded: size ?? "link" });
  }
}

class Inspection {
  readonly wear: Wear;
  readonly leftOut: string[] = [];
  readonly #stored: FileTree;
  readonly #index: ReadonlyMap<string, string> | undefined;
  readonly #ids: ReadonlyMap<string, string>;
  /** Unset unless its ids are those that we work out. */
  readonly #sizes: Map<string, number> | undefined;
  #logged: LoggedFiles | undefined;

  constructor(
    readonly tree: FileTree,
    readonly revision: Name,
    { index, sizes }: Witnesses,
  ) {
    const mark = tree.get(TREE_MARK) as FileNode;
    const undone = new Map<string, Harm>();
    this.wear = { ...signsIn({ ...mark, mode: (sizes ?? mark).mode }), undone };
    const isWorn = this.wear.signs.size > 0;
    noteLostBits(this.wear, tree, sizes);
    this.#stored = tree.fork();
    for (const [path, node] of isWorn ? this.#stored : []) {
      if (node.type !== "file") continue;
      const file = restored(node, this.wear), harm = harmTo(node, file);
      if (harm) undone.set(path, harm);
      tree.set(path, file);
    }
    const listed = index &&
      new Map(
        rowsOf(index).map((
          [path, id],
        ) => [safePath(unescapePath(path)), unescapePath(id)]),
      );
    this.#index = listed?.has(TREE_MARK) ? listed : undefined;
    this.#ids = this.#index ?? this.#workOutIds();
    const all = sizes && sizesIn(sizes);
    this.#sizes = all?.has(this.#idOf(TREE_MARK)) ? all : undefined;
  }

  run(): this {
    const unmet = new Set(this.#sizes?.keys());
    for (const [path, node] of this.#stored) {
      if (node.type === "folder") continue;
      if (this.#isForeign(path, node)) this.#leaveOut(path);
      else this.#checkSize(path, node);
      unmet.delete(this.#idOf(path));
    }
    for (const [path, { type }] of [...this.tree].reverse()) {
      if (type === "folder" && this.#isForeignFolder(path)) {
        this.#leaveOut(path);
      }
    }
    const missing = this.#missing();
    // All regular files are there, so what is missing was a link.
    const harm = this.#sizes && !unmet.size ? "link" : "missing";
    for (const path of missing) this.#harm(path, harm);
    if (unmet.size && !missing.length) {
      this.wear.notes.set("", { harm: "missing" });
    }
    this.wear.hasAllFiles = this.#sizes && !unmet.size && !this.leftOut.length;
    return this;
  }

  get #logs(): LoggedFiles {
    return this.#logged ??= loggedFiles(this.tree, this.revision);
  }

  #workOutIds(): Map<string, string> {
    try {
      return new Map(idsOf(this.tree).map(({ path, id }) => [path, id]));
    } catch (error) {
      // Rules that do not parse cost only this witness.
      if (error instanceof InventoryError) return new Map();
      throw error;
    }
  }

  #idOf(path: string): string {
    return plainId(this.#ids.get(path) ?? "");
  }

  #harm(path: string, harm: Harm): void {
    this.wear.notes.set(path, { harm });
    if (harm === "link" || harm === "line ends") this.wear.signs.add(harm);
  }

  #leaveOut(path: string): void {
    this.tree.take(path);
    this.leftOut.push(path);
  }

  /** Tells whether a log or an id file says that Arch held a path. */
  #isNamed(path: string): boolean {
    const { paths, names } = this.#logs, name = baseName(path);
    if (paths && !isControlPath(path)) return paths.has(path);
    return names.has(name) || hasIdFile(this.#stored, path);
  }

  /** A project can have committed litter, so it takes evidence to leave a file out. */
  #isForeign(path: string, node: TreeNode): boolean {
    if (this.#index) return !this.#index.has(path);
    if (this.#sizes?.has(this.#idOf(path))) return false;
    if (LITTER.test(path)) {
      return Boolean(this.#sizes && node.type === "file") ||
        !this.#isNamed(path);
    }
    if (this.#sizes && node.type === "file") return !this.#isNamed(path);
    if (this.#logs.paths && !isControlPath(path) && !this.#isNamed(path)) {
      this.#harm(path, "extra");
    }
    return false;
  }

  #isForeignFolder(path: string): boolean {
    const folder = this.tree.get(path);
    if (folder?.type !== "folder" || [...folder.entries].length) return false;
    return this.#index
      ? !this.#index.has(path)
      : LITTER.test(path) && !this.#logs.names.has(baseName(path));
  }

  #checkSize(path: string, node: TreeNode): void {
    if (!this.#sizes) return;
    const size = this.#sizes.get(this.#idOf(path));
    if ((size !== undefined) !== (node.type === "file")) {
      return this.#harm(path, "link");
    }
    if (node.type !== "file") return;
    const { content: stored } = node, file = this.tree.get(path) as FileNode;
    if (stored.length === size) {
      if (file.content.length !== size) {
        this.tree.set(path, { ...file, content: stored });
      }
      return void this.wear.notes.set(path, { isSizeRight: true });
    }
    const content = [withoutCrlf(stored), withCrlf(stored)].find(({ length }) =>
      length === size
    );
    if (content) this.tree.set(path, { ...file, content });
    this.#harm(path, content ? "line ends" : "size");
  }

  #missing(): string[] {
    const { tree } = this;
    const owners = [...tree].flatMap(([path]) => {
      const match = /^(.*\/)?\.arch-ids\/([^/]+)\.id$/s.exec(path);
      return match ? [(match[1] ?? "") + match[2]] : [];
    });
    const listed = this.#index?.keys() ??
      [...this.#logs.paths ?? [], ...owners];
    // An index lists folders too, and a zip file may lose the empty ones.
    const mayBeFile = (path: string) =>
      isControlPath(path) || (this.#logs.paths?.has(path) ?? true);
    return [...new Set(listed)].filter((path) =>
      !tree.get(path) && mayBeFile(path)
    );
  }
}

/** Takes out of `tree` what Arch never held, and undoes what wear it can. */
export function inspectTree(
  tree: FileTree,
  revision: Name,
  witnesses: Witnesses,
): { wear: Wear; leftOut: readonly string[] } {
  return new Inspection(tree, revision, witnesses).run();
}
