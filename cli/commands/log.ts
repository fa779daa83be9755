// archts log: lists revisions, ancestors or a path's history, or prints one log.

import { resolve } from "node:path";
import { Name } from "../../name.ts";
import { hasCode } from "../../storage/errors.ts";
import type { Log, RevisionDesc } from "../../storage/log.ts";
import { someOf } from "../../storage/model/messages.ts";
import type { HistoryEntry } from "../../storage/queries/ancestry.ts";
import type { Storage } from "../../storage/storage.ts";
import { mapBounded } from "../../storage/system/concurrency.ts";
import { Tree } from "../../storage/tree.ts";
import { type Arguments, UsageError } from "../arguments.ts";
import {
  descRecords,
  formatChangeLogEntry,
  formatDescs,
  formatHistory,
  formatLog,
  logRecord,
} from "../printers/log.ts";
import { print, printJson } from "../printers/terminal.ts";
import {
  encodingOf,
  namesStorage,
  newestAt,
  warningOptions,
  withStorage,
  withStorageOrLogs,
} from "../storage_choice.ts";
import { warn } from "../warnings.ts";

type History = [version: Name, descs: RevisionDesc[]];

const WARNING = { onWarning: warn };

function printHistories(args: Arguments, histories: History[]): void {
  if (args.has("json")) {
    printJson(histories.flatMap((one) => descRecords(...one)));
  } else print(histories.map((one) => formatDescs(...one)).join("\n"));
}

async function printChangeLog(
  args: Arguments,
  revisions: readonly Name[],
  logOf: (revision: Name) => Promise<Log>,
): Promise<void> {
  const logs = await mapBounded(revisions, undefined, logOf);
  if (args.has("json")) {
    printJson(logs.map((log, i) => logRecord(revisions[i], log)));
  } else {
    const texts = logs.map((log, i) => formatChangeLogEntry(revisions[i], log));
    print(texts.join("\n"));
  }
}

async function printEntries(
  args: Arguments,
  entries: readonly HistoryEntry[],
  logOf: (revision: Name) => Promise<Log>,
): Promise<void> {
  if (args.has("changelog")) {
    await printChangeLog(args, entries.map(({ revision }) => revision), logOf);
  } else if (args.has("json")) printJson(entries);
  else print(formatHistory(entries));
}

async function fromTree(args: Arguments): Promise<void> {
  const tree = await Tree.open(".", { encoding: encodingOf(args) }).catch(
    (error) => {
      if (!hasCode(error, "NOT_A_TREE")) throw error;
      throw new UsageError(`name a version or a revision. ${error.message}`);
    },
  );
  const path = args.value("path"), logOf = (name: Name) => tree.getLog(name);
  const entries = path !== undefined
    ? await tree.getFileHistory(resolve(path), WARNING)
    : args.has("ancestry") && await tree.getAncestry(WARNING);
  if (entries) return printEntries(args, entries, logOf);
  if (args.has("changelog")) {
    const [{ version }] = await tree.getAncestry(WARNING);
    const revisions = await tree.getLogRevisions(version);
    return printChangeLog(args, revisions.reverse(), logOf);
  }
  // A tree that was copied without its local state has no version: take them all.
  const own = (await tree.getRevision())?.parent();
  const history = async (
    version: Name,
  ): Promise<History> => [version, await tree.getRevisionDescs(version)];
  const versions = own ? [own] : await tree.getLogVersions();
  printHistories(args, await Array.fromAsync(versions, history));
}

async function onlyVersion(storage: Storage): Promise<string> {
  const versions = (await storage.expandedVersions()).map(String);
  if (versions.length === 1) return versions[0];
  const there = versions.length ? `; there are ${someOf(versions)}` : "";
  throw new UsageError(`name a version or a revision${there}`);
}

async function fromStorage(args: Arguments, storage: Storage, given?: string) {
  const operand = given ?? await onlyVersion(storage);
  const path = args.value("path");
  const name = await newestAt(4, args, storage, operand);
  const logOf = (revision: Name) => storage.getRevisionLog(revision);
  const options = warningOptions(storage);
  const entries = path !== undefined
    ? await storage.getFileHistory(name, path, options)
    : args.has("ancestry") && await storage.getAncestry(name, options);
  if (entries) return printEntries(args, entries, logOf);
  const log = name.revision ? await logOf(name) : undefined;
  if (args.has("changelog")) {
    const revisions = (await storage.children(name.cast("version")))
      .filter((one) => !name.revision || Name.compare(one, name) <= 0);
    return printChangeLog(args, revisions.reverse(), logOf);
  }
  if (!log) {
    printHistories(args, [[name, await storage.getRevisionDescs(name)]]);
  } else if (args.has("json")) printJson(logRecord(name, log));
  else print(formatLog(log));
}

export async function run(args: Arguments): Promise<number> {
  const [operand] = args.operands;
  if (operand === undefined && !namesStorage(args)) await fromTree(args);
  else if (args.last("ancestry", "path", "changelog")) {
    await withStorageOrLogs(
      args,
      (storage, args) => fromStorage(args, storage, operand),
    );
  } else {
    await withStorage(args, (storage) => fromStorage(args, storage, operand));
  }
  return 0;
}
