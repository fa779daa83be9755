// Opens one archive: which layout it has and what it is called.

import { decodeEdited, quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { cannotOpen, hasCode, type StorageError } from "../errors.ts";
import { type LogFile, tryParseLog } from "../log.ts";
import { MAX_TEXT_BYTES } from "../model/limits.ts";
import { exactName } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import {
  type FileSource,
  foldersAmong,
  readText,
} from "../sources/file_source.ts";
import type { ReaderContext } from "../sources/reader_context.ts";
import { WornNames } from "../sources/respelled_source.ts";
import { mapBounded } from "../system/concurrency.ts";
import {
  ANY_ARCHIVE,
  ArchiveFolders,
  type Layout,
  versionsAmong,
} from "./archive_folders.ts";
import {
  type FolderArchive,
  NAME_FILE,
  RevisionFolder,
} from "./revision_folder.ts";

const FORMAT_FILE = ".archive-version";
const FORMAT_1 = "Hackerlab arch archive directory, format version 1.";

const LAYOUTS = new Map<string, Layout>([
  [FORMAT_1, "nested"],
  ["Hackerlab arch archive directory, format version 2.", "nested"],
  ["Bazaar archive format 1 0", "flat"],
]);

export class Archive implements FolderArchive {
  readonly location: string;
  readonly isRemote: boolean;

  constructor(
    readonly name: string,
    readonly role: "master" | "mirror",
    readonly folders: ArchiveFolders,
    readonly isFormat1: boolean,
  ) {
    this.location = folders.source.locate("");
    this.isRemote = folders.source.isRemote;
  }

  children(parent: Name, call: Call): Promise<Name[]> {
    return this.folders.children(parent, call);
  }

  lostFolder(name: Name, call: Call): Promise<StorageError | undefined> {
    return this.folders.lostFolder(name, call);
  }

  open(revision: Name, call: Call): Promise<RevisionFolder> {
    return new RevisionFolder(this, revision).open(call);
  }

  readLog(revision: Name, call: Call): Promise<LogFile> {
    return new RevisionFolder(this, revision).readLog(call);
  }
}

function notAnArchive(source: FileSource, path: string, cause: string) {
  const file = source.locate(path), status = source.refusalOf?.(path);
  if (status) cause = `the server answered with status ${status} for ${path}`;
  const code = status ? "NETWORK" : "NOT_AN_ARCHIVE";
  return cannotOpen(source.locate(""), cause, { code, file });
}

async function nameFromLogs(
  folders: ArchiveFolders,
  parent: Name,
  call: Call,
): Promise<string | undefined> {
  if (parent.revision) {
    const path = `${folders.pathOf(parent)}/log`;
    const log = await readText(folders.source, path, call);
    return log && tryParseLog(log.bytes)?.name?.archive;
  }
  for (const child of await folders.children(parent, call)) {
    const name = await nameFromLogs(folders, child, call);
    if (name) return name;
  }
}

/** `onUnmarked` may throw, before an archive is inferred from its folders. */
export async function openArchive(
  stored: FileSource,
  context: ReaderContext,
  call: Call,
  onUnmarked?: () => Promise<void>,
): Promise<Archive> {
  const source = stored.isRemote
    ? stored
    : new WornNames(stored, context.opening.problems);
  const [statedFormat, stated, mirror] = await mapBounded(
    [FORMAT_FILE, NAME_FILE, "=meta-info/mirror"],
    call.signal,
    async (path, signal) => {
      const options = { signal, limit: MAX_TEXT_BYTES, guess: true };
      const bytes = await source.read(path, options);
      return bytes && decodeEdited(bytes).trim();
    },
  );
  const format = statedFormat || undefined;
  if (format === undefined && stated === undefined) await onUnmarked?.();
  const root = format === undefined ? await source.list("", call) : null;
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
    await nameFromLogs(folders, ANY_ARCHIVE, call).catch((error) => {
      // On a server, a folder that cannot be listed shows that this is no archive.
      if (format !== undefined || !hasCode(error, "NOT_FOUND")) throw error;
    }));
  const fault = stated === undefined ? "is missing" : "holds no archive name";
  if (!name) {
    const cause = `${NAME_FILE} ${fault}, and no revision was found; ` +
      `an archive's top folder has ${FORMAT_FILE} and =meta-info`;
    throw notAnArchive(source, NAME_FILE, cause);
  }
  const warn = (path: string, rest: string) => {
    const file = source.locate(path);
    call.problems.warn("metadata", `${quote(file)} ${rest}`, { file });
  };
  if (!valid) warn(NAME_FILE, `${fault}; the logs say ${name}`);
  if (format === undefined) {
    const state = statedFormat === undefined ? "missing" : "empty";
    warn(FORMAT_FILE, `is ${state}; the layout looks ${layout}`);
  }
  const role = mirror === undefined ? "master" : "mirror";
  return new Archive(name, role, folders, format === FORMAT_1);
}
