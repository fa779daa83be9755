// Walks a tree and classifies its entries, one folder at a time.

import {
  type Conventions,
  findTreeRoot,
  loadConventions,
  OUTSIDE_A_TREE,
  readRules,
} from "./conventions.ts";
import { Category, type DraftEntry, EntryType } from "./entry.ts";
import { type InventoryWarning, reading } from "./errors.ts";
import { type IdText, readId } from "./id_reader.ts";
import { Folder, type IdLookup, type IdPlan, planId } from "./ids.ts";
import {
  CLASSES,
  type NameClass,
  type Patterns,
  type TaggingMethod,
} from "./rules.ts";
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

/** A would-be source entry, whose id decides what becomes of it. */
interface Candidate {
  readonly entry: DraftEntry;
  readonly name: string;
  readonly siblings: Map<string, DraftEntry>;
  /** What it counts as without an id. */
  readonly disposition: NameClass | undefined;
}

/** A candidate whose id is still to be read from a file. */
export interface PendingId {
  readonly lookup: IdLookup;
  readonly candidate: Candidate;
}

interface Visit {
  readonly folder: Folder;
  readonly entry: DraftEntry;
  readonly conventions: Conventions;
}

const CATEGORIES: Record<NameClass, Category> = {
  junk: Category.JUNK,
  backup: Category.BACKUP,
  precious: Category.PRECIOUS,
  unrecognized: Category.UNRECOGNIZED,
  source: Category.SOURCE,
};

const CONTROL_PATH =
  /(^|\/)(\.arch-ids(\/(=id|[^/]*\.id))?|\{arch\}(\/[a-zA-Z=][^/~]*(\/[0-9a-zA-Z=][^/~]*)*|\/\.arch-project-tree)?|\.arch-inventory)$/;
const CONTROL_WORD = /\.arch-i|\{arch\}/;

function classByPatterns(
  patterns: Patterns,
  name: string,
): NameClass | undefined {
  for (const key of CLASSES) if (patterns[key]?.test(name)) return key;
}

function inByteOrder(entries: Deno.DirEntry[]): Deno.DirEntry[] {
  return entries.every(({ name }) => isAscii(name))
    ? entries.sort((a, b) => compareText(a.name, b.name))
    : entries.sort((a, b) => compareText(utf8Bytes(a.name), utf8Bytes(b.name)));
}

/**
 * One scan. Reading ids from files is most of its cost, so the walker only
 * collects those reads, and its driver decides which thread does them.
 */
export class Walker {
  readonly root: DraftEntry;
  readonly warnings: InventoryWarning[] = [];
  readonly #options: InventoryOptions;
  readonly #visits: Visit[] = [];

  /** `spelling` is how tla would be given `directory`; some ids contain it. */
  constructor(directory: string, options: InventoryOptions, spelling = ".") {
    this.#options = options;
    const folder = new Folder(directory, utf8Bytes(spelling));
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
    this.#schedule(folder, this.root, conventions);
  }

  get done(): boolean {
    return this.#visits.length === 0;
  }

  /** Lists the next folder, and adds the reads it needs to `pending`. */
  step(pending: PendingId[]): void {
    const visit = this.#visits.pop()!;
    const { folder, conventions: { patterns } } = visit;
    const rulesFile = `${folder.location}/.arch-inventory`;
    const local = folder.find(".arch-inventory") &&
      readRules(rulesFile, "folder", this.warnings)?.patterns;
    const nearControl = CONTROL_WORD.test(folder.spelling);
    for (const found of inByteOrder(folder.entries)) {
      const { name } = found;
      if (!found.isFile && !found.isDirectory && !found.isSymlink) {
        this.#add(visit, found, Category.PRECIOUS);
        continue;
      }
      if (!isAscii(name)) {
        this.#add(visit, found, Category.UNRECOGNIZED);
        continue;
      }
      if (
        !this.#options.all &&
        (local?.exclude?.test(name) || patterns.exclude?.test(name))
      ) continue;
      const control = (nearControl || CONTROL_WORD.test(name)) &&
        CONTROL_PATH.test(`${folder.spelling}/${name}`);
      const nameClass = control
        ? "source"
        : name.startsWith("++")
        ? "precious"
        : name.startsWith(",,")
        ? "junk"
        : (local && classByPatterns(local, name)) ??
          classByPatterns(patterns, name) ?? "unrecognized";
      const entry = this.#add(visit, found, CATEGORIES[nameClass]);
      if (nameClass === "source") {
        this.#identify(visit, found, entry, control, pending);
      }
    }
  }

