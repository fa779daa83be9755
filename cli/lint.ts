import { escapePath } from "../inventory/escape.ts";
import { lint, type LintReport } from "../inventory/lint.ts";
import type { Arguments } from "./arguments.ts";
import { printExact, printJson, warn } from "./terminal.ts";

interface Section {
  readonly flag: string;
  readonly heading: string;
  readonly lines: readonly string[];
  readonly fails: boolean;
}

function sectionsOf(report: LintReport, args: Arguments): Section[] {
  const spell = (path: string) => escapePath(path, args.has("unescaped"));
  const explicit = report.method === "explicit";
  return [{
    flag: "untagged-files",
    heading: "Not source, only because they have no id",
    lines: report.untagged.map(spell),
    fails: explicit && args.has("untagged-files"),
  }, {
    flag: "unrecognized-files",
    heading: "Against the naming conventions",
    lines: report.unrecognized.map(spell),
    fails: true,
  }, {
    flag: "broken-symlinks",
    heading: "Links that lead nowhere",
    lines: report.brokenLinks.map(spell),
    fails: false,
  }, {
    flag: "untagged-files",
    heading: "Source without an id of its own",
    lines: report.missingIds.map(spell),
    fails: explicit,
  }, {
    flag: "missing-files",
    heading: "Ids whose file is gone",
    lines: report.orphanedIds.map(spell),
    fails: true,
  }, {
    flag: "duplicate-ids",
    heading: "Files that share an id",
    lines: report.duplicateIds.flatMap(({ id, paths: [first, ...others] }) => [
      `${spell(first)}\t${id}`,
      ...others.map(spell),
      "",
    ]),
    fails: true,
  }];
}

export async function run(args: Arguments): Promise<number> {
  const report = await lint(args.operands[0]), all = sectionsOf(report, args);
  const chosen = all.filter(({ flag }) => args.has(flag));
  const found = (chosen.length ? chosen : all).filter(({ lines }) =>
    lines.length
  );
  report.warnings.forEach(warn);
  const format = ({ heading, lines }: Section) =>
    chosen.length
      ? `${lines.join("\n")}\n`
      : `${heading}:\n  ${lines.filter(Boolean).join("\n  ")}\n`;
  if (args.has("json")) printJson(report);
  else printExact(found.map(format).join(chosen.length ? "" : "\n"));
  return Number(found.some(({ fails }) => fails || args.has("strict")));
}
