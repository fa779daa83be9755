// archts export: writes history to a git repository or a fast-import stream.

import { isArchiveFault } from "../../storage/errors.ts";
import { exportToGit, listAuthors } from "../../storage/git_export.ts";
import { type Arguments, UsageError } from "../arguments.ts";
import { interruption } from "../interrupt.ts";
import { progressBar } from "../printers/progress.ts";
import { faultLines, formatExport, printAuthors } from "../printers/reports.ts";
import {
  harmless,
  isTerminal,
  print,
  printJson,
  say,
} from "../printers/terminal.ts";
import {
  namesToExport,
  openReader,
  salvageOptions,
} from "../storage_choice.ts";
import { noteAccountShown, sayWarnings, warn } from "../warnings.ts";

const CLOSED_PIPE = new Error("nobody reads the stream");

function mappingOf(args: Arguments): 1 | 2 | undefined {
  const text = args.value("mapping");
  if (text === undefined) return undefined;
  if (text === "1" || text === "2") return text === "1" ? 1 : 2;
  throw new UsageError(`--mapping is 1 or 2, not ${JSON.stringify(text)}`);
}

export async function run(args: Arguments): Promise<number> {
  const to = args.value("to"), onlyLists = args.has("list-authors");
  if (!to && !onlyLists && (isTerminal || args.has("json"))) {
    throw new UsageError(
      'give --to DIR, or pipe the stream into "git fast-import"',
    );
  }
  // A stream leaves nothing to clean up, so a signal may end it at once.
  const signal = to ? interruption() : undefined;
  const options = {
    authors: args.value("authors"),
    originalAuthors: args.has("original-authors"),
    keepControl: args.has("keep-control"),
    keepGoing: args.has("keep-going"),
    ...salvageOptions(args),
    mapping: mappingOf(args),
    onProgress: progressBar("Exporting"),
    signal,
  };
  const reader = await openReader(args, signal, (warning) => {
    // It ends as a fault.
    if (warning.kind !== "diverged") warn(warning);
  });
  const write = (bytes: Uint8Array) => {
    if (!print(bytes)) throw CLOSED_PIPE;
  };
  try {
    const names = await namesToExport(args, reader);
    if (onlyLists) {
      printAuthors(await listAuthors(reader, names, options), args.has("json"));
      return 0;
    }
    const output = to ? undefined : new WritableStream({ write });
    const summary = await exportToGit(reader, names, {
      ...options,
      to,
      output,
    });
    sayWarnings({ hasReport: true });
    for (const line of faultLines(summary)) say(`archts: ${line}`);
    if (args.has("json")) printJson(summary);
    else if (to) print(`${harmless(formatExport(summary))}\n`);
    else say(formatExport(summary));
    noteAccountShown();
    return Number(!summary.ok);
  } catch (error) {
    if (error === CLOSED_PIPE) return 0;
    if (!isArchiveFault(error) || !error.revision) throw error;
    sayWarnings();
    say(`archts: ${error.revision}: ${error.message}`);
    if (!onlyLists) say("No ref was moved.");
    return 1;
  }
}
