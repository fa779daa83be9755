// Compares two trees in memory, pairing their files by id as tla does.

import { idInBytes } from "../../inventory/id_reader.ts";
import { Folder, type IdPlan, planId } from "../../inventory/ids.ts";
import { parseRules } from "../../inventory/rules.ts";
import { fromByteString } from "../../inventory/text.ts";
import { isBinary } from "../format/bytes.ts";
import { carriedPath, type Item } from "../format/changeset.ts";
import {
  type FileTree,
  type FolderNode,
  sameContent,
  type TreeNode,
} from "../format/file_tree.ts";
import { formatHunk } from "../format/hunks.ts";
import { diffHunks } from "../format/line_diff.ts";
import { isInArchFolder } from "../format/tree_compare.ts";

const RULES = "{arch}/=tagging-method";

export interface Identified {
  readonly id: string;
  readonly path: string;
  readonly node: TreeNode;
}

/** Lets the inventory's rules for ids work on a folder in memory. */
class MemoryFolder extends Folder {
  readonly #entries: Deno.DirEntry[];

  constructor(readonly node: FolderNode, spelling: string) {
    super(spelling, spelling);
    this.#entries = [...node.entries].map(([name, { type }]) => ({
      name,
      isFile: type === "file",
      isDirectory: type === "folder",
      isSymlink: type === "link",
    }));
  }

  override get entries(): Deno.DirEntry[] {
    return this.#entries;
  }

  override find(name: string): Deno.DirEntry | undefined {
    const entry = super.find(name);
    return entry?.isDirectory ? entry : undefined;
  }

  override child(name: string): MemoryFolder {
    const node = this.node.entries.get(name) as FolderNode;
    return new MemoryFolder(node, `${this.spelling}/${name}`);
  }

  override leadsToFile({ isFile }: Deno.DirEntry): boolean {
    return isFile;
  }
}

/** Gives all of a revision's tree, each with its id. */
export function idsOf(tree: FileTree): Identified[] {
  const rules = tree.read(RULES);
  const method = (rules && parseRules(rules, RULES, "tree").method) ?? "names";
  const conventions = { method, disposition: "source", patterns: {} } as const;
  const resolve = (plan: IdPlan): string | undefined => {
    if (typeof plan !== "object") return plan;
    const { source, file, prefix, suffix = "", otherwise } = plan;
    const text = idInBytes(
      source,
      file,
      tree.read(file.slice(2))!,
    );
    return text === undefined ? resolve(otherwise) : prefix + text + suffix;
  };
  const all: Identified[] = [], taken = new Set<string>();
  const folders = [new MemoryFolder(tree.root, ".")];
  for (const folder of folders) {
    for (const entry of folder.entries) {
      const path = `${folder.spelling}/${entry.name}`.slice(2);
      const inside = entry.isDirectory ? folder.child(entry.name) : undefined;
      const own = resolve(planId(conventions, folder, entry, inside));
      // An id that stands twice can pair nothing but equal paths.
      const id = own === undefined || taken.has(own) ? `?./${path}` : own;
      taken.add(id);
      all.push({ id, path, node: folder.node.entries.get(entry.name)! });
      if (inside) folders.push(inside);
    }
  }
  return all;
}

function changedItem(
  old: Identified,
  now: Identified,
  moved: boolean,
): Item | undefined {
  const { id, node: before } = old, after = now.node;
  const isFolder = before.type === "folder";
  // No changeset records the modes of the folders of patch logs.
  const hasModes = before.type !== "link" && after.type !== "link" &&
    before.mode !== after.mode &&
    !(isFolder && isInArchFolder(now.path));
  const orig = {
    path: old.path,
    mode: hasModes ? before.mode : undefined,
    found: before,
  };
  const mod = { path: now.path, mode: hasModes ? after.mode : undefined };
  const item = { id, isFolder, moved, orig, mod };
  if (isFolder || sameContent(before, after)) {
    return hasModes || moved || old.path !== now.path ? item : undefined;
  }
  const isText = before.type === "file" && after.type === "file" &&
    !isBinary(before.content) && !isBinary(after.content);
  if (!isText) {
    return {
      ...item,
      orig: { ...orig, node: before },
      mod: { ...mod, node: after },
    };
  }
  const hunks = diffHunks(before.content, after.content);
  return { ...item, patch: fromByteString(hunks.map(formatHunk).join("")) };
}

/** Gives the items of the changeset that leads from one tree to another. */
export function deltaOf(from: FileTree, to: FileTree): Item[] {
  const keyOf = ({ id, node }: Identified) => `${node.type === "folder"} ${id}`;
  const unpaired = new Map(idsOf(to).map((one) => [keyOf(one), one]));
  const folderMoves = new Map<string, string | undefined>(), items: Item[] = [];
  const alone = ({ id, node }: Identified) => (
    { id, isFolder: node.type === "folder", moved: false }
  );
  // Folders come before their contents, so their moves are known in time.
  for (const old of idsOf(from)) {
    const now = unpaired.get(keyOf(old));
    unpaired.delete(keyOf(old));
    const item = now
      ? changedItem(old, now, carriedPath(old.path, folderMoves) !== now.path)
      : { ...alone(old), orig: old };
    if (item) items.push(item);
    if (old.node.type === "folder") folderMoves.set(old.path, now?.path);
  }
  for (const now of unpaired.values()) items.push({ ...alone(now), mod: now });
  return items;
}
