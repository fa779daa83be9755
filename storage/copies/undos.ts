// Reads the changes that `tla undo` has set aside in a checkout.

import type { Item } from "../changeset/item.ts";
import { parseChangeset } from "../changeset/parse.ts";
import { isUndoFolder } from "../model/arch_paths.ts";
import type { Limits } from "../model/limits.ts";
import type { AbortOptions } from "../options.ts";
import { inspectChangeset } from "../wear/witnesses.ts";
import type { Checkout } from "./checkout.ts";

/** Returns the names of their folders. */
export async function undosIn(
  { source }: Checkout,
  call: AbortOptions,
): Promise<string[]> {
  const listing = await source.list("", call);
  return listing?.names.filter(isUndoFolder).sort() ?? [];
}

export async function readUndo(
  { source }: Checkout,
  undo: string,
  limits: Limits,
  call: AbortOptions,
): Promise<readonly Item[]> {
  const files = await source.readTree(undo, call);
  inspectChangeset(files);
  return parseChangeset(files, limits);
}
