// Reduces a history to what a picture of it shows: runs of revisions, and the
// tags, merges and picks between them. It needs logs alone.

import { compareText } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type { StorageError } from "../errors.ts";
import { inDependencyOrder } from "../history/dependency_order.ts";
import type { History } from "../history/history.ts";
import { loadHistory } from "../history/load.ts";
import { mainLine } from "../history/main_line.ts";
import { type Commit, planCommits } from "../history/merges.ts";
import { isWide, versionsIn } from "../history/scope.ts";
import { type RevisionKind, unpackLog } from "../log.ts";
import { exactName, versionIn } from "../model/names.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { missingArchivesOf } from "./missing_archives.ts";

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
  /** The version that looks most like the main line; in a checkout, its own. */
  readonly mainLine: Name | undefined;
  /** The archives that history names, of which at most logs are at hand. */
  readonly missingArchives: readonly string[];
}

interface Point {
  readonly name: Name;
  readonly record?: RevisionRecord;
  readonly links: readonly GraphLink[];
}

function linksOf(
  { source }: RevisionRecord,
  commit: Commit | undefined,
): GraphLink[] {
  const link = (type: GraphLink["type"], from: Name, count = 1) => ({
    type,
    from,
    count,
  });
  const picked = (commit?.picked ?? []).flatMap((key) =>
    exactName(key, "revision") ?? []
  );
  const byVersion = Map.groupBy(picked, (name) => versionIn(name.fqn()));
  return [
    ...source ? [link("tag", source)] : [],
    ...(commit?.merged ?? []).map(({ record }) => link("merge", record.name)),
    ...byVersion.values().map((all) => link("pick", all.at(-1)!, all.length)),
  ];
}

function runsOf(points: Point[], sources: ReadonlySet<string>): GraphRun[] {
  const groups: Point[][] = [];
  const standsAlone = ({ links, record }: Point) =>
    links.length || record?.kind === "import";
  for (const point of points.sort((a, b) => Name.compare(a.name, b.name))) {
    const last = groups.at(-1)?.at(-1);
    const goesOn = last && !standsAlone(last) && !standsAlone(point) &&
      !sources.has(last.name.fqn()) && !last.record?.log === !point.record?.log;
    if (goesOn) groups.at(-1)!.push(point);
    else groups.push([point]);
  }
  return groups.map((group) => {
    const [first] = group, { name, record } = group.at(-1)!;
    const log = record?.log && unpackLog(record.log.packed);
    return {
      first: first.name,
      revision: name,
      count: group.length,
      atHand: log !== undefined,
      kind: first.record?.kind ?? "unknown",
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
  all.sort((a, b) => compareText(key(a), key(b)));
  return inDependencyOrder(all, (run) => needs.get(run)!);
}

/** Gives the outline of a history that was loaded with its gaps, and what is amiss. */
export function outlineOf(
  history: History,
): { graph: HistoryGraph; faults: StorageError[] } {
  const records = [...history.revisions.values()];
  const gapRule = ({ version, log }: RevisionRecord) => {
    const { availability } = history.versions.get(version)!;
    return availability === "nothing" ? "outside" : log ? "usable" : "lost";
  };
  const names = records.map(({ name }) => name);
  const plan = planCommits(history, names, 2, gapRule);
  const points = new Map<string, Point>(records.map((record) => {
    const links = linksOf(record, plan.commits.get(record.key));
    return [record.key, { name: record.name, record, links }];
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
    plan.commits.values().map((commit) => [commit.record.version, { commit }]),
  );
  const inArchOrder = [...tips.values()]
    .sort((a, b) => Name.compare(a.commit.record.name, b.commit.record.name));
  const kept = new Set(
    history.versions.values().filter(({ hasArchive, availability }) =>
      hasArchive || availability === "history"
    ).map(({ name }) => name.archive),
  );
  const elsewhere = points.values().map(({ name }) => name)
    .filter(({ archive }) => !kept.has(archive));
  const graph = {
    runs: inReadingOrder(
      [...byVersion.values()].map((own) => runsOf(own, sources)),
    ),
    mainLine: mainLine(inArchOrder)?.commit.record.name.parent(),
    missingArchives: missingArchivesOf(elsewhere, history.versions).map((
      { archive },
    ) => archive),
  };
  const damage = records.flatMap(({ logFault, stored, fault }) =>
    logFault ?? (stored && fault) ?? []
  );
  return { graph, faults: [...plan.faults, ...damage] };
}

/** Takes the version of a checkout for the main line, if it is in the picture. */
export function withMainLine(
  graph: HistoryGraph,
  version: Name | undefined,
): HistoryGraph {
  const isDrawn = graph.runs.some(({ revision, atHand }) =>
    atHand && version?.equals(revision.parent())
  );
  return isDrawn ? { ...graph, mainLine: version } : graph;
}

/** Reads the history at or below some names, and gives its outline. */
export async function loadOutline(
  store: RevisionStore,
  scopes: readonly Name[],
): Promise<HistoryGraph> {
  const warn = (fault: StorageError) =>
    store.call.problems.recover("damage", fault, undefined);
  const onFault = isWide(scopes) ? warn : undefined;
  const versions = await versionsIn(store, scopes, onFault);
  const wanted = versions.flatMap(({ revisions }) => revisions);
  const options = { merges: true, gaps: true };
  const history = await loadHistory(store, wanted, options);
  const { graph, faults } = outlineOf(history);
  faults.forEach(warn);
  const { checkouts: [outer, ...others], hasArchives } = store.archives;
  const isOneCheckout = outer && !hasArchives &&
    others.every(({ location }) => location.startsWith(`${outer.location}/`));
  return isOneCheckout ? withMainLine(graph, outer.version) : graph;
}
