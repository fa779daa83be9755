// Finds what an export has to say besides its commits.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type { History } from "../history/history.ts";
import type { Commit, Plan } from "../history/merges.ts";
import { unpackLog } from "../log.ts";
import { exactName } from "../model/names.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import type { ProblemList } from "../model/problems.ts";
import {
  type MissingArchive,
  missingArchivesOf,
} from "../queries/missing_archives.ts";
import { type Outcomes, remainingFaults } from "../rebuild/outcomes.ts";
import type { Salvage } from "../rebuild/salvage_plan.ts";

/** What salvage gets back of the revisions asked for and their ancestors. */
export interface SalvageReport {
  /** How many of them become commits. */
  readonly commits: number;
  /** Those that are damaged, and whose trees are got back. */
  readonly mended: readonly Name[];
  /** Those whose trees cannot be had. */
  readonly lost: readonly Name[];
  /** How many of the commits rest on data without a checksum. */
  readonly unchecked: number;
  /** True if the commits are those of the undamaged history, as far as any witness tells. */
  readonly exact: boolean;
}

/** Gives a hint to salvage, if that would give more than `exported` commits. */
export function salvageHint(
  report: SalvageReport | undefined,
  exported = 0,
  option = OPTION_NAMES.salvage,
): string[] {
  if (!report || report.commits <= exported) return [];
  const { commits, mended, lost } = report;
  return [
    `${OPTION_NAMES.exportWith} ${option} would get back ${commits} of ` +
    `${commits + lost.length} revisions ` +
    `(${mended.length} mended, ${lost.length} lost)`,
  ];
}

export function mendedAmong({ commits }: Plan, { mended }: Salvage): Name[] {
  return [...commits.values()].filter(({ record }) => mended.has(record.key))
    .map(({ record }) => record.name).sort(Name.compare);
}

export function salvageReport(
  salvage: Salvage,
  plan: Plan,
  outcomes: Outcomes,
): SalvageReport {
  return {
    commits: plan.commits.size,
    mended: mendedAmong(plan, salvage),
    lost: outcomes.lost,
    unchecked:
      [...plan.commits.keys()].filter((key) => salvage.unchecked.has(key))
        .length,
    exact: !salvage.doubts.length &&
      !remainingFaults(salvage, plan, outcomes).length,
  };
}

/** Warns of what the commits were merged, picked or tagged from and is not available. Returns the missing archives. */
export function missingHistory(
  { revisions, versions }: History,
  commits: readonly Commit[],
  problems: ProblemList,
): MissingArchive[] {
  const keys = new Set(
    commits.flatMap(({ picked, lost }) => [
      ...picked,
      ...lost.map(({ key }) => key),
    ]),
  );
  for (const { record: { key, source }, lineage } of commits) {
    if (!source || lineage.source) continue;
    keys.add(source.fqn());
    const message = `${key} starts from its cached tree: the history of ` +
      `its source ${source} is not at hand`;
    problems.warn("missing-history", message, { revision: key });
  }
  const absent = [...keys].filter((key) => {
    const stored = revisions.get(key)?.stored;
    return !stored?.hasContent && !stored?.hasTree;
  }).flatMap((key) => exactName(key, "revision") ?? []);
  return missingArchivesOf(absent, versions);
}

/** Warns of the logs whose encoding is a guess: their text is in git for good. */
export function warnOfGuessedLogs(
  commits: readonly Commit[],
  encoding: string | undefined,
  problems: ProblemList,
): void {
  const guessed = commits.filter(({ record }) => record.log?.isEncodingGuessed);
  if (!guessed.length) return;
  const { key, log } = guessed[0].record,
    { headers, body } = unpackLog(log!.packed);
  const line = [...headers.map(([, value]) => value), body].join("\n")
    .match(/.{0,30}[^\0-\x7f].{0,40}/)?.[0] ?? "";
  const count = guessed.length > 1 ? `${guessed.length} logs are` : "1 log is";
  const tried = encoding ? `neither UTF-8 nor ${encoding}` : "not UTF-8";
  const message = `${count} ${tried}, and read as Latin-1: ${key} has ` +
    `${quote(line)}. If that is garbled, export anew with ` +
    `${OPTION_NAMES.encoding}, such as koi8-r or euc-jp`;
  problems.warn("encoding", message, { revision: key, file: log!.file });
}
