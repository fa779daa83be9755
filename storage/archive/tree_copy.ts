// Reads what a project tree has of one archive: patch logs and pristine copies.
// Its working files may have been edited, and are never read.

import type { Name } from "../../name.ts";
import { damaged, unreadable } from "../errors.ts";
import type { FileTree } from "../format/file_tree.ts";
import {
  childrenAmong,
  childrenToward,
  exactName,
  nestedFolders,
  patchLogFolder,
} from "../format/names.ts";
import { TREE_MARK } from "../format/tree_compare.ts";
import { parseLogOf } from "../log.ts";
import type { AbortOptions } from "../options.ts";
import { type Copy, type Holding, kindByLog } from "./copy.ts";
import { foldersAmong, type LocalSource, readText } from "./source.ts";

const PRISTINES = ["unlocked", "locked"]
  .map((state) => `{arch}/++pristine-trees/${state}`);

/** Reads the whole tree of a revision from a folder. */
export async function readProjectTree(
  source: LocalSource,
  path: string,
  revision: Name,
  options: AbortOptions,
): Promise<FileTree> {
  try {
    const tree = await source.readTree(path, options);
    if (tree.read(TREE_MARK)) return tree;
    throw damaged(`it has no ${TREE_MARK}`);
  } catch (error) {
    throw unreadable(source.locate(path), error, revision.fqn());
  }
}

async function subfolders(
  source: LocalSource,
  path: string,
  options: AbortOptions,
): Promise<string[]> {
  const listing = await source.list(path, options);
  return (listing ? foldersAmong(listing) : [])
    .filter((name) => /^[A-Za-z0-9]/.test(name) && !listing!.links?.has(name));
}

/** Gives the versions filed below `top` by category, branch, version and archive. */
async function versionsUnder(
  source: LocalSource,
  top: string,
  options: AbortOptions,
): Promise<Name[]> {
  let paths: string[][] = [[]];
  for (let depth = 0; depth < 4; depth++) {
    const below = await Array.fromAsync(paths, async (path) => {
      const names = await subfolders(source, [top, ...path].join("/"), options);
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

class TreeCopy implements Copy {
  readonly role = "tree";
  readonly isRemote = false;
  readonly location: string;

  constructor(
    readonly name: string,
    readonly source: LocalSource,
    readonly versions: readonly Name[],
    /** The folder of each pristine copy, by the full name of its revision. */
    readonly pristines: ReadonlyMap<string, string>,
  ) {
    this.location = source.locate("");
  }

  async children(parent: Name, options: AbortOptions): Promise<Name[]> {
    if (!parent.version) return childrenToward(parent, this.versions);
    const listing = await this.source.list(patchLogFolder(parent), options);
    const levels = [...listing?.names ?? [], ...this.#pristineLevels(parent)];
    return childrenAmong(parent, levels);
  }

  hasPristine(version: Name): boolean {
    return this.#pristineLevels(version).length > 0;
  }

  #pristineLevels(version: Name): string[] {
    const prefix = `${version}--`;
    return [...this.pristines.keys()].filter((name) => name.startsWith(prefix))
      .map((name) => name.slice(prefix.length));
  }

  async readLog(revision: Name, options: AbortOptions) {
    const own = `${patchLogFolder(revision)}/${revision.revision}`;
    const pristine = this.pristines.get(revision.fqn());
    for (const path of pristine ? [`${pristine}/${own}`, own] : [own]) {
      const log = await readText(this.source, path, options);
      if (log) return log;
    }
  }

  async open(name: Name, options: AbortOptions): Promise<Holding | undefined> {
    const stored = await this.readLog(name, options);
    if (!stored) return undefined;
    const log = parseLogOf(name, stored), { continuationOf } = log;
    const kind = kindByLog(name, log);
    const pristine = this.pristines.get(name.fqn());
    const file = this.source.locate(pristine ?? "");
    const readTree = (options: AbortOptions) =>
      readProjectTree(this.source, pristine!, name, options);
    const unpack = async (options: AbortOptions) => ({
      file,
      files: await readTree(options),
    });
    return {
      name,
      copy: this,
      kind,
      hasContent: kind === "import" && pristine !== undefined,
      hasTree: pristine !== undefined,
      locate: (part) =>
        part === "log" || part === "source" ? stored.file : file,
      readLog: () => Promise.resolve(stored),
      readSource: () => Promise.resolve(continuationOf!),
      fetch: () => Promise.resolve(unpack),
      readTree,
    };
  }
}

/** Gives a copy for each archive of which the tree at `source` has something. */
export async function copiesInTree(
  source: LocalSource,
  options: AbortOptions,
): Promise<Copy[]> {
  const versions = await versionsUnder(source, "{arch}", options);
  const pristines = new Map<string, string>();
  for (const top of PRISTINES) {
    for (const version of await versionsUnder(source, top, options)) {
      const { archive } = version;
      const folder = [top, ...nestedFolders(version), archive].join("/");
      for (const entry of await subfolders(source, folder, options)) {
        const revision = exactName(`${archive}/${entry}`, "revision");
        if (revision) pristines.set(revision.fqn(), `${folder}/${entry}`);
      }
      versions.push(version);
    }
  }
  return [...Map.groupBy(versions, ({ archive }) => archive!)]
    .map(([name, own]) => new TreeCopy(name, source, own, pristines));
}
