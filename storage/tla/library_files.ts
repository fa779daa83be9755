// Takes trees and changesets from a revision library, or else has tla get them.

import { mayRead } from "../../inventory/system.ts";
import type { Name } from "../../name.ts";
import { hasCode } from "../errors.ts";
import { INDEX_FILE, PATCH_SET } from "../model/arch_paths.ts";
import type { FileTree } from "../model/file_tree.ts";
import type { AbortOptions } from "../options.ts";
import { exists } from "../system/disk.ts";
import { readFolder } from "../system/tree_files.ts";
import { mayWriteTree, writeFolder } from "../system/tree_writer.ts";
import type { Tla } from "./tla.ts";

export async function findInLibrary(
  tla: Tla,
  revision: Name,
  { signal }: AbortOptions,
): Promise<string | undefined> {
  const args = ["library-find", "--silent", revision];
  return (await tla.lines(args, { signal, accept: [1] }))[0];
}

/** Finds the library's copy of a changeset, if there is one that may be read. */
export async function findLibraryChangeset(
  tla: Tla,
  revision: Name,
  options: AbortOptions,
): Promise<string | undefined> {
  try {
    const tree = await findInLibrary(tla, revision, options);
    const folder = `${tree}/${PATCH_SET}`;
    const usable = tree && mayRead(folder) && exists(`${folder}/${INDEX_FILE}`);
    return usable ? folder : undefined;
  } catch (error) {
    if (hasCode(error, "IO", "COMMAND_FAILED")) return undefined;
    throw error;
  }
}

/** Copies a folder file by file, never by link. False if that is not granted. */
export async function copyIfGranted(
  source: string | undefined,
  path: string,
  options: AbortOptions,
  adjust?: (files: FileTree) => void,
): Promise<boolean> {
  if (source === undefined || !mayRead(source)) return false;
  const files = await readFolder(source, options);
  if (!mayWriteTree(files)) return false;
  adjust?.(files);
  await writeFolder(files, path, options);
  return true;
}

/** Creates `path` with a changeset: a copy of `kept`, or else the archive's. */
export async function fetchChangeset(
  tla: Tla,
  revision: Name,
  kept: string | undefined,
  path: string,
  options: AbortOptions,
): Promise<void> {
  if (await copyIfGranted(kept, path, options)) return;
  await tla.run(["get-changeset", revision, path], { signal: options.signal });
}
