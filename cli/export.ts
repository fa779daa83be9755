import { isArchiveFault } from "../storage/errors.ts";
import { type ExportSummary, exportToGit } from "../storage/git_export.ts";
import type { Storage } from "../storage/storage.ts";
import { type Arguments, UsageError } from "./arguments.ts";
import { interruption } from "./interrupt.ts";
import { progressBar } from "./progress.ts";
import { fullName, impliedArchive, openReader } from "./storage_choice.ts";
import {
  count,
  harmless,
  isTerminal,
  print,
  printJson,
  say,
  warn,
} from "./terminal.ts";

const CLOSED_PIPE = new Error("nobody reads the stream");

async function namesToExport(
  args: Arguments,
  storage: Storage,
): Promise<string[]> {
  if (!args.operands.length) {
    return args.has("from") ? [] : [await impliedArchive(args, storage)];
  }
  return Array.fromAsync(args.operands, async (operand) => {
    const [name] = operand.split(/:(?!\/\/)/, 1);
    return `${await fullName(args, storage, name)}${
      operand.slice(name.length)
    }`;
  });
}

function leftOut(paths: readonly string[], noun: string): string[] {
  const some = paths.slice(0, 3).map((path) => JSON.stringify(path));
  if (paths.length > some.length) some.push("...");
  const line = `Left out ${count(paths.length, noun)} that git cannot hold`;
  return paths.length ? [`${line}: ${some.join(", ")}`] : [];
}

function describe(summary: ExportSummary): string {
  const { commits, merges, picks, refs, skipped } = summary;
  const tags = refs.filter(({ ref }) => ref.startsWith("refs/tags/")).length;
  return [
    ...refs.filter(({ commit }) => commit).map(({ ref, commit, status }) =>
      `${status!.padEnd(9)}  ${commit!.slice(0, 10)}  ${ref}`
    ),
    `Exported ${count(commits, "commit")} (${count(merges, "merge")}, ` +
    `${count(picks, "cherry-pick")}) to ` +
    `${count(refs.length - tags, "branch", "branches")} and ${
      count(tags, "tag")
    }`,
    ...leftOut(summary.emptyFolders, "empty folder"),
    ...leftOut(summary.gitPaths, "path"),
    ...skipped.length
      ? [`Skipped ${count(skipped.length, "revision")} because of faults`]
      : [],
  ].join("\n");
}

export async function run(args: Arguments): Promise<number> {
  const to = args.value("to"), signal = interruption();
  if (!to && (isTerminal || args.has("json"))) {
    throw new UsageError(
      'give --to DIR, or pipe the stream into "git fast-import"',
    );
  }
  const onProgress = progressBar("Exporting");
  const reader = await openReader(args, signal);
  const write = (bytes: Uint8Array) => {
    if (!print(bytes)) throw CLOSED_PIPE;
  };
  try {
    const summary = await exportToGit(
      reader,
      await namesToExport(args, reader),
      {
        to,
        output: to ? undefined : new WritableStream({ write }),
        authors: args.value("authors"),
        keepControl: args.has("keep-control"),
        keepGoing: args.has("keep-going"),
        onProgress,
        signal,
      },
    );
    summary.warnings.forEach(warn);
    for (const { revision, message } of summary.faults) {
      say(`archts: ${revision ? `${revision}: ` : ""}${message}`);
    }
    if (args.has("json")) printJson(summary);
    else if (to) print(`${harmless(describe(summary))}\n`);
    else say(describe(summary));
    return Number(!summary.ok);
  } catch (error) {
    if (error === CLOSED_PIPE) return 0;
    if (!isArchiveFault(error) || !error.revision) throw error;
    say(`archts: ${error.revision}: ${error.message}`);
    say(
      "No ref was moved. --keep-going exports all that does not depend on it.",
    );
    return 1;
  }
}
