// Inventory: the classified files of a tree.

import {
  type DraftEntry,
  entriesUnder,
  EntryType,
  formatEntry,
  type InventoryEntry,
} from "./entry.ts";
import {
  directoryFrom,
  InventoryError,
  type InventoryWarning,
  readError,
} from "./errors.ts";
import { walk, walkSync } from "./scan.ts";
import { Pacer } from "./system.ts";
import { type InventoryOptions, Walker } from "./walker.ts";

const FULL_LINE = { category: true, kind: true, ids: true };

function attach(entry: InventoryEntry, parent: InventoryEntry): void {
  const name = entry.path.slice(parent.path ? parent.path.length + 1 : 0);
  (parent.children as Map<string, InventoryEntry>).set(name, entry);
}

/**
 * The files of a tree, classified and identified as tla does it, without tla.
 * Needs `--allow-read` for the tree.
 *
 * @example
 * ```ts
 * import { Category, Inventory } from "@arch-ts/arch/inventory";
 *
 * const inventory = await Inventory.scan("tests/sample/tree");
 * for (const entry of inventory) {
 *   if (entry.category === Category.SOURCE) console.log(entry.path, entry.id);
 * }
 * ```
 */
export class Inventory implements Iterable<InventoryEntry> {
  /** The directory, as it was given; of a URL, its path. */
  readonly directory: string;
  /** Rules and ids that do not do what their author meant. */
  readonly warnings: readonly InventoryWarning[];
  readonly #root: InventoryEntry;
  /** Absolute, so that it outlasts a change of the working directory. */
  readonly #location: string;

  private constructor(
    directory: string,
    walker: Walker,
    warnings: InventoryWarning[],
  ) {
    this.#location = walker.location;
    this.directory = directory;
    this.warnings = warnings;
    this.#root = walker.root;
  }

  /**
   * Takes the inventory of `directory`, under the rules of the tree around it.
   *
   * @throws {InventoryError} If a file cannot be read or a rule is not valid.
   */
  static async scan(
    directory: string | URL = ".",
    options: InventoryOptions = {},
  ): Promise<Inventory> {
    const path = directoryFrom(directory), walker = new Walker(path, options);
    const warnings = await walk(walker, attach, options.signal);
    return new Inventory(path, walker, warnings);
  }

  /** The same as {@linkcode scan}, but it blocks and uses one thread. */
  static scanSync(
    directory: string | URL = ".",
    options: InventoryOptions = {},
  ): Inventory {
    const path = directoryFrom(directory), walker = new Walker(path, options);
    const warnings = walkSync(walker, attach, options.signal);
    return new Inventory(path, walker, warnings);
  }

  /**
   * Gives the line of tla's listing for `entry`, without a newline.
   *
   * @throws {InventoryError} `NOT_FOUND` for `undefined`, which is what
   * {@linkcode getEntry} gives for a path that is not there.
   */
  static toString(entry?: InventoryEntry): string {
    // JavaScript calls this without an entry to print the class itself.
    if (!arguments.length) return Function.prototype.toString.call(this);
    if (entry) return formatEntry(entry, FULL_LINE);
    const message = `Cannot list ${entry}: it is no entry of an inventory`;
    throw new InventoryError("NOT_FOUND", message);
  }

  /** Gives the entry of the directory itself, whose path is `""`. */
  getRootEntry(): InventoryEntry {
    return this.#root;
  }

  /** Gives the entry at a path, in one piece or several, or `undefined`. */
  getEntry(...path: string[]): InventoryEntry | undefined {
    let entry: InventoryEntry | undefined = this.#root;
    for (const name of path.join("/").split("/")) {
      if (name !== "" && name !== ".") entry = entry?.children?.get(name);
    }
    return entry;
  }

  /**
   * Gives the lines of `tla inventory -tspbju -B --kind --ids --untagged`, with
   * each folder followed directly by its contents.
   */
  getListing(): string {
    let listing = "";
    for (const entry of this) {
      if (entry !== this.#root) listing += `${Inventory.toString(entry)}\n`;
    }
    return listing;
  }

  /**
   * Adds `stat`, and for links `symlink`, to `entry` or else to every entry.
   * What Deno cannot spell, because it is not UTF-8, stays unset.
   *
   * @throws {InventoryError} If a file has gone or cannot be examined.
   */
  async annotateFs(
    entry?: InventoryEntry,
    options: { readonly signal?: AbortSignal } = {},
  ): Promise<void> {
    const pacer = new Pacer(options.signal);
    for (const draft of (entry ? [entry] : this) as Iterable<DraftEntry>) {
      await pacer.pause();
      const file = `${this.#location}/${draft.path}`;
      try {
        draft.stat = Deno.lstatSync(file);
        if (draft.type === EntryType.SYMLINK) {
          draft.symlink = Deno.readLinkSync(file);
        }
      } catch (error) {
        const unspellable = draft.path.includes("\ufffd") ||
          error instanceof Deno.errors.InvalidData;
        if (!unspellable) throw readError(file, error);
      }
    }
  }

  /** Calls `callback` for the root and then each entry, in listing order. */
  forEach(callback: (entry: InventoryEntry) => void): void {
    for (const entry of this) callback(entry);
  }

  /** Gives the whole structure as indented JSON. */
  dump(): string {
    return JSON.stringify(
      this.#root,
      (_, value) => value instanceof Map ? Object.fromEntries(value) : value,
      2,
    );
  }

  /** Gives the root and then each entry, in listing order. */
  [Symbol.iterator](): IterableIterator<InventoryEntry> {
    return entriesUnder(this.#root);
  }
}
