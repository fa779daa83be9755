// Finds out which trees and logs of a damaged history can still be had.

import { Name } from "../../name.ts";
import { type Content, kindByLog } from "../archive/copy.ts";
import { amend, ownError, StorageError } from "../errors.ts";
import { FileTree } from "../format/file_tree.ts";
import {
  childrenAmong,
  patchLogFolder,
  patchLogPath,
} from "../format/names.ts";
import { dropState, isBazaarState } from "../format/tree_compare.ts";
import { tryParseLog } from "../log.ts";
import type { ProgressOptions, StorageWarning } from "../options.ts";
import { buildTrees, type Built, type Route } from "./build.ts";
import type { Node, RevisionGraph } from "./graph.ts";
import { isExpected, loadHistory } from "./load.ts";
import { rebuild } from "./rebuild.ts";
import { everyRevision } from "./scope.ts";
import { Undoer } from "./undo.ts";

export interface SalvageOptions extends Pick<ProgressOptions, "onProgress"> {
  /** Also take what the wanted revisions merge or pick. */
  readonly merges: boolean;
  readonly onTree?: (node: Node, tree: FileTree) => void;
}

/** The changeset of a tag adds its own log and nothing else. */
function tagChangeset({ name, source, log, added }: Node): Content | undefined {
  if (!source || !log || !added?.includes(source.fqn())) return undefined;
  const node = { type: "file", mode: 0o644, content: log.bytes } as const;
  const mod = { path: patchLogPath(name), node };
  const items = [{ isFolder: false, moved: false, mod }];
  return { file: name.fqn(), files: new FileTree(), items };
}

/** One pass over the history, which keeps no tree. */
export class Salvage implements Route {
  /** The nodes whose trees can be had. */
  readonly had = new Set<Node>();
  /** What is wrong with each node, if anything. */
  readonly faults = new Map<Node, StorageError>();
  /** Whether a log that was found shows more of the graph. */
  hasNews = false;
  readonly #origins = new Map<Node, Node>();
  readonly #logless: Map<string, Node>;
  readonly #undoer: Undoer;

  constructor(readonly graph: RevisionGraph, readonly nodes: readonly Node[]) {
    const logless = nodes.filter((node) => !node.log && this.isExpected(node));
    this.#logless = new Map(logless.map((node) => [node.key, node]));
    this.#undoer = new Undoer(graph, { standIn: tagChangeset });
  }

  readonly standIn = tagChangeset;

  /** What no archive at hand ought to have is absent, and not lost. */
  isExpected(node: Node): boolean {
    return isExpected(this.graph.versionOf(node));
  }

  isLost(node: Node): boolean {
    return !this.had.has(node) && this.isExpected(node);
  }

  async rescue(node: Node): Promise<FileTree | undefined> {
    const found = this.isExpected(node) && await this.#undoer.treeOf(node);
    if (!found) return undefined;
    const [tree, origin] = found, source = this.graph.at(node.source);
    // This is how an export without salvage starts, and it must get the same id.
    if (origin === node && source && !this.isExpected(source)) return tree;
    this.#origins.set(node, origin);
    return dropState(tree, isBazaarState);
  }

  async survey({ onProgress, onTree }: SalvageOptions): Promise<void> {
    let done = 0;
    for await (const built of buildTrees(this.graph, this.nodes, this)) {
      const { node, tree } = built;
      const fault = built.fault ?? node.logFault ?? node.stored?.overlooked;
      if (fault) this.faults.set(node, fault);
      if (tree) {
        this.had.add(node);
        this.#collectLogs(built, tree);
        onTree?.(node, tree);
      }
      onProgress?.(++done, this.nodes.length);
    }
  }

  /** Says how a node was mended, if it was. */
  warningFor(node: Node): StorageWarning | undefined {
    const fault = this.faults.get(node), origin = this.#origins.get(node);
    const isUndone = origin && origin !== node;
    if (!this.had.has(node) || !(fault || isUndone)) return undefined;
    const how = isUndone
      ? `by undoing changesets from ${origin.name}`
      : origin
      ? "from its whole tree"
      : fault === node.stored?.overlooked
      ? "by passing over its checksum file"
      : "from what the trees at hand hold";
    const cause = fault ? `. ${fault.message}` : "";
    const message = `${node.name} was mended ${how}${cause}`;
    return { message, revision: node.key, file: fault?.file };
  }

