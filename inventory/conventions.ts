// Finds a tree's root, and loads the conventions that hold in it.

import { InventoryError, type InventoryWarning, reading } from "./errors.ts";
import {
  CLASSES,
  type NameClass,
  parseRules,
  type PatternKey,
  type Patterns,
  type Rules,
  type TaggingMethod,
} from "./rules.ts";
import { mayRead, unlessAbsent } from "./system.ts";
import { quote } from "./text.ts";

export interface Conventions {
  readonly method: TaggingMethod;
  /** If unset, would-be source without an id is not listed at all. */
  readonly disposition: NameClass | undefined;
  readonly patterns: Patterns;
}

/** Those for junk, backups and precious files are also read as tla's own regexps. */
export const DEFAULT_PATTERNS: Record<PatternKey, RegExp> = {
  exclude: /^(.arch-ids|\{arch\}|\.arch-inventory)$/s,
  junk: /^,/,
  backup: /(~|\.(bak|orig|rej|original|modified|reject))$/,
  precious:
    /^\+|^(\.gdbinit|\.#ckpts-lock|=(build|install)\.*|CVS(\.adm)?|RCS(LOG)?|SCCS|TAGS)$/,
  unrecognized: /\.(o|a|so|core)$|^core$/,
  source: /^[\w=]|^(\.arch-ids|\{arch\}|\.arch-project-tree)$/,
};

export const OUTSIDE_A_TREE: Conventions = {
  method: "names",
  disposition: "source",
  patterns: { exclude: /^(.arch-ids|\{arch\})$/s, source: /^/ },
};

/** Matches the paths that are source whatever the rules say. */
export const CONTROL_PATH =
  /(^|\/)(\.arch-ids(\/(=id|[^/]*\.id))?|\{arch\}(\/[a-zA-Z=][^/~]*(\/[0-9a-zA-Z=][^/~]*)*|\/\.arch-project-tree)?|\.arch-inventory)$/;

function classByPatterns(
  patterns: Patterns,
  name: string,
): NameClass | undefined {
  for (const key of CLASSES) if (patterns[key]?.test(name)) return key;
}

/** `local` are the patterns of the folder's `.arch-inventory`. */
export function classOf(
  name: string,
  patterns: Patterns,
  local: Patterns | undefined,
): NameClass {
  if (name.startsWith("++")) return "precious";
  if (name.startsWith(",,")) return "junk";
  return (local && classByPatterns(local, name)) ??
    classByPatterns(patterns, name) ?? "unrecognized";
}

/** Tells whether `path` leads to a regular file. Opening a FIFO would block. */
export function isRegularFile(path: string): boolean {
  return reading(path, () => unlessAbsent(() => Deno.statSync(path)))?.isFile ??
    false;
}

/** Reads a rules file, if there is one. */
export function readRules(
  file: string,
  scope: "tree" | "folder",
  warnings: InventoryWarning[],
): Rules | undefined {
  if (!isRegularFile(file)) return undefined;
  const rules = parseRules(reading(file, Deno.readFileSync), file, scope);
  for (const warning of rules.warnings) warnings.push(warning);
  return rules;
}

/** Loads the conventions at `root`, which may be nested in another tree. */
export function loadConventions(
  root: string,
  warnings: InventoryWarning[],
  enclosing?: Conventions,
): Conventions {
  const rules = readRules(`${root}/{arch}/=tagging-method`, "tree", warnings);
  return conventionsOf(rules, enclosing);
}

export function conventionsOf(
  rules: Rules | undefined,
  enclosing?: Conventions,
): Conventions {
  const patterns = { ...DEFAULT_PATTERNS, ...rules?.patterns };
  if (!rules && enclosing) {
    return { method: enclosing.method, disposition: undefined, patterns };
  }
  return {
    method: rules?.method ?? "names",
    disposition: rules?.disposition ?? "source",
    patterns,
  };
}

/** Gives the real path, which Deno opens faster, unless only the other is granted. */
export function realIfGranted(directory: string): string {
  const real = reading(directory, Deno.realPathSync);
  return mayRead(real) ? real : directory;
}

/** Gives the real path of the nearest tree root at or above `directory`. */
export function findTreeRoot(
  directory: string,
  warnings: InventoryWarning[] = [],
): string | undefined {
  const isRoot = (folder: string) =>
    isRegularFile(`${folder}/{arch}/.arch-project-tree`);
  let folder = reading(directory, Deno.realPathSync);
  // A grant for a path through a link does not cover the real path.
  if (!mayRead(folder) && isRoot(directory)) return directory;
  while (mayRead(folder || "/")) {
    if (isRoot(folder)) return folder || "/";
    const cut = Math.max(folder.lastIndexOf("/"), folder.lastIndexOf("\\"));
    if (cut < 0) return undefined;
    folder = folder.slice(0, cut);
  }
  warnings.push({
    file: directory,
    cause: "no tree root was found within what --allow-read covers",
  });
}

export function requireTreeRoot(directory: string): string {
  const warnings: InventoryWarning[] = [];
  const root = findTreeRoot(directory, warnings);
  if (root !== undefined) return root;
  const cause = warnings[0]?.cause ??
    "neither it nor a folder above it has {arch}/.arch-project-tree";
  throw new InventoryError(
    "NOT_A_TREE",
    `Cannot use ${quote(directory)} as an Arch tree: ${cause}`,
    { file: directory },
  );
}
