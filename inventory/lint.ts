// Checks a tree, as tla tree-lint does.

import {
  isRegularFile,
  loadConventions,
  requireTreeRoot,
} from "./conventions.ts";
import { Category, EntryType, type InventoryEntry } from "./entry.ts";
import { directoryFrom, type InventoryWarning } from "./errors.ts";
import { readId } from "./id_reader.ts";
import { Inventory } from "./inventory.ts";
import type { TaggingMethod } from "./rules.ts";
import { isAbsent, Pacer } from "./system.ts";

/** What {@linkcode lint} found. Paths are relative to the root, unescaped. */
export interface LintReport {
  /** The root of the tree that was checked. */
  readonly root: string;
  /** The tree's tagging method. */
  readonly method: TaggingMethod;
  /** False if there is a finding for which tla refuses to commit. */
  readonly ok: boolean;
  /** Precious, backup or junk only for lack of an id. */
  readonly untagged: readonly string[];
  /** Against the naming conventions. Fails the check. */
  readonly unrecognized: readonly string[];
  /** Links that lead nowhere. */
  readonly brokenLinks: readonly string[];
  /** Source without an id of its own. Fails the check under `explicit`. */
  readonly missingIds: readonly string[];
  /** Id files whose file is gone. Fails the check. */
  readonly orphanedIds: readonly string[];
  /** Groups of source that share an id. Fails the check. */
  readonly duplicateIds: readonly {
    readonly id: string;
    readonly paths: readonly string[];
  }[];
  /** Rules and ids that do not do what their author meant. */
  readonly warnings: readonly InventoryWarning[];
}

function isBroken(link: string): boolean {
  try {
    Deno.statSync(link);
    return false;
  } catch (error) {
    return isAbsent(error) && !link.includes("\ufffd");
  }
}

function lacksId(
  root: string,
  method: TaggingMethod,
  { id, path }: InventoryEntry,
): boolean {
  if (method !== "explicit") return id === undefined || id.startsWith("?_");
  const folder = path.slice(0, path.lastIndexOf("/") + 1);
  return id === undefined &&
    !isRegularFile(`${root}/${folder}.arch-ids/=dont-care`);
}

/** Gives the id that the id file `entry` confers. */
function conferredId(root: string, { id, path }: InventoryEntry): string {
  if (id?.startsWith("E_")) return `x_${id.slice(2)}`;
  const file = `${root}/${path}`;
  const read = isRegularFile(file) ? readId("line", file) : "";
  return `x_${typeof read === "object" ? read.text : read}`;
}

/**
 * Checks the whole tree around `directory` as `tla tree-lint` does, without
 * tla. Needs `--allow-read` for the tree.
 *
 * @example
 * ```ts
 * import { lint } from "@arch-ts/arch/inventory";
 *
 * const report = await lint("tests/sample/tree");
 * console.log(report.ok, report.untagged);
 * ```
 *
 * @throws {InventoryError} If `directory` is in no tree, or cannot be read.
 */
export async function lint(
  directory: string | URL = ".",
  options: { readonly signal?: AbortSignal } = {},
): Promise<LintReport> {
  const root = requireTreeRoot(directoryFrom(directory));
  const { method } = loadConventions(root, []);
  const inventory = await Inventory.scan(root, {
    all: true,
    signal: options.signal,
  });
  const pacer = new Pacer(options.signal);
  const untagged = [], unrecognized = [], brokenLinks = [], missingIds = [];
  const idFiles: InventoryEntry[] = [];
  const owners = new Map<string, string[]>();
  for (const entry of inventory) {
    await pacer.pause();
    const { category, path, id } = entry;
    if (path === "" || category === Category.TREE) continue;
    if (entry.type === EntryType.SYMLINK && isBroken(`${root}/${path}`)) {
      brokenLinks.push(path);
    }
    if (category === Category.UNRECOGNIZED) unrecognized.push(path);
    else if (category !== Category.SOURCE) {
      if (entry.untagged) untagged.push(path);
    } else {
      if (lacksId(root, method, entry)) missingIds.push(path);
      if (/(^|\/)\.arch-ids\/[^/]*\.id$/.test(path)) idFiles.push(entry);
      if (id !== undefined && !owners.get(id)?.push(path)) {
        owners.set(id, [path]);
      }
    }
  }
  const orphanedIds = idFiles
    .filter((entry) => !owners.has(conferredId(root, entry)))
    .map(({ path }) => path);
  const duplicateIds = [...owners]
    .filter(([, paths]) => paths.length > 1)
    .map(([id, paths]) => ({ id, paths }));
  const ok = !unrecognized.length && !orphanedIds.length &&
    !duplicateIds.length && !(method === "explicit" && missingIds.length);
  return {
    root,
    method,
    ok,
    untagged,
    unrecognized,
    brokenLinks,
    missingIds,
    orphanedIds,
    duplicateIds,
    warnings: inventory.warnings,
  };
}
