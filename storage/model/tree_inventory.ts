// Applies tla's rules for ids and for source to a tree in memory.

import {
  classOf,
  CONTROL_PATH,
  type Conventions,
  conventionsOf,
} from "../../inventory/conventions.ts";
import { InventoryError } from "../../inventory/errors.ts";
import { idInBytes } from "../../inventory/id_reader.ts";
import { Folder, type IdPlan, planId } from "../../inventory/ids.ts";
import {
  type NameClass,
  parseRules,
  type Patterns,
} from "../../inventory/rules.ts";
import { isControlPath, isRulesFile, RULES } from "./arch_paths.ts";
import type { FileTree, FolderNode, TreeNode } from "./file_tree.ts";
import {
  baseName,
  besidePath,
  parentOf,
  pathsUpFrom,
  type PathTest,
} from "./paths.ts";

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

function rulesIn(tree: FileTree, path: string, scope: "tree" | "folder") {
  const bytes = tree.read(path);
  return bytes && parseRules(bytes, path, scope);
}

function idOf(
  tree: FileTree,
  conventions: Conventions,
  folder: MemoryFolder,
  entry: Deno.DirEntry,
) {
  const resolve = (plan: IdPlan): string | undefined => {
    if (typeof plan !== "object") return plan;
    const { source, file, prefix, suffix = "", otherwise } = plan;
    const text = idInBytes(source, file, tree.read(file.slice(2))!);
    return text === undefined ? resolve(otherwise) : prefix + text + suffix;
  };
  const inside = entry.isDirectory ? folder.child(entry.name) : undefined;
  return resolve(planId(conventions, folder, entry, inside));
}

/** Gives all of a revision's tree, each with its id. */
export function idsOf(tree: FileTree): Identified[] {
  const method = rulesIn(tree, RULES, "tree")?.method ?? "names";
  const conventions = { method, disposition: "source", patterns: {} } as const;
  const all: Identified[] = [], taken = new Set<string>();
  const folders = [new MemoryFolder(tree.root, ".")];
  for (const folder of folders) {
    for (const entry of folder.entries) {
      const path = `${folder.spelling}/${entry.name}`.slice(2);
      const own = idOf(tree, conventions, folder, entry);
      // An id that stands twice can pair nothing but equal paths.
      const id = own === undefined || taken.has(own) ? `?./${path}` : own;
      taken.add(id);
      all.push({ id, path, node: folder.node.entries.get(entry.name)! });
      if (entry.isDirectory) folders.push(folder.child(entry.name));
    }
  }
  return all;
}

/** Rules that do not parse are for {@linkcode keepSource} to report. */
function rulesIfValid(...[tree, path, scope]: Parameters<typeof rulesIn>) {
  try {
    return rulesIn(tree, path, scope);
  } catch (error) {
    if (error instanceof InventoryError) return undefined;
    throw error;
  }
}

/** What the names along a path make of it. Below another `{arch}`, that is `nested`. */
export type PathClass = NameClass | "nested";

/** Returns a classifier that needs only the control files of a tree. The outermost name that is not source decides. */
export function pathClasses(control: FileTree): (path: string) => PathClass {
  const { patterns } = conventionsOf(rulesIfValid(control, RULES, "tree"));
  const locals = new Map<string, Patterns | undefined>();
  const classByName = (path: string): PathClass => {
    if (control.get(`${path}/{arch}`)?.type === "folder") return "nested";
    const file = besidePath(path, ".arch-inventory");
    if (!locals.has(file) && control.get(file)) {
      locals.set(file, rulesIfValid(control, file, "folder")?.patterns);
    }
    return CONTROL_PATH.test(path)
      ? "source"
      : classOf(baseName(path), patterns, locals.get(file));
  };
  return (path) =>
    pathsUpFrom(path).map(classByName).findLast((one) => one !== "source") ??
      "source";
}

/**
 * Gives a test for what may be source, from the control files of a tree alone. It
 * passes all that {@linkcode keepSource} keeps, so that no other file need be read.
 */
export function sourceTest(control: FileTree): PathTest {
  const { method, disposition } = conventionsOf(
    rulesIfValid(control, RULES, "tree"),
  );
  const classOfPath = pathClasses(control);
  const needsIdFile = method === "explicit" && disposition !== "source";
  const hasIdFile = (path: string) =>
    [`${baseName(path)}.id`, "=all", "=default"]
      .some((name) => control.get(besidePath(path, `.arch-ids/${name}`)));
  return (path, isFolder) =>
    classOfPath(path) === "source" &&
    (isFolder || !needsIdFile || isControlPath(path) || hasIdFile(path));
}

/** Returns a fork of a tree that also has each rules file that only `other` has. */
export function withRulesOf(other: FileTree, tree: FileTree): FileTree {
  const fork = tree.fork();
  for (const [path, node] of other) {
    const hasPlace = isRulesFile(path) &&
      tree.get(parentOf(path))?.type === "folder";
    if (hasPlace && !tree.get(path)) fork.set(path, node);
  }
  return fork;
}

/** Removes from a project tree what a commit would not take, nested trees too. What `known` has needs no id. */
export function keepSource(tree: FileTree, known?: FileTree): void {
  const conventions = conventionsOf(rulesIn(tree, RULES, "tree"));
  const folders = [new MemoryFolder(tree.root, ".")], others: string[] = [];
  for (const folder of folders) {
    const rules = `${folder.spelling}/.arch-inventory`.slice(2);
    const local = rulesIn(tree, rules, "folder")?.patterns;
    for (const entry of folder.entries) {
      const { name, isDirectory } = entry, path = `${folder.spelling}/${name}`;
      const inside = isDirectory ? folder.child(name) : undefined;
      const isNamedRight = CONTROL_PATH.test(path) ||
        classOf(name, conventions.patterns, local) === "source";
      const isSource = isNamedRight && !inside?.find("{arch}") &&
        (idOf(tree, conventions, folder, entry) !== undefined ||
          known?.get(path.slice(2)));
      if (!isSource) others.push(path.slice(2));
      else if (inside) folders.push(inside);
    }
  }
  for (const path of others) tree.take(path);
}
