// Tells for each line of a file which revision brought it. It goes back through
// the changesets for the edits of that one file, and then replays those alone.

import {
  decodeText,
  fromByteString,
  quote,
  toByteString,
} from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { explaining, StorageError } from "../errors.ts";
import { copyBytes, isBinary, sameBytes, splitLines } from "../format/bytes.ts";
import {
  type FileTree,
  quotePath,
  type TreeNode,
} from "../format/file_tree.ts";
import { matchLines } from "../format/line_diff.ts";
import { applyPatch, type Edit } from "../format/patch.ts";
import { contentsBack, entryOf, type HistoryEntry } from "./ancestry.ts";
import { inexactPatch } from "./build.ts";
import { idsOf } from "./delta.ts";
import { fateOf, noSuchPath, notAFile, treePath } from "./file_history.ts";
import { baseFault, type Node, type RevisionGraph } from "./graph.ts";
import { Lineage } from "./lineage.ts";
import { loadHistory } from "./load.ts";
import { type Plan, planCommits } from "./merges.ts";

/** A line of a file, and the revision that brought it. */
export interface AnnotatedLine extends HistoryEntry {
  /** Its number, counted from 1. */
  readonly line: number;
  /** Its text, without the line end: UTF-8 if it is valid, else Latin-1. */
  readonly text: string;
  /** Its exact bytes, with the line end. */
  readonly bytes: Uint8Array;
}

/** A file at one revision, with the origin of each line. */
interface State {
  readonly content: Uint8Array;
  readonly origins: readonly Node[];
}

/** In a branch that was merged, only its id tells the file until it is met. */
type Locator = { readonly path: string } | { readonly id: string };

/** What one revision does to the file: nothing, a patch, or all of it anew. */
interface Step {
  readonly node: Node;
  readonly locator: Locator;
  id?: string;
  patch?: Uint8Array;
  whole?: TreeNode;
}

function find(tree: FileTree, locator: Locator): TreeNode | undefined {
  if ("path" in locator) return tree.get(locator.path);
  return idsOf(tree).find(({ id, node }) =>
    id === locator.id && node.type !== "folder"
  )?.node;
}

function linesOf(content: Uint8Array): string[] {
  return splitLines(content).map(toByteString);
}

function afterEdits(old: readonly Node[], edits: readonly Edit[], node: Node) {
  const origins: Node[] = [];
  let at = 0;
  for (const { line, removed, added } of edits) {
    while (at < line) origins.push(old[at++]);
    for (let left = added.length; left; left--) origins.push(node);
    at += removed;
  }
  while (at < old.length) origins.push(old[at++]);
  return origins;
}

/** Gives the lines that are still `node`'s own to `other`, where it has them. */
function credit(state: State, node: Node, other: State): State {
  if (sameBytes(state.content, other.content)) return other;
  const matches = matchLines(linesOf(other.content), linesOf(state.content));
  const origins = state.origins
    .map((origin, i) => origin === node && other.origins[matches[i]] || origin);
  return { content: state.content, origins };
}

class Annotator {
  /** The file where lines of history meet; `undefined` where it is absent. */
  readonly #known = new Map<Node, State | undefined>();
  #junctions = new Set<Node>();
  #plan: Plan | undefined;

  constructor(readonly graph: RevisionGraph, readonly top: Name) {}

