// Joins the trees that a config lists into one commit on top of `main`.

import { decodeByteString, quote, utf8Bytes } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { orNothing } from "../errors.ts";
import { withoutNul } from "../export/commit_text.ts";
import type { Conversion } from "../export/conversion.ts";
import type { ObjectDatabase } from "../git/object_database.ts";
import type { Commit } from "../history/merges.ts";
import { isControlPath } from "../model/arch_paths.ts";
import type { ConfigEntry } from "../model/config.ts";
import { type FileTree, nodesUnder } from "../model/file_tree.ts";
import { pathsUpFrom, safePath } from "../model/paths.ts";
import { type ConfigFile, fillsOnlyPlusFolders } from "./config_files.ts";
import { resolvePart, writeParts, type WrittenParts } from "./config_parts.ts";
import { housekeeping, type Translate } from "./housekeeping.ts";
import { CONFIG } from "./layout.ts";
import { shortestNames } from "./short_names.ts";

/** One line of a config. */
export interface ConfigPart {
  /** Its folder, as the config has it. */
  readonly path: string;
  /** Its name, as the config has it. */
  readonly name: string;
  /** The revision that is in that folder. */
  readonly revision: Name | undefined;
  /** Why none is. */
  readonly reason: string | undefined;
}

/** A config in the newest tree of `main`. */
export interface MigratedConfig {
  /** Its path in the tree. */
  readonly file: string;
  /** The branch that has its parts, such as `config/devo`. None if no part is available. */
  readonly branch: string | undefined;
  /** The id of the commit of that branch. */
  readonly commit: string | undefined;
  /** Its lines. */
  readonly parts: readonly ConfigPart[];
}

/** The tip of `main`, with the configs in its tree. */
export interface Umbrella {
  readonly commit: Commit;
  readonly tree: FileTree;
  readonly configs: readonly ConfigFile[];
}

function withHousekeeping(tree: FileTree, translate: Translate): FileTree {
  const ready = tree.fork();
  for (const { path, node } of housekeeping(tree, translate).changes.written) {
    ready.set(path, node);
  }
  return ready;
}

/** Puts a part into `whole`, or returns why it has no place there. */
function place(
  whole: FileTree,
  part: FileTree,
  path: string,
): string | undefined {
  const top = orNothing(() => safePath(utf8Bytes(path)));
  if (top === undefined) return "its folder is outside the tree";
  if (!top) return "its folder is the top of the tree";
  const nodes = [...nodesUnder(part.root, top, (one) => !isControlPath(one))]
    .filter(([one]) => !isControlPath(one));
  const isFile = (one: string) =>
    (whole.get(one)?.type ?? "folder") !== "folder";
  const taken = pathsUpFrom(top).find(isFile) ??
    nodes.find(([one, { type }]) =>
      type === "folder"
        ? isFile(one)
        : whole.get(one) && !/\/\.git(ignore|keep)$/.test(one)
    )?.[0];
  if (taken) return `${quote(decodeByteString(taken))} is in its way`;
  const keep = `${top}/.gitkeep`;
  if (whole.read(keep)?.length === 0) whole.take(keep);
  for (const [one, node] of nodes) {
    if (node.type === "folder") whole.setFolder(one, node.mode);
    else whole.set(one, node);
  }
}

function messageFor(file: string, parts: readonly ConfigPart[]): string {
  const lines = parts.map(({ path, name, revision, reason }) =>
    `${path} ${revision ?? `${name} is left out: ${reason}`}\n`
  );
  return withoutNul(`Join the parts of ${file}\n\n${lines.join("")}\n`) +
    "This commit is not from Arch: archts migrate made it, as tla build-config would.\n";
}

function branchNames(files: readonly string[]): string[] {
  const choices = files.map((
    file,
  ) => [file.replace(/^configs\//, "").split("/"), file.split("/")]);
  return shortestNames(choices).map((name) => `${CONFIG}/${name}`);
}

function depthOf({ path }: ConfigEntry<string>): number {
  return path.split("/").filter((name) => name && name !== ".").length;
}

/** Returns the tree with all parts of a config, and the ids of their commits. */
function assemble(
  umbrella: FileTree,
  { entries }: ConfigFile,
  revisions: ReadonlyMap<string, Name | undefined>,
  written: WrittenParts | undefined,
  translate: Translate,
) {
  const tree = withHousekeeping(umbrella, translate), ids = new Set<string>();
  // A part goes in before those that lie in it.
  const parts = entries.toSorted((a, b) => depthOf(a) - depthOf(b)).map(
    ({ path, name }): ConfigPart => {
      const revision = revisions.get(name),
        part = written?.parts.get(`${revision}`);
      const lack = revision
        ? `the tree of ${revision} cannot be had`
        : "it is not at hand";
      const reason = part
        ? place(tree, withHousekeeping(part.tree, translate), path)
        : lack;
      if (!reason) ids.add(part!.id);
      return { path, name, revision: reason ? undefined : revision, reason };
    },
  );
  return { tree, ids, parts };
}

/** `mainId` is the commit that `main` points to. */
export async function joinConfigs(
  { conversion, translate }: { conversion: Conversion; translate: Translate },
  { commit, tree, configs }: Umbrella,
  mainId: string,
  database: ObjectDatabase,
): Promise<MigratedConfig[]> {
  const { input: { store }, files } = conversion;
  const wanted = configs.filter((one) => !fillsOnlyPlusFolders(one));
  const revisions = new Map<string, Name | undefined>();
  for (const { name } of wanted.flatMap(({ entries }) => entries)) {
    if (revisions.has(name)) continue;
    revisions.set(name, await resolvePart(store, name, commit.record.name));
  }
  const found = [...revisions.values()].filter((name) => name !== undefined);
  const written = found.length
    ? await writeParts(conversion, found, database)
    : undefined;
  const real = wanted.filter(({ isSure, entries }) =>
    isSure || entries.some(({ name }) => revisions.get(name))
  );
  const branches = branchNames(real.map(({ file }) => decodeByteString(file)));
  const joined = real.map((config, i): MigratedConfig => {
    const file = decodeByteString(config.file);
    const { tree: whole, ids, parts } = assemble(
      tree,
      config,
      revisions,
      written,
      translate,
    );
    if (!ids.size) return { file, branch: undefined, commit: undefined, parts };
    const { objects } = written!;
    const top = objects.addTree(undefined, files.changes(whole, undefined));
    const text = {
      ...conversion.textOf(commit),
      message: messageFor(file, parts),
    };
    const id = objects.addCommit(top.id, [mainId, ...ids], text);
    return { file, branch: branches[i], commit: id, parts };
  });
  await written?.objects.flush();
  return joined;
}
