// Reduces a history to what a picture of it shows: runs of revisions, and the
// tags, merges and picks between them. It needs logs alone.

import { compareText } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type { StorageError } from "../errors.ts";
import { exactName, versionIn } from "../format/names.ts";
import type { RevisionKind } from "../log.ts";
import type { Node, RevisionGraph } from "./graph.ts";
import { Lineage } from "./lineage.ts";
import { loadHistory } from "./load.ts";
import { mainLine } from "./main_line.ts";
import { type Commit, planCommits } from "./merges.ts";
import { everyRevision } from "./scope.ts";

/** How a revision takes in another version. */
export interface GraphLink {
  /** A `pick` from what is not at hand may have been a merge. */
  readonly type: "tag" | "merge" | "pick";
  /** The revision that is tagged or merged, or the newest that is picked. */
  readonly from: Name;
  /** How many revisions of that version are picked; else 1. */
  readonly count: number;
}

/** One revision, or a straight run of them. */
export interface GraphRun {
  /** Its oldest revision. */
  readonly first: Name;
  /** Its newest revision, which the date and the summary are of. */
  readonly revision: Name;
  /** How many revisions it has. */
  readonly count: number;
  /** False if not even their logs are at hand. */
  readonly atHand: boolean;
  /** How the first is stored. */
  readonly kind: RevisionKind;
  /** Such as `2005-02-03 22:06:24 GMT`, or `""`. */
  readonly date: string;
  /** On one line, or `""`. */
  readonly summary: string;
  /** What it takes in. A run that has links is one revision. */
  readonly links: readonly GraphLink[];
}

/** The shape of a history. */
export interface HistoryGraph {
  /** Ancestors first, and else by date. Each link comes from the end of a run. */
  readonly runs: readonly GraphRun[];
  /** The version that looks most like the main line. */
  readonly mainLine: Name | undefined;
  /** The archives that history names, of which at most logs are at hand. */
  readonly missingArchives: readonly string[];
}

interface Point {
  readonly name: Name;
  readonly node?: Node;
  readonly links: readonly GraphLink[];
}

function linksOf({ source }: Node, commit: Commit | undefined): GraphLink[] {
  const one = (type: GraphLink["type"], from: Name) => ({
    type,
    from,
    count: 1,
  });
  const picked = (commit?.picked ?? []).flatMap((key) =>
    exactName(key, "revision") ?? []
  );
  const byVersion = Map.groupBy(picked, (name) => versionIn(name.fqn()));
  return [
    ...source ? [one("tag", source)] : [],
    ...(commit?.merged ?? []).map(({ node }) => one("merge", node.name)),
    ...byVersion.values().map((names) => ({
      ...one("pick", names.at(-1)!),
      count: names.length,
    })),
  ];
}

function runsOf(
  graph: RevisionGraph,
  points: Point[],
  sources: ReadonlySet<string>,
): GraphRun[] {
  const groups: Point[][] = [];
  const standsAlone = ({ links, node }: Point) =>
    links.length || node?.kind === "import";
  for (const point of points.sort((a, b) => Name.compare(a.name, b.name))) {
    const last = groups.at(-1)?.at(-1);
    const goesOn = last && !standsAlone(last) && !standsAlone(point) &&
      !sources.has(last.name.fqn()) && !last.node?.log === !point.node?.log;
    if (goesOn) groups.at(-1)!.push(point);
    else groups.push([point]);
  }
  return groups.map((group) => {
    const [first] = group, { name, node } = group.at(-1)!;
    const log = node?.log && graph.logOf(node);
    return {
      first: first.name,
      revision: name,
      count: group.length,
      atHand: log !== undefined,
      kind: first.node?.kind ?? "unknown",
      date: log?.date ?? "",
      summary: log?.summary ?? "",
      links: first.links,
    };
  });
}

/** Goes by date, but puts before each run whatever it needs. */
function inReadingOrder(versions: readonly GraphRun[][]): GraphRun[] {
  const all = versions.flat();
  const byEnd = new Map(all.map((run) => [run.revision.fqn(), run]));
  const needs = new Map(
    versions.flatMap((runs) =>
      runs.map((run, i): [GraphRun, GraphRun[]] => [run, [
        ...i ? [runs[i - 1]] : [],
        ...run.links.map(({ from }) => byEnd.get(from.fqn())!),
      ]])
    ),
  );
  // Unrelated projects are kept apart, and what has no date waits until it is needed.
  const key = (run: GraphRun) => `${run.revision.category} ${run.date || "~"}`;
  const ordered: GraphRun[] = [], seen = new Set<GraphRun>();
  for (const top of all.sort((a, b) => compareText(key(a), key(b)))) {
    const stack = seen.has(top) ? [] : [top];
    while (stack.length) {
      seen.add(stack.at(-1)!);
      const next = needs.get(stack.at(-1)!)!.find((run) => !seen.has(run));
      if (next) stack.push(next);
      else ordered.push(stack.pop()!);
    }
  }
  return ordered;
}

export async function outlineOf(
  graph: RevisionGraph,
  scope: Name,
): Promise<HistoryGraph> {
  const warn = ({ message, revision, file }: StorageError) =>
    graph.warn({ message, revision, file });
  const wanted = await everyRevision(
    graph,
    scope,
    scope.level ? undefined : warn,
  );
  const nodes = await loadHistory(graph, wanted, { merges: true, gaps: true });
  const lineage = new Lineage(graph, nodes, {
    isLost: ({ log }) => !log,
    isExpected: (node) => graph.versionOf(node)!.held !== "nothing",
  });
  const { commits, faults } = planCommits(
    lineage,
    nodes.map(({ name }) => name),
    2,
  );
  faults.forEach(warn);
  const points = new Map<string, Point>(nodes.map((node) => {
    const fault = node.logFault ?? (node.stored && node.fault);
    if (fault) warn(fault);
    return [node.key, {
      name: node.name,
      node,
      links: linksOf(node, commits.get(node)),
    }];
  }));
  const sources = new Set<string>();
  for (const { from } of [...points.values()].flatMap(({ links }) => links)) {
    sources.add(from.fqn());
    if (!points.has(from.fqn())) {
      points.set(from.fqn(), { name: from, links: [] });
    }
  }
  const byVersion = Map.groupBy(
    points.values(),
    ({ name }) => versionIn(name.fqn()),
  );
  const tips = new Map(
    commits.values().map((commit) => [commit.version, { commit }]),
  );
  const kept = new Set(
    graph.versions.filter(({ hasArchive, held }) =>
      hasArchive || held === "history"
    )
      .map(({ name }) => name.archive),
  );
  const named = new Set(points.values().map(({ name }) => name.archive!));
  return {
    runs: inReadingOrder(
      [...byVersion.values()].map((own) => runsOf(graph, own, sources)),
    ),
    mainLine: mainLine([...tips.values()])?.commit.node.name.parent(),
    missingArchives: [...named].filter((archive) => !kept.has(archive)).sort(),
  };
}
