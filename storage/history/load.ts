// Reads much of the graph at once: all that some revisions depend on, with logs.

import { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { exactName, versionIn } from "../format/names.ts";
import { mapBounded } from "../system/concurrency.ts";
import {
  continuationCycle,
  type Node,
  type RevisionGraph,
  type Version,
} from "./graph.ts";
import { inOrderOfAncestry } from "./traversal.ts";

export interface LoadOptions {
  /** Also take the revisions whose logs a commit adds. */
  readonly merges?: boolean;
  /** Give each revision that must have existed a node, and go on past it. */
  readonly gaps?: boolean;
}

/** One stray level with a large number must not cost a node for each below it. */
const MAX_GAP = 100_000;

/** Tells whether the revisions of a version that are absent count as lost. */
export function isExpected(version: Version | undefined): boolean {
  if (!version) return false;
  return version.hasArchive || /^(history|pristine)$/.test(version.held);
}

/** Gives the nodes that a node follows: the one before it, and a tag's source. */
export function directParents(graph: RevisionGraph, node: Node): Node[] {
  const previous = graph.at(graph.previousOf(node));
  const source = graph.at(node.source);
  if (!source || source === previous) return previous ? [previous] : [];
  return previous ? [previous, source] : [source];
}

/** Orders nodes by ancestry. A cycle is cut at a tag, which gets a fault. */
export function inOrder(graph: RevisionGraph, nodes: readonly Node[]): Node[] {
  const needs = (node: Node) => directParents(graph, node);
  for (;;) {
    const { ordered, stuck } = inOrderOfAncestry(nodes, needs);
    if (!stuck.length) return ordered;
    const left = new Set(stuck), passed = new Set<Node>();
    const step = (node: Node) => needs(node).find((one) => left.has(one))!;
    let at = stuck[0];
    for (; !passed.has(at); at = step(at)) passed.add(at);
    while (step(at) !== graph.at(at.source)) at = step(at);
    at.fault = continuationCycle(at);
    at.source = undefined;
  }
}

function checkGap(name: Name, { names }: Version): void {
  if (Number(name.revision!.split("-")[1]) - names.length <= MAX_GAP) return;
  throw new StorageError(
    "LIMIT_EXCEEDED",
    `Cannot follow ${name} back: more than ${MAX_GAP} revisions before it ` +
      "are missing",
    { revision: name.fqn() },
  );
}

class Loader {
  readonly #seen = new Set<string>();
  /** For each version, how many of its listed revisions have been taken. */
  readonly #taken = new Map<Version, number>();
  readonly nodes: Node[] = [];

  constructor(readonly graph: RevisionGraph, readonly options: LoadOptions) {}

  /** Reads names and all that are listed before them, in all versions at once. */
  async wave(needed: readonly Name[], named: readonly Name[]): Promise<Node[]> {
    const { graph } = this, { signal } = graph.options;
    const byVersion = Map.groupBy(
      [...needed, ...named],
      (name) => versionIn(name.fqn()),
    );
    const isNeeded = new Set(needed), names: Name[] = [];
    const groups = [...byVersion.values()];
    const list = ([first]: Name[]) => graph.list(first.parent());
    const versions = await mapBounded(groups, signal, list);
    versions.forEach((version, i) => {
      const own = groups[i]
        .filter((name) =>
          isNeeded.has(name) || this.#isTraceable(name, version)
        );
      for (const name of [...this.#listedUpTo(own, version), ...own]) {
        const key = name.fqn();
        if (!this.#seen.has(key)) names.push(name);
        this.#seen.add(key);
      }
    });
    const nodes = await graph.withLogs(names);
    for (const node of nodes) this.nodes.push(node);
    return nodes;
  }

  async predecessorsOf(node: Node): Promise<Name[]> {
    const { graph } = this, version = graph.versionOf(node)!;
    const bridges = this.options.gaps &&
      (isExpected(version) || version.held === "logs");
    if (!node.stored && bridges) {
      checkGap(node.name, version);
      await graph.admit(node.name);
    }
    const previous = node.stored || bridges
      ? graph.previousOf(node)
      : undefined;
    return [previous, node.source]
      .filter((name): name is Name => Boolean(name && this.#isNew(name.fqn())));
  }

  mergedInto({ kind, added = [] }: Node): Name[] {
    if (!this.options.merges || kind !== "cset") return [];
    return added.flatMap((key) =>
      (this.#isNew(key) && exactName(key, "revision")) || []
    );
  }

  #isNew(key: string): boolean {
    return !this.#seen.has(key);
  }

  /** Of a merged revision, only a trace or a gap deserves a node. */
  #isTraceable(name: Name, version: Version): boolean {
    const newest = version.names.at(-1);
    if (!newest) return Boolean(version.unreachable);
    const mustBeLost = this.options.gaps && version.lastKept;
    return Boolean(mustBeLost) || Name.compare(name, newest) <= 0;
  }

  #listedUpTo(own: readonly Name[], version: Version): Name[] {
    const { names } = version, start = this.#taken.get(version) ?? 0;
    if (!own.length) return [];
    const newest = own.reduce((a, b) => Name.compare(a, b) < 0 ? b : a);
    const last = names.findLastIndex((one) => Name.compare(one, newest) <= 0);
    this.#taken.set(version, Math.max(start, last + 1));
    return names.slice(start, last + 1);
  }
}

/** Gives the nodes of `names` and of all their ancestors, parents first. */
export async function loadHistory(
  graph: RevisionGraph,
  names: readonly Name[],
  options: LoadOptions,
): Promise<Node[]> {
  const loader = new Loader(graph, options);
  for (let needed = names, named: Name[] = []; needed.length || named.length;) {
    const nodes = await loader.wave(needed, named);
    const earlier = (node: Node) => loader.predecessorsOf(node);
    needed = (await Array.fromAsync(nodes, earlier)).flat();
    named = nodes.flatMap((node) => loader.mergedInto(node));
  }
  return inOrder(graph, loader.nodes);
}
