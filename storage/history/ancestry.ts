// Follows a revision back through tags and archives, as far as logs are at hand.

import { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { describe, type RevisionDesc } from "../log.ts";
import { mapBounded } from "../system/concurrency.ts";
import { contentsOf, type Fetched } from "./build.ts";
import type { Node, RevisionGraph } from "./graph.ts";
import { everyRevision } from "./scope.ts";

/** A revision in a history. */
export interface HistoryEntry extends RevisionDesc {
  /** Its full name. */
  readonly revision: Name;
}

/** A revision among the ancestors of another. */
export interface AncestryEntry extends HistoryEntry {
  /** What it is built from. If the last entry has one, the logs run out there. */
  readonly ancestor: Name | undefined;
}

const BATCH = 16;

export async function entryOf(
  graph: RevisionGraph,
  { name }: Node,
  signal = graph.options.signal,
): Promise<HistoryEntry> {
  const node = await graph.withLog(name, { signal });
  const desc = describe(name, graph.logOf(node));
  return { revision: name, ...desc, kind: node.kind! };
}

/** Gives a node and its ancestors. Damage is thrown; what is absent is warned of. */
export async function* lineOf(
  graph: RevisionGraph,
  revision: Name,
): AsyncGenerator<Node> {
  for (let next: Name | undefined = revision; next;) {
    const start: Name = next;
    next = undefined;
    for await (const node of graph.ancestry(start)) {
      if (!node.fault) {
        yield node;
        continue;
      }
      if (!node.isElsewhere || node.name.equals(revision)) throw node.fault;
      // A patch that was backed out takes its log along, and leaves a hole.
      next = graph.versionOf(node)!.names
        .findLast((name) => Name.compare(name, node.name) < 0);
      const message = next
        ? `the logs have a gap from ${node.name} back to ${next.revision}`
        : `the logs run out at ${node.name}; the archive ${node.name.archive} ` +
          "holds what came before";
      graph.warn({ message, revision: node.key });
    }
  }
}

/** Like {@linkcode lineOf}, with the content of each node that has any. */
export async function* contentsBack(
  graph: RevisionGraph,
  revision: Name,
): AsyncGenerator<Fetched> {
  const line = lineOf(graph, revision);
  try {
    for (let isDone = false; !isDone;) {
      const batch: Node[] = [];
      let failure: unknown;
      // A fault that is met ahead waits for its turn.
      do {
        const step = await line.next().catch((error) => void (failure = error));
        if (!step || step.done) isDone = true;
        else batch.push(step.value);
      } while (!isDone && batch.length < BATCH && isWorthABatch(batch.at(-1)!));
      yield* contentsOf(graph, batch);
      if (failure) throw failure;
    }
  } finally {
    await line.return(undefined);
  }
}

/** A batch ends where history may run out, so that no warning comes early. */
function isWorthABatch({ kind, stored }: Node): boolean {
  return kind === "cset" && stored!.holdings[0].copy.role !== "tree";
}

export async function ancestryOf(
  graph: RevisionGraph,
  revision: Name,
): Promise<AncestryEntry[]> {
  const nodes = await Array.fromAsync(lineOf(graph, revision));
  return mapBounded(nodes, graph.options.signal, async (node, signal) => ({
    ...await entryOf(graph, node, signal),
    ancestor: graph.baseOf(node),
  }));
}

/** Gives the newest revision that no other has taken in: a tree's own. */
export async function tipOf(graph: RevisionGraph): Promise<Name> {
  const names = await everyRevision(graph, new Name());
  const nodes = await graph.withLogs(names);
  const taken = new Set(
    nodes.flatMap(({ key, added = [], source }) =>
      [...added, `${source}`].filter((other) => other !== key)
    ),
  );
  const tips = [...new Map(nodes.map((node) => [node.version, node])).values()];
  const rank = (node: Node) =>
    `${Number(!taken.has(node.key))} ${node.log ? graph.logOf(node).date : ""}`;
  if (tips.length) {
    return tips.reduce((a, b) => rank(b) >= rank(a) ? b : a).name;
  }
  const message = `Cannot find any patch log ${graph.archives.place}`;
  throw new StorageError("NOT_FOUND", message);
}