  /** Each tree holds its own log, and mostly those of its ancestors and merges. */
  #collectLogs({ node, touched }: Built, tree: FileTree): void {
    const keys = touched
      ? [node.key, ...node.added ?? []]
      : [...this.#logless.keys()];
    for (const key of keys) {
      const other = this.#logless.get(key);
      // A later tree may hold an edited log, so its own tree has the last word.
      if (!other || (other.log && other !== node)) continue;
      const bytes = tree.read(patchLogPath(other.name));
      if (!bytes || !tryParseLog(bytes)) continue;
      const log = this.graph.setLog(other, { bytes: bytes.slice() });
      const { continuationOf } = log;
      if (other.kind && (other.kind !== "tag" || other.source)) continue;
      other.kind = kindByLog(other.name, log);
      other.source = continuationOf;
      this.hasNews ||= continuationOf !== undefined;
    }
  }
}

/** Lost patches before `version-0` leave no gap. Only a later tree shows them. */
async function admitUnderSeals(graph: RevisionGraph, nodes: readonly Node[]) {
  const undoer = new Undoer(graph, {});
  let isAny = false;
  for (const node of nodes) {
    if (node.name.revision !== "version-0" || !node.stored) continue;
    const tree = await undoer.nearestTree(node);
    const folder = tree?.get(patchLogFolder(node.name));
    const levels = folder?.type === "folder" ? folder.entries.keys() : [];
    const last = childrenAmong(node.name.parent(), levels)
      .findLast(({ revision }) => revision!.startsWith("patch-"));
    if (last && await graph.admit(last)) isAny = true;
  }
  return isAny;
}

/** `wanted` is asked again whenever lost revisions have come to light. */
export async function salvage(
  graph: RevisionGraph,
  wanted: () => readonly Name[],
  options: SalvageOptions,
): Promise<Salvage> {
  const load = async () => {
    const reach = { merges: options.merges, gaps: true };
    // The first round can bring more of what is wanted to light.
    await loadHistory(graph, wanted(), reach);
    return loadHistory(graph, wanted(), reach);
  };
  let nodes = await load(), isWide = false;
  for (;;) {
    if (await admitUnderSeals(graph, nodes)) nodes = await load();
    const pass = new Salvage(graph, nodes);
    await pass.survey(options);
    const known = graph.nodes.length;
    // Any branch may hold the tree from which a lost one can be reached.
    if (!isWide && nodes.some((node) => pass.isLost(node))) {
      isWide = true;
      const all = await everyRevision(graph, new Name(), ownError);
      await loadHistory(graph, all, {});
    }
    nodes = await load();
    if (!pass.hasNews && graph.nodes.length === known) return pass;
  }
}

/** Gives the tree of one revision by any means, with a warning for each repair. */
export async function salvageOrRebuild(
  graph: RevisionGraph,
  revision: Name,
  onProgress: ProgressOptions["onProgress"],
): Promise<FileTree> {
  const { context } = graph.archives;
  const build = () => graph.attempt(rebuild(graph, revision, onProgress));
  let plain = await build();
  // A seal can have been applied to the wrong tree, and have fitted.
  for (const { name } of graph.nodes) {
    if (name.revision !== "version-0") continue;
    const nodes = await loadHistory(
      graph,
      await everyRevision(graph, name.parent()),
      {},
    );
    if (await admitUnderSeals(graph, nodes)) plain = await build();
  }
  if (!(plain instanceof StorageError)) {
    for (const { stored } of graph.nodes) {
      const { message, revision, file } = stored?.overlooked ?? {};
      if (message) {
        context.warn({
          message: `${message}; it is passed over`,
          revision,
          file,
        });
      }
    }
    return plain;
  }
  let found: FileTree | undefined;
  const onTree = (node: Node, tree: FileTree) => {
    if (node === graph.at(revision)) found = tree.fork();
  };
  const options = { merges: false, onTree, onProgress };
  const pass = await salvage(graph, () => [revision], options);
  if (!found) {
    const message =
      `${plain.message}; nor does a later whole tree lead back to it`;
    throw amend(plain, { message });
  }
  for (const node of pass.nodes) {
    const warning = pass.warningFor(node);
    if (warning) context.warn(warning);
  }
  return dropState(found, isBazaarState);
}
