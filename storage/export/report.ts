// Finds what an export has to say besides its commits.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type { History } from "../history/history.ts";
import type { Commit, Plan } from "../history/merges.ts";
import { unpackLog } from "../log.ts";
import { exactName } from "../model/names.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import type { ProblemList } from "../model/problems.ts";
import type { MissingArchive } from "../queries/account.ts";
import {
  lostRevisions,
  remainingFaults,
  type Salvage,
} from "../rebuild/salvage_plan.ts";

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

export function salvageReport(
  salvage: Salvage,
  plan: Plan,
  wanted: readonly Name[],
): SalvageReport {
  const mended = [...plan.commits.values()].map(({ record }) => record)
    .filter(({ key }) => salvage.mended.has(key));
  const lost = lostRevisions(salvage, plan, wanted);
  return {
    commits: plan.commits.size,
    mended: mended.map(({ name }) => name).sort(Name.compare),
    lost: lost.map(({ name }) => name),
    unchecked:
      [...plan.commits.keys()].filter((key) => salvage.unchecked.has(key))
        .length,
    exact: !salvage.doubts.length && !plan.faults.length && !lost.length &&
      !remainingFaults(salvage, plan, wanted).length,
  };
}

/** Warns of what the commits were merged, picked or tagged from and is not available. Returns the missing archives. */
export function missingHistory(
  { revisions, versions }: History,
  commits: readonly Commit[],
  problems: ProblemList,
): MissingArchive[] {
  const missingArchives: MissingArchive[] = [];
  const keys = new Set(commits.flatMap(({ picked }) => picked));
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
  }).flatMap((key) => exactName(key, "revision") ?? []).sort(Name.compare);
  for (const [archive, names] of Map.groupBy(absent, (one) => one.archive!)) {
    const isAtHand = versions.values()
      .some(({ name, hasArchive }) => hasArchive && name.archive === archive);
    if (isAtHand) {
      const message = `the archive ${archive} lacks ${names.length} of the ` +
        "revisions that were merged, picked or tagged from it, " +
        `such as ${names[0].nan()}`;
      const about = { revision: names[0].fqn(), topic: archive };
      problems.warn("missing-history", message, about);
    } else missingArchives.push({ archive, revisions: names.length });
  }
  return missingArchives;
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
