/**
 * Read GNU Arch (`tla`, `baz`) names, trees and archives, and move their history
 * to git. Importing needs no permission.
 *
 * @example
 * ```ts
 * import { ArchiveReader } from "@arch-ts/arch";
 *
 * const reader = await ArchiveReader.open(["tests/sample/archive"]);
 * const version = "dev@example.org--sample/hello--main--1.0";
 * for (const { name, summary } of await reader.getRevisionDescs(version)) {
 *   console.log(name, summary);
 * }
 * ```
 *
 * @module
 */

export * from "./name.ts";
export * from "./inventory/mod.ts";
export * from "./storage/mod.ts";
