// Cuts lists, so that a report fits the screen.

import { someOf } from "../../storage/model/messages.ts";

/** Returns about `most` lines, and then one that says where the others are listed. */
export function cut(
  lines: readonly string[],
  most: number,
  lister = "--json",
): string[] {
  if (lines.length <= most + 1) return [...lines];
  const rest = `... and ${lines.length - most} more; ${lister} lists each`;
  return [...lines.slice(0, most), rest];
}

/** Returns a title with its lines indented below it, or nothing without lines. */
export function section(
  title: string,
  lines: readonly string[],
  most = Infinity,
  lister?: string,
): string[] {
  const indent = (line: string) => `  ${line.replaceAll("\n", "\\n")}`;
  return lines.length ? [title, ...cut(lines, most, lister).map(indent)] : [];
}

/** Quotes the first few texts, on one line. */
export function firstFew(texts: readonly string[]): string {
  return someOf(texts.map((text) => JSON.stringify(text)), 3);
}
