// archts show: prints the log and the diff of a revision.

import { ArchiveReader } from "../../storage/archive_reader.ts";
import { hasCode } from "../../storage/errors.ts";
import type { Arguments } from "../arguments.ts";
import { diffOf, diffRecord, printDiff } from "../printers/diff.ts";
import { interruption } from "../interrupt.ts";
import { formatLog, logRecord } from "../printers/log.ts";
import { newestAt, withStorage } from "../storage_choice.ts";
import { print, printJson, say } from "../printers/terminal.ts";

export async function run(args: Arguments): Promise<number> {
  const signal = interruption(), options = { signal, consultTree: true };
  const { name, log, changeset } = await withStorage(args, async (storage) => {
    const name = await newestAt(5, args, storage, args.operands[0], signal);
    const log = await storage.getRevisionLog(name, options);
    const reading = storage instanceof ArchiveReader
      ? storage.readChangeset(name, options)
      : storage.getRevisionChangeset(name, undefined, options);
    // It is read whole, so its folder can go before anything is printed.
    await using changeset = await reading.catch((error) => {
      if (!hasCode(error, "NO_CHANGESET")) throw error;
      return undefined;
    });
    return { name, log, changeset };
  }, signal);
  if (args.has("json")) {
    printJson({ ...logRecord(name, log), ...diffRecord(args, changeset) });
    return 0;
  }
  const diff = changeset && diffOf(args, changeset);
  if (!args.has("no-log")) print(formatLog(log) + (diff?.length ? "\n" : ""));
  if (diff) printDiff(diff);
  else say('archts: an import has no diff; "archts get" gives its tree');
  return 0;
}
