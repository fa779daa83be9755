// Finds out which trees and logs of a damaged history can still be had.

import { Name } from "../../name.ts";
import { loggedRevisions } from "../changeset/from_logs.ts";
import { kindByLog } from "../copies/copy.ts";
import { ownError, problemOf, type StorageError } from "../errors.ts";
import {
  type FoundLog,
  type History,
  isExpected,
  withFoundLog,
} from "../history/history.ts";
import { loadHistory } from "../history/load.ts";
import { everyRevision } from "../history/scope.ts";
import { tryParseLog } from "../log.ts";
import { isBazaarState } from "../model/arch_paths.ts";
import { copyBytes } from "../model/bytes.ts";
import { FileTree } from "../model/file_tree.ts";
import { patchLogPath } from "../model/names.ts";
import type { Problem } from "../model/problems.ts";
import { dropState } from "../model/tree_compare.ts";
import type { ProgressOptions } from "../options.ts";
import { logRecordOf, type RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import type { Rebuilt } from "./branch_state.ts";
import { type BuildOptions, buildTrees, type Built } from "./build_trees.ts";
import type { Claim } from "./claims.ts";
import { gapRuleOf, presumeSound, type Salvage } from "./salvage_plan.ts";
import { Undoer } from "./undoer.ts";
import { faultsOf } from "./wear_faults.ts";

export interface SalvageOptions extends Pick<ProgressOptions, "onProgress"> {
  /** Also take what the wanted revisions merge or pick. */
  readonly merges: boolean;
  readonly onTree?: (record: RevisionRecord, built: Rebuilt) => void;
  /**
   * Saves building each tree a second time. If the records show no damage, it is told
   * what salvage presumes, and what it gives gets the trees for as long as that holds.
   * If it holds to the end, salvage gives that very object.
   */
  readonly onPresumed?: (presumed: Salvage) => Promise<Follower>;
}

export type Follower = (built: Built) => Promise<void>;

/** Checked data wins, however far away it is. Working files are the last resort. */
const TREE_ORDER = ["archive", "any", "working files"] as const;

/** Lets `buildTrees` get past damage. `origins` gets the whole tree that each repair used. */
export function repairs(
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
  const [checked, ...unchecked] = TREE_ORDER.map((choice) =>
    new Undoer(store, history, choice, { fallbackContent })
  );
  const isDue = ({ version }: RevisionRecord) =>
    isExpected(history.versions.get(version)!);
  const treeFrom = async (undoers: Undoer[], record: RevisionRecord) => {
    for (const undoer of isDue(record) ? undoers : []) {
      const found = await undoer.treeOf(record);
      if (!found) continue;
      const source = history.revisions.get(`${record.source}`);
      // An export without salvage starts from such a tag too, and must get the same id.
      if (found.origin === record.key && source && !isDue(source)) return found;
      origins?.set(record.key, found.origin);
      dropState(found.files, isBazaarState);
      return found;
    }
  };
  return {
    fallbackContent,
    checkedTree: (record) => treeFrom([checked], record),
    fallbackTree: (record) => treeFrom([checked, ...unchecked], record),
  };
}

function findLog(store: RevisionStore, tree: FileTree, name: Name) {
  const content = tree.read(patchLogPath(name));
  const whole = content && tryParseLog(content);
  if (!whole) return undefined;
  const bytes = copyBytes(content), source = whole.continuationOf;
  const log = logRecordOf(name, { bytes }, store.numbers, store.encoding);
  return { bytes, log, kind: kindByLog(name, whole), source };
}

/** Builds every tree once and keeps none. Lost logs are looked for in the trees. */
async function survey(
  store: RevisionStore,
  history: History,
  known: ReadonlyMap<string, FoundLog>,
  { onProgress, onTree }: SalvageOptions,
  follow?: Follower,
): Promise<{ found: Salvage; isSound: boolean }> {
  const records = [...history.revisions.values()];
  const logless = new Set(
    records.filter(({ log, version }) =>
      !log && isExpected(history.versions.get(version)!)
    ).map(({ key }) => key),
  );
  const foundLogs = new Map(known), origins = new Map<string, string>();
  const buildable = new Set<string>(), faults = new Map<string, StorageError>();
  const mended = new Map<string, Problem>();
  const claims: Claim[] = [], unchecked = new Set<string>();
  const options = {
    ...repairs(store, { history, foundLogs }, origins),
    claims,
  };
  let done = 0, isSound = true;
  for await (const built of buildTrees(store, records, options)) {
    const { record, tree } = built, { key, logFault } = record;
    const ignored = store.ignored.get(key), origin = origins.get(key);
    const fault = built.fault ?? logFault ?? ignored;
    onProgress?.(++done, records.length);
    if (fault) faults.set(key, fault);
    const isDue = isExpected(history.versions.get(record.version)!);
    isSound &&= isDue ? !!tree && !fault && !origin && !built.claims : !tree;
    if (isSound) await follow?.(built);
    if (!tree) continue;
    buildable.add(key);
    if (built.claims) unchecked.add(key);
    onTree?.(record, { tree, claims: built.claims });
    const { added } = (foundLogs.get(key) ?? record).log ?? {};
    const inTree = built.touched
      ? [key, ...store.numbers.namesIn(added)]
      : logless;
    for (const other of inTree) {
      // A later tree may have an edited log, so the revision's own tree wins.
      if (!logless.has(other) || (foundLogs.has(other) && other !== key)) {
        continue;
      }
      const found = findLog(store, tree, history.revisions.get(other)!.name);
      if (found) foundLogs.set(other, found);
    }
    const isUndone = origin && origin !== key;
    if (!fault && !isUndone) continue;
    const how = isUndone
      ? `by undoing changesets from ${origin}`
      : origin
      ? "from its whole tree"
      : fault === ignored
      ? "by passing over its checksum file"
      : "from what the trees at hand hold";
    const cause = fault ? `. ${problemOf(fault)}` : "";
    const message = `${key} was mended ${how}${cause}`;
    mended.set(key, {
      kind: "mended",
      severity: "warning",
      message,
      revision: key,
      file: fault?.file,
    });
  }
  const doubts = faultsOf(claims);
  const found = {
    history,
    foundLogs,
    buildable,
    mended,
    faults,
    unchecked,
    doubts,
  };
  return { found, isSound };
}

/** Lost patches before `version-0` leave no gap. Only the logs in a later tree show them. */
export async function unlistedPatches(
  store: RevisionStore,
  history: History,
  among: Iterable<RevisionRecord> = history.revisions.values(),
): Promise<Name[]> {
  const undoers = TREE_ORDER.slice(1).map((choice) =>
    new Undoer(store, history, choice)
  );
  const unlisted: Name[] = [];
  for (const record of among) {
    const { name, version, stored } = record;
    if (name.revision !== "version-0" || !stored) continue;
    const nearest = await undoers[0].nearestTree(record) ??
      await undoers[1].nearestTree(record);
    const last = nearest && loggedRevisions(nearest.whole.files, name.parent())
      .findLast(({ revision }) => revision!.startsWith("patch-"));
    const { revisions } = history.versions.get(version)!;
    if (last && !revisions.some((one) => one.equals(last))) unlisted.push(last);
  }
  return unlisted;
}

/** Surveys the history of `wanted`, and again whenever that brings more to light. */
export async function salvage(
  store: RevisionStore,
  wanted: readonly Name[],
  options: SalvageOptions,
): Promise<Salvage> {
  const names = [...wanted], { merges } = options;
  let foundLogs: Salvage["foundLogs"] = new Map(), hasReadAll = false;
  const load = () =>
    loadHistory(store, names, { merges, gaps: true, foundLogs });
  for (let history = await load(), isFirst = true;; isFirst = false) {
    const unlisted = await unlistedPatches(store, history);
    names.push(...unlisted);
    if (unlisted.length) history = await load();
    const presumed = isFirst && options.onPresumed &&
      presumeSound(history, wanted);
    const follow = presumed ? await options.onPresumed(presumed) : undefined;
    const { found, isSound } = await survey(
      store,
      history,
      foundLogs,
      options,
      follow,
    );
    if (presumed && isSound) return presumed;
    const records = [...history.revisions.values()], known = store.records.size;
    // Any branch may have a whole tree that leads to a lost or an unchecked one.
    const mayGain = found.unchecked.size ||
      records.map(gapRuleOf(found)).includes("lost");
    if (!hasReadAll && mayGain) {
      hasReadAll = true;
      await store.recordsWithLogs(
        await everyRevision(store, new Name(), ownError),
      );
    }
    if (found.foundLogs.size > foundLogs.size) {
      foundLogs = found.foundLogs;
      history = await load();
    }
    const hasNewTag = records.some(({ key, source }) =>
      !source && history.revisions.get(key)?.source
    );
    if (!hasNewTag && store.records.size === known) {
      return { ...found, history };
    }
  }
}
