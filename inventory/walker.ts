// Walks a tree in listing order, and classifies its entries.

import {
  classOf,
  CONTROL_PATH,
  type Conventions,
  findTreeRoot,
  loadConventions,
  OUTSIDE_A_TREE,
  readRules,
  realIfGranted,
} from "./conventions.ts";
import { Category, type DraftEntry, EntryType } from "./entry.ts";
import { type InventoryWarning, reading } from "./errors.ts";
import { type IdText, readId } from "./id_reader.ts";
import { Folder, type IdLookup, type IdPlan, planId } from "./ids.ts";
import type { NameClass, Patterns, TaggingMethod } from "./rules.ts";
import { unlessAbsent } from "./system.ts";
import { compareText, isAscii, utf8Bytes } from "./text.ts";

/** What an inventory covers. */
export interface InventoryOptions {
  /** Include `{arch}`, `.arch-ids` and all else that is excluded (`--all`). */
  readonly all?: boolean;
  /** Enter nested trees (`--nested`). */
  readonly nested?: boolean;
  /** Use this method instead of the tree's. What has no id is then left out. */
  readonly method?: TaggingMethod;
  /** Count as source what only a missing id makes unrecognized (`--untagged`). On by default. */
  readonly untagged?: boolean;
  /** Give source its ids (`--ids`). On by default; off saves reading them. */
  readonly ids?: boolean;
  /** Stops the scan. */
  readonly signal?: AbortSignal;
}

/** Gets each entry once it is final, in listing order. */
export type EntrySink = (entry: DraftEntry, parent: DraftEntry) => void;

/** An entry on its way to the sink. */
interface Found {
  readonly entry: DraftEntry;
  readonly parent: DraftEntry;
  /** What would-be source counts as without an id. */
  disposition: NameClass | undefined;
  /** Set while its id is still to be read from a file. */
  lookup: IdLookup | undefined;
  isListed: boolean;
}

export type PendingId = Found & { lookup: IdLookup };

/** A folder that is being gone through. */
interface Visit {
  readonly folder: Folder;
  readonly entry: DraftEntry;
  readonly conventions: Conventions;
  /** Those of its `.arch-inventory`. */
  readonly local: Patterns | undefined;
  /** The entries still to come, the next one last. */
  readonly rest: Deno.DirEntry[];
  /** These rule out what is rare for all its names at once. */
  readonly allAscii: boolean;
  readonly nearControl: boolean;
  readonly holdsControl: boolean;
}

const ENTRIES_IN_A_STEP = 250;

const CATEGORIES: Record<NameClass, Category> = {
  junk: Category.JUNK,
  backup: Category.BACKUP,
  precious: Category.PRECIOUS,
  unrecognized: Category.UNRECOGNIZED,
  source: Category.SOURCE,
};

const CONTROL_WORD = /\.arch-i|\{arch\}/;

function lastFirst(entries: Deno.DirEntry[], allAscii: boolean) {
  if (allAscii) return entries.toSorted((a, b) => compareText(b.name, a.name));
  // Names that are not UTF-8 can come out alike; each keeps its entry.
  const taken = new Set<string>();
  return entries.map((entry) => {
    let { name } = entry;
    while (taken.has(name)) name += "\ufffd";
    taken.add(name);
    return { ...entry, name };
  }).sort((a, b) => compareText(utf8Bytes(b.name), utf8Bytes(a.name)));
}

/**
 * One scan. Reading ids from files is most of its cost, so the walker only
 * collects those reads, and its driver decides which thread does them.
 */
export class Walker {
  readonly root: DraftEntry;
  /** The absolute path of the directory. */
  readonly location: string;
  readonly warnings: InventoryWarning[] = [];
  readonly #options: InventoryOptions;
  readonly #visits: Visit[] = [];
  readonly #queue: Found[] = [];

  /** `spelling` is how tla would be given `directory`; some ids contain it. */
  constructor(directory: string, options: InventoryOptions, spelling = ".") {
    this.#options = options;
    const folder = new Folder(realIfGranted(directory), utf8Bytes(spelling));
    this.location = absolute(folder.location);
    this.root = {
      category: folder.find("{arch}") ? Category.TREE : Category.SOURCE,
      untagged: true,
      type: EntryType.DIRECTORY,
      path: "",
      id: undefined,
      children: new Map(),
    };
    const root = findTreeRoot(directory, this.warnings);
    const conventions = root === undefined
      ? OUTSIDE_A_TREE
      : loadConventions(root, this.warnings);
    this.#enter(folder, this.root, conventions);
  }

  get done(): boolean {
    return this.#visits.length === 0;
  }

  /** Goes a little further, and adds the reads that it needs to `pending`. */
  step(pending: PendingId[]): void {
    for (let left = ENTRIES_IN_A_STEP; left && !this.done; left--) {
      const visit = this.#visits[this.#visits.length - 1];
      const next = visit.rest.pop();
      if (next) this.#classify(visit, next, pending);
      else this.#visits.pop();
    }
  }

  /** Finishes a pending entry with what was read for it. */
  complete(found: Found, read: IdText): void {
    this.#settle(found, this.#idFrom(found.lookup!, read));
    found.lookup = undefined;
  }

  /** Hands over the entries before the first that still waits for its id. */
  drain(sink: EntrySink): void {
    const waiting = this.#queue.findIndex(({ lookup }) => lookup);
    for (
      const found of this.#queue.splice(0, waiting < 0 ? Infinity : waiting)
    ) {
      if (found.isListed) sink(found.entry, found.parent);
    }
  }

