// Gives each version of a graph a lane, and each run a row and its words.

import type { Name } from "../../name.ts";
import type {
  GraphLink,
  GraphRun,
  HistoryGraph,
} from "../../storage/queries/graph.ts";
import { shortNames } from "./short_names.ts";
import { count } from "./terminal.ts";

/** A version holds its column from its first row until the last link from it. */
export interface Lane {
  readonly version: Name;
  readonly start: number;
  /** The row of its last run. */
  tip: number;
  end: number;
  column: number;
  /** Counts the lanes in the order in which they start. */
  readonly number: number;
  readonly isMain: boolean;
}

export interface Row {
  readonly run: GraphRun;
  readonly lane: Lane;
  /** Its version and levels. */
  readonly title: string;
  /** What it is, where no link says that. */
  readonly note: string;
  readonly links: { type: GraphLink["type"]; from: number; words: string }[];
}

export interface Layout {
  readonly rows: readonly Row[];
  readonly lanes: readonly Lane[];
  readonly columns: number;
  /** What to know of the whole. */
  readonly facts: readonly string[];
}

const SUMMARY_LENGTH = 60;

function noteOf({ atHand, count: size, kind, summary }: GraphRun): string {
  if (!atHand) return "not at hand";
  if (size > 1) return count(size, "commit");
  const letters = [...summary];
  const short = letters.length > SUMMARY_LENGTH
    ? `${letters.slice(0, SUMMARY_LENGTH - 1).join("")}…`
    : summary;
  return kind === "import" ? `import${short && ": "}${short}` : short;
}

/** The main line goes leftmost. A column is used again once its lane has ended. */
function assignColumns(lanes: readonly Lane[]): number {
  const columns: Lane[][] = [];
  for (
    const lane of lanes.toSorted((a, b) => Number(b.isMain) - Number(a.isMain))
  ) {
    const isApart = (other: Lane) =>
      other.end + 1 < lane.start || lane.end + 1 < other.start;
    const free = columns.findIndex((taken) => taken.every(isApart));
    lane.column = free < 0 ? columns.push([]) - 1 : free;
    columns[lane.column].push(lane);
  }
  return columns.length;
}

function factsOf({ runs, mainLine, missingArchives }: HistoryGraph): string[] {
  const present = runs.filter(({ atHand }) => atHand);
  const size = present.reduce((sum, run) => sum + run.count, 0);
  const versions = new Set(present.map(({ first }) => first.parent().fqn()));
  const withLogs = new Set(present.map(({ first }) => first.archive));
  const remark = (archive: string) =>
    withLogs.has(archive) ? " (only logs)" : "";
  return [
    `${count(size, "revision")} in ${count(versions.size, "version")}`,
    ...mainLine ? [`Main line: ${mainLine}`] : [],
    ...missingArchives.map((archive) =>
      `Archive not at hand: ${archive}${remark(archive)}`
    ),
  ];
}

export function layOut(graph: HistoryGraph): Layout {
  const { runs, mainLine } = graph, lanes = new Map<string, Lane>();
  const spell = shortNames(runs.map(({ revision }) => revision));
  const rowOf = new Map(runs.map(({ revision }, i) => [revision.fqn(), i]));
  const laneOf = (revision: Name) => lanes.get(revision.parent().fqn())!;
  runs.forEach(({ revision }, i) => {
    const version = revision.parent();
    const isMain = mainLine?.equals(version) ?? false;
    const fresh = {
      version,
      start: i,
      tip: i,
      end: i,
      column: 0,
      number: lanes.size,
      isMain,
    };
    lanes.set(
      version.fqn(),
      Object.assign(laneOf(revision) ?? fresh, { tip: i, end: i }),
    );
  });
  const rows = runs.map((run, i): Row => {
    const { first, revision } = run, lane = laneOf(revision);
    const links = run.links.map(({ type, from, count }) => {
      laneOf(from).end = Math.max(laneOf(from).end, i);
      const more = count > 1 ? ` and ${count - 1} before it` : "";
      const words = `${type} of ${spell(from)}${more}`;
      return { type, from: rowOf.get(from.fqn())!, words };
    });
    const isNewArchive = lane.start === i &&
      first.archive !== (mainLine ?? runs[0].first).archive;
    const start = isNewArchive ? first.fqn() : spell(first);
    const title = run.count > 1 ? `${start} .. ${revision.revision}` : start;
    return { run, lane, title, note: noteOf(run), links };
  });
  const all = [...lanes.values()];
  return {
    rows,
    lanes: all,
    columns: assignColumns(all),
    facts: factsOf(graph),
  };
}
