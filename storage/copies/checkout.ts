// Reads what a project tree has of one archive: patch logs, pristine copies and,
// only if asked, its working files.

import { Name } from "../../name.ts";
import { damaged, orFault, StorageError, unreadable } from "../errors.ts";
import { PRISTINE_TREES } from "../model/arch_paths.ts";
import type { FileTree } from "../model/file_tree.ts";
import {
  childrenAmong,
  childrenToward,
  exactName,
  nestedFolders,
  patchLogFolder,
  patchLogPath,
} from "../model/names.ts";
import type { Call, ProblemList } from "../model/problems.ts";
import type { LocalSource } from "../sources/file_source.ts";
import {
  type ArchiveCopy,
  type Content,
  logOnlyCopy,
  type RevisionCopy,
} from "./copy.ts";
import { readLooseLog, readProjectTree } from "./loose_tree.ts";
import {
  findRevision,
  readDefaultVersion,
  subfolders,
  versionsUnder,
} from "./patch_logs.ts";
import { LooseTreeLogs } from "./tree_logs.ts";

const PRISTINES = ["unlocked", "locked"]
  .map((state) => `${PRISTINE_TREES}/${state}`);

class TreeCopy implements ArchiveCopy {
  readonly role = "tree";
  readonly isRemote = false;
  readonly location: string;
  readonly source: LocalSource;

  constructor(
    readonly name: string,
    readonly checkout: Checkout,
    readonly versions: readonly Name[],
  ) {
    this.location = checkout.location;
    this.source = checkout.source;
  }

  workingRevision(call: Call): Promise<Name | undefined> {
    return this.checkout.revision(call);
  }

  async children(parent: Name, call: Call): Promise<Name[]> {
    if (!parent.version) return childrenToward(parent, this.versions);
    const listing = await this.source.list(patchLogFolder(parent), call);
    const levels = [...listing?.names ?? [], ...this.#pristineLevels(parent)];
    return childrenAmong(parent, levels);
  }

  pristinesIn(version: Name): Name[] {
    return childrenAmong(version, this.#pristineLevels(version));
  }

  /** Nobody edits a pristine copy, so its logs are the better evidence. */
  logsAround(revision: Name): LooseTreeLogs {
    const pristine = this.pristinesIn(revision.parent())
      .find((one) => Name.compare(one, revision) >= 0);
    const path = this.checkout.pristines.get(`${pristine}`);
    return new LooseTreeLogs(this.source.within(path ?? ""), pristine);
  }

  #pristineLevels(version: Name): string[] {
    const prefix = `${version}--`;
    return [...this.checkout.pristines.keys()]
      .filter((name) => name.startsWith(prefix))
      .map((name) => name.slice(prefix.length));
  }

  async readLog(revision: Name, call: Call) {
    const own = patchLogPath(revision);
    const pristine = this.checkout.pristines.get(revision.fqn());
    for (const path of pristine ? [`${pristine}/${own}`, own] : [own]) {
      const log = await readLooseLog(this.source, path, call);
      if (log) return log;
    }
  }

  async open(name: Name, call: Call): Promise<RevisionCopy | undefined> {
    const stored = await this.readLog(name, call);
    if (!stored) return undefined;
    const { file } = stored;
    const readAgain = async (call: Call) =>
      await this.readLog(name, call) ??
        Promise.reject(unreadable(file, damaged("it is gone"), name.fqn()));
    const copy = logOnlyCopy(this, name, stored, readAgain);
    const pristine = this.checkout.pristines.get(name.fqn());
    const readTree = (call: Call, like?: FileTree) =>
      readProjectTree(this.source, pristine!, name, call, { like });
    return {
      ...copy,
      hasContent: copy.kind === "import" && pristine !== undefined,
      hasTree: pristine !== undefined,
      fetch: () => Promise.resolve((call) => readTree(call)),
      readTree,
      readWorkingFiles: (call) =>
        readProjectTree(this.source, "", name, call, { isWorking: true }),
    };
  }
}

/** A project tree. */
export class Checkout {
  readonly location: string;
  /** One for each archive of which it has something. */
  readonly copies: readonly ArchiveCopy[];
  /** By call, since someone may commit here between two. */
  readonly #revisions = new WeakMap<ProblemList, Name | undefined>();

  private constructor(
    readonly source: LocalSource,
    /** The version that it commits to, if one is set. */
    readonly version: Name | undefined,
    /** Those of which it has logs or pristine copies. */
    readonly versions: readonly Name[],
    /** The folder of each pristine copy, by the full name of its revision. */
    readonly pristines: ReadonlyMap<string, string>,
  ) {
    this.location = source.locate("");
    this.copies = [...Map.groupBy(versions, ({ archive }) => archive!)]
      .map(([name, own]) => new TreeCopy(name, this, own));
  }

  static async open(source: LocalSource, call: Call): Promise<Checkout> {
    const versions = await versionsUnder(source, "{arch}", call);
    const pristines = new Map<string, string>();
    for (const top of PRISTINES) {
      for (const version of await versionsUnder(source, top, call)) {
        const { archive } = version;
        const folder = [top, ...nestedFolders(version), archive].join("/");
        for (const entry of await subfolders(source, folder, call)) {
          const revision = exactName(`${archive}/${entry}`, "revision");
          if (revision) pristines.set(revision.fqn(), `${folder}/${entry}`);
        }
        versions.push(version);
      }
    }
    // The logs are of use even if this file is not.
    const stated = await orFault(readDefaultVersion(source));
    const own = stated instanceof StorageError ? undefined : stated;
    return new Checkout(source, own, versions, pristines);
  }

  async revision(call: Call): Promise<Name | undefined> {
    const { source, version } = this, known = this.#revisions;
    if (!known.has(call.problems)) {
      known.set(call.problems, await findRevision(source, version, call));
    }
    return known.get(call.problems);
  }

  async readPristine(revision: Name, call: Call): Promise<Content | undefined> {
    const path = this.pristines.get(revision.fqn());
    if (path) return await readProjectTree(this.source, path, revision, call);
  }
}
