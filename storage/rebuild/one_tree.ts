// Builds one tree, from the nearest import or whole tree, and says where
// it may be wrong.

import { Name } from "../../name.ts";
import type { Content } from "../copies/copy.ts";
import {
  amend,
  isArchiveFault,
  orFault,
  problemOf,
  StorageError,
  withHints,
} from "../errors.ts";
import { recordsBack } from "../history/ancestors.ts";
import { baseFault } from "../history/history.ts";
import { loadHistory } from "../history/load.ts";
import { everyRevision } from "../history/scope.ts";
import { isBazaarState } from "../model/arch_paths.ts";
import type { FileTree } from "../model/file_tree.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import { quietCall } from "../model/problems.ts";
import { dropState } from "../model/tree_compare.ts";
import type { ProgressOptions } from "../options.ts";
import type { RevisionRecord } from "../store/record.ts";
import { RevisionStore, type TreeChoice } from "../store/revision_store.ts";
import { BranchState, type Rebuilt } from "./branch_state.ts";
import { buildTrees } from "./build_trees.ts";
import { Salvager, unlistedPatches } from "./salvage.ts";
import { STAND_INS } from "./stand_ins.ts";
import type { SurveyOptions } from "./survey.ts";
import { warnOfDoubts } from "./wear_faults.ts";

type OnProgress = ProgressOptions["onProgress"];

export async function rebuild(
  store: RevisionStore,
  revision: Name,
  onProgress?: OnProgress,
): Promise<Rebuilt> {
  const badCaches = new Map<string, StorageError>(), { problems } = store.call;
  let hasFallback = false;
  const build = async (choice: TreeChoice): Promise<Rebuilt> => {
    const steps: RevisionRecord[] = [];
    let start: Content | undefined, done = 0;
    for await (const record of recordsBack(store, revision)) {
      hasFallback ||= record.stored?.hasFallbackTree ?? false;
      const whole = record.stored?.hasTree &&
        await store.attempt(store.readTree(record, choice));
      if (whole instanceof StorageError) badCaches.set(record.key, whole);
      else if (whole) {
        start = whole;
        break;
      }
      const child = steps.at(-1);
      if (record.fault) throw child ? baseFault(child, record) : record.fault;
      steps.push(record);
    }
    let last: Partial<Rebuilt> = steps.length
      ? {}
      : await new BranchState(store).takeWhole(start!, revision.fqn());
    const options = { baseTree: () => Promise.resolve(start) };
    for await (const built of buildTrees(store, steps.reverse(), options)) {
      if (!(last = built).tree) throw built.fault;
      onProgress?.(++done, steps.length);
    }
    return { tree: dropState(last.tree!, isBazaarState), claims: last.claims };
  };
  try {
    const rebuilt = await build(STAND_INS.get).catch(async (error) => {
      if (!isArchiveFault(error) || !hasFallback) throw error;
      const rebuilt = await build(STAND_INS.getAfterDamage);
      const outcome = "a whole tree from another copy was used";
      problems.recover("fallback", error, outcome);
      return rebuilt;
    });
    for (const fault of badCaches.values()) {
      const outcome = "the history was used instead of this cache";
      problems.recover("damage", fault, outcome);
    }
    return rebuilt;
  } catch (error) {
    const [cache] = badCaches.values();
    if (!cache || !isArchiveFault(error)) throw error;
    const message = `${problemOf(cache)}; nor can the history replace it. ` +
      problemOf(error);
    throw amend(cache, { message, hint: error.hint, cause: error });
  }
}

async function salvaged(
  store: RevisionStore,
  revision: Name,
  onProgress?: OnProgress,
) {
  let found: Rebuilt | undefined;
  const onTree: SurveyOptions["onTree"] = ({ key }, { tree, claims }) => {
    if (key !== revision.fqn()) return;
    const own = dropState(tree.fork(), isBazaarState);
    found = { tree: own, claims: claims?.fork() };
  };
  const options = { merges: false, onTree, onProgress };
  const { mended } = await new Salvager(store, [revision], options).run();
  return found && { ...found, mended };
}

