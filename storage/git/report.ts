// Finds what an export has to say besides its commits.

import { decodeKnown, quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { exactName } from "../format/names.ts";
import type { Node, RevisionGraph } from "../history/graph.ts";
import type { Commit, Plan } from "../history/merges.ts";
import type { Salvage } from "../history/salvage.ts";
import type { StorageWarning } from "../options.ts";

/** An archive that was merged, picked or tagged from, and is not at hand. */
export interface MissingArchive {
  /** Its name. */
  readonly archive: string;
  /** How many of its revisions were merged, picked or tagged. */
  readonly revisions: number;
}

/** What salvage gets back of the revisions asked for and their ancestors. */
export interface SalvageReport {
  /** How many of them become commits. */
  readonly commits: number;
  /** Those that are damaged, and whose trees are got back. */
  readonly mended: readonly Name[];
  /** Those whose trees cannot be had. */
  readonly lost: readonly Name[];
}

export function describeSalvage(
  { commits, mended, lost }: SalvageReport,
): string {
  return `export --salvage would get back ${commits} of ` +
    `${commits + lost.length} revisions (${mended.length} mended, ` +
    `${lost.length} lost)`;
}

/** Gives the lost revisions that were asked for, stood in for, or picked. */
export function lostNodes(
  salvage: Salvage,
  { commits }: Plan,
  wanted: readonly Name[],
): Node[] {
  const named = [...commits.values()]
    .flatMap(({ lost, picked }) => [...lost.map(({ key }) => key), ...picked]);
  const nodes = [...wanted, ...named].flatMap((one) =>
    salvage.graph.at(one) ?? []
  );
  const isAsked = new Set(wanted.map((name) => salvage.graph.at(name)));
  return [...new Set(nodes)]
    .filter((node) =>
      isAsked.has(node) ? !salvage.had.has(node) : salvage.isLost(node)
    )
    .sort((a, b) => Name.compare(a.name, b.name));
}

export function salvageReport(
  salvage: Salvage,
  plan: Plan,
  wanted: readonly Name[],
): SalvageReport {
  const mended = [...plan.commits.keys()].filter((node) =>
    salvage.warningFor(node)
  );
  return {
    commits: plan.commits.size,
    mended: mended.map(({ name }) => name).sort(Name.compare),
    lost: lostNodes(salvage, plan, wanted).map(({ name }) => name),
  };
}

/** Gives the faults that salvage could not make up for. */
export function salvageFaults(
  salvage: Salvage,
  plan: Plan,
  wanted: readonly Name[],
): StorageError[] {
  const { graph } = salvage, lost = lostNodes(salvage, plan, wanted);
  const causeOf = (node: Node) => {
    const base = graph.at(graph.baseOf(node));
    if (salvage.faults.has(node) || !base) return salvage.faults.get(node);
    // What only follows a lost revision has no fault of its own.
    if (lost.includes(base)) return undefined;
    const message =
      `Cannot build ${node.name}: the tree of ${base.name} cannot be had`;
    const code = salvage.isExpected(base)
      ? "MISSING_REVISION"
      : "MISSING_ARCHIVE";
    return new StorageError(code, message, { revision: node.key });
  };
  const logless = [...plan.commits.keys()].filter(({ log }) => !log);
  const unreachable = salvage.nodes
    .filter((node) => graph.versionOf(node)?.unreachable);
  const oneEach = new Map(
    unreachable.map((node) => [node.name.archive, node.fault]),
  );
  return [
    ...lost.map(causeOf),
    ...logless.map((node) => node.logFault ?? node.fault),
    ...oneEach.values(),
  ].filter((fault) => fault !== undefined);
}

/** Gives by archive what the commits came from, and no copy at hand can give. */
function absentByArchive(graph: RevisionGraph, commits: readonly Commit[]) {
  const keys = commits.flatMap(({ picked, traced }) =>
    traced.absentSource ? [...picked, traced.absentSource.fqn()] : picked
  );
  const absent = [...new Set(keys)].filter((key) => {
    const stored = graph.at(key)?.stored;
    return !stored?.hasContent && !stored?.hasTree;
  });
  const names = absent.flatMap((key) => exactName(key, "revision") ?? []);
  return Map.groupBy(names.sort(Name.compare), ({ archive }) => archive!);
}

export function missingHistory(
  graph: RevisionGraph,
  commits: readonly Commit[],
): { missingArchives: MissingArchive[]; warnings: StorageWarning[] } {
  const atHand = new Set(
    graph.versions.filter(({ hasArchive }) => hasArchive).map(({ name }) =>
      name.archive
    ),
  );
  const missingArchives: MissingArchive[] = [], warnings: StorageWarning[] = [];
  for (const { node, traced: { absentSource } } of commits) {
    if (!absentSource) continue;
    const message =
      `${node.name} starts from its cached tree: the history of ` +
      `its source ${absentSource} is not at hand`;
    warnings.push({ message, revision: node.key });
  }
  for (const [archive, names] of absentByArchive(graph, commits)) {
    if (!atHand.has(archive)) {
      missingArchives.push({ archive, revisions: names.length });
    } else {
      const message = `the archive ${archive} lacks ${names.length} of the ` +
        "revisions that were merged, picked or tagged from it, " +
        `such as ${names[0].nan()}`;
      warnings.push({ message, revision: names[0].fqn() });
    }
  }
  return { missingArchives, warnings };
}

/** Warns of the logs whose encoding is a guess: their text is in git for good. */
export function guessedLogs(
  graph: RevisionGraph,
  commits: readonly Commit[],
  encoding: string | undefined,
): StorageWarning[] {
  const guessed = commits.filter(({ node: { log } }) =>
    log && decodeKnown(log.bytes, encoding) === undefined
  );
  if (!guessed.length) return [];
  const { node } = guessed[0], { headers, body } = graph.logOf(node, encoding);
  const line = [...headers.map(([, value]) => value), body].join("\n")
    .match(/.{0,30}[^\0-\x7f].{0,40}/)?.[0] ?? "";
  const count = guessed.length > 1 ? `${guessed.length} logs are` : "1 log is";
  const tried = encoding ? `neither UTF-8 nor ${encoding}` : "not UTF-8";
  const message = `${count} ${tried}, and read as Latin-1: ${node.name} has ` +
    `${quote(line)}. If that is garbled, export anew with --encoding NAME, ` +
    "such as koi8-r or euc-jp";
  return [{ message, revision: node.key, file: node.log!.file }];
}
