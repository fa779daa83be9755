import type { Arguments } from "./arguments.ts";
import { interruption } from "./interrupt.ts";
import { progressBar } from "./progress.ts";
import { fullName, newestAt, withStorage } from "./storage_choice.ts";
import { paint, print, printJson } from "./terminal.ts";

export function run(args: Arguments): Promise<number> {
  const [operand, target] = args.operands, signal = interruption();
  const options = { signal, onProgress: progressBar("Rebuilding") };
  return withStorage(args, async (storage) => {
    const given = await fullName(args, storage, operand);
    const revision = await storage.resolve(newestAt(5, given), options);
    const { root } = await storage.getTree(revision, target, options);
    if (args.has("json")) printJson({ revision, directory: root });
    else print(paint(`Wrote ${revision} to ${target}\n`));
    return 0;
  }, signal);
}
