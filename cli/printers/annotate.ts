// Formats annotated lines as columns.

import type { AnnotatedLine } from "../../storage/queries/annotate.ts";
import { shortNames } from "./short_names.ts";
import { harmless, paint } from "./terminal.ts";

export function formatAnnotated(lines: readonly AnnotatedLine[]): string {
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
