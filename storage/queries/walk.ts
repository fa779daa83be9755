// Builds every tree of a revision's ancestry, reading each changeset once.

import type { Name } from "../../name.ts";
import { deltaOf } from "../changeset/between_trees.ts";
import type { Item } from "../changeset/item.ts";
import type { StorageError } from "../errors.ts";
import { lineOf } from "../history/ancestors.ts";
import { parseLogOf } from "../log.ts";
import { isBazaarState } from "../model/arch_paths.ts";
import type { FileTree } from "../model/file_tree.ts";
import { dropState } from "../model/tree_compare.ts";
import { buildTrees } from "../rebuild/build_trees.ts";
import type { Claim } from "../rebuild/claims.ts";
import { treeOf } from "../rebuild/one_tree.ts";
import { STAND_INS } from "../rebuild/stand_ins.ts";
import { warnOfDoubts } from "../rebuild/wear_faults.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { readAhead } from "../system/concurrency.ts";

function additionsOf(tree: FileTree): Item[] {
  return [...tree].map(([path, node]) => (
    { isFolder: node.type === "folder", moved: false, mod: { path, node } }
  ));
}

/** Goes oldest first. Where changesets are not available, whole trees are compared. */
export async function* walkAncestry(store: RevisionStore, revision: Name) {
  const { call } = store;
  const line = (await Array.fromAsync(lineOf(store, revision))).reverse();
  const fallbackTree = async (record: RevisionRecord, fault?: StorageError) => {
    if (fault && !record.isBeyondArchives) throw fault;
    const whole = await store.readTree(record, STAND_INS.query);
    // The last revision must be given, and rebuild says why it cannot be.
    if (whole || record !== line.at(-1)) return whole;
    const files = await treeOf(store, revision);
    return { file: record.key, files, isChecked: false };
  };
  await using logs = readAhead(
    line,
    call.signal,
    (record, signal) => store.readLog(record, { ...call, signal }),
  );
  const claims: Claim[] = [];
  let before: FileTree | undefined;
  for await (const built of buildTrees(store, line, { fallbackTree, claims })) {
    const { name, key, version } = built.record;
    const log = parseLogOf(name, (await logs.next()).value, store);
    if (!built.tree) {
      const message =
        `no tree of ${key} is at hand; it is left out, like any ` +
        "other such revision of its version";
      const about = { revision: key, topic: `walk ${version}` };
      call.problems.warn("missing-history", message, about);
      continue;
    }
    warnOfDoubts(claims.splice(0), call);
    const tree = dropState(built.tree.fork(), isBazaarState);
    const items = built.touched
      ? built.content!.items!
      : before
      ? deltaOf(before, tree)
      : additionsOf(tree);
    yield { name, tree: before = tree, log, items };
  }
}
