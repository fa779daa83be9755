// The text of the reports of export and verify.

import type { Name } from "../../name.ts";
import { previousRevision } from "../../storage/format/names.ts";
import { salvageHint } from "../../storage/git/report.ts";
import type { ExportSummary } from "../../storage/git_export.ts";
import type { VerifyReport } from "../../storage/verify.ts";
import { count, paint } from "./terminal.ts";

function leftOut(paths: readonly string[], noun: string): string[] {
  const some = paths.slice(0, 3).map((path) => JSON.stringify(path));
  if (paths.length > some.length) some.push("...");
  const line = `Left out ${count(paths.length, noun)} that git cannot hold`;
  return paths.length ? [`${line}: ${some.join(", ")}`] : [];
}

function listed(verb: string, names: readonly Name[]): string[] {
  if (!names.length) return [];
  const runs: Name[][] = [];
  for (const name of names) {
    const run = runs.at(-1), before = previousRevision(name);
    if (before && run?.at(-1)?.equals(before)) run.push(name);
    else runs.push([name]);
  }
  const spell = ([first, ...rest]: Name[]) =>
    `  ${first}${rest.length ? ` .. ${rest.at(-1)!.revision}` : ""}`;
  return [`${verb} ${count(names.length, "revision")}:`, ...runs.map(spell)];
}

export function formatExport(summary: ExportSummary): string {
  const { refs, skipped, lost, salvageable } = summary;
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
    ...leftOut(summary.emptyFolders, "empty folder"),
    ...leftOut(summary.gitPaths, "path"),
    ...listed("Mended", summary.mended),
    ...listed("Lost", lost),
    ...skipped.length && !lost.length
      ? [`Skipped ${count(skipped.length, "revision")} because of faults`]
      : [],
    ...salvageHint(salvageable, summary.commits),
    ...summary.missingArchives.map(({ archive, revisions }) =>
      `Not at hand: the archive ${archive}, for ` +
      `${count(revisions, "revision")} merged, picked or tagged from it`
    ),
  ].join("\n");
}

export function formatVerify(report: VerifyReport): string {
  const { ok, revisions, faults, unbuildable, salvageable, signers } = report;
  const verdict = ok ? "no faults" : count(faults.length, "fault");
  const lost = unbuildable.length
    ? `; ${unbuildable.length} cannot be rebuilt`
    : "";
  return [
    ...faults.map(({ code, revision = "", message }) =>
      `${paint(code, "red")} ${paint(`${revision}\n    ${message}`)}`
    ),
    ...(signers ?? []).map(({ key, name = "an unknown key", revisions }) =>
      paint(`${count(revisions, "revision")} signed by ${name} (${key})`)
    ),
    ...listed("No signature on", report.unsigned ?? []),
    `${count(revisions, "revision")} checked, ${verdict}${lost}`,
    ...salvageHint(salvageable),
  ].join("\n");
}