/** A tree from a library or a checkout is built again, to take from checked history all that it has. */
async function improved(
  store: RevisionStore,
  revision: Name,
  plain: Rebuilt,
  onProgress: OnProgress,
): Promise<Rebuilt> {
  if (!plain.claims?.all.length || !store.archives.hasArchives) return plain;
  const better = await orFault(salvaged(store, revision, onProgress));
  return better instanceof StorageError ? plain : better ?? plain;
}

async function withoutSalvage(
  store: RevisionStore,
  name: Name,
  onProgress?: OnProgress,
) {
  const plain = await rebuild(store, name, onProgress);
  return improved(store, name, plain, onProgress);
}

async function withSalvage(
  store: RevisionStore,
  revision: Name,
  onProgress?: OnProgress,
): Promise<Rebuilt> {
  let plain = await store.attempt(rebuild(store, revision, onProgress));
  const seals = [...store.records.values()]
    .filter(({ name }) => name.revision === "version-0");
  // If the last patch is lost, version-0 may apply cleanly to the wrong base.
  for (const seal of seals) {
    const all = await everyRevision(store, seal.name.parent());
    const history = await loadHistory(store, all);
    const [lost] = await unlistedPatches(store, history, [seal]);
    if (lost) plain = (await store.record(lost)).fault!;
  }
  if (!(plain instanceof StorageError)) {
    for (const fault of store.ignored.values()) {
      store.call.problems.recover("damage", fault, "it is passed over");
    }
    return improved(store, revision, plain, onProgress);
  }
  const found = await salvaged(store, revision, onProgress);
  if (!found) {
    const cause = "nor does a later whole tree lead back to it";
    throw amend(plain, { message: `${problemOf(plain)}; ${cause}` });
  }
  for (const problem of found.mended.values()) store.call.problems.add(problem);
  return found;
}

/** Names the option that would get a tree back, if one would. */
async function helpfulOption(
  store: RevisionStore,
  revision: Name,
  onProgress: OnProgress,
) {
  const { archives, call, options } = store;
  const { revisions } = await store.listVersion(revision.parent());
  // A mistyped level must not cost a pass over all history.
  if (!revisions.some((one) => Name.compare(one, revision) >= 0)) {
    return undefined;
  }

  const helps = async (workingFiles: boolean) => {
    const settings = { lenient: true, workingFiles };
    const trial = new RevisionStore(archives, quietCall(call), settings);
    const result = await orFault(withSalvage(trial, revision, onProgress));
    return !(result instanceof StorageError);
  };
  if (!options.lenient && await helps(false)) return OPTION_NAMES.salvage;
  const isUntried = archives.checkouts.length && !options.workingFiles;
  return isUntried && await helps(true)
    ? OPTION_NAMES.salvageWorkingFiles
    : undefined;
}

/**
 * A lenient store salvages, with a warning for each repair. `isNeeded` limits the
 * warnings about wear to some paths.
 */
export async function treeOf(
  store: RevisionStore,
  revision: Name,
  onProgress?: OnProgress,
  isNeeded: (path: string) => boolean = () => true,
): Promise<FileTree> {
  const build = store.options.lenient ? withSalvage : withoutSalvage;
  const { tree, claims } = await build(store, revision, onProgress);
  const needed = claims?.byPath.entries().filter(([path]) => isNeeded(path));
  warnOfDoubts(needed?.map(([, claim]) => claim) ?? [], store.call);
  return tree;
}

/** Like {@linkcode treeOf}, for a caller that has the options of salvage: its error names one that helps. */
export async function treeOrHint(
  ...request: Parameters<typeof treeOf>
): Promise<FileTree> {
  try {
    return await treeOf(...request);
  } catch (error) {
    if (!isArchiveFault(error)) throw error;
    const [store, revision, onProgress] = request;
    const option = await helpfulOption(store, revision, onProgress);
    throw option
      ? withHints(error, [`${option} would get this tree back`])
      : error;
  }
}
