// archts show: prints the log and the diff of a revision.

import type { Name } from "../../name.ts";
import { ArchiveReader } from "../../storage/archive_reader.ts";
import { hasCode } from "../../storage/errors.ts";
import type { AbortOptions } from "../../storage/options.ts";
import type { Storage } from "../../storage/storage.ts";
import type { Arguments } from "../arguments.ts";
import { diffOf, diffRecord, printDiff } from "../printers/diff.ts";
import { formatLog, logRecord } from "../printers/log.ts";
import { print, printJson, say } from "../printers/terminal.ts";
import { withRevision } from "../revision_command.ts";

async function read(storage: Storage, name: Name, { signal }: AbortOptions) {
  const options = { signal, consultTree: true };
  const log = await storage.getRevisionLog(name, options);
  const reading = storage instanceof ArchiveReader
    ? storage.readChangeset(name, options)
    : storage.getRevisionChangeset(name, undefined, options);
  // It is read whole, so its folder can go before anything is printed.
  await using changeset = await reading.catch((error) => {
    if (hasCode(error, "NO_CHANGESET")) return undefined;
    throw error;
  });
  return { name, log, changeset };
}

export async function run(args: Arguments): Promise<number> {
  const { name, log, changeset } = await withRevision(args, read);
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
