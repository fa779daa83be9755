// Works out from logs alone what each revision follows, and which logs its tree
// holds. Commit ids depend on these rules: docs/git.md states them.

import type { Name } from "../../name.ts";
import { missingArchive } from "../archive/revision.ts";
import type { StorageError } from "../errors.ts";
import { baseFault, type Node, type RevisionGraph } from "./graph.ts";
import {
  RevisionNumbers,
  type RevisionSet,
  union,
  without,
} from "./revision_set.ts";

/** A revision whose ancestry is whole, or is bridged. */
export interface Traced {
  readonly node: Node;
  readonly previous?: Traced;
  /** For a tag, its source; unset if its whole tree must stand in for that. */
  readonly source?: Traced;
  readonly absentSource?: Name;
  /** The logs that its tree holds. */
  readonly logs: RevisionSet;
  /** Whether `logs` rests on the logs of all its ancestors. */
  readonly isSure: boolean;
  /** For a commit, the logs that it adds besides its own. */
  readonly added: readonly string[];
  /** It cannot be a commit, and its children stand in for it. */
  readonly isLost: boolean;
}

/** A revision that cannot be used, because of its own fault or an ancestor's. */
export interface Blocked {
  readonly fault: StorageError;
  /** Nothing is damaged: it or an ancestor is just not at hand. */
  readonly isAbsent?: boolean;
}

/** Lets history go on past what cannot be had. */
export interface Bridging {
  isLost(node: Node): boolean;
  /** False for what is not at hand, where a history just starts. */
  isExpected(node: Node): boolean;
}

export class Lineage {
  readonly numbers: RevisionNumbers = new RevisionNumbers();
  readonly #traced = new Map<Node, Traced | Blocked>();

  /** `nodes` have their logs, and parents come first. */
  constructor(
    readonly graph: RevisionGraph,
    nodes: readonly Node[],
    bridging?: Bridging,
  ) {
    for (const node of nodes) {
      const traced = bridging
        ? this.#bridge(node, bridging)
        : this.#trace(node);
      if (traced) this.#traced.set(node, traced);
    }
  }

  /** Gives `undefined` for a revision of which nothing is at hand. */
  of(name: Name | string | undefined): Traced | Blocked | undefined {
    const node = this.graph.at(name);
    return node && this.#traced.get(node);
  }

  #trace(node: Node): Traced | Blocked {
    const { graph } = this, { stored, isElsewhere: isAbsent } = node;
    const fault = node.fault ?? node.logFault;
    if (fault) return { fault, isAbsent };
    if (!stored!.hasContent && !stored!.hasTree) {
      const own = missingArchive(node.name, "only its log is at hand");
      return { fault: stored!.faults[0] ?? own, isAbsent };
    }
    const previous = this.of(graph.previousOf(node));
    if (previous && "fault" in previous) return previous;
    const source = this.of(node.source);
    if (!source || !("fault" in source)) {
      return this.#link(node, previous, source);
    }
    if (!source.isAbsent) return source;
    if (stored!.hasTree) return this.#link(node, previous, undefined);
    const isKnown = graph.archives.knows(node.source!);
    const own = baseFault(node, graph.at(node.source)!, isKnown);
    return { fault: own ?? source.fault, isAbsent: true };
  }

  #bridge(node: Node, bridging: Bridging): Traced | undefined {
    if (!bridging.isExpected(node)) return undefined;
    const previous = this.of(this.graph.previousOf(node)) as Traced | undefined;
    const source = this.of(node.source) as Traced | undefined;
    return this.#link(node, previous, source, bridging.isLost(node));
  }

  #link(
    node: Node,
    previous: Traced | undefined,
    source: Traced | undefined,
    isLost = false,
  ): Traced {
    const { numbers } = this, { key, kind, added: named = [] } = node;
    let logs = numbers.setOf(source?.isSure ? [key] : [key, ...named]);
    let isSure = node.log !== undefined, added: string[] = [];
    if (source) logs = union(source.logs, logs);
    else if (kind !== "import" && kind !== "tag" && previous) {
      const removed = numbers.setOf(node.removed ?? []);
      logs = union(without(previous.logs, removed), logs);
      isSure &&= previous.isSure;
      added = named.filter((other) => other !== key);
    }
    const absentSource = source ? undefined : node.source;
    return {
      node,
      previous,
      source,
      absentSource,
      logs,
      isSure,
      added,
      isLost,
    };
  }
}
