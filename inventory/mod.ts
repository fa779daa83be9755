/**
 * Classify, identify and check the files of an Arch tree, without tla.
 *
 * @module
 */

export { Category, EntryType, type InventoryEntry } from "./entry.ts";
export {
  InventoryError,
  type InventoryErrorCode,
  type InventoryWarning,
} from "./errors.ts";
export { Inventory } from "./inventory.ts";
export { lint, type LintReport } from "./lint.ts";
export type { TaggingMethod } from "./rules.ts";
export type { InventoryOptions } from "./walker.ts";
