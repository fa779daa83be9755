// Tells for each line of a file which revision brought it. It goes back through
// the changesets for the edits of that one file, and then replays those alone.

import { decodeByteString, quote, toByteString } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { matchLines } from "../changeset/line_diff.ts";
import { applyPatch, type Edit, undoPatch } from "../changeset/patch.ts";
import type { Content } from "../copies/copy.ts";
import { explaining, orNothing, StorageError } from "../errors.ts";
import { baseFault } from "../history/history.ts";
import { loadHistory } from "../history/load.ts";
import { type Commit, type Plan, planCommits } from "../history/merges.ts";
import {
  copyBytes,
  isBinary,
  lineText,
  sameBytes,
  splitLines,
} from "../model/bytes.ts";
import {
  contentOf,
  copyOf,
  type FileTree,
  type TreeNode,
} from "../model/file_tree.ts";
import { quotePath } from "../model/paths.ts";
import { without } from "../model/revision_set.ts";
import { idsOf } from "../model/tree_inventory.ts";
import { warnOfInexactPatch } from "../rebuild/build_trees.ts";
import { Claims } from "../rebuild/claims.ts";
import { STAND_INS } from "../rebuild/stand_ins.ts";
import { warnOfDoubts } from "../rebuild/wear_faults.ts";
import { baseOf, type RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { entryOf, type HistoryEntry } from "./ancestry.ts";
import { contentsUpToDamage } from "./changesets_back.ts";
import { fateOf } from "./file_history.ts";
import { noSuchPath, notAFile } from "./user_paths.ts";

/** A line of a file, and the revision that brought it. */
export interface AnnotatedLine extends HistoryEntry {
  /** Its number, counted from 1. */
  readonly line: number;
  /** Its text, without the line end: UTF-8 if it is valid, else Latin-1. */
  readonly text: string;
  /** Its exact bytes, with the line end. */
  readonly bytes: Uint8Array<ArrayBuffer>;
}

/** A file at one revision, with the origin of each line. */
interface State {
  readonly content: Uint8Array;
  readonly origins: readonly RevisionRecord[];
}

/** In a merged branch the file is found by its id, until a changeset gives its path. */
type Locator = { readonly path: string } | { readonly id: string };

/** What one revision does to the file: nothing, a patch, or all of it anew. */
interface Step {
  readonly record: RevisionRecord;
  readonly locator: Locator;
  id?: string;
  patch?: Uint8Array;
  /** Where the patch was read from. */
  file?: string;
  whole?: TreeNode;
}

function pathIn(tree: FileTree, locator: Locator): string | undefined {
  if ("path" in locator) return locator.path;
  return idsOf(tree).find(({ id, node }) =>
    id === locator.id && node.type !== "folder"
  )?.path;
}

function linesOf(content: Uint8Array): string[] {
  return splitLines(content).map(toByteString);
}

function afterEdits(
  old: readonly RevisionRecord[],
  edits: readonly Edit[],
  record: RevisionRecord,
) {
  const origins: RevisionRecord[] = [];
  let at = 0;
  for (const { line, removedLines, addedLines } of edits) {
    while (at < line) origins.push(old[at++]);
    for (let left = addedLines; left; left--) origins.push(record);
    at += removedLines;
  }
  while (at < old.length) origins.push(old[at++]);
  return origins;
}

/** For each line that is credited to `record` and that `other` has, takes its origin there. */
function credit(state: State, record: RevisionRecord, other: State): State {
  if (sameBytes(state.content, other.content)) return other;
  const matches = matchLines(linesOf(other.content), linesOf(state.content));
  const origins = state.origins
    .map((origin, i) =>
      origin === record && other.origins[matches[i]] || origin
    );
  return { content: state.content, origins };
}

class Annotator {
  /** The file at each revision where branches meet; `undefined` if it is absent. */
  readonly #known = new Map<string, State | undefined>();
  readonly #junctions = new Set<string>();
  #plan: Plan | undefined;

  constructor(readonly store: RevisionStore, readonly top: Name) {}

  async stateAt(revision: Name, locator: Locator): Promise<State | undefined> {
    const { steps, base } = await this.#walkBack(revision, locator);
    const edits = steps.filter(({ patch, whole }) => patch ?? whole);
    const { store } = this;
    const logged = await store.recordsWithLogs(
      edits.map(({ record }) => record.name),
    );
    const mayMerge = ({ kind, key, log }: RevisionRecord) =>
      kind === "cset" && without(log?.added, store.numbers.setOf([key]));
    if (!this.#plan && logged.some(mayMerge)) await this.#loadMerges();
    let state = base;
    for (const step of steps.reverse()) {
      if (step.patch ?? step.whole) state = await this.#replay(step, state);
      const { key } = step.record;
      if (this.#junctions.has(key)) this.#known.set(key, state);
    }
    return state;
  }

  async #walkBack(revision: Name, locator: Locator) {
    const { store } = this, steps: Step[] = [];
    const newestFirst = contentsUpToDamage(store, revision);
    for await (const { record, content } of newestFirst) {
      if (this.#known.has(record.key)) {
        return { steps, base: this.#known.get(record.key) };
      }
      const last = steps.at(-1)?.record, step: Step = { record, locator };
      if (last && `${baseOf(last)}` !== record.key) break;
      steps.push(step);
      // No older content follows, but the reason may.
      if (!content && !record.isBeyondArchives) continue;
      if (!content) break;
      const { items } = content;
      if (!items) {
        step.whole = this.#find(content, step);
        return { steps };
      }
      if ("id" in locator) {
        const { id } = locator;
        const met = items.find((item) => item.id === id && !item.isFolder);
        if (!met) continue;
        if (!met.mod) return { steps };
        locator = { path: met.mod.path };
      }
      const { item, before } = fateOf(items, locator.path);
      if (item?.isFolder) throw notAFile(locator.path, revision);
      step.id = item?.id;
      step.file = content.file;
      // The bytes of the changeset are freed when the next is read.
      step.whole = item?.mod?.node && copyOf(item.mod.node);
      step.patch = item?.patch && copyBytes(item.patch);
      if (before === undefined) return { steps };
      locator = { path: before };
    }
    return { steps: await this.#cutAtWholeTree(steps) };
  }

  /** Finds the file in a whole tree, and warns if wear may have reached it. */
  #find({ file, files, wear }: Content, { record, locator }: Step) {
    const path = pathIn(files, locator),
      node = path === undefined ? undefined : files.get(path);
    if (wear && path && (node || wear.notes.has(path))) {
      const claims = new Claims();
      claims.add({ revision: record.key, file }, [path], files, wear);
      const doubted = claims.all.filter(({ doubts }) => doubts.content);
      warnOfDoubts(doubted, this.store.call);
    }
    return node;
  }

  /** Where the changesets run out, the oldest state that can be had stands for all before. */
  async #cutAtWholeTree(steps: Step[]): Promise<Step[]> {
    const { store } = this;
    const oldest = steps.findLastIndex(({ record }) => record.stored!.hasTree);
    if (oldest < 0) {
      const { record } = steps.at(-1)!;
      await store.readContent(record); // Says which archive has it.
      throw baseFault(record, await store.record(baseOf(record)!));
    }
    const tree = await store.readTree(steps[oldest].record, STAND_INS.query);
    let whole = this.#find(tree!, steps[oldest]), at = oldest;
    // The patches before that tree can be undone.
    for (; at + 1 < steps.length && !steps[at].whole; at++) {
      const { patch } = steps[at], file = whole;
      if (!patch) continue;
      const content = file?.type === "file" &&
        orNothing(() => undoPatch(file.content, patch));
      if (!content) break;
      whole = { ...file, content };
    }
    const { record, locator } = steps[at];
    const message =
      `lines that are older than ${record.name} are given as its own`;
    const about = { revision: record.key, topic: `annotate ${record.key}` };
    store.call.problems.warn("missing-history", message, about);
    return [...steps.slice(0, at), { record, locator, whole }];
  }

  async #loadMerges(): Promise<void> {
    const { store, top } = this;
    const history = await loadHistory(store, [top], { merges: true });
    this.#plan = planCommits(history, [top], 2);
    const seen = new Set<Commit>();
    for (const { parents, merged } of this.#plan.commits.values()) {
      for (const parent of parents) {
        const isJunction = seen.has(parent) || merged.includes(parent);
        if (isJunction) this.#junctions.add(parent.record.key);
        seen.add(parent);
      }
    }
    const [fault] = this.#plan.faults, outcome = "some merges are not followed";
    if (fault) store.call.problems.recover("missing-history", fault, outcome);
  }

  async #replay(step: Step, old: State | undefined): Promise<State> {
    const { record, id } = step;
    let state = this.#apply(step, old);
    for (const parent of this.#plan?.commits.get(record.key)?.merged ?? []) {
      if (!id || !state.origins.includes(record)) break;
      const other = await this.stateAt(parent.record.name, { id });
      if (other) state = credit(state, record, other);
    }
    return state;
  }

  #apply(
    { record, patch, file, whole, locator }: Step,
    old: State | undefined,
  ): State {
    const path = "path" in locator ? locator.path : locator.id;
    if (whole?.type === "folder") throw notAFile(path, this.top);
    let content = whole && contentOf(whole);
    if (!content) {
      if (!old) throw noSuchPath(path, baseOf(record)!);
      const patched = explaining(
        `apply ${quote(file!)}`,
        { file, revision: record.key },
        () => applyPatch(old.content, patch!),
      );
      content = patched.content;
      if (patched.edits) {
        const origins = afterEdits(old.origins, patched.edits, record);
        return { content, origins };
      }
      const origin = { revision: record.key, file: file! };
      warnOfInexactPatch(this.store.call.problems, origin, path);
    }
    const state = { content, origins: splitLines(content).map(() => record) };
    return old ? credit(state, record, old) : state;
  }
}

export async function annotate(
  store: RevisionStore,
  revision: Name,
  path: string,
): Promise<AnnotatedLine[]> {
  const annotator = new Annotator(store, revision);
  const state = await annotator.stateAt(revision, { path });
  if (!state) throw noSuchPath(path, revision);
  if (isBinary(state.content)) {
    throw new StorageError(
      "BINARY_FILE",
      `Cannot annotate ${quotePath(path)} in ${revision}: it is a binary file`,
      { revision: revision.fqn(), file: decodeByteString(path) },
    );
  }
  const entries = new Map<RevisionRecord, HistoryEntry>();
  for (const record of new Set(state.origins)) {
    entries.set(record, await entryOf(store, record));
  }
  return splitLines(state.content).map(copyBytes).map((bytes, i) => ({
    ...entries.get(state.origins[i])!,
    line: i + 1,
    text: lineText(bytes),
    bytes,
  }));
}
