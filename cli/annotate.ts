import type { AnnotatedLine } from "../storage/history/annotate.ts";
import type { Arguments } from "./arguments.ts";
import { interruption } from "./interrupt.ts";
import { shortNames } from "./short_names.ts";
import { newestAt, withStorage } from "./storage_choice.ts";
import { harmless, paint, print, printJson, warn } from "./terminal.ts";

function format(lines: readonly AnnotatedLine[]): string {
  const spell = shortNames(lines.map(({ revision }) => revision));
  const rows = lines.map(({ revision, creator, email, date, line }) => [
    spell(revision),
    harmless(creator || email),
    date.slice(0, 10),
    `${line}`,
  ]);
  const widths = [0, 1, 2, 3]
    .map((i) => rows.reduce((most, row) => Math.max(most, row[i].length), 0));
  return rows.map(([revision, who, date, line], i) => {
    const columns = [
      paint(revision.padEnd(widths[0]), "yellow"),
      who.padEnd(widths[1]),
      date.padEnd(widths[2]),
      line.padStart(widths[3]),
      ...lines[i].text ? [harmless(lines[i].text)] : [],
    ];
    return `${columns.join("  ")}\n`;
  }).join("");
}

export function run(args: Arguments): Promise<number> {
  const [operand, path] = args.operands, signal = interruption();
  return withStorage(args, async (storage) => {
    const revision = await newestAt(5, args, storage, operand, signal);
    const lines = await storage.annotate(revision, path, {
      signal,
      onWarning: warn,
    });
    if (args.has("json")) printJson(lines.map(({ bytes: _, ...rest }) => rest));
    else print(format(lines));
    return 0;
  }, signal);
}
