import { isArchiveFault } from "../../storage/errors.ts";
import { exportToGit, listAuthors } from "../../storage/git_export.ts";
import type { Storage } from "../../storage/storage.ts";
import { type Arguments, UsageError } from "../arguments.ts";
import { interruption } from "../interrupt.ts";
import { progressBar } from "../printers/progress.ts";
import { byCause, formatExport } from "../printers/reports.ts";
import {
  impliedArchive,
  nameOrProject,
  openReader,
  salvageOptions,
} from "../storage_choice.ts";
import {
  dropHeldBack,
  harmless,
  isTerminal,
  print,
  printExact,
  printJson,
  say,
  warn,
} from "../printers/terminal.ts";

const CLOSED_PIPE = new Error("nobody reads the stream");

async function namesToExport(
  args: Arguments,
  storage: Storage,
): Promise<string[]> {
  if (!args.operands.length) {
    if (args.has("from")) return [];
    const archive = await impliedArchive(args, storage);
    const others = (await storage.archives()).filter((one) => one !== archive);
    const message = `only the default archive ${archive} is exported. Name ` +
      `these registered archives to export them too: ${others.join(", ")}`;
    if (others.length) warn({ message });
    return [archive];
  }
  return Array.fromAsync(args.operands, async (operand) => {
    const [name] = operand.split(/:(?!\/\/)/, 1);
    const suffix = operand.slice(name.length);
    return `${await nameOrProject(args, storage, name)}${suffix}`;
  });
}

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
  const reader = await openReader(args, signal);
  const write = (bytes: Uint8Array) => {
    if (!print(bytes)) throw CLOSED_PIPE;
  };
  try {
    const names = await namesToExport(args, reader);
    if (onlyLists) {
      const lines = await listAuthors(reader, names, options);
      if (args.has("json")) printJson(lines);
      else printExact(lines.map((line) => `${line}\n`).join(""));
      return 0;
    }
    const output = to ? undefined : new WritableStream({ write });
    const summary = await exportToGit(reader, names, {
      ...options,
      to,
      output,
    });
    summary.warnings.forEach(warn);
    // The account and the warnings have the rest.
    const told = new Set(
      [...summary.account.unread, ...summary.warnings].map(({ fault }) =>
        fault
      ),
    );
    const faults = summary.faults.filter((one) => !told.has(one));
    for (const { fault: { revision, message }, others } of byCause(faults)) {
      say(`archts: ${revision ? `${revision}: ` : ""}${message}`);
      if (others) say(`archts: ${others}`);
    }
    if (args.has("json")) printJson(summary);
    else if (to) print(`${harmless(formatExport(summary))}\n`);
    else say(formatExport(summary));
    dropHeldBack();
    return Number(!summary.ok);
  } catch (error) {
    if (error === CLOSED_PIPE) return 0;
    if (!isArchiveFault(error) || !error.revision) throw error;
    say(`archts: ${error.revision}: ${error.message}`);
    if (!onlyLists) say("No ref was moved.");
    return 1;
  }
}
