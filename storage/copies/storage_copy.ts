// Presents any Storage as an archive copy, so that history works on all of them.

import type { Name } from "../../name.ts";
import { parseChangeset } from "../changeset/parse.ts";
import { explaining, hasCode } from "../errors.ts";
import { formatLog, type Log } from "../log.ts";
import type { FileTree } from "../model/file_tree.ts";
import type { Call } from "../model/problems.ts";
import type { AbortOptions } from "../options.ts";
import { removeAll } from "../system/disk.ts";
import type { SharedWork } from "../system/shared_work.ts";
import { fillFolder } from "../system/target.ts";
import { readFolder } from "../system/tree_files.ts";
import {
  type ArchiveCopy,
  type Content,
  kindByLog,
  type RevisionCopy,
} from "./copy.ts";

type Write = (name: Name, path: string, options: AbortOptions) => Promise<void>;

export interface Primitives {
  readonly place: string;
  children(parent: Name, options: AbortOptions): Promise<Name[]>;
  readLog(revision: Name, options: AbortOptions): Promise<Log>;
  readonly writeChangeset: Write;
  readonly writeTree: Write;
  /** Lets the calls of one storage share what they have it write. */
  readonly reads: SharedWork<FileTree>;
  logsInTree?(revision: Name, call: Call): Promise<readonly ArchiveCopy[]>;
}

async function throughFolder(
  storage: Primitives,
  write: "writeTree" | "writeChangeset",
  revision: Name,
  options: AbortOptions,
): Promise<Content> {
  const read = async (options: AbortOptions) => {
    const fill = (path: string) => storage[write](revision, path, options);
    const { path, temporary } = await fillFolder(undefined, fill);
    return readFolder(path, options).finally(() => removeAll(temporary!));
  };
  const files = await storage.reads.run(`${write} ${revision}`, options, read);
  return { file: revision.fqn(), files: files.fork(), isChecked: false };
}

function absentAs<T>(fallback: T) {
  return (error: unknown): T => {
    if (hasCode(error, "NOT_FOUND")) return fallback;
    throw error;
  };
}

export class StorageCopy implements ArchiveCopy {
  /** Like a library, it gives any of its revisions whole. */
  readonly role = "library";
  /** Each call starts a process, so some should run ahead. */
  readonly isRemote = true;
  readonly rewritesLogs = true;
  readonly location: string;

  constructor(readonly name: string, readonly storage: Primitives) {
    this.location = `${name} ${storage.place}`;
  }

  children(parent: Name, options: AbortOptions): Promise<Name[]> {
    return this.storage.children(parent, options).catch(absentAs([]));
  }

  async readLog(revision: Name, call: Call) {
    return (await this.open(revision, call))?.readLog(call);
  }

  async open(
    name: Name,
    options: AbortOptions,
  ): Promise<RevisionCopy | undefined> {
    const { storage } = this, file = name.fqn();
    const log = await storage.readLog(name, options).catch(absentAs(undefined));
    if (!log) return undefined;
    const { continuationOf } = log;
    const kind = kindByLog(name, log), isImport = kind === "import";
    const readTree = (options: AbortOptions) =>
      throughFolder(storage, "writeTree", name, options);
    const read = async (options: AbortOptions): Promise<Content> => {
      if (isImport) return readTree(options);
      const content = await throughFolder(
        storage,
        "writeChangeset",
        name,
        options,
      );
      const action = `read the changeset of ${name}`;
      const parse = () => parseChangeset(content.files);
      const items = explaining(action, { revision: file }, parse);
      return { ...content, items };
    };
    return {
      archive: this,
      kind,
      hasContent: true,
      hasTree: true,
      sourceFile: file,
      readLog: () => Promise.resolve({ bytes: formatLog(log) }),
      readSource: () => Promise.resolve(continuationOf!),
      fetch: async (options) => {
        // An import can be large, and is often not needed after all.
        if (isImport) return read;
        const content = await read(options);
        return () => Promise.resolve(content);
      },
      readTree,
      logsInTree: (call) => storage.logsInTree?.(name, call),
    };
  }
}
