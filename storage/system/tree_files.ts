// Reads a tree from disk.

import { IS_WINDOWS, Pacer } from "../../inventory/system.ts";
import { quote, utf8Bytes } from "../../inventory/text.ts";
import {
  explain,
  hasCode,
  onDisk,
  StorageError,
  unreadable,
} from "../errors.ts";
import { isLocalState } from "../model/arch_paths.ts";
import { free, sameBytes } from "../model/bytes.ts";
import {
  DEFAULT_FOLDER_MODE,
  type FileNode,
  FileTree,
  fileWithoutMode,
  type TreeNode,
} from "../model/file_tree.ts";
import { checkSize, type Limits } from "../model/limits.ts";
import type { PathTest } from "../model/paths.ts";
import type { AbortOptions } from "../options.ts";
import { entriesIn } from "./disk.ts";
import type { LinkedFiles } from "./linked_files.ts";

export interface TreeReadOptions extends AbortOptions {
  /** Read only these, and no special file. */
  readonly only?: PathTest;
  /** Is told of a file or folder that cannot be read, which is then no error. */
  readonly onUnreadable?: (path: string, fault: StorageError) => void;
  /** For the trees of a library, which share most of their files. */
  readonly linked?: LinkedFiles;
  /** A tree that it will be compared with. Equal files share its bytes, and are valid as long as those. */
  readonly like?: FileTree;
}

function readFile(file: string, mode: number, twin?: TreeNode): FileNode {
  let content: Uint8Array = Deno.readFileSync(file);
  const other = twin?.type === "file" && twin.content;
  if (other && sameBytes(content, other)) {
    free(content);
    content = other;
  }
  return IS_WINDOWS
    ? fileWithoutMode(content)
    : { type: "file", mode, content };
}

/** Puts one file, link or folder from disk into a tree, and tells if it is a folder. */
function readInto(
  tree: FileTree,
  root: string,
  relative: string,
  { linked, like }: TreeReadOptions,
  limits?: Limits,
) {
  return onDisk("read", `${root}/${relative}`, (file) => {
    const info = Deno.lstatSync(file), path = utf8Bytes(relative);
    const mode = IS_WINDOWS ? DEFAULT_FOLDER_MODE : info.mode! & 0o777;
    const bytes = tree.size.bytes + (info.isFile ? info.size : 0);
    try {
      if (limits) checkSize({ bytes, members: tree.size.members + 1 }, limits);
    } catch (error) {
      throw explain(error, `read ${quote(root)}`, { file: root });
    }
    if (info.isSymlink) {
      const target = utf8Bytes(Deno.readLinkSync(file));
      tree.set(path, { type: "link", target });
    } else if (info.isDirectory) tree.setFolder(path, mode);
    else if (info.isFile) {
      const read = () => readFile(file, mode, like?.get(path));
      tree.set(path, linked?.nodeOf(path, info, read) ?? read());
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
  options: TreeReadOptions,
  limits?: Limits,
): Promise<FileTree> {
  const { signal, only, onUnreadable, linked } = options;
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
  linked?.startTree();
  for (const folder of folders) {
    const list = () => entriesIn(`${root}/${folder}`);
    for (const entry of attempt(folder.slice(0, -1), list) ?? []) {
      await pacer.pause();
      const { name, isFile, isDirectory, isSymlink } = entry;
      const path = folder + name;
      const isWanted = !only || ((isFile || isDirectory || isSymlink) &&
        only(utf8Bytes(path), isDirectory));
      if (!isWanted || isLocalState(path)) continue;
      if (attempt(path, () => readInto(tree, root, path, options, limits))) {
        folders.push(`${path}/`);
      }
    }
  }
  return tree;
}