  #enter(folder: Folder, entry: DraftEntry, conventions: Conventions): void {
    const { method } = this.#options;
    if (method) {
      conventions = { ...conventions, method, disposition: undefined };
    }
    const rulesFile = `${folder.location}/.arch-inventory`;
    const allNames = folder.entries.map(({ name }) => name).join("/");
    const allAscii = isAscii(allNames);
    const holdsControl = CONTROL_WORD.test(allNames);
    this.#visits.push({
      folder,
      entry,
      conventions,
      local: holdsControl && folder.find(".arch-inventory")
        ? readRules(rulesFile, "folder", this.warnings)?.patterns
        : undefined,
      rest: lastFirst(folder.entries, allAscii),
      allAscii,
      nearControl: CONTROL_WORD.test(folder.spelling),
      holdsControl,
    });
  }

  #classify(visit: Visit, item: Deno.DirEntry, pending: PendingId[]): void {
    const { folder, local, conventions: { patterns } } = visit, { name } = item;
    const isSpecial = !item.isFile && !item.isDirectory && !item.isSymlink;
    if (isSpecial || (!visit.allAscii && !isAscii(name))) {
      this.#add(visit, item, isSpecial ? "precious" : "unrecognized");
      if (!name.includes("\ufffd")) return;
      const cause = "the name is not UTF-8, so it cannot be spelled exactly";
      this.warnings.push({ file: `${folder.location}/${name}`, cause });
      return;
    }
    if (
      !this.#options.all &&
      (local?.exclude?.test(name) || patterns.exclude?.test(name))
    ) return;
    const control =
      (visit.nearControl || (visit.holdsControl && CONTROL_WORD.test(name))) &&
      CONTROL_PATH.test(`${folder.spelling}/${name}`);
    const nameClass = control ? "source" : classOf(name, patterns, local);
    const found = this.#add(visit, item, nameClass);
    if (control) found.disposition = "unrecognized";
    if (nameClass === "source") this.#identify(visit, item, found, pending);
  }

  #add(visit: Visit, item: Deno.DirEntry, nameClass: NameClass): Found {
    const { entry: parent, conventions: { disposition } } = visit;
    const entry: DraftEntry = {
      category: CATEGORIES[nameClass],
      untagged: false,
      type: item.isDirectory
        ? EntryType.DIRECTORY
        : item.isSymlink
        ? EntryType.SYMLINK
        : EntryType.FILE,
      path: parent.path ? `${parent.path}/${item.name}` : item.name,
      id: undefined,
    };
    if (item.isDirectory) entry.children = new Map();
    const found = {
      entry,
      parent,
      disposition,
      lookup: undefined,
      isListed: true,
    };
    this.#queue.push(found);
    return found;
  }

  #identify(
    { folder, conventions }: Visit,
    item: Deno.DirEntry,
    found: Found,
    pending: PendingId[],
  ): void {
    const { entry } = found;
    const inside = item.isDirectory ? folder.child(item.name) : undefined;
    if (inside && isNestedTree(inside)) {
      entry.category = Category.TREE;
      entry.untagged = true;
      if (!this.#options.nested) return;
      const own = loadConventions(inside.location, this.warnings, conventions);
      return this.#enter(inside, entry, own);
    }
    if (this.#options.ids !== false || conventions.disposition !== "source") {
      const plan = planId(conventions, folder, item, inside);
      // A folder's id decides at once whether the folder is entered.
      if (typeof plan === "object" && !inside) {
        found.lookup = plan;
        pending.push(found as PendingId);
      } else if (!this.#settle(found, this.#resolve(plan))) return;
    }
    if (inside) this.#enter(inside, entry, conventions);
  }

  #resolve(plan: IdPlan): string | undefined {
    if (typeof plan !== "object") return plan;
    return this.#idFrom(plan, readId(plan.source, plan.file));
  }

  #idFrom(lookup: IdLookup, read: IdText): string | undefined {
    if (typeof read === "object") {
      const { line, cause } = read;
      this.warnings.push({ file: lookup.file, line, cause });
      read = read.text;
    }
    if (read === undefined) return this.#resolve(lookup.otherwise);
    return lookup.prefix + read + (lookup.suffix ?? "");
  }

  /** Gives would-be source its id or its disposition; true if it stays source. */
  #settle(found: Found, id: string | undefined): boolean {
    const { entry, disposition } = found;
    if (id !== undefined) {
      if (this.#options.ids !== false) entry.id = id;
      return true;
    }
    if (!disposition) return found.isListed = false;
    entry.untagged = true;
    if (disposition !== "unrecognized" || this.#options.untagged === false) {
      entry.category = CATEGORIES[disposition];
    }
    return entry.category === Category.SOURCE;
  }
}

function absolute(path: string): string {
  return /^([a-z]:)?[/\\]/i.test(path) ? path : `${Deno.cwd()}/${path}`;
}

function isNestedTree(folder: Folder): boolean {
  try {
    return folder.find("{arch}") !== undefined;
  } catch {
    // A folder that may be searched but not listed matters only if entered.
    const mark = `${folder.location}/{arch}`;
    return reading(
      folder.location,
      () => unlessAbsent(() => Deno.lstatSync(mark)),
    ) !== undefined;
  }
}
