// archts get: writes the tree of a revision into a new folder.

import type { Arguments } from "../arguments.ts";
import { interruption } from "../interrupt.ts";
import { progressBar } from "../printers/progress.ts";
import { newestAt, salvageOptions, withStorage } from "../storage_choice.ts";
import { paint, print, printJson } from "../printers/terminal.ts";

export function run(args: Arguments): Promise<number> {
  const [operand, target] = args.operands, signal = interruption();
  const options = {
    signal,
    onProgress: progressBar("Rebuilding"),
    ...salvageOptions(args),
  };
  return withStorage(args, async (storage) => {
    const revision = await newestAt(5, args, storage, operand, signal);
    const { root } = await storage.getTree(revision, target, options);
    if (args.has("json")) printJson({ revision, directory: root });
    else print(paint(`Wrote ${revision} to ${target}\n`));
    return 0;
  }, signal);
}
