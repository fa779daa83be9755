// Reads the working files of a checkout: the name of each, and the content of its source.

import { utf8Bytes } from "../../inventory/text.ts";
import { reportable, type StorageError } from "../errors.ts";
import { isControlPath, isLocalState } from "../model/arch_paths.ts";
import { FileTree } from "../model/file_tree.ts";
import { pathsUpFrom, type PathTest } from "../model/paths.ts";
import {
  pathClasses,
  sourceTest,
  withRulesOf,
} from "../model/tree_inventory.ts";
import type { AbortOptions } from "../options.ts";
import type { LocalSource } from "../sources/file_source.ts";
import type { WorkingFiles } from "../wear/uncommitted.ts";
import { isRuleOrFolder } from "./loose_tree.ts";

export interface WorkingFileOptions extends AbortOptions {
  /** The locations of all Arch data. What lies in the checkout is no part of it. */
  readonly archData: readonly string[];
}

async function surveyNames(
  source: LocalSource,
  committed: FileTree,
  { signal, archData }: WorkingFileOptions,
) {
  const prefix = `${source.locate("")}/`;
  const others = new Set(
    archData.filter((one) => one.startsWith(prefix))
      .map((one) => utf8Bytes(one.slice(prefix.length)))
      .filter((path) =>
        !committed.get(path) || committed.get(`${path}/{arch}`)
      ),
  );
  const isOwn = (path: string) =>
    !others.size || !pathsUpFrom(path).some((one) => others.has(one));
  const names = await source.list("", { signal });
  const paths = new Set(
    names?.names.filter(isLocalState).map(utf8Bytes).filter(isOwn),
  );
  const only: PathTest = (path, isFolder) => {
    if (!isOwn(path) || isLocalState(path)) return false;
    if (!isFolder && !isControlPath(path)) paths.add(path);
    return isRuleOrFolder(path, isFolder);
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
  source: LocalSource,
  committed: FileTree,
  options: WorkingFileOptions,
): Promise<WorkingFiles> {
  const { paths, isOwn, rules } = await surveyNames(source, committed, options);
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
