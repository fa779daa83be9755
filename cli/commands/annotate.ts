// archts annotate: prints each line of a file with the revision that brought it.

import type { Arguments } from "../arguments.ts";
import { interruption } from "../interrupt.ts";
import { formatAnnotated } from "../printers/annotate.ts";
import { print, printJson } from "../printers/terminal.ts";
import { newestAt, warningOptions, withStorage } from "../storage_choice.ts";

export function run(args: Arguments): Promise<number> {
  const [operand, path] = args.operands, signal = interruption();
  return withStorage(args, async (storage) => {
    const revision = await newestAt(5, args, storage, operand, signal);
    const lines = await storage.annotate(revision, path, {
      signal,
      ...warningOptions(storage),
    });
    if (args.has("json")) printJson(lines.map(({ bytes: _, ...rest }) => rest));
    else print(formatAnnotated(lines));
    return 0;
  }, signal);
}
