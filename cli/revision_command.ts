// Starts a command whose first operand is a revision.

import type { Name } from "../name.ts";
import type { Storage, TreeOptions } from "../storage/storage.ts";
import type { Arguments } from "./arguments.ts";
import { interruption } from "./interrupt.ts";
import { progressBar } from "./printers/progress.ts";
import {
  newestAt,
  salvageOptions,
  warningOptions,
  withStorage,
} from "./storage_choice.ts";

/** Calls `work` with the storage, that revision, and the options that the flags ask for. */
export function withRevision<T>(
  args: Arguments,
  work: (storage: Storage, revision: Name, options: TreeOptions) => Promise<T>,
  operand = args.operands[0],
): Promise<T> {
  const signal = interruption();
  return withStorage(args, async (storage) => {
    const revision = await newestAt(5, args, storage, operand, signal);
    const options = { ...salvageOptions(args), ...warningOptions(storage) };
    return work(storage, revision, { ...options, signal });
  }, signal);
}

/** Like {@linkcode withRevision}, for work that builds trees and shows its progress. */
export const withRebuild: typeof withRevision = (args, work, operand) =>
  withRevision(args, (storage, revision, options) => {
    const onProgress = progressBar("Rebuilding");
    return work(storage, revision, { ...options, onProgress });
  }, operand);
