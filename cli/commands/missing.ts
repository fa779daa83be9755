// archts missing: lists the revisions of a version that a revision lacks.

import { describe } from "../../storage/log.ts";
import { mapBounded } from "../../storage/system/concurrency.ts";
import type { Arguments } from "../arguments.ts";
import { formatHistory } from "../printers/log.ts";
import { withRevision } from "../revision_command.ts";
import { newestAt } from "../storage_choice.ts";
import { print, printJson } from "../printers/terminal.ts";

export function run(args: Arguments): Promise<number> {
  return withRevision(args, async (storage, revision, options) => {
    const { signal } = options;
    const version = await newestAt(4, args, storage, args.operands[1], signal);
    const names = await storage.getMissingRevisions(revision, version, options);
    const entries = await mapBounded(names, signal, async (name, signal) => {
      const log = await storage.getRevisionLog(name, { signal });
      return { revision: name, ...describe(name, log) };
    });
    if (args.has("json")) printJson(entries);
    else print(formatHistory(entries));
    return 0;
  });
}
