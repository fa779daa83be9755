// archts migrate: makes a git repository of each project, and prints the report.

import { listAuthors } from "../../storage/git_export.ts";
import { EXPORT_OPTIONS, migrate } from "../../storage/migrate.ts";
import type { StorageWarning } from "../../storage/options.ts";
import type { Arguments } from "../arguments.ts";
import { interruption } from "../interrupt.ts";
import { cut } from "../printers/lists.ts";
import { formatMigration } from "../printers/migration.ts";
import { progressBar } from "../printers/progress.ts";
import { faultLines, printAuthors } from "../printers/reports.ts";
import { harmless, print, printJson, say } from "../printers/terminal.ts";
import { namesToMigrate, openReader } from "../storage_choice.ts";
import { noteAccountShown, sayWarnings, warn } from "../warnings.ts";

/** So many lines of faults are shown beside the JSON. */
const FEW = 4;

/** The report says what became of each revision, and the JSON says how. */
function isInReport({ kind, revision }: StorageWarning): boolean {
  return kind === "mended" || kind === "diverged" || kind === "withdrawn" ||
    (kind === "fallback" && Boolean(revision));
}

export async function run(args: Arguments): Promise<number> {
  const signal = interruption(), asJson = args.has("json");
  const options = {
    to: args.value("to"),
    authors: args.value("authors"),
    main: args.values("main"),
    onProgress: progressBar("Migrating"),
    signal,
  };
  const reader = await openReader(args, signal, (warning) => {
    if (!isInReport(warning)) warn(warning);
  });
  const names = await namesToMigrate(args, reader);
  if (args.has("list-authors")) {
    const all = { ...options, ...EXPORT_OPTIONS, keepGoing: true };
    printAuthors(await listAuthors(reader, names, all), asJson);
    return 0;
  }
  const summary = await migrate(reader, names, options);
  sayWarnings({ hasReport: true });
  if (asJson) {
    for (const line of cut(faultLines(summary), FEW)) say(`archts: ${line}`);
    printJson(summary);
  } else print(`${harmless(formatMigration(summary, options.to))}\n`);
  noteAccountShown();
  return Number(!summary.ok);
}
