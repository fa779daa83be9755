// archts lint: checks a tree, as tla tree-lint does.

import { lint } from "../../inventory/lint.ts";
import type { Arguments } from "../arguments.ts";
import { formatSections, sectionsOf } from "../printers/lint.ts";
import { printExact, printJson } from "../printers/terminal.ts";
import { warnOfTree } from "../warnings.ts";

export async function run(args: Arguments): Promise<number> {
  const report = await lint(args.operands[0]), all = sectionsOf(report, args);
  const chosen = all.filter(({ flag }) => args.has(flag));
  const found = (chosen.length ? chosen : all).filter(({ lines }) =>
    lines.length
  );
  report.warnings.forEach(warnOfTree);
  if (args.has("json")) printJson(report);
  else printExact(formatSections(found, !chosen.length));
  return Number(found.some(({ fails }) => fails || args.has("strict")));
}