  /** Finishes a pending entry with what was read for it. */
  complete({ lookup, candidate }: PendingId, read: IdText): void {
    this.#settle(candidate, this.#idFrom(lookup, read));
  }

  #schedule(folder: Folder, entry: DraftEntry, conventions: Conventions): void {
    const { method } = this.#options;
    if (method) {
      conventions = { ...conventions, method, disposition: undefined };
    }
    this.#visits.push({ folder, entry, conventions });
  }

  #add(visit: Visit, found: Deno.DirEntry, category: Category): DraftEntry {
    const siblings = visit.entry.children as Map<string, DraftEntry>;
    let { name } = found;
    if (name.includes("\ufffd")) {
      // Names that are not UTF-8 can come out alike; each keeps its entry.
      while (siblings.has(name)) name += "\ufffd";
      this.warnings.push({
        file: `${visit.folder.location}/${name}`,
        cause: "the name is not UTF-8, so it cannot be spelled exactly",
      });
    }
    const path = visit.entry.path ? `${visit.entry.path}/${name}` : name;
    const type = found.isDirectory
      ? EntryType.DIRECTORY
      : found.isSymlink
      ? EntryType.SYMLINK
      : EntryType.FILE;
    const entry: DraftEntry = {
      category,
      untagged: false,
      type,
      path,
      id: undefined,
    };
    if (found.isDirectory) entry.children = new Map();
    siblings.set(name, entry);
    return entry;
  }

  #identify(
    { folder, conventions, entry: parent }: Visit,
    found: Deno.DirEntry,
    entry: DraftEntry,
    control: boolean,
    pending: PendingId[],
  ): void {
    const inside = found.isDirectory ? folder.child(found.name) : undefined;
    if (inside && isNestedTree(inside)) {
      entry.category = Category.TREE;
      entry.untagged = true;
      if (!this.#options.nested) return;
      const own = loadConventions(inside.location, this.warnings, conventions);
      return this.#schedule(inside, entry, own);
    }
    const { disposition } = conventions;
    if (this.#options.ids !== false || disposition !== "source") {
      const plan = planId(conventions, folder, found, inside);
      const candidate: Candidate = {
        entry,
        name: found.name,
        siblings: parent.children as Map<string, DraftEntry>,
        disposition: control ? "unrecognized" : disposition,
      };
      // A folder's id decides at once whether the folder is entered.
      if (typeof plan === "object" && !inside) {
        pending.push({ lookup: plan, candidate });
      } else if (!this.#settle(candidate, this.#resolve(plan))) return;
    }
    if (inside) this.#schedule(inside, entry, conventions);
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

  /** Gives a candidate its id or its disposition; true if it stays source. */
  #settle(candidate: Candidate, id: string | undefined): boolean {
    const { entry, disposition } = candidate;
    if (id !== undefined) {
      if (this.#options.ids !== false) entry.id = id;
      return true;
    }
    if (!disposition) {
      candidate.siblings.delete(candidate.name);
      return false;
    }
    entry.untagged = true;
    if (disposition !== "unrecognized" || this.#options.untagged === false) {
      entry.category = CATEGORIES[disposition];
    }
    return entry.category === Category.SOURCE;
  }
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
