// Opens one archive: where it is, which layout it has and what it is called.

import { fileURLToPath } from "node:url";
import { causeOf } from "../../inventory/system.ts";
import { decodeEdited, quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import {
  ANY_ARCHIVE,
  ArchiveFolders,
  type Layout,
  versionsAmong,
} from "./folders.ts";
import { mapBounded } from "../system/concurrency.ts";
import { DiskSource } from "./disk_source.ts";
import { hidePasswords, StorageError } from "../errors.ts";
import { HttpSource } from "./http_source.ts";
import { MAX_TEXT_BYTES } from "../format/limits.ts";
import { tryParseLog } from "../log.ts";
import { exactName } from "../format/names.ts";
import type { AbortOptions } from "../options.ts";
import type { ReaderContext } from "./reader_context.ts";
import { foldersAmong, type Source } from "./source.ts";

export interface Archive {
  /** The official name, which a mirror shares with its master. */
  readonly name: string;
  readonly isMirror: boolean;
  readonly folders: ArchiveFolders;
}

export const NAME_FILE = "=meta-info/name";
const FORMAT_FILE = ".archive-version";

const LAYOUTS = new Map<string, Layout>([
  ["Hackerlab arch archive directory, format version 1.", "nested"],
  ["Hackerlab arch archive directory, format version 2.", "nested"],
  ["Bazaar archive format 1 0", "flat"],
]);

export function isWebLocation(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

function sourceAt(location: string, context: ReaderContext): Source {
  const refuse = (
    code: "INVALID_ARGUMENT" | "UNSUPPORTED_LOCATION",
    cause: string,
  ) => {
    // All of the login goes: in a malformed URL the password can be anywhere.
    const file = hidePasswords(location.replace(/:\/\/.*@/s, "://"));
    const message = `Cannot open the archive at ${quote(file)}: ${cause}`;
    return new StorageError(code, message, { file });
  };
  if (isWebLocation(location)) {
    const url = URL.parse(location);
    if (!url) throw refuse("INVALID_ARGUMENT", "it is not a valid URL");
    return new HttpSource(url, context.http);
  }
  if (/^file:/i.test(location)) {
    try {
      location = fileURLToPath(location);
    } catch (error) {
      throw refuse("INVALID_ARGUMENT", causeOf(error));
    }
  } else if (/^[a-z][a-z\d+:]+:\/\//i.test(location)) {
    const cause = "only paths and file:, http: and https: URLs can be read " +
      "without tla; copy the archive, or use a Session";
    throw refuse("UNSUPPORTED_LOCATION", cause);
  }
  if (!location) throw refuse("INVALID_ARGUMENT", "the location is empty");
  return new DiskSource(location);
}

function notAnArchive(source: Source, path: string, cause: string) {
  const file = source.locate(path);
  return new StorageError(
    "NOT_AN_ARCHIVE",
    `Cannot open the archive at ${quote(source.locate(""))}: ${cause}`,
    { file },
  );
}

async function nameFromLogs(
  folders: ArchiveFolders,
  parent: Name,
  options: AbortOptions,
): Promise<string | undefined> {
  if (parent.revision) {
    const path = `${folders.pathOf(parent)}/log`, limit = MAX_TEXT_BYTES;
    const bytes = await folders.source.read(path, { ...options, limit });
    return bytes && tryParseLog(bytes)?.name?.archive;
  }
  for (const child of await folders.children(parent, options)) {
    const name = await nameFromLogs(folders, child, options);
    if (name) return name;
  }
}

export async function openArchive(
  location: string,
  context: ReaderContext,
  { signal }: AbortOptions,
): Promise<Archive> {
  const source = sourceAt(location, context);
  const [format, stated, mirror] = await mapBounded(
    [FORMAT_FILE, NAME_FILE, "=meta-info/mirror"],
    signal,
    async (path, signal) => {
      const options = { signal, limit: MAX_TEXT_BYTES, guess: true };
      const bytes = await source.read(path, options);
      return bytes && decodeEdited(bytes).trim();
    },
  );
  const root = format === undefined ? await source.list("", { signal }) : null;
  const layout = format === undefined
    ? root && versionsAmong(foldersAmong(root)).length ? "flat" : "nested"
    : LAYOUTS.get(format);
  if (!layout) {
    const cause = `${FORMAT_FILE} names no known format: ${quote(format!)}`;
    throw notAnArchive(source, FORMAT_FILE, cause);
  }
  const folders = new ArchiveFolders(source, layout, context);
  const valid = stated && exactName(stated, "archive")?.archive;
  const name = valid || (root !== undefined &&
    await nameFromLogs(folders, ANY_ARCHIVE, { signal }));
  const fault = stated === undefined ? "is missing" : "holds no archive name";
  if (!name) {
    const cause = `${NAME_FILE} ${fault}, and no revision was found; ` +
      `an archive's top folder has ${FORMAT_FILE} and =meta-info`;
    throw notAnArchive(source, NAME_FILE, cause);
  }
  const warn = (path: string, rest: string) => {
    const file = source.locate(path);
    context.warn({ message: `${quote(file)} ${rest}`, file });
  };
  if (!valid) warn(NAME_FILE, `${fault}; the logs say ${name}`);
  if (format === undefined) {
    warn(FORMAT_FILE, `is missing; the layout looks ${layout}`);
  }
  return { name, isMirror: mirror !== undefined, folders };
}
