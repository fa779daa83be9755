// Reads the revisions of one archive in a revision library, without tla.

import { decodeEdited, quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { parseChangeset } from "../changeset/parse.ts";
import { damaged, StorageError, unreadable } from "../errors.ts";
import { type LogFile, tryParseLog } from "../log.ts";
import { INDEX_FILE, PATCH_SET } from "../model/arch_paths.ts";
import {
  childrenAmong,
  exactName,
  libraryFolder,
  nestedFolders,
  patchLogPath,
  previousRevision,
} from "../model/names.ts";
import type { Call, ProblemList } from "../model/problems.ts";
import {
  foldersAmong,
  type LocalSource,
  readText,
} from "../sources/file_source.ts";
import type { ReaderContext } from "../sources/reader_context.ts";
import { LinkedFiles } from "../system/linked_files.ts";
import { hasProgram } from "../wear/wear.ts";
import { inspectChangeset, noteSizes } from "../wear/witnesses.ts";
import { Checkout } from "./checkout.ts";
import type { ArchiveCopy, Content, Kind, RevisionCopy } from "./copy.ts";
import {
  hasExecutableIn,
  readLooseLog,
  readProjectTree,
  readSizes,
} from "./loose_tree.ts";
import { LooseTreeLogs } from "./tree_logs.ts";

function kindOf(name: Name, ancestor?: Name, log?: LogFile): Kind {
  if (!ancestor) return "import";
  const follows = name.revision === "version-0"
    ? ancestor.parent().equals(name.parent())
    : previousRevision(name)?.equals(ancestor);
  // Only its log tells a tag of a revision in the same version.
  const logged = log && tryParseLog(log.bytes)?.continuationOf;
  return follows && !logged?.equals(ancestor) ? "cset" : "tag";
}

/** What one call has read. The next may find the library changed. */
class Reads {
  readonly linked = new LinkedFiles();
  /** Whether the newest tree of a version has an executable file. */
  readonly keepsModes = new Map<string, boolean>();
}

export class LibraryCopy implements ArchiveCopy {
  readonly role = "library";
  readonly isRemote = false;
  readonly location: string;
  readonly #reads = new WeakMap<ProblemList, Reads>();

  /** `source` is the folder of the archive inside the library. */
  constructor(
    readonly name: string,
    readonly source: LocalSource,
    readonly context: ReaderContext,
  ) {
    this.location = source.locate("");
  }

  async children(parent: Name, call: Call): Promise<Name[]> {
    const folder = nestedFolders(parent).join("/");
    const listing = await this.source.list(folder, call);
    const names = foldersAmong(listing);
    if (!parent.version) return childrenAmong(parent, names);
    const prefix = `${parent.nan()}--`;
    const levels = names.filter((name) => name.startsWith(prefix))
      .map((name) => name.slice(prefix.length));
    return childrenAmong(parent, levels);
  }

  async readLog(revision: Name, call: Call) {
    const read = (path: string) =>
      readLooseLog(this.source, `${libraryFolder(revision)}/${path}`, call);
    return await read(`${PATCH_SET}/=log.txt`) ??
      await read(patchLogPath(revision));
  }

  logsAround(revision: Name): LooseTreeLogs {
    return new LooseTreeLogs(
      this.source.within(libraryFolder(revision)),
      revision,
    );
  }

  #readsOf({ problems }: Call): Reads {
    return this.#reads.getOrInsertComputed(problems, () => new Reads());
  }

  async #newestKeepsModes(version: Name, call: Call): Promise<boolean> {
    const known = this.#readsOf(call).keepsModes, key = version.fqn();
    if (!known.has(key)) {
      const newest = (await this.children(version, call)).slice(-1);
      const folders = newest.map(libraryFolder);
      known.set(key, await hasExecutableIn(this.source, folders, call));
    }
    return known.get(key)!;
  }

  /**
   * A script without its bit is no sign of wear if the tree of its revision, or the
   * newest of its version, has an executable file.
   */
  async #trustingModes(
    content: Content,
    revision: Name,
    call: Call,
  ): Promise<Content> {
    const { signs } = content.wear!;
    const isInDoubt = signs.has("no executables") && !signs.has("mode") &&
      hasProgram(content.files);
    if (!isInDoubt) return content;
    // A whole tree has just been read, and has none.
    const own = content.items ? [libraryFolder(revision)] : [];
    const keepsModes = await this.#newestKeepsModes(revision.parent(), call) ||
      await hasExecutableIn(this.source, own, call);
    if (keepsModes) signs.delete("no executables");
    return content;
  }

  async open(name: Name, call: Call): Promise<RevisionCopy | undefined> {
    const { source } = this, revision = name.fqn();
    const folder = libraryFolder(name), changes = `${folder}/${PATCH_SET}`;
    if (!await source.list(folder, call)) return undefined;
    const logPath = `${changes}/=log.txt`, sourcePath = `${changes}/=ancestor`;
    const fault = (path: string, cause: unknown) =>
      unreadable(source.locate(path), cause, revision);
    const missing = (path: string) =>
      fault(path, new StorageError("MISSING_REVISION", "it is missing"));
    const log = await this.readLog(name, call);
    const recorded = await readText(source, sourcePath, call);
    if (!recorded) throw missing(sourcePath);
    const text = decodeEdited(recorded.bytes).trim();
    const ancestor = exactName(text, "revision");
    if (!ancestor && text !== "(null)") {
      throw fault(sourcePath, damaged(`${quote(text)} is not a revision`));
    }
    const readTree = async (call: Call) =>
      this.#trustingModes(
        await readProjectTree(source, folder, name, call, {
          linked: this.#readsOf(call).linked,
        }),
        name,
        call,
      );
    const unpack = async (call: Call): Promise<Content> => {
      if (!ancestor) return readTree(call);
      try {
        const files = await source.readTree(changes, call);
        const wear = inspectChangeset(files), file = source.locate(changes);
        const items = parseChangeset(files, this.context.limits);
        const sizes = await readSizes(source, folder, name, call);
        if (sizes) noteSizes(wear, items, sizes);
        return await this.#trustingModes(
          { file, files, items, isChecked: false, wear },
          name,
          call,
        );
      } catch (error) {
        throw fault(changes, error);
      }
    };
    const parts = (await source.list(changes, call))?.names;
    return {
      archive: this,
      kind: kindOf(name, ancestor, log),
      hasContent: !ancestor || Boolean(parts?.includes(INDEX_FILE)),
      hasTree: true,
      sourceFile: recorded.file,
      readLog: () =>
        log ? Promise.resolve(log) : Promise.reject(missing(logPath)),
      readSource: () => Promise.resolve(ancestor!),
      fetch: () => Promise.resolve(unpack),
      readTree,
      logsInTree: async (call) =>
        (await Checkout.open(source.within(folder), call)).copies,
    };
  }
}
