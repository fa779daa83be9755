// What the file lists of patch logs tell of a tree.

import { decodeByteString, utf8Bytes } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { type Log, tryParseLog } from "../log.ts";
import { isControlPath } from "../model/arch_paths.ts";
import type { FileTree } from "../model/file_tree.ts";
import {
  childrenAmong,
  patchLogFolder,
  patchLogPath,
  previousAmong,
} from "../model/names.ts";
import { baseName } from "../model/paths.ts";
import type { Item } from "./item.ts";
import { carriedPath, carryAlong, folderMovesOf } from "./renames.ts";

/** Gives the path in a tree for a path in a log, which is text. */
export type Speller = (path: string) => string;

/** A name that is not UTF-8 is Latin-1 in a parsed log, so the trees tell which it is. */
export function spellerFor(...trees: FileTree[]): Speller {
  return (path) =>
    decodeByteString(path) === path && trees.some((tree) => tree.get(path))
      ? path
      : utf8Bytes(path);
}

/** Gives the additions, removals and renames that a log lists. They have no contents. */
export function layoutChanges(log: Log, spell: Speller = utf8Bytes): Item[] {
  const side = (path: string) => ({ path: spell(path) });
  const lists = [
    [true, log.newDirectories, log.removedDirectories, log.renamedDirectories],
    [false, log.newFiles, log.removedFiles, log.renamedFiles],
  ] as const;
  return lists.flatMap(([isFolder, added, removed, renamed]): Item[] => [
    ...added.map((path) => ({ isFolder, moved: false, mod: side(path) })),
    ...removed.map((path) => ({ isFolder, moved: false, orig: side(path) })),
    ...renamed.map(({ from, to }) => ({
      isFolder,
      moved: true,
      orig: side(from),
      mod: side(to),
    })),
  ]);
}

export function modifiedPaths(log: Log, spell: Speller = utf8Bytes): string[] {
  return [...log.modifiedFiles, ...log.modifiedDirectories].map(spell);
}

/** Gives all items that a log lists. */
export function itemsInLog(log: Log): Item[] {
  const items = layoutChanges(log);
  const moves = folderMovesOf(items, "mod"), patch = new Uint8Array();
  const modified = modifiedPaths(log).map((path) => {
    const orig = { path: carriedPath(path, moves) ?? path };
    return { isFolder: false, moved: false, orig, mod: { path }, patch };
  });
  return [...items, ...modified];
}

export function logIn(tree: FileTree, revision: Name): Log | undefined {
  const bytes = tree.read(patchLogPath(revision));
  return bytes && tryParseLog(bytes);
}

/** Gives the revisions of a version whose logs a tree has. */
export function loggedRevisions(tree: FileTree, version: Name): Name[] {
  const folder = tree.get(patchLogFolder(version));
  const entries = folder?.type === "folder" ? [...folder.entries] : [];
  return childrenAmong(version, entries.map(([level]) => level));
}

/** Gives the logs in a tree that lead up to its revision, newest first, as far as it has them. */
function ancestryIn(tree: FileTree, revision: Name): Log[] {
  const logs = new Map<string, Log>();
  for (let name: Name | undefined = revision; name && !logs.has(`${name}`);) {
    const log = logIn(tree, name);
    if (!log) break;
    logs.set(`${name}`, log);
    name = log.continuationOf ??
      previousAmong(
        name,
        name.revision === "version-0"
          ? loggedRevisions(tree, name.parent())
          : [],
      );
  }
  return [...logs.values()];
}

export interface LoggedFiles {
  /** The project's own files and links. Unset unless the logs go back to an import that lists any. */
  readonly paths?: ReadonlySet<string>;
  /** The last name of each path that some log adds or renames to. */
  readonly names: ReadonlySet<string>;
}

/** Works out from its logs alone which files the tree of a revision has. */
export function loggedFiles(tree: FileTree, revision: Name): LoggedFiles {
  const logs = ancestryIn(tree, revision).reverse(), spell = spellerFor(tree);
  const paths = new Map<string, true>(), names = new Set<string>();
  for (const log of logs) {
    const items = layoutChanges(log, spell);
    carryAlong(paths, items, "orig");
    for (const { orig, mod, isFolder } of items) {
      if (mod) names.add(baseName(mod.path));
      if (!orig && !isFolder) paths.set(mod!.path, true);
    }
  }
  // Before there were escapes, a list could not tell a name with a blank from two names.
  const hasBlanks = Iterator.from(tree).some(([path]) =>
    /\s/.test(path) && !names.has(baseName(path)) &&
    names.has(path.split(/[\s/]/).at(-1)!)
  );
  const isWhole = logs[0]?.kind === "import" && logs[0].newFiles.length &&
    !hasBlanks;
  return {
    names,
    paths: isWhole
      ? new Set(paths.keys().filter((path) => !isControlPath(path)))
      : undefined,
  };
}
