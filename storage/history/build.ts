// The one way to build trees along the graph.

import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import type { Content, Unpack } from "../archive/copy.ts";
import { explaining, StorageError } from "../errors.ts";
import { applyChangeset, type Touched } from "../format/changeset_apply.ts";
import { type FileTree, quotePath } from "../format/file_tree.ts";
import type { AbortOptions, StorageWarning } from "../options.ts";
import { readAhead } from "../system/concurrency.ts";
import type { Node, RevisionGraph } from "./graph.ts";
import { BasePool } from "./traversal.ts";

/** What the users of {@linkcode buildTrees} do in their own ways. */
export interface Route {
  /** Gives the tree of a node's base, where that is not among the nodes. */
  seed?(node: Node): Promise<FileTree | undefined>;
  /** Gives a node's tree where going forwards does not. */
  rescue?(node: Node, fault?: StorageError): Promise<FileTree | undefined>;
  /** Gives a changeset in place of one that cannot be read. */
  standIn?(node: Node): Content | undefined;
  readonly isLiteral?: boolean;
  readonly onWarning?: (warning: StorageWarning) => void;
}

export interface Built {
  readonly node: Node;
  /** It is changed in the next step, so fork it to keep it. */
  readonly tree: FileTree | undefined;
  /** Where it differs from the tree of its base, if it was built from that. */
  readonly touched?: Touched;
  readonly isRescued?: boolean;
  /** What is wrong with the node itself. */
  readonly fault?: StorageError;
}

export interface Fetched {
  readonly node: Node;
  readonly content?: Content;
  readonly fault?: StorageError;
}

/** Gives the content of each node in turn, while later ones are fetched. */
export async function* contentsOf(
  graph: RevisionGraph,
  nodes: Iterable<Node>,
  { standIn }: Route = {},
): AsyncGenerator<Fetched> {
  const options: AbortOptions = graph.options;
  const pacer = new Pacer(options.signal);
  const fetch = async (node: Node, signal: AbortSignal) => {
    const unpack: Unpack | undefined = await node.stored?.fetch({ signal });
    return { node, unpack };
  };
  for await (
    const { node, unpack } of readAhead(nodes, options.signal, fetch)
  ) {
    await pacer.pause();
    const read = unpack ? await graph.attempt(unpack(options)) : node.fault;
    yield read && !(read instanceof StorageError)
      ? { node, content: read, fault: node.fault }
      : { node, content: standIn?.(node), fault: node.fault ?? read };
  }
}

/** Says that a patch did not fit exactly. */
export function inexactPatch(node: Node, path: string): StorageWarning {
  return ({
    message: `in ${node.name}, the patch for ${quotePath(path)} fits only at ` +
      "an offset or with fuzz; the result is what GNU patch gives",
    revision: node.key,
    file: node.stored?.holdings[0].locate("content"),
  });
}

// deno-lint-ignore require-await
async function apply(
  graph: RevisionGraph,
  { node, content }: Fetched,
  tree: FileTree,
  route: Route,
): Promise<Touched> {
  const { file, items } = content!, { limits } = graph.archives.context;
  const touched = explaining(
    `apply ${quote(file)}`,
    { file, revision: node.key },
    () => applyChangeset(tree, items!, limits, route.isLiteral),
  );
  const { onWarning = graph.warn.bind(graph) } = route;
  for (const path of touched.inexact) onWarning(inexactPatch(node, path));
  return touched;
}

/**
 * Gives the tree of each node, or none. Bases must come first. A tree is held
 * only until the last node that is built on it has had it.
 */
export async function* buildTrees(
  graph: RevisionGraph,
  nodes: readonly Node[],
  route: Route,
): AsyncGenerator<Built> {
  const among = new Set(nodes), bases = new Map<Node, Node>();
  for (const node of nodes) {
    const base = graph.at(graph.baseOf(node));
    if (base && among.has(base)) bases.set(node, base);
  }
  const pool = new BasePool<Node, FileTree>(bases.values());
  for await (const fetched of contentsOf(graph, nodes, route)) {
    const { node, content } = fetched, base = bases.get(node);
    let { fault } = fetched, touched: Touched | undefined;
    let tree = base
      ? pool.take(base, (tree) => tree.fork())
      : graph.baseOf(node) && await route.seed?.(node);
    if (!content?.items) tree = content?.files;
    else if (tree) {
      const result = await graph.attempt(apply(graph, fetched, tree, route));
      if (result instanceof StorageError) [tree, fault] = [undefined, result];
      else touched = result;
    }
    const isRescued = !tree;
    tree ??= await route.rescue?.(node, fault);
    if (tree) pool.put(node, tree);
    yield { node, tree, touched, isRescued, fault };
  }
}
