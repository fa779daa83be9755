// Draws a graph with the characters of a terminal.

import type { Layout, Row } from "./graph_layout.ts";
import { harmless, paint } from "./terminal.ts";

const STROKES = { tag: "═", merge: "─", pick: "┄" };
const LEGEND =
  "● revision  ┋ run of commits  ○ not at hand  ═ tag  ─ merge  ┄ pick";

/** How a link leaves a lane: by the side it goes to, and whether the lane goes on. */
const CORNERS = {
  tag: { right: "╘╞", left: "╛╡" },
  other: { right: "╰├", left: "╯┤" },
};

function markOf({ run }: Row): string {
  return !run.atHand ? "○" : run.count > 1 ? "┋" : "●";
}

/** Gives the picture in one line of a row. Each link has a line of its own. */
function cellsOf(
  { rows, lanes, columns }: Layout,
  at: number,
  line: number,
): string {
  const row = rows[at], { lane, links } = row, link = links[line];
  const cells = Array<string>(2 * columns - 1).fill(" ");
  const goesOn = (other: typeof lane, after: number) =>
    other.end > at ||
    links.slice(after).some(({ from }) => rows[from].lane === other);
  for (const other of lanes) {
    if (other.start < at && goesOn(other, line)) cells[2 * other.column] = "│";
  }
  const source = link && rows[link.from].lane;
  if (source && source !== lane) {
    const [from, to] = [2 * source.column, 2 * lane.column];
    for (let i = Math.min(from, to) + 1; i < Math.max(from, to); i++) {
      if (cells[i] === " ") cells[i] = STROKES[link.type];
    }
    const corners = CORNERS[link.type === "tag" ? "tag" : "other"];
    cells[from] =
      corners[from < to ? "right" : "left"][Number(goesOn(source, line + 1))];
  }
  const side = source && source.column < lane.column ? "┤" : "├";
  cells[2 * lane.column] = line ? side : markOf(row);
  return cells.join("");
}

export function graphAsText(layout: Layout): string {
  const lines = layout.rows.flatMap((row, at) => {
    const { run, title, note, links, lane } = row;
    const words = links.length ? links.map(({ words }) => words) : [note];
    const name = paint(
      title,
      !run.atHand ? "red" : lane.isMain ? "bold" : "yellow",
    );
    return words.map((said, line) => {
      const date = (line ? "" : run.date.slice(0, 10)).padEnd(10);
      const text = `${line ? "  and" : `${name} `} ${harmless(said)}`;
      return `${cellsOf(layout, at, line)}  ${date}  ${text}`.trimEnd();
    });
  });
  return `${[...lines, "", LEGEND, ...layout.facts].join("\n")}\n`;
}
