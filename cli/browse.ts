import type { Name } from "../name.ts";
import { ownError } from "../storage/errors.ts";
import { entryName } from "../storage/format/names.ts";
import type { Storage } from "../storage/storage.ts";
import { type Arguments, UsageError } from "./arguments.ts";
import {
  fullName,
  needsTla,
  NO_ARCHIVES,
  openSession,
  withStorage,
} from "./storage_choice.ts";
import { count, paint, print, printJson, say } from "./terminal.ts";

interface Outline {
  readonly name: Name;
  readonly levelName: string;
  readonly children: Outline[];
}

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

function format({ name, children }: Outline, depth = 0): string {
  const label = depth ? entryName(name) : name.fqn();
  const line = "  ".repeat(depth) + paint(label, depth ? undefined : "bold");
  if (name.level !== 4 || depth === 0) {
    return `${line}\n${children.map((one) => format(one, depth + 1)).join("")}`;
  }
  const ends = new Set([children[0], children.at(-1)]);
  const range = [...ends].map((end) => end?.name.revision).join(" .. ");
  const size = count(children.length, "revision");
  return `${line}  ${range && `${range}  `}(${size})\n`;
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
        if (!args.has("json")) print(format(outline));
      } catch (error) {
        say(`archts: ${ownError(error).message}`);
      }
    }
    if (args.has("json")) printJson(outlines);
    return Number(outlines.length < tops.length);
  });
}
