// Builds one tree, from the nearest import or whole tree at hand.

import type { Name } from "../../name.ts";
import type { Holding } from "../archive/copy.ts";
import { isArchiveFault, StorageError } from "../errors.ts";
import type { FileTree } from "../format/file_tree.ts";
import { dropState, isBazaarState } from "../format/tree_compare.ts";
import type { ProgressOptions } from "../options.ts";
import { buildTrees } from "./build.ts";
import { baseFault, type Node, type RevisionGraph } from "./graph.ts";

type Progress = ProgressOptions["onProgress"];

class Rebuilder {
  readonly badCaches = new Map<Node, StorageError>();
  /** Whether a whole tree in another copy than the first was passed over. */
  hasSpares = false;

  constructor(readonly graph: RevisionGraph, readonly onProgress: Progress) {}

  async build(revision: Name, usesSpares: boolean): Promise<FileTree> {
    const { graph } = this, steps: Node[] = [];
    let tree: FileTree | undefined;
    for await (const node of graph.ancestry(revision)) {
      if ((tree = await this.#wholeTree(node, usesSpares))) break;
      if (node.fault) {
        const user = steps.at(-1);
        throw user
          ? baseFault(user, node, graph.archives.knows(node.name))
          : node.fault;
      }
      steps.push(node);
    }
    const start = tree;
    const route = { seed: () => Promise.resolve(start) };
    let done = 0;
    for await (const built of buildTrees(graph, steps.reverse(), route)) {
      if (!(tree = built.tree)) throw built.fault;
      this.onProgress?.(++done, steps.length);
    }
    return dropState(tree!, isBazaarState);
  }

  async #wholeTree(node: Node, usesSpares: boolean) {
    const { stored } = node, { graph } = this;
    if (!stored?.hasTree) return undefined;
    const accept = ({ copy }: Holding) => {
      const isSpare = copy !== stored.holdings[0].copy;
      this.hasSpares ||= isSpare;
      return usesSpares || !isSpare;
    };
    const tree = await graph.attempt(stored.readTree(graph.options, accept));
    if (!(tree instanceof StorageError)) return tree;
    this.badCaches.set(node, tree);
  }
}

/** The master's history wins over a library's trees, which may have been edited. */
export async function rebuild(
  graph: RevisionGraph,
  revision: Name,
  onProgress?: Progress,
): Promise<FileTree> {
  const rebuilder = new Rebuilder(graph, onProgress);
  const warn = ({ message, file, revision }: StorageError, outcome: string) =>
    graph.archives.context.warn({
      message: `${message}; ${outcome}`,
      file,
      revision,
    });
  try {
    const tree = await rebuilder.build(revision, false).catch(async (error) => {
      if (!isArchiveFault(error) || !rebuilder.hasSpares) throw error;
      const tree = await rebuilder.build(revision, true);
      warn(error, "a whole tree from another copy was used");
      return tree;
    });
    for (const fault of rebuilder.badCaches.values()) {
      warn(fault, "the history was used instead of this cache");
    }
    return tree;
  } catch (error) {
    const [cache] = rebuilder.badCaches.values();
    if (!cache || !isArchiveFault(error)) throw error;
    throw new StorageError(
      cache.code,
      `${cache.message}; nor can the history replace it. ${error.message}`,
      { file: cache.file, revision: cache.revision, cause: error },
    );
  }
}
