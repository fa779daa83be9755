// Reads the working files of a checkout: the name of each, and the content of its source.

import { utf8Bytes } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { orFault, reportable, type StorageError } from "../errors.ts";
import {
  isInArchFolder,
  isLocalState,
  isRulesFile,
  isTreeRecord,
  PRISTINE_TREES,
  RULES,
  TREE_MARK,
} from "../model/arch_paths.ts";
import { FileTree } from "../model/file_tree.ts";
import { pathsUpFrom, type PathTest } from "../model/paths.ts";
import {
  pathClasses,
  sourceTest,
  withRulesOf,
} from "../model/tree_inventory.ts";
import type { AbortOptions } from "../options.ts";
import { type LocalSource, readText } from "../sources/file_source.ts";
import type { WorkingFiles } from "../wear/uncommitted.ts";
import { SIZES_FOLDER } from "../wear/witnesses.ts";
import type { Checkout } from "./checkout.ts";
import { isRuleOrFolder } from "./loose_tree.ts";

export interface WorkingFileOptions extends AbortOptions {
  /** The locations of all Arch data. What lies in the checkout is no part of it. */
  readonly archData: readonly string[];
  /** The revision of the committed tree. */
  readonly revision?: Name;
}

/** Returns the Arch data in a checkout that is no part of its project. */
async function foreignIn(
  source: LocalSource,
  committed: FileTree,
  { signal, archData }: WorkingFileOptions,
): Promise<Set<string>> {
  const prefix = `${source.locate("")}/`, others = new Set<string>();
  const has = async (path: string) =>
    await orFault(readText(source, path, { signal })) !== undefined;
  for (const location of archData.filter((one) => one.startsWith(prefix))) {
    const text = location.slice(prefix.length), path = utf8Bytes(text);
    const isProjects = committed.get(path)
      ? !committed.get(`${path}/{arch}`)
      : await has(`${text}/.arch-ids/=id`) &&
        !await has(`${text}/${TREE_MARK}`);
    if (!isProjects) others.add(path);
  }
  return others;
}

/** Returns what lies among tla's local state, and is not tla's. A folder counts as one. */
async function localFiles(
  { source, pristines }: Checkout,
  committed: FileTree,
  { signal, revision }: WorkingFileOptions,
): Promise<string[]> {
  const namesIn = async (folder: string) =>
    (await source.list(folder, { signal }))?.names ?? [];
  const paths = [
    ...await namesIn(""),
    ...(await namesIn("{arch}")).map((name) => `{arch}/${name}`),
  ].filter(isLocalState).map(utf8Bytes);
  const trees = new Set(pristines.values());
  const own = committed.get(TREE_MARK) && `${pristines.get(`${revision}`)}/`;
  const only: PathTest = (below, isFolder) => {
    const path = `${PRISTINE_TREES}/${below}`;
    const inTree = own && path.startsWith(own) && path.slice(own.length);
    if (inTree && isInArchFolder(inTree)) return false;
    if (!isFolder && !(inTree && committed.get(inTree))) paths.push(path);
    return isFolder && (!trees.has(path) || `${path}/` === own);
  };
  if (paths.includes(PRISTINE_TREES)) {
    await orFault(
      source.readTree(PRISTINE_TREES, { signal, only, onUnreadable() {} }),
    );
  }
  return paths.filter((path) =>
    ![PRISTINE_TREES, SIZES_FOLDER].includes(path) && !isTreeRecord(path)
  );
}

async function surveyNames(
  checkout: Checkout,
  committed: FileTree,
  options: WorkingFileOptions,
) {
  const { source } = checkout, { signal } = options;
  const others = await foreignIn(source, committed, options);
  const isOwn = (path: string) =>
    !others.size || !pathsUpFrom(path).some((one) => others.has(one));
  const paths = new Set(
    (await localFiles(checkout, committed, options)).filter(isOwn),
  );
  const only: PathTest = (path, isFolder) => {
    if (!isOwn(path) || isLocalState(path)) return false;
    // Rules are tla's own files, but a new one may lack its id like any file.
    const isTlas = isTreeRecord(path) || path === RULES ||
      (isRulesFile(path) && committed.get(path));
    if (!isFolder && !isTlas) paths.add(path);
    return isFolder || isRuleOrFolder(path, isFolder);
  };
  // The search has named a folder that cannot be listed. If it is source, the next read meets it.
  const control = await source.readTree("", {
    signal,
    only,
    onUnreadable: () => {},
  });
  return { paths, isOwn, rules: withRulesOf(committed, control) };
}

/** `committed` has the rules that the checkout may have lost, and the paths that need no id. */
export async function readWorkingFiles(
  checkout: Checkout,
  committed: FileTree,
  options: WorkingFileOptions,
): Promise<WorkingFiles> {
  const { source } = checkout;
  const { paths, isOwn, rules } = await surveyNames(
    checkout,
    committed,
    options,
  );
  const classOfPath = pathClasses(rules), mayBeSource = sourceTest(rules);
  const unreadable = new Map<string, StorageError>();
  const tree = await source.readTree("", {
    signal: options.signal,
    like: committed,
    only: (path, isFolder) =>
      isOwn(path) &&
      (committed.get(path)
        ? classOfPath(path) === "source"
        : mayBeSource(path, isFolder)),
    onUnreadable: (path, fault) => unreadable.set(path, fault),
  });
  const classes = new Map(
    [...paths].sort().map((path) => [path, classOfPath(path)]),
  );
  return { tree, classes, unreadable, hasGaps: source.hasGaps ?? false };
}

/** Adds the content of more files. They can be much larger than the source, so a limit costs only them. */
export async function readMoreFiles(
  source: LocalSource,
  { tree, unreadable }: WorkingFiles,
  paths: readonly string[],
  { signal }: AbortOptions,
): Promise<void> {
  const lacking = paths.filter((path) =>
    !tree.get(path) && !unreadable.has(path)
  );
  if (!lacking.length) return;
  const wanted = new Set(lacking.flatMap(pathsUpFrom));
  const onUnreadable = (path: string, fault: StorageError) =>
    unreadable.set(path, fault);
  const more = await source.readTree("", {
    signal,
    only: (path) => wanted.has(path),
    onUnreadable,
  })
    .catch((error) => {
      for (const path of lacking) onUnreadable(path, reportable(error));
      return new FileTree();
    });
  for (const [path, node] of more) {
    if (node.type !== "folder") tree.set(path, node);
  }
}
