// Builds one tree, from the nearest import or whole tree at hand.

import type { Name } from "../../name.ts";
import type { RevisionRecord } from "../archive/record.ts";
import type { RevisionStore, TreeChoice } from "../archive/store.ts";
import {
  amend,
  asWarning,
  isArchiveFault,
  problemOf,
  StorageError,
} from "../errors.ts";
import type { FileTree } from "../format/file_tree.ts";
import { dropState, isBazaarState } from "../format/tree_compare.ts";
import type { ProgressOptions } from "../options.ts";
import { recordsBack } from "./ancestry.ts";
import { buildTrees } from "./build.ts";
import { baseFault } from "./history.ts";

/** The primary copy's history wins over other copies' trees, which may be edited. */
export async function rebuild(
  store: RevisionStore,
  revision: Name,
  onProgress?: ProgressOptions["onProgress"],
): Promise<FileTree> {
  const badCaches = new Map<string, StorageError>(), { onWarning } = store.call;
  let hasFallback = false;
  const build = async (choice: TreeChoice) => {
    const steps: RevisionRecord[] = [];
    let tree: FileTree | undefined, done = 0;
    for await (const record of recordsBack(store, revision)) {
      hasFallback ||= record.stored?.hasFallbackTree ?? false;
      const whole = record.stored?.hasTree &&
        await store.attempt(store.readTree(record, choice));
      if (whole instanceof StorageError) badCaches.set(record.key, whole);
      else if (whole) {
        tree = whole.files;
        break;
      }
      const child = steps.at(-1);
      if (record.fault) throw child ? baseFault(child, record) : record.fault;
      steps.push(record);
    }
    const baseTree = () => Promise.resolve(tree);
    for await (
      const built of buildTrees(store, steps.reverse(), { baseTree })
    ) {
      if (!(tree = built.tree)) throw built.fault;
      onProgress?.(++done, steps.length);
    }
    return dropState(tree!, isBazaarState);
  };
  try {
    const tree = await build("primary").catch(async (error) => {
      if (!isArchiveFault(error) || !hasFallback) throw error;
      const tree = await build("any");
      onWarning(asWarning(error, "a whole tree from another copy was used"));
      return tree;
    });
    for (const fault of badCaches.values()) {
      onWarning(asWarning(fault, "the history was used instead of this cache"));
    }
    return tree;
  } catch (error) {
    const [cache] = badCaches.values();
    if (!cache || !isArchiveFault(error)) throw error;
    const message = `${problemOf(cache)}; nor can the history replace it. ${
      problemOf(error)
    }`;
    throw amend(cache, { message, hint: error.hint, cause: error });
  }
}
