// Goes from names to the commits that they stand for, before anything is written.

import type { Name } from "../../name.ts";
import type { ArchiveSet } from "../archive/archive_set.ts";
import { ownError } from "../errors.ts";
import { type Node, RevisionGraph } from "../history/graph.ts";
import { Lineage } from "../history/lineage.ts";
import { loadHistory } from "../history/load.ts";
import { type Mapping, type Plan, planCommits } from "../history/merges.ts";
import { type Salvage, salvage } from "../history/salvage.ts";
import { Log } from "../log.ts";
import type { AbortOptions, ProgressOptions } from "../options.ts";
import { type WantedRef, wantedRefs, type Wish } from "./refs.ts";
import { type SalvageReport, salvageReport } from "./report.ts";

export interface PlanOptions extends ProgressOptions {
  readonly salvage?: boolean;
  readonly encoding?: string;
}

export class ExportPlanner {
  readonly wanted: readonly Name[];
  readonly #plans = new Map<Mapping, Plan>();

  private constructor(
    readonly nodes: readonly Node[],
    readonly lineage: Lineage,
    readonly refs: readonly WantedRef[],
    readonly salvage: Salvage | undefined,
    readonly encoding: string | undefined,
  ) {
    this.wanted = refs.flatMap(({ revisions }) => revisions);
  }

  static async load(
    archives: ArchiveSet,
    wishes: readonly Wish[],
    options: PlanOptions,
  ): Promise<ExportPlanner> {
    const { signal, onProgress, salvage: lenient = false } = options;
    const graph = new RevisionGraph(archives, { signal, lenient });
    const refsNow = await wantedRefs(graph, wishes, lenient);
    const wanted = () => refsNow().flatMap(({ revisions }) => revisions);
    const found = lenient
      ? await salvage(graph, wanted, { merges: true, onProgress })
      : undefined;
    const nodes = found?.nodes ??
      await loadHistory(graph, wanted(), { merges: true });
    const encoding = options.encoding ?? archives.context.encoding;
    const lineage = new Lineage(graph, nodes, found);
    return new ExportPlanner(nodes, lineage, refsNow(), found, encoding);
  }

  get graph(): RevisionGraph {
    return this.lineage.graph;
  }

  plan(mapping: Mapping): Plan {
    const plan = this.#plans.get(mapping) ??
      planCommits(this.lineage, this.wanted, mapping);
    this.#plans.set(mapping, plan);
    return plan;
  }

  /** A tree whose log is lost is still worth a commit, which says just that. */
  readonly logOf = (node: Node): Log =>
    node.log
      ? this.graph.logOf(node, this.encoding)
      : Log.parse(`Summary: ${node.name.nan()} (its log is lost)`);
}

/** Tells what salvage would get back, if that can be found out. */
export async function forecastSalvage(
  archives: ArchiveSet,
  wishes: readonly Wish[],
  { signal }: AbortOptions,
): Promise<SalvageReport | undefined> {
  try {
    // What a dry run has to work around is no news to the user.
    const planner = await archives.context.quietly(() =>
      ExportPlanner.load(archives, wishes, { signal, salvage: true })
    );
    return salvageReport(planner.salvage!, planner.plan(2), planner.wanted);
  } catch (error) {
    ownError(error);
  }
}
