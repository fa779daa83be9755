// Says when a whole tree may stand in for a revision's history, and from which copies.
// The policies of export and salvage decide commit ids.

import { quote } from "../../inventory/text.ts";
import { StorageError } from "../errors.ts";
import { type History, isDue, withFoundLog } from "../history/history.ts";
import type { Plan } from "../history/merges.ts";
import { isBazaarState } from "../model/arch_paths.ts";
import { FileTree } from "../model/file_tree.ts";
import { patchLogPath } from "../model/names.ts";
import type { ProblemList } from "../model/problems.ts";
import { dropState } from "../model/tree_compare.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore, TreeChoice } from "../store/revision_store.ts";
import type { BuildOptions } from "./build_trees.ts";
import type { Salvage } from "./salvage_plan.ts";
import { Undoer } from "./undoer.ts";

/** The copies that each kind of work takes a whole tree from. */
export const STAND_INS = {
  /** `get` starts at the nearest one in the most trusted copy; others may be edited. */
  get: "primary",
  /** It starts again with all copies if that history is damaged. */
  getAfterDamage: "any",
  /** An export uses one for a tag whose source is not available. */
  exportOfTag: "any",
  /** For a damaged changeset it uses no cached revision: that would hide the damage. */
  exportAfterDamage: "library or checkout",
  /** Salvage takes checked data however far away it is, and working files last. */
  salvage: ["archive", "any", "working files"],
  /** `walk`, `annotate` and file history use one where the changesets run out. */
  query: "any",
  /** `verify` compares all, and continues past damage from the first that it can read. */
  verify: "any",
} as const satisfies Record<string, TreeChoice | TreeChoice[]>;

/** Lets `buildTrees` get past damage. `origins` receives the whole tree that each repair used. */
export function salvageStandIns(
  store: RevisionStore,
  { history, foundLogs }: Pick<Salvage, "history" | "foundLogs">,
  origins?: Map<string, string>,
): BuildOptions {
  // The changeset of a tag adds its own log and nothing else.
  const fallbackContent = async (record: RevisionRecord) => {
    const { name, key } = record, found = foundLogs.get(key);
    const { source, log } = withFoundLog(record, found);
    if (!source || !store.numbers.has(log?.added, source.fqn())) return;
    const { bytes: content } = found ?? await store.readLog(record);
    const node = { type: "file", mode: 0o644, content } as const;
    const mod = { path: patchLogPath(name), node };
    const items = [{ isFolder: false, moved: false, mod }];
    return { file: key, files: new FileTree(), items, isChecked: true };
  };
  const undoers = STAND_INS.salvage.map((choice) =>
    new Undoer(store, history, choice, { fallbackContent })
  );
  const treeFrom = async (undoers: Undoer[], record: RevisionRecord) => {
    for (const undoer of isDue(history, record) ? undoers : []) {
      const found = await undoer.treeOf(record);
      if (!found) continue;
      const source = history.revisions.get(`${record.source}`);
      // An export without salvage starts from such a tag too, and must get the same id.
      const isStart = source && !isDue(history, source);
      if (isStart && found.origin === record.key) return found;
      origins?.set(record.key, found.origin);
      dropState(found.files, isBazaarState);
      return found;
    }
  };
  return {
    fallbackContent,
    checkedTree: (record) => treeFrom([undoers[0]], record),
    fallbackTree: (record) => treeFrom(undoers, record),
  };
}

/** The policy of an export without salvage. `unbuilt` receives why a stand-in cannot be read. */
export function exportStandIns(
  store: RevisionStore,
  history: History,
  { plan, problems, unbuilt }: {
    plan: Plan;
    problems: ProblemList;
    unbuilt: Map<string, StorageError>;
  },
): BuildOptions {
  const foundLogs = new Map();
  const { checkedTree } = salvageStandIns(store, { history, foundLogs });
  const fallbackTree = async (record: RevisionRecord, fault?: StorageError) => {
    const { key, source } = record;
    const isStart = source && !plan.commits.get(key)!.lineage.source;
    if (!isStart && !fault) return undefined;
    const choice = STAND_INS[isStart ? "exportOfTag" : "exportAfterDamage"];
    const whole = await store.attempt(store.readTree(record, choice));
    if (whole instanceof StorageError) return void unbuilt.set(key, whole);
    const best = (whole?.wear && await checkedTree!(record)) ?? whole;
    if (isStart || !best) return best;
    const outcome = `it is taken from ${quote(best.file)}`;
    problems.recover("fallback", fault!, outcome);
    dropState(best.files, isBazaarState);
    return best;
  };
  return { checkedTree, fallbackTree };
}
