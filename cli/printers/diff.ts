// How diffs look, on a terminal and in JSON.

import { decodeByteString, toByteString } from "../../inventory/text.ts";
import type { Changeset } from "../../storage/changeset.ts";
import type { Arguments } from "../arguments.ts";
import { type Colour, isTerminal, paint, print } from "./terminal.ts";

const COLOURS: [RegExp, Colour][] = [
  [
    /^(--- ("?orig\/|\/dev\/null)|\+\+\+ ("?mod\/|\/dev\/null)|# |Binary |diff --git )/,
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

function optionsIn(args: Arguments) {
  return { control: args.has("keep-control"), binary: args.has("binary") };
}

export function diffOf(args: Arguments, changeset: Changeset): Uint8Array {
  return changeset.getDiff(optionsIn(args));
}

export function printDiff(diff: Uint8Array): void {
  print(isTerminal ? coloured(diff) : diff);
}

export function diffRecord(args: Arguments, changeset?: Changeset): object {
  return {
    changes: changeset?.getChanges(optionsIn(args)),
    diff: changeset && linesOf(diffOf(args, changeset)).join("\n"),
  };
}
