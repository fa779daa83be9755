// The text of the reports of export and verify.

import type { Name } from "../../name.ts";
import type { GitComparison } from "../../storage/against/against.ts";
import type { StorageError } from "../../storage/errors.ts";
import { previousRevision } from "../../storage/model/names.ts";
import { salvageHint } from "../../storage/export/report.ts";
import type { ExportSummary } from "../../storage/git_export.ts";
import type { VerifyReport } from "../../storage/verify.ts";
import { formatAttention, POINTER } from "./account.ts";
import { formatGitCheck } from "./git_check.ts";
import { firstFew, section } from "./lists.ts";
import { count, paint, printExact, printJson } from "./terminal.ts";

export function leftOut(paths: readonly string[], noun: string): string[] {
  const line = `Left out ${count(paths.length, noun)} that git cannot hold`;
  return paths.length ? [`${line}: ${firstFew(paths)}`] : [];
}

export function leftInControl({ left }: Pick<ExportSummary, "left">): string[] {
  const paths = [
    ...new Set(
      left.flatMap(({ kind, parts }) => kind === "control" ? parts : []),
    ),
  ];
  const line = `Left out ${
    count(paths.length, "file")
  } among the control files, which "export --keep-control" takes`;
  return paths.length ? [`${line}: ${firstFew(paths)}`] : [];
}

/** Tells what the logs say and the commits do not. */
function leftInLogs({ droppedHeaders, robotCommits }: ExportSummary): string[] {
  const headers = `Left out ${count(droppedHeaders.length, "log header")} ` +
    `that "archts migrate" keeps in git notes: ${firstFew(droppedHeaders)}`;
  const robot = `The author of ${count(robotCommits, "commit")} is the robot ` +
    "of cscvs; --original-authors takes the true one from the log";
  return [
    ...droppedHeaders.length ? [headers] : [],
    ...robotCommits ? [robot] : [],
  ];
}

/** Groups revisions that follow each other. */
export function runsOf(names: readonly Name[]): Name[][] {
  const runs: Name[][] = [];
  for (const name of names) {
    const run = runs.at(-1), before = previousRevision(name);
    if (before && run?.at(-1)?.equals(before)) run.push(name);
    else runs.push([name]);
  }
  return runs;
}

export function spellRun([first, ...rest]: readonly Name[]): string {
  return `${first}${rest.length ? ` .. ${rest.at(-1)!.revision}` : ""}`;
}

export function listed(
  verb: string,
  names: readonly Name[],
  most?: number,
): string[] {
  const title = `${verb} ${count(names.length, "revision")}:`;
  return section(title, runsOf(names).map(spellRun), most);
}

/** So many faults of one cause are each shown. */
const FEW = 3;

/** Gives the faults to show. Of many with one cause that is the first, with a count of the others. */
function byCause(faults: readonly StorageError[]) {
  const groups = Map.groupBy(faults, ({ code, reason }) => `${code} ${reason}`);
  return [...groups.values()].flatMap((group) => {
    if (group.length <= FEW) {
      return group.map((fault) => ({ fault, others: "" }));
    }
    const [fault] = group, cause = fault.reason ? ` (${fault.reason})` : "";
    const others =
      `${group.length} faults of this kind${cause}; --json lists each`;
    return [{ fault, others }];
  });
}

export function restsOnUnchecked(number: number, noun: string): string[] {
  const verb = number === 1 ? "rests" : "rest";
  return number
    ? [`${count(number, noun)} ${verb} on data without a checksum`]
    : [];
}

/** Gives the faults that neither the account nor a warning tells. */
export function faultLines(
  { faults, account, warnings }: Pick<
    ExportSummary,
    "faults" | "account" | "warnings"
  >,
): string[] {
  const told = new Set(
    [...account.unread, ...warnings].map((one) => one.fault),
  );
  return byCause(faults.filter((one) => !told.has(one))).flatMap((
    { fault: { revision, message }, others },
  ) => [
    revision && !message.includes(revision)
      ? `${revision}: ${message}`
      : message,
    ...others ? [others] : [],
  ]);
}

export function printAuthors(lines: readonly string[], asJson: boolean): void {
  if (asJson) printJson(lines);
  else printExact(lines.map((line) => `${line}\n`).join(""));
}

