import type { Name } from "../../name.ts";
import { ownError } from "../../storage/errors.ts";
import type { Storage } from "../../storage/storage.ts";
import { type Arguments, UsageError } from "../arguments.ts";
import {
  fullName,
  needsTla,
  NO_ARCHIVES,
  openSession,
  withStorage,
} from "../storage_choice.ts";
import { formatOutline, type Outline } from "../printers/browse.ts";
import { print, printJson, say } from "../printers/terminal.ts";

async function outlineOf(storage: Storage, top: Name): Promise<Outline> {
  await storage.expandedRevisions(top); // Fills the cache in parallel.
  const below = async (name: Name): Promise<Outline> => ({
    name,
    levelName: name.levelName,
    children: name.revision
      ? []
      : await Promise.all((await storage.children(name)).map(below)),
  });
  return below(top);
}

export function run(args: Arguments): Promise<number> {
  return withStorage(args, async (storage) => {
    const [operand] = args.operands, outlines: Outline[] = [];
    const tops = operand === undefined
      ? await storage.children()
      : [await storage.resolve(await fullName(args, storage, operand))];
    if (!tops.length && args.value("storage") !== "library") {
      throw new UsageError(NO_ARCHIVES);
    }
    // One archive that is gone does not hide the others.
    for (const top of tops) {
      try {
        const outline = await outlineOf(storage, top).catch(async (error) => {
          if (!needsTla(args, error)) throw error;
          return outlineOf(await openSession(args), top);
        });
        outlines.push(outline);
        if (!args.has("json")) print(formatOutline(outline));
      } catch (error) {
        say(`archts: ${ownError(error).message}`);
      }
    }
    if (args.has("json")) printJson(outlines);
    return Number(outlines.length < tops.length);
  });
}
