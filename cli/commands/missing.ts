// archts missing: lists the revisions of a version that a revision lacks.

import { describe } from "../../storage/log.ts";
import { mapBounded } from "../../storage/system/concurrency.ts";
import type { Arguments } from "../arguments.ts";
import { interruption } from "../interrupt.ts";
import { formatHistory } from "../printers/log.ts";
import { newestAt, withStorage } from "../storage_choice.ts";
import { print, printJson } from "../printers/terminal.ts";

export function run(args: Arguments): Promise<number> {
  const signal = interruption();
  return withStorage(args, async (storage) => {
    const own = await newestAt(5, args, storage, args.operands[0], signal);
    const version = await newestAt(4, args, storage, args.operands[1], signal);
    const names = await storage.getMissingRevisions(own, version, { signal });
    const entries = await mapBounded(
      names,
      signal,
      async (revision, signal) => ({
        revision,
        ...describe(
          revision,
          await storage.getRevisionLog(revision, { signal }),
        ),
      }),
    );
    if (args.has("json")) printJson(entries);
    else print(formatHistory(entries));
    return 0;
  }, signal);
}
