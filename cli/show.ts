import { decodeByteString, toByteString } from "../inventory/text.ts";
import { ArchiveReader } from "../storage/archive_reader.ts";
import type { Arguments } from "./arguments.ts";
import { interruption } from "./interrupt.ts";
import { formatLog, logRecord } from "./log_format.ts";
import { newestAt, withStorage } from "./storage_choice.ts";
import {
  type Colour,
  isTerminal,
  paint,
  print,
  printJson,
  say,
} from "./terminal.ts";

const COLOURS: [RegExp, Colour][] = [
  [
    /^(--- ("?orig\/|\/dev\/null)|\+\+\+ ("?mod\/|\/dev\/null)|# |Binary )/,
    "bold",
  ],
  [/^@@/, "cyan"],
  [/^\+/, "green"],
  [/^-/, "red"],
];

/** Line by line, because each file in a diff has an encoding of its own. */
function linesOf(diff: Uint8Array): string[] {
  return toByteString(diff).split("\n").map(decodeByteString);
}

function coloured(diff: Uint8Array): string {
  return linesOf(diff).map((line) =>
    paint(line, COLOURS.find(([shape]) => shape.test(line))?.[1])
  ).join("\n");
}

export function run(args: Arguments): Promise<number> {
  const signal = interruption(),
    options = { control: args.has("keep-control") };
  return withStorage(args, async (storage) => {
    const name = await newestAt(5, args, storage, args.operands[0], signal);
    const log = await storage.getRevisionLog(name, { signal });
    await using changeset = log.kind === "import"
      ? undefined
      : storage instanceof ArchiveReader
      ? await storage.readChangeset(name, { signal })
      : await storage.getRevisionChangeset(name, undefined, { signal });
    const diff = changeset?.getDiff(options);
    if (args.has("json")) {
      printJson({
        ...logRecord(name, log),
        changes: changeset?.getChanges(options),
        diff: diff && linesOf(diff).join("\n"),
      });
      return 0;
    }
    print(formatLog(log) + (diff?.length ? "\n" : ""));
    if (diff) print(isTerminal ? coloured(diff) : diff);
    else say('archts: an import has no diff; "archts get" gives its tree');
    return 0;
  }, signal);
}
