// Changeset: the differences between two trees.

import { resolve } from "node:path";
import {
  decodeByteString,
  decodeText,
  fromByteString,
  quote,
} from "../inventory/text.ts";
import type { Name } from "../name.ts";
import {
  type Change,
  changesOf,
  pathOf,
  sortItems,
} from "./changeset/changes.ts";
import { type Hunk, numbered } from "./changeset/numbered_hunks.ts";
import { INDEX_FILE, isControlPath } from "./model/arch_paths.ts";
import type { Item } from "./changeset/item.ts";
import { parseChangeset } from "./changeset/parse.ts";
import {
  contentDiff,
  contentHunks,
  tangledMoves,
  unifiedDiff,
  withOldTree,
} from "./changeset/unified_diff.ts";
import { exists, pathFrom, removeAll } from "./system/disk.ts";
import { explaining, StorageError } from "./errors.ts";
import type { FileTree } from "./model/file_tree.ts";
import { type Log, tryParseLog } from "./log.ts";
import { exactName, previousRevision } from "./model/names.ts";
import type { AbortOptions } from "./options.ts";
import { fillFolder } from "./system/target.ts";
import { readFolder } from "./system/tree_files.ts";

/** Which changes to give. */
export interface ChangeOptions {
  /** Include `{arch}`, `.arch-ids` and `.arch-inventory`. On by default. */
  readonly control?: boolean;
}

/** How to write a diff. */
export interface DiffOptions extends ChangeOptions {
  /** Include binary files, in the form that `git apply` takes. */
  readonly binary?: boolean;
}

/** Options for getting the changeset of a revision. */
export interface ChangesetOptions extends AbortOptions {
  /**
   * Whether to build the ancestor's tree if anything is renamed. Only that tells
   * a diff what a renamed folder holds, and whether a renamed file is a link. By
   * default it is built for a renamed folder, or where a path is used again.
   */
  readonly consultTree?: boolean;
}

interface Origin {
  /** What the files hold, if they have been parsed. */
  readonly items?: readonly Item[];
  readonly directory?: string;
  readonly temporary?: string;
  /** Used unless the changeset names its ancestor itself. */
  readonly ancestor?: Name;
}

/** Makes a changeset of files that are already in memory. */
export let changesetOf: (files: FileTree, origin: Origin) => Changeset;

/** Completes a new changeset from its ancestor's tree, if that is wanted and can be had. */
export let consultAncestor: (
  changeset: Changeset,
  options: ChangesetOptions,
  treeOf: (revision: Name) => Promise<FileTree>,
) => Promise<Changeset>;

function addedLogs(items: readonly Item[]): Log[] {
  return items.flatMap(({ orig, mod }) => {
    const isLog = !orig && /^\{arch\}\/.*\/patch-log\/[^/]+$/.test(mod!.path);
    const node = isLog ? mod!.node : undefined;
    return (node?.type === "file" && tryParseLog(node.content)) || [];
  });
}

/** A revision's own log is the added one that names all the added ones. */
function inferAncestor(items: readonly Item[]): Name | undefined {
  const logs = addedLogs(items);
  const own = logs.find((log) => {
    const named = new Set(log.newPatches);
    return logs.every(({ name }) => named.has(`${name}`));
  });
  return own?.continuationOf ?? (own?.name && previousRevision(own.name));
}

/**
 * The differences between two trees. It is read whole when it is opened, which
 * needs `--allow-read` and no tla.
 *
 * @example
 * ```ts
 * import { ArchiveReader } from "@arch-ts/arch";
 *
 * const reader = await ArchiveReader.open(["tests/sample/archive"]);
 * await using changeset = await reader.getRevisionChangeset(
 *   "dev@example.org--sample/hello--main--1.0--version-0",
 * );
 * console.log(changeset.getChanges({ control: false })); // one rename
 * ```
 */
export class Changeset implements AsyncDisposable {
  /** The folder that holds it, unless it is only in memory. */
  readonly directory: string | undefined;
  /** The revision that it applies to, if that can be told. */
  readonly ancestor: Name | undefined;
  #items: readonly Item[];
  readonly #temporary: string | undefined;

  static {
    changesetOf = (files, origin) => new Changeset(files, origin);
    consultAncestor = async (changeset, { consultTree }, treeOf) => {
      const isOpen = ({ moved, isFolder, patch, mod }: Item) =>
        moved && (consultTree ?? isFolder) && !patch && !mod!.node &&
        (isFolder || !isControlPath(mod!.path));
      const { ancestor } = changeset, items = changeset.#items;
      const isTangled = consultTree !== false && tangledMoves(items).size > 0;
      if (!ancestor || !(isTangled || items.some(isOpen))) return changeset;
      try {
        const tree = await treeOf(ancestor);
        changeset.#items = sortItems(withOldTree(items, tree));
      } catch (error) {
        // The changeset itself is whole, and its diff says what it lacks.
        if (error instanceof StorageError) return changeset;
        await changeset[Symbol.asyncDispose]();
        throw error;
      }
      return changeset;
    };
  }

