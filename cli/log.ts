import type { Name } from "../name.ts";
import { hasCode } from "../storage/errors.ts";
import type { RevisionDesc } from "../storage/log.ts";
import { Tree } from "../storage/tree.ts";
import { type Arguments, UsageError } from "./arguments.ts";
import {
  descRecords,
  formatDescs,
  formatLog,
  logRecord,
} from "./log_format.ts";
import { newestAt, withStorage } from "./storage_choice.ts";
import { print, printJson } from "./terminal.ts";

type History = [version: Name, descs: RevisionDesc[]];

function printHistories(args: Arguments, histories: History[]): void {
  if (args.has("json")) {
    printJson(histories.flatMap((one) => descRecords(...one)));
  } else print(histories.map((one) => formatDescs(...one)).join("\n"));
}

/** A tree that was copied without its local state has no version: take them all. */
async function historiesOfTree(): Promise<History[]> {
  const tree = await Tree.open().catch((error) => {
    if (!hasCode(error, "NOT_A_TREE")) throw error;
    throw new UsageError(`name a version or a revision. ${error.message}`);
  });
  const own = await tree.getVersion();
  const hasLogs = own && (await tree.getLogRevisions(own)).length;
  return Array.fromAsync(
    hasLogs ? [own] : await tree.getLogVersions(),
    async (
      version,
    ): Promise<History> => [version, await tree.getRevisionDescs(version)],
  );
}

export async function run(args: Arguments): Promise<number> {
  const [operand] = args.operands;
  if (operand === undefined) {
    if (args.has("from") || args.has("storage")) {
      throw new UsageError(
        'name a version or a revision; "archts browse" lists them',
      );
    }
    printHistories(args, await historiesOfTree());
    return 0;
  }
  await withStorage(args, async (storage) => {
    const name = await newestAt(4, args, storage, operand);
    if (!name.revision) {
      return printHistories(args, [[
        name,
        await storage.getRevisionDescs(name),
      ]]);
    }
    const log = await storage.getRevisionLog(name);
    if (args.has("json")) printJson(logRecord(name, log));
    else print(formatLog(log));
  });
  return 0;
}
