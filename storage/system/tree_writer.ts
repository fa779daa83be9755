// Writes a tree to disk, and finds out what the disk does not take.

import {
  causeOf,
  IS_WINDOWS,
  isGranted,
  Pacer,
} from "../../inventory/system.ts";
import { decodeByteString, fromByteString } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import {
  type FileTree,
  type FolderNode,
  followLinks,
  type TreeNode,
} from "../model/file_tree.ts";
import { someOf } from "../model/messages.ts";
import { quotePath } from "../model/paths.ts";
import { asUtf8, windowsProblem } from "../model/portable_names.ts";
import type { AbortOptions } from "../options.ts";
import { namesIn, removeAll } from "./disk.ts";
import { onDisk, StorageError } from "../errors.ts";

export interface TreeWriteOptions extends AbortOptions {
  /** Is told of each file that cannot be made, which is then no error. */
  readonly onRefused?: (fault: StorageError) => void;
}

interface Refusal {
  readonly path: string;
  readonly code: "UNSAFE_PATH" | "IO";
  readonly cause: string;
}

/** How disks refuse one name. A full or failing disk is an error. */
const REFUSALS = [
  "EINVAL",
  "EILSEQ",
  "ENAMETOOLONG",
  "EEXIST",
  "ENOENT",
];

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

/** Windows must be told whether a link leads to a folder, which may not be written yet. */
export function linkType(tree: FileTree, path: string): "dir" | "file" {
  const found = followLinks(tree.root, path);
  return found !== "outside" && found?.type === "folder" ? "dir" : "file";
}

/** Returns why not even to try. Windows would write to a device, or take `\` for a separator. */
function unspellable(name: string, node: TreeNode): string | undefined {
  if (asUtf8(name) === undefined) {
    return "its name is not UTF-8, so Deno cannot create it";
  }
  if (node.type === "link" && asUtf8(node.target) === undefined) {
    return "its target is not UTF-8, so Deno cannot create it";
  }
  return IS_WINDOWS ? windowsProblem(name) : undefined;
}

/** Every call fails on an existing name, so none follows a link, even where the disk ignores case. */
function create(
  tree: FileTree,
  path: string,
  node: TreeNode,
  file: string,
): void {
  if (node.type === "folder") Deno.mkdirSync(file);
  else if (node.type === "link") {
    Deno.symlinkSync(asUtf8(node.target)!, file, {
      type: linkType(tree, path),
    });
  } else {
    const { content, mode } = node;
    Deno.writeFileSync(file, content, { createNew: true, mode });
  }
}

/** Returns the cause of an error if it is about this one file, and else throws. */
function refusalIn(error: unknown, { type }: TreeNode): string {
  const { code = "" } = error as { code?: string };
  if (code === "EEXIST") {
    return "the disk takes its name for that of another file";
  }
  // Disks and Windows refuse links with many errors, some of which have no code.
  if (type === "link" && !(error instanceof Deno.errors.NotCapable)) {
    return `the disk refuses the link (${causeOf(error)})`;
  }
  if (!REFUSALS.includes(code)) throw error;
  return "the disk refuses its name";
}

/** Creates the entries of one folder, and returns those that it cannot. */
async function writeEntries(
  tree: FileTree,
  root: string,
  prefix: string,
  { entries }: FolderNode,
  pacer: Pacer,
): Promise<Refusal[]> {
  const folder = `${root}/${asUtf8(prefix)}`,
    refused: Refusal[] = [],
    made: string[] = [];
  // A disk that drops the dot of "NOTES." must not let it displace "NOTES".
  const { plain = [], odd = [] } = Object.groupBy(
    entries,
    ([name]) => windowsProblem(name) ? "odd" : "plain",
  );
  for (const [name, node] of [...plain, ...odd]) {
    await pacer.pause();
    const path = prefix + name, cause = unspellable(name, node);
    if (cause) refused.push({ path, code: "UNSAFE_PATH", cause });
    else {
      onDisk("write", folder + asUtf8(name), (file) => {
        try {
          create(tree, path, node, file);
          made.push(name);
        } catch (error) {
          refused.push({ path, code: "IO", cause: refusalIn(error, node) });
        }
      });
    }
  }
  // Old Macs store accents apart from their letters, and find the file either way.
  const listed = new Set(namesIn(folder).map((name) => name.normalize()));
  for (
    const name of made.filter((name) => !listed.has(asUtf8(name)!.normalize()))
  ) {
    removeAll(folder + asUtf8(name));
    refused.push({
      path: prefix + name,
      code: "IO",
      cause: "the disk does not keep it under that name",
    });
  }
  return refused;
}

function faultOf(refused: readonly Refusal[]): StorageError {
  const all = refused.map(({ path, cause }) => `${quotePath(path)}: ${cause}`);
  const hint = "use another disk, or export to git, which keeps every name";
  const [{ code, path }] = refused;
  return new StorageError(code, `Cannot write ${someOf(all, 20)}`, {
    file: decodeByteString(path),
    hint,
  });
}

/**
 * Creates the folder `root`, and writes each file of the tree once.
 *
 * @throws {StorageError} Without `onRefused`, one that names all that cannot be made.
 */
export async function writeFolder(
  tree: FileTree,
  root: string,
  { signal, onRefused }: TreeWriteOptions,
): Promise<void> {
  const pacer = new Pacer(signal), refused: Refusal[] = [];
  const folders: [prefix: string, FolderNode][] = [["", tree.root]];
  onDisk("write", root, Deno.mkdirSync);
  for (const [prefix, folder] of folders) {
    const own = await writeEntries(tree, root, prefix, folder, pacer);
    const absent = new Set(own.map(({ path }) => path));
    for (const one of own) refused.push(one);
    for (const [name, node] of folder.entries) {
      if (node.type === "folder" && !absent.has(prefix + name)) {
        folders.push([`${prefix}${name}/`, node]);
      }
    }
  }
  if (refused.length && !onRefused) throw faultOf(refused);
  for (const one of refused) onRefused!(faultOf([one]));
  if (IS_WINDOWS) return;
  // Last, and from the inside out: a folder's mode may forbid writing in it.
  for (const [prefix, { mode }] of folders.slice(1).reverse()) {
    onDisk(
      "write",
      `${root}/${asUtf8(prefix)}`,
      (folder) => Deno.chmodSync(folder, mode),
    );
  }
}
