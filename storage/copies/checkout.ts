// Reads what a project tree has of one archive: patch logs, pristine copies and,
// only if asked, its working files.

import { compareText, decodeEdited } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { orFault, StorageError } from "../errors.ts";
import { parseLogOf, tryParseLog } from "../log.ts";
import type { FileTree } from "../model/file_tree.ts";
import {
  childrenAmong,
  childrenToward,
  exactName,
  nestedFolders,
  patchLogFolder,
} from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import {
  foldersAmong,
  type LocalSource,
  readText,
} from "../sources/file_source.ts";
import {
  type ArchiveCopy,
  type Content,
  kindByLog,
  type RevisionCopy,
} from "./copy.ts";
import {
  readLooseLog,
  readProjectTree,
  readWorkingSource,
} from "./loose_tree.ts";

const PRISTINES = ["unlocked", "locked"]
  .map((state) => `{arch}/++pristine-trees/${state}`);

async function subfolders(
  source: LocalSource,
  path: string,
  call: Call,
): Promise<string[]> {
  const listing = await source.list(path, call);
  return (listing ? foldersAmong(listing) : [])
    .filter((name) => /^[A-Za-z0-9]/.test(name) && !listing!.links?.has(name));
}

/** Gives the versions filed below `top` by category, branch, version and archive. */
async function versionsUnder(
  source: LocalSource,
  top: string,
  call: Call,
): Promise<Name[]> {
  let paths: string[][] = [[]];
  for (let depth = 0; depth < 4; depth++) {
    const below = await Array.fromAsync(paths, async (path) => {
      const names = await subfolders(source, [top, ...path].join("/"), call);
      return names.map((name) => [...path, name]);
    });
    paths = below.flat();
  }
  return paths.flatMap(([category, branch, version, archive]) => {
    const name = exactName(`${archive}/${version}`, "version");
    const place = name && nestedFolders(name).join("/");
    return place === `${category}/${branch}/${version}` ? name! : [];
  });
}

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

  hasPristine(version: Name): boolean {
    return this.#pristineLevels(version).length > 0;
  }

  #pristineLevels(version: Name): string[] {
    const prefix = `${version}--`;
    return [...this.checkout.pristines.keys()].filter((name) =>
      name.startsWith(prefix)
    )
      .map((name) => name.slice(prefix.length));
  }

  async readLog(revision: Name, call: Call) {
    const own = `${patchLogFolder(revision)}/${revision.revision}`;
    const pristine = this.checkout.pristines.get(revision.fqn());
    for (const path of pristine ? [`${pristine}/${own}`, own] : [own]) {
      const log = await readLooseLog(this.source, path, call);
      if (log) return log;
    }
  }

  async open(name: Name, call: Call): Promise<RevisionCopy | undefined> {
    const stored = await this.readLog(name, call);
    if (!stored) return undefined;
    const log = parseLogOf(name, stored), { continuationOf } = log;
    const kind = kindByLog(name, log);
    const pristine = this.checkout.pristines.get(name.fqn());
    const readTree = (call: Call) =>
      readProjectTree(this.source, pristine!, name, call);
    return {
      archive: this,
      kind,
      hasContent: kind === "import" && pristine !== undefined,
      hasTree: pristine !== undefined,
      sourceFile: stored.file,
      readLog: () => Promise.resolve(stored),
      readSource: () => Promise.resolve(continuationOf!),
      fetch: () => Promise.resolve(readTree),
      readTree,
      readWorkingFiles: (call) =>
        readProjectTree(this.source, "", name, call, true),
    };
  }
}

/** A project tree. */
export class Checkout {
  readonly location: string;
  /** One for each archive of which it has something. */
  readonly copies: readonly ArchiveCopy[];
  #revision: Name | undefined;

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
    const stated = await orFault(
      readText(source, "{arch}/++default-version", call),
    );
    const own = stated && !(stated instanceof StorageError)
      ? exactName(decodeEdited(stated.bytes).trim(), "version")
      : undefined;
    return new Checkout(source, own, versions, pristines);
  }

  /** Gives the newest revision of its own version, or else the one that was committed last. */
  async revision(call: Call): Promise<Name | undefined> {
    return this.#revision ??= await this.#findRevision(call);
  }

  /** Reads what a commit would take, as it is now. */
  readSource(call: Call): Promise<FileTree> {
    return readWorkingSource(this.source, call);
  }

  async readPristine(revision: Name, call: Call): Promise<Content | undefined> {
    const path = this.pristines.get(revision.fqn());
    if (path) return await readProjectTree(this.source, path, revision, call);
  }

  async #findRevision(call: Call) {
    const { source } = this;
    const tips = await Array.fromAsync(this.versions, async (version) => {
      const folder = patchLogFolder(version);
      const listing = await source.list(folder, call);
      const name = childrenAmong(version, listing?.names ?? []).at(-1);
      const log = name &&
        await readText(source, `${folder}/${name.revision}`, call);
      const date = log && tryParseLog(log.bytes)?.date;
      const isOwn = Boolean(this.version?.equals(version));
      return { name, rank: `${Number(isOwn)} ${date ?? ""}` };
    });
    return tips.filter(({ name }) => name)
      .sort((a, b) => compareText(a.rank, b.rank)).at(-1)?.name;
  }
}