function forecast({ exact, salvageable, unchecked }: VerifyReport): string[] {
  const needsSalvage = salvageable?.mended.length || salvageable?.lost.length;
  const proviso = unchecked ? ", as far as the witnesses at hand tell" : "";
  const flag = needsSalvage ? " with --salvage" : "";
  const verdict = exact
    ? `An export${flag} would be exact${proviso}`
    : "An export would not be exact";
  return [verdict, ...needsSalvage ? salvageHint(salvageable) : []];
}

export function formatExport(summary: ExportSummary): string {
  const { refs, skipped, lost, salvageable, account } = summary;
  const tags = refs.filter(({ ref }) => ref.startsWith("refs/tags/")).length;
  const kinds = [
    count(summary.merges, "merge"),
    count(summary.picks, "cherry-pick"),
  ];
  const branches = count(refs.length - tags, "branch", "branches");
  return [
    ...refs.filter(({ commit }) => commit).map(({ ref, commit, status }) =>
      `${status!.padEnd(9)}  ${commit!.slice(0, 10)}  ${ref}`
    ),
    `Exported ${count(summary.commits, "commit")} (${kinds.join(", ")}) to ` +
    `${branches} and ${count(tags, "tag")}`,
    ...formatGitCheck(summary.inGit),
    ...restsOnUnchecked(summary.unchecked, "commit"),
    ...leftOut(summary.emptyFolders, "empty folder"),
    ...leftOut(summary.gitPaths, "path"),
    ...leftInControl(summary),
    ...leftInLogs(summary),
    ...listed("Lost", lost),
    ...skipped.length && !lost.length
      ? [`Skipped ${count(skipped.length, "revision")} because of faults`]
      : [],
    ...salvageHint(salvageable, summary.commits),
    ...listed("Mended", summary.mended),
    ...summary.missingArchives.map(({ archive, revisions, mirror }) =>
      `${
        mirror ? "Only partly mirrored" : "Not at hand"
      }: the archive ${archive}, for ` +
      `${count(revisions, "revision")} merged, picked or tagged from it`
    ),
    ...formatAttention(
      {
        ...account,
        missingArchives: account.missingArchives.filter(({ archive }) =>
          !summary.missingArchives.some((one) => one.archive === archive)
        ),
      },
      ({ version }) =>
        summary.left.some(({ subject }) => subject === version.fqn()),
    ),
  ].join("\n");
}

function formatComparison(inGit: GitComparison): string[] {
  const { missing, different, missingProjects, missingExtras } = inGit;
  return [
    ...listed("git lacks", missing),
    ...listed("git has other files in", different),
    ...missingProjects.length
      ? [`Projects that it does not hold: ${missingProjects.join(", ")}`]
      : [],
    ...section(
      "It also lacks these, which is no fault:",
      missingExtras.toSorted(),
      8,
    ),
    ...formatGitCheck(inGit),
  ];
}

/** A hint says that the working files of a checkout would be enough. */
function canMigrate(
  { revisions, unbuildable, salvageable, warnings }: VerifyReport,
) {
  return (salvageable?.commits ?? revisions - unbuildable.length) > 0 ||
    warnings.some(({ kind }) => kind === "hint");
}

export function formatVerify(report: VerifyReport): string {
  const { ok, revisions, faults, unbuildable, signers, inGit } = report;
  const { account } = report,
    unread = account.unread.filter(({ fault }) => !fault);
  const verdict = ok ? "no faults" : count(faults.length, "fault");
  const lost = unbuildable.length && !inGit
    ? `; ${unbuildable.length} cannot be rebuilt`
    : "";
  return [
    ...byCause(faults).map(({ fault, others }) => {
      const lines = [fault.revision, fault.message, ...others ? [others] : []];
      return `${paint(fault.code, "red")} ${paint(lines.join("\n    "))}`;
    }),
    ...(signers ?? []).map(({ key, name = "an unknown key", revisions }) =>
      paint(`${count(revisions, "revision")} signed by ${name} (${key})`)
    ),
    ...listed("No signature on", report.unsigned ?? []),
    `${count(revisions, "revision")} checked, ${verdict}${lost}`,
    ...restsOnUnchecked(report.unchecked, "tree"),
    ...inGit ? [] : forecast(report),
    ...(inGit
      ? formatComparison(inGit)
      : formatAttention({ ...account, unread })).map((line) => paint(line)),
    ...!inGit && canMigrate(report) ? [POINTER] : [],
  ].join("\n");
}
