// The entries of an inventory, and their format in a listing.

import { escapePath } from "./escape.ts";

/** How an entry is classified; the values are tla's letters. */
export const Category = {
  /** The root of a project tree. */
  TREE: "T",
  /** Under version control. */
  SOURCE: "S",
  /** Not versioned, but to be kept. */
  PRECIOUS: "P",
  /** Left by an editor or a merge. */
  BACKUP: "B",
  /** Safe to remove. */
  JUNK: "J",
  /** Against the naming conventions. */
  UNRECOGNIZED: "U",
} as const;

/** One of the values of {@linkcode Category}. */
export type Category = typeof Category[keyof typeof Category];

/** What kind of file an entry is; the values are tla's marks. */
export const EntryType = {
  /** A regular or special file. */
  FILE: "r",
  /** A folder. */
  DIRECTORY: "d",
  /** A symbolic link, which is never followed. */
  SYMLINK: ">",
} as const;

/** One of the values of {@linkcode EntryType}. */
export type EntryType = typeof EntryType[keyof typeof EntryType];

/** One file, folder or link of an inventory. */
export interface InventoryEntry {
  /** How it is classified. */
  readonly category: Category;
  /** Whether its name makes it source but it has no id. */
  readonly untagged: boolean;
  /** What kind of file it is. */
  readonly type: EntryType;
  /** Its real, unescaped path below the inventory's directory. */
  readonly path: string;
  /** Its inventory id; only source has one. */
  readonly id: string | undefined;
  /** A folder's entries by name, in byte order. Empty if it was not entered. */
  readonly children?: ReadonlyMap<string, InventoryEntry>;
  /** The result of `lstat`, after `annotateFs`. */
  readonly stat?: Deno.FileInfo;
  /** The target of a link, after `annotateFs`. */
  readonly symlink?: string;
}

/** An entry while it is being filled in. */
export type DraftEntry = {
  -readonly [key in keyof InventoryEntry]: InventoryEntry[key];
};

/** Gives `root` and all below it, each folder followed by its contents. */
export function* entriesUnder(root: InventoryEntry): Generator<InventoryEntry> {
  const open: Iterator<InventoryEntry>[] = [[root].values()];
  while (open.length) {
    const { done, value } = open[open.length - 1].next();
    if (done) open.pop();
    else {
      yield value;
      if (value.children) open.push(value.children.values());
    }
  }
}

/** The columns of a line, and what to put before the path. */
export interface LineFormat {
  readonly category?: boolean;
  readonly kind?: boolean;
  readonly ids?: boolean;
  readonly unescaped?: boolean;
  readonly prefix?: string;
}

export function formatEntry(entry: InventoryEntry, format: LineFormat): string {
  let line = "";
  if (format.category) {
    // For source that lacks an id tla prints no "?"; the root is never listed.
    const marked = entry.untagged &&
      (entry.category !== Category.SOURCE || entry.path === "");
    line = entry.category + (marked ? "? " : "  ");
  }
  if (format.kind) line += `${entry.type} `;
  line += escapePath((format.prefix ?? "") + entry.path, format.unescaped);
  return format.ids ? `${line}\t${entry.id ?? "???"}` : line;
}
