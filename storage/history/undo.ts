// Gets a tree by going backwards from a later one that is at hand whole.

import { StorageError } from "../errors.ts";
import { undoChangeset } from "../format/changeset_undo.ts";
import type { FileTree } from "../format/file_tree.ts";
import { contentsOf, type Route } from "./build.ts";
import type { Node, RevisionGraph } from "./graph.ts";

/** A misfit can be the later tree's fault, so a few others are tried. */
const MAX_MISFITS = 3;

/** What fails is remembered, so that no changeset is undone more than a few times. */
export class Undoer {
  readonly #children = new Map<Node, Node[]>();
  readonly #irreversible = new Set<Node>();
  /** The nodes whose whole tree cannot be read. */
  readonly #barren = new Set<Node>();
  /** The nodes from which no whole tree can be reached. */
  readonly #hopeless = new Set<Node>();

  constructor(readonly graph: RevisionGraph, readonly route: Route) {
    for (const node of graph.nodes) {
      const base = graph.at(graph.baseOf(node));
      if (!base) continue;
      if (!this.#children.get(base)?.push(node)) {
        this.#children.set(base, [node]);
      }
    }
  }

  /** Gives the nearest whole tree at or after a node, as it is. */
  async nearestTree(node: Node): Promise<FileTree | undefined> {
    for (let way; (way = this.#search(node, new Set()));) {
      const tree = await this.#read(way[0]);
      if (tree) return tree;
    }
  }

  /** Gives the tree of a node, and the node from whose whole tree it came. */
  async treeOf(node: Node): Promise<[FileTree, Node] | undefined> {
    const misfits = new Map<Node, Node>();
    for (;;) {
      const isSpent = misfits.size >= MAX_MISFITS;
      const way = isSpent
        ? undefined
        : this.#search(node, new Set(misfits.keys()));
      if (!way && !misfits.size) return undefined;
      if (!way) {
        for (const step of misfits.values()) this.#irreversible.add(step);
        misfits.clear();
        continue;
      }
      const tree = await this.#read(way[0]);
      if (!tree) continue;
      const obstacle = await this.#undo(tree, way.slice(0, -1));
      if (!obstacle) return [tree, way[0]];
      if (!this.#irreversible.has(obstacle)) misfits.set(way[0], obstacle);
    }
  }

  /** Gives the nodes from the nearest whole tree back to `start`. */
  #search(start: Node, passed: ReadonlySet<Node>): Node[] | undefined {
    const bases = new Map<Node, Node | undefined>([[start, undefined]]);
    for (const node of bases.keys()) {
      if (this.#hopeless.has(node)) continue;
      if (
        node.stored?.hasTree && !this.#barren.has(node) && !passed.has(node)
      ) {
        const way = [node];
        for (let at; (at = bases.get(way.at(-1)!));) way.push(at);
        return way;
      }
      for (const child of this.#children.get(node) ?? []) {
        if (!this.#irreversible.has(child) && !bases.has(child)) {
          bases.set(child, node);
        }
      }
    }
    if (!passed.size) {
      for (const node of bases.keys()) this.#hopeless.add(node);
    }
  }

  async #read(node: Node): Promise<FileTree | undefined> {
    const tree = await this.graph.attempt(
      node.stored!.readTree(this.graph.options),
    );
    if (!(tree instanceof StorageError)) return tree;
    this.#barren.add(node);
  }

  /** Gives the step that fails, if one does. */
  async #undo(tree: FileTree, steps: Node[]): Promise<Node | undefined> {
    const { graph } = this, { limits } = graph.archives.context;
    for await (
      const { node, content } of contentsOf(graph, steps, this.route)
    ) {
      if (!content?.items) {
        this.#irreversible.add(node);
        return node;
      }
      try {
        undoChangeset(tree, content.items, limits);
      } catch (error) {
        if (error instanceof StorageError) return node;
        throw error;
      }
    }
  }
}
