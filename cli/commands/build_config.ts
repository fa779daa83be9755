// archts build-config: writes the nested trees that a config file lists.

import { isAbsolute, join } from "node:path";
import { mayRead } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { NameError } from "../../name.ts";
import { onDisk, StorageError } from "../../storage/errors.ts";
import { exists } from "../../storage/system/disk.ts";
import { parseConfig } from "../../storage/model/config.ts";
import { type Arguments, UsageError } from "../arguments.ts";
import { interruption } from "../interrupt.ts";
import {
  fullName,
  salvageOptions,
  treeHere,
  withStorage,
} from "../storage_choice.ts";
import { progressBar } from "../printers/progress.ts";
import { paint, print, printJson } from "../printers/terminal.ts";

/** tla looks for a configuration from the root of the tree. */
function locate(config: string, directory: string): string {
  if (isAbsolute(config)) return config;
  const places = [
    config,
    join(directory, config),
    join(directory, "configs", config),
  ];
  return places.find((file) => mayRead(file) && exists(file)) ?? config;
}

export async function run(args: Arguments): Promise<number> {
  const directory = args.operands[1] ?? (await treeHere(args))?.root ?? ".";
  const file = locate(args.operands[0], directory);
  const lines = parseConfig(onDisk("read", file, Deno.readFileSync), file);
  const refuse = (place: string, cause: string) =>
    new StorageError("INVALID_ARGUMENT", `Cannot use ${place}: ${cause}`, {
      file,
    });
  if (!lines.length) throw refuse(quote(file), "it names no tree");
  const signal = interruption();
  const options = { signal, keepGoing: true, ...salvageOptions(args) };
  const trees = await withStorage(args, async (storage) => {
    const entries = [];
    for (const { path, name, line } of lines) {
      try {
        entries.push({ path, name: await fullName(args, storage, name) });
      } catch (error) {
        const isOfName = error instanceof NameError ||
          error instanceof UsageError;
        if (!isOfName) throw error;
        throw refuse(`${quote(file)}, line ${line}`, error.message);
      }
    }
    const onProgress = progressBar("Rebuilding");
    return storage.getTrees(entries, directory, { ...options, onProgress });
  }, signal);
  const rows = trees.map(({ path, name }) => ({ revision: name, path }));
  const said = rows.map(({ revision, path }) =>
    `Wrote ${revision} to ${path}\n`
  );
  if (args.has("json")) printJson(rows);
  else print(paint(said.join("")));
  return 0;
}