  async stateAt(revision: Name, locator: Locator): Promise<State | undefined> {
    const { steps, base } = await this.#walkBack(revision, locator);
    const edits = steps.filter(({ patch, whole }) => patch ?? whole);
    await this.graph.withLogs(edits.map(({ node }) => node.name));
    const takesIn = ({ node }: Step) =>
      node.kind === "cset" && node.added?.some((key) => key !== node.key);
    if (!this.#plan && edits.some(takesIn)) await this.#loadMerges();
    let state = base;
    for (const step of steps.reverse()) {
      if (step.patch ?? step.whole) state = await this.#replay(step, state);
      if (this.#junctions.has(step.node)) this.#known.set(step.node, state);
    }
    return state;
  }

  async #walkBack(revision: Name, locator: Locator) {
    const { graph } = this, steps: Step[] = [];
    for await (
      const { node, content, fault } of contentsBack(graph, revision)
    ) {
      if (this.#known.has(node)) return { steps, base: this.#known.get(node) };
      if (fault && !node.isElsewhere) throw fault;
      const last = steps.at(-1)?.node, step: Step = { node, locator };
      if (last && graph.at(graph.baseOf(last)) !== node) break;
      steps.push(step);
      if (!content) break;
      const { items, files } = content;
      if (!items) {
        step.whole = find(files, locator);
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
      step.whole = item?.mod?.node;
      step.patch = item?.patch && copyBytes(item.patch);
      if (before === undefined) return { steps };
      locator = { path: before };
    }
    return { steps: await this.#cutAtWholeTree(steps) };
  }

  /** Where the changesets run out, the oldest whole tree stands for all before. */
  async #cutAtWholeTree(steps: Step[]): Promise<Step[]> {
    const { graph } = this;
    const oldest = steps.findLastIndex(({ node }) => node.stored!.hasTree);
    if (oldest < 0) {
      const { node } = steps.at(-1)!, base = graph.at(graph.baseOf(node));
      await node.stored!.readContent(graph.options); // Says which archive has it.
      throw baseFault(node, base!, graph.archives.knows(base!.name));
    }
    const { node, locator } = steps[oldest];
    const tree = await node.stored!.readTree(graph.options);
    const message =
      `lines that are older than ${node.name} are given as its own`;
    graph.warn({ message, revision: node.key });
    return [...steps.slice(0, oldest), {
      node,
      locator,
      whole: find(tree!, locator),
    }];
  }

  async #loadMerges(): Promise<void> {
    const { graph, top } = this;
    const lineage = new Lineage(
      graph,
      await loadHistory(graph, [top], { merges: true }),
    );
    this.#plan = planCommits(lineage, [top], 2);
    const seen = new Set<Node>();
    for (const { parents, merged } of this.#plan.commits.values()) {
      for (const parent of parents) {
        const { node } = parent;
        if (seen.has(node) || merged.includes(parent)) {
          this.#junctions.add(node);
        }
        seen.add(node);
      }
    }
    const [fault] = this.#plan.faults;
    if (fault) {
      graph.warn({ message: `${fault.message}; some merges are not followed` });
    }
  }

  async #replay(step: Step, old: State | undefined): Promise<State> {
    const { node, id } = step;
    let state = this.#apply(step, old);
    for (
      const parent of id ? this.#plan?.commits.get(node)?.merged ?? [] : []
    ) {
      if (!state.origins.includes(node)) break;
      const other = await this.stateAt(parent.node.name, { id: id! });
      if (other) state = credit(state, node, other);
    }
    return state;
  }

  #apply({ node, patch, whole, locator }: Step, old: State | undefined): State {
    const path = "path" in locator ? locator.path : locator.id;
    if (whole?.type === "folder") throw notAFile(path, this.top);
    let content = whole?.type === "link"
      ? fromByteString(whole.target)
      : whole?.content;
    if (!content) {
      if (!old) throw noSuchPath(path, this.graph.baseOf(node)!);
      const file = node.stored!.holdings[0].locate("content");
      const patched = explaining(
        `apply ${quote(file)}`,
        { file, revision: node.key },
        () => applyPatch(old.content, patch!),
      );
      content = patched.content;
      if (patched.edits) {
        return {
          content,
          origins: afterEdits(old.origins, patched.edits, node),
        };
      }
      this.graph.warn(inexactPatch(node, path));
    }
    const state = { content, origins: splitLines(content).map(() => node) };
    return old ? credit(state, node, old) : state;
  }
}

export async function annotate(
  graph: RevisionGraph,
  revision: Name,
  wanted: string,
): Promise<AnnotatedLine[]> {
  const path = treePath(wanted);
  const state = await new Annotator(graph, revision).stateAt(revision, {
    path,
  });
  if (!state) throw noSuchPath(path, revision);
  if (isBinary(state.content)) {
    throw new StorageError(
      "BINARY_FILE",
      `Cannot annotate ${quotePath(path)} in ${revision}: it is a binary file`,
      { revision: revision.fqn(), file: wanted },
    );
  }
  const entries = new Map<Node, HistoryEntry>();
  for (const node of new Set(state.origins)) {
    entries.set(node, await entryOf(graph, node));
  }
  return splitLines(copyBytes(state.content)).map((bytes, i) => ({
    ...entries.get(state.origins[i])!,
    line: i + 1,
    text: decodeText(bytes).replace(/\r?\n$/, ""),
    bytes,
  }));
}
