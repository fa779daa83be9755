// Formats the findings of a lint.

import { escapePath } from "../../inventory/escape.ts";
import type { LintReport } from "../../inventory/lint.ts";
import type { Arguments } from "../arguments.ts";

interface Section {
  readonly flag: string;
  readonly heading: string;
  readonly lines: readonly string[];
  readonly fails: boolean;
}

export function sectionsOf(report: LintReport, args: Arguments): Section[] {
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

/** Without headings, the lines are those of `tla tree-lint` with a flag. */
export function formatSections(sections: Section[], hasHeadings: boolean) {
  const format = ({ heading, lines }: Section) =>
    hasHeadings
      ? `${heading}:\n  ${lines.filter(Boolean).join("\n  ")}\n`
      : `${lines.join("\n")}\n`;
  return sections.map(format).join(hasHeadings ? "\n" : "");
}
