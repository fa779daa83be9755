// Reads what a folder of an archive on disk once held, from a listing that was saved with it.

import { orFault, StorageError } from "../errors.ts";
import {
  isSavedListing,
  LISTING,
  SAVED_PAGES,
} from "../model/archive_files.ts";
import { baseName } from "../model/paths.ts";
import type { AbortOptions } from "../options.ts";
import { type FileSource, readText } from "../sources/file_source.ts";
import { parseListing, parseSavedIndex } from "../sources/http_listing.ts";

/** Returns each name that is listed, with the file that lists it. Only files among `present` are tried. */
export async function savedNames(
  source: FileSource,
  folder: string,
  options: AbortOptions,
  present?: readonly string[],
): Promise<Map<string, string>> {
  const all = new Map<string, string>();
  for (const name of [...SAVED_PAGES, LISTING]) {
    if (present?.includes(name) === false) continue;
    const path = folder ? `${folder}/${name}` : name;
    const saved = await orFault(readText(source, path, options));
    if (!saved || saved instanceof StorageError) continue;
    const { bytes, file } = saved;
    if (!isSavedListing(name, bytes)) continue;
    const names = name === LISTING
      ? parseListing(bytes)
      : parseSavedIndex(bytes, baseName(source.locate(folder)));
    for (const one of names) all.set(one, file);
  }
  return all;
}
