// Moves a tree between memory and disk.

import { IS_WINDOWS, isGranted, Pacer } from "../../inventory/system.ts";
import {
  decodeUtf8,
  fromByteString,
  isAscii,
  quote,
  utf8Bytes,
} from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import {
  explaining,
  hasCode,
  onDisk,
  StorageError,
  unreadable,
} from "../errors.ts";
import { isLocalState } from "../model/arch_paths.ts";
import {
  DEFAULT_FOLDER_MODE,
  FileTree,
  fileWithoutMode,
  followLinks,
} from "../model/file_tree.ts";
import { checkSize, type Limits } from "../model/limits.ts";
import { type PathTest, quotePath } from "../model/paths.ts";
import type { AbortOptions } from "../options.ts";
import { entriesIn } from "./disk.ts";

export interface TreeReadOptions extends AbortOptions {
  /** For the working files of a checkout: read only these, and no special file. */
  readonly only?: PathTest;
  /** Is told of a file or folder that cannot be read, which is then no error. */
  readonly onUnreadable?: (path: string, fault: StorageError) => void;
}

/** Deno makes links only under grants that are not limited to some paths. */
function mayMakeLinks(): boolean {
  return isGranted({ name: "read" }) && isGranted({ name: "write" });
}

export function mayWriteTree(tree: FileTree): boolean {
  return mayMakeLinks() || [...tree].every(([, node]) => node.type !== "link");
}

export function setTreeVersion(tree: FileTree, revision: Name): void {
  const content = fromByteString(`${revision.parent()}\n`);
  tree.set("{arch}/++default-version", { type: "file", mode: 0o644, content });
}

/** Puts one file, link or folder from disk into a tree, and tells if it is a folder. */
function readInto(
  tree: FileTree,
  root: string,
  relative: string,
  limits?: Limits,
) {
  return onDisk("read", `${root}/${relative}`, (file) => {
    const info = Deno.lstatSync(file), path = utf8Bytes(relative);
    const mode = IS_WINDOWS ? DEFAULT_FOLDER_MODE : info.mode! & 0o777;
    const bytes = tree.size.bytes + (info.isFile ? info.size : 0);
    const size = { bytes, members: tree.size.members + 1 };
    if (limits) {
      const check = () => checkSize(size, limits);
      explaining(`read ${quote(root)}`, { file: root }, check);
    }
    if (info.isSymlink) {
      const target = utf8Bytes(Deno.readLinkSync(file));
      tree.set(path, { type: "link", target });
    } else if (info.isDirectory) tree.setFolder(path, mode);
    else if (info.isFile) {
      const content = Deno.readFileSync(file);
      tree.set(
        path,
        IS_WINDOWS ? fileWithoutMode(content) : { type: "file", mode, content },
      );
    } else if (limits) {
      const cause = "it is neither a file, a folder nor a link";
      throw unreadable(file, new StorageError("UNSAFE_PATH", cause));
    }
    return info.isDirectory;
  });
}

/**
 * Reads a folder without following links, and without its local state. With
 * `limits` it is untrusted, and a special file in it is refused.
 */
export async function readFolder(
  root: string,
  { signal, only, onUnreadable }: TreeReadOptions,
  limits?: Limits,
): Promise<FileTree> {
  const tree = new FileTree(), pacer = new Pacer(signal), folders = [""];
  const attempt = <T>(path: string, read: () => T): T | undefined => {
    try {
      return read();
    } catch (error) {
      if (
        !path || !onUnreadable ||
        !hasCode(error, "IO", "NOT_FOUND", "PERMISSION_DENIED")
      ) throw error;
      onUnreadable(utf8Bytes(path), error);
    }
  };
  for (const folder of folders) {
    const list = () => entriesIn(`${root}/${folder}`);
    for (const entry of attempt(folder.slice(0, -1), list) ?? []) {
      await pacer.pause();
      const { name, isFile, isDirectory, isSymlink } = entry;
      const path = folder + name;
      const isWanted = !only || ((isFile || isDirectory || isSymlink) &&
        only(utf8Bytes(path), isDirectory));
      if (!isWanted || isLocalState(path)) continue;
      if (attempt(path, () => readInto(tree, root, path, limits))) {
        folders.push(`${path}/`);
      }
    }
  }
  return tree;
}

function spell(bytes: string): string {
  const text = isAscii(bytes) ? bytes : decodeUtf8(fromByteString(bytes));
  const separates = Deno.build.os === "windows" && /[\\:]/.test(bytes);
  if (text !== undefined && !separates) return text;
  throw new StorageError(
    "UNSAFE_PATH",
    `Cannot write ${quotePath(bytes)}: ` +
      (separates ? "Windows reserves \\ and :" : "the name is not UTF-8") +
      ", so Deno cannot create it",
    { hint: "an export to git keeps it" },
  );
}

/** Windows must be told whether a link leads to a folder, which may not be written yet. */
export function linkType(tree: FileTree, path: string): "dir" | "file" {
  const found = followLinks(tree.root, path);
  return found !== "outside" && found?.type === "folder" ? "dir" : "file";
}

/** Creates the folder `root`, and writes each file of the tree once. */
export async function writeFolder(
  tree: FileTree,
  root: string,
  { signal }: AbortOptions,
): Promise<void> {
  const pacer = new Pacer(signal), modes: [string, number][] = [];
  onDisk("write", root, Deno.mkdirSync);
  for (const [path, node] of tree) {
    await pacer.pause();
    // Every call fails on an existing name, so none follows a link, even where
    // the file system folds case.
    onDisk("write", `${root}/${spell(path)}`, (file) => {
      if (node.type === "link") {
        const type = linkType(tree, path);
        Deno.symlinkSync(spell(node.target), file, { type });
      } else if (node.type === "file") {
        const { content, mode } = node;
        Deno.writeFileSync(file, content, { createNew: true, mode });
      } else {
        Deno.mkdirSync(file);
        modes.push([file, node.mode]);
      }
    });
  }
  if (Deno.build.os === "windows") return;
  // Last, and from the inside out: a folder's mode may forbid writing in it.
  for (const [folder, mode] of modes.reverse()) {
    onDisk("write", folder, () => Deno.chmodSync(folder, mode));
  }
}