  private constructor(files: FileTree, origin: Origin) {
    this.#items = sortItems(origin.items ?? parseChangeset(files));
    this.#temporary = origin.temporary;
    this.directory = origin.directory;
    const recorded = files.read("=ancestor");
    this.ancestor =
      (recorded && exactName(decodeText(recorded).trim(), "revision")) ??
        origin.ancestor ?? inferAncestor(this.#items);
  }

  /**
   * Reads the changeset in a folder. Disposal leaves that folder alone.
   *
   * @throws {StorageError} If there is none, or it is damaged.
   */
  static async open(
    directory: string | URL,
    options: AbortOptions = {},
  ): Promise<Changeset> {
    const origin = { directory: resolve(pathFrom(directory)) };
    return await readChangeset(origin, options);
  }

  /** Gives the changes, sorted by path. */
  getChanges(options: ChangeOptions = {}): Change[] {
    return this.#selected(options).flatMap(changesOf);
  }

  /**
   * Gives the unified diff of one file, by its new path or, if it is removed,
   * its old one. It is empty if the content does not change.
   *
   * @throws {StorageError} `NOT_FOUND` if the changeset does not touch `path`.
   */
  getPatch(path: string): Uint8Array<ArrayBuffer> {
    return fromByteString(this.#itemsAt(path).map(contentDiff).join(""));
  }

  /**
   * Returns the same diff as ranges and lines. A binary file, a link and a folder have none.
   *
   * @example
   * ```ts
   * import { ArchiveReader } from "@arch-ts/arch";
   *
   * const reader = await ArchiveReader.open(["tests/sample/archive"]);
   * const changeset = await reader.readChangeset(
   *   "dev@example.org--sample/hello--main--1.0--patch-3",
   * );
   * for (const { lines } of changeset.getHunks("src/hello.c")) {
   *   for (const { type, newLine, text } of lines) console.log(type, newLine, text);
   * }
   * ```
   *
   * @throws {StorageError} `NOT_FOUND` if the changeset does not touch `path`.
   */
  getHunks(path: string): Hunk[] {
    const items = this.#itemsAt(path), read = () => items.flatMap(contentHunks);
    const action = `read the patch for ${quote(path)}`;
    return explaining(action, { file: path }, read).map(numbered);
  }

  /**
   * Gives a diff of the whole for `patch -p1` or `git apply`, with git's headers
   * for renames, modes, links and empty files. Lines that start with `#` tell
   * the same to people, and also of folders.
   */
  getDiff(options: DiffOptions = {}): Uint8Array<ArrayBuffer> {
    return unifiedDiff(this.#selected(options), options.binary ?? false);
  }

  /** Removes the folder if it is a temporary one. */
  // deno-lint-ignore require-await
  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#temporary) removeAll(this.#temporary);
  }

  #itemsAt(path: string): Item[] {
    const wanted = path.replace(/^\.\//, "");
    const items = this.#items.filter((item) =>
      decodeByteString(pathOf(item)) === wanted && changesOf(item).length
    );
    if (items.length) return items;
    const message = `Cannot find ${quote(path)} among the changes`;
    throw new StorageError("NOT_FOUND", message, { file: path });
  }

  #selected({ control = true }: ChangeOptions): readonly Item[] {
    return this.#items.filter((item) =>
      control || !isControlPath(pathOf(item))
    );
  }
}

async function readFiles(directory: string, options: AbortOptions) {
  if (exists(`${directory}/${INDEX_FILE}`)) {
    return await readFolder(directory, options);
  }
  throw new StorageError(
    "NOT_FOUND",
    `Cannot find a changeset in ${quote(directory)}: there is no ${INDEX_FILE}`,
    { file: directory },
  );
}

export async function readChangeset(
  origin: Origin & { directory: string },
  options: AbortOptions,
): Promise<Changeset> {
  const files = await readFiles(origin.directory, options);
  return explaining(
    `read the changeset in ${quote(origin.directory)}`,
    { file: origin.directory },
    () => changesetOf(files, origin),
  );
}

/** Has `write` create a changeset, and keeps it in `target` only if it reads. */
export async function fillChangeset(
  target: string | undefined,
  ancestor: Name | undefined,
  options: AbortOptions,
  write: (path: string) => Promise<void>,
): Promise<Changeset> {
  let files: FileTree | undefined;
  let items: Item[] | undefined;
  const { path, temporary } = await fillFolder(target, async (staged) => {
    await write(staged);
    files = await readFiles(staged, options);
    items = explaining("read the changeset", {}, () => parseChangeset(files!));
  });
  return changesetOf(files!, { directory: path, temporary, ancestor, items });
}
