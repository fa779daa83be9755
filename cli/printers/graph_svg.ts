// Draws a graph as one SVG file. It has no script, and its words stay text.

import type { Lane, Layout, Row } from "./graph_layout.ts";
import { harmless } from "./terminal.ts";

const ROW = 22, COLUMN = 18, MARGIN = 20, LETTER = 7.3;
const COLOURS = [
  "#0969da",
  "#1a7f37",
  "#bc4c00",
  "#8250df",
  "#bf3989",
  "#1b7c83",
  "#7d6500",
];
const MAIN_COLOUR = "#1f2328";

const STYLE = `<style>
text { font: 12px monospace; fill: #1f2328; white-space: pre }
.dim { fill: #59636e } .absent { fill: #cf222e } .main { font-weight: bold }
path { fill: none; stroke-width: 1.5 }
.lane { stroke-width: 2.5 } .gap { stroke-dasharray: 1 4; stroke-linecap: round }
.tag { stroke-width: 4 } .inner { stroke: #fff } .pick { stroke-dasharray: 4 3 }
</style>`;

function escaped(text: string): string {
  return harmless(text).toWellFormed().replace(/[\ufffe\uffff]/g, "\ufffd")
    .replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function span(kind: string, words: string, colour?: string): string {
  const fill = colour ? ` fill="${colour}"` : "";
  return `<tspan class="${kind}"${fill}>${escaped(words)}</tspan>`;
}

function text(x: number, middle: number, markup: string): string {
  return `<text x="${x}" y="${middle + 4}">${markup}</text>`;
}

function stripe(top: number): string {
  return `<rect y="${top}" width="100%" height="${ROW}" fill="#f6f8fa"/>`;
}

function colourOf({ isMain, number }: Lane): string {
  return isMain ? MAIN_COLOUR : COLOURS[number % COLOURS.length];
}

function stroke(kind: string, colour: string, path: string): string {
  const line = `<path class="${kind}" stroke="${colour}" d="${path}"/>`;
  return kind === "tag" ? `${line}<path class="inner" d="${path}"/>` : line;
}

function mark(
  x: number,
  y: number,
  colour: string,
  size: number,
  atHand: boolean,
) {
  const fill = atHand ? colour : "#fff";
  const paint = `fill="${fill}" stroke="${colour}" stroke-width="1.5"`;
  return size > 1
    ? `<rect x="${x - 4}" y="${y - 8}" width="8" height="16" rx="4" ${paint}/>`
    : `<circle cx="${x}" cy="${y}" r="4" ${paint}/>`;
}

function legend(y: number): string[] {
  const line = (kind: string) => (x: number) =>
    stroke(kind, MAIN_COLOUR, `M${x - 10} ${y}h20`);
  const entries: [string, (x: number) => string][] = [
    ["revision", (x) => mark(x, y, MAIN_COLOUR, 1, true)],
    ["run of commits", (x) => mark(x, y, MAIN_COLOUR, 2, true)],
    ["not at hand", (x) => mark(x, y, MAIN_COLOUR, 1, false)],
    ["tag", line("tag")],
    ["merge", line("merge")],
    ["pick", line("pick")],
  ];
  let next = MARGIN + 4;
  return entries.map(([words, draw]) => {
    const x = next;
    next += words.length * LETTER + 48;
    return draw(x) + text(x + 15, y, span("dim", words));
  });
}

function wordsOf({ links, note, run }: Row): string {
  const said = links.map(({ words }) => words);
  return (run.kind === "tag" && said.length ? said : [...said, note]).filter(
    Boolean,
  ).join("; ");
}

export function graphAsSvg({ rows, columns, facts }: Layout): string {
  const top = MARGIN + (facts.length + 2) * ROW;
  const x = ({ column }: Lane) => MARGIN + 4 + column * COLUMN;
  const y = (row: number) => top + row * ROW;
  const textX = MARGIN + columns * COLUMN + 8;
  const stripes: string[] = [];
  const links: string[] = [];
  const lanes: string[] = [];
  const marks: string[] = [];
  const lastRows = new Map<Lane, number>();
  let letters = 0;
  rows.forEach((row, at) => {
    const { run, lane, title } = row;
    const colour = colourOf(lane);
    const before = lastRows.get(lane);
    lastRows.set(lane, at);
    if (at % 2) {
      stripes.push(
        stripe(y(at) - ROW / 2),
      );
    }
    if (before !== undefined) {
      const kind = run.atHand && rows[before].run.atHand ? "lane" : "lane gap";
      lanes.push(stroke(kind, colour, `M${x(lane)} ${y(before)}V${y(at)}`));
    }
    for (const { type, from } of row.links) {
      // Beside its lane, so that it is seen which revision a link comes from.
      const source = rows[from].lane, side = x(lane) > x(source) ? 1 : -1;
      const beside = x(source) + 7 * side;
      const path =
        `M${x(source)} ${y(from)}L${beside} ${y(from) + 7}V${y(at) - 6}` +
        `Q${beside} ${y(at)} ${beside + 6 * side} ${y(at)}H${x(lane)}`;
      links.push(stroke(type, colourOf(source), path));
    }
    const words = wordsOf(row), date = run.date.slice(0, 10).padEnd(10);
    letters = Math.max(letters, title.length + words.length + 14);
    const name = span(lane.isMain ? "main" : "", title, colour);
    const said = span(run.atHand ? "" : "absent", words);
    marks.push(
      `<g><title>${escaped(`${run.revision}\n${run.summary}`)}</title>` +
        mark(x(lane), y(at), colour, run.count, run.atHand) +
        text(textX, y(at), [span("dim", date), name, said].join("  ")) + "</g>",
    );
  });
  const widest = Math.max(90, ...facts.map(({ length }) => length));
  const width = Math.ceil(
    Math.max(textX + letters * LETTER, widest * LETTER) + 2 * MARGIN,
  );
  const size = `width="${width}" height="${y(rows.length) + MARGIN}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size}>`,
    STYLE,
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...facts.map((fact, i) => text(MARGIN, MARGIN + i * ROW, escaped(fact))),
    ...legend(top - 1.6 * ROW),
    ...[stripes, links, lanes, marks].flat(),
    "</svg>\n",
  ].join("\n");
}
