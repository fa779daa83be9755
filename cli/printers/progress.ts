// Shows progress on a terminal.

import { harmless, showStatus } from "./terminal.ts";

const WIDTH = 24;
const REDRAW_MILLISECONDS = 100;

/** Draws a bar on a terminal, once the work has proved not to be instant. */
export function progressBar(
  label: string,
): ((done: number, total: number) => void) | undefined {
  if (!Deno.stderr.isTerminal()) return undefined;
  let next = performance.now() + REDRAW_MILLISECONDS;
  // Finding out how much there is to do can take a while, over HTTP above all.
  const preparing = setTimeout(() => showStatus(`${label} ...`), 500);
  return (done, total) => {
    clearTimeout(preparing);
    if (done === total) return showStatus("");
    if (performance.now() < next) return;
    next = performance.now() + REDRAW_MILLISECONDS;
    const bar = "#".repeat(Math.floor(WIDTH * done / total)).padEnd(WIDTH, "-");
    showStatus(`${label} [${bar}] ${done}/${total}`);
  };
}

/** Says on a terminal which tarball is being looked through. */
export function scanProgress():
  | ((file: string, done: number, total: number) => void)
  | undefined {
  if (!Deno.stderr.isTerminal()) return undefined;
  let next = performance.now() + REDRAW_MILLISECONDS;
  return (file, done, total) => {
    if (performance.now() < next) return;
    next = performance.now() + REDRAW_MILLISECONDS;
    const name = harmless(file.replace(/^.*\//s, "").replaceAll("\n", " "));
    const share = total
      ? `${Math.min(Math.floor(100 * done / total), 100)}%`
      : `${Math.floor(done / 2 ** 20)} MiB`;
    showStatus(`Looking through ${name.slice(0, 48)} ${share}`);
  };
}
