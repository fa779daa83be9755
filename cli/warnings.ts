// The list of the warnings of a command, which prints them and decides its exit code.

import type { InventoryWarning } from "../inventory/errors.ts";
import type { StorageWarning } from "../storage/options.ts";
import { count, say } from "./printers/terminal.ts";

const warnings: StorageWarning[] = [];
/** They wait for the result, so that many of one kind can become one line. */
const unsaid: StorageWarning[] = [];
let hasShownAccount = false;

/** So many warnings of one kind are each shown. */
const FEW = 3;

/** These wait for the end of the command, since an account would repeat them. */
function isInAccount({ kind }: StorageWarning): boolean {
  return kind === "unread" || kind === "unopened";
}

export function sayWarning(message: string): void {
  say(`archts: warning: ${message}`);
}

export function warnOfTree({ file, line, cause }: InventoryWarning): void {
  sayWarning(`${line ? `${file}:${line}` : file}: ${cause}`);
}

export function warn(warning: StorageWarning): void {
  warnings.push(warning);
  if (!isInAccount(warning)) unsaid.push(warning);
}

/** Equal for the warnings that differ only in names, paths and numbers. */
function wordingOf({ kind, message }: StorageWarning): string {
  const fixed = message.replace(/"(?:[^"\\]|\\.)*"| and \d+ more/g, " ");
  return `${kind} ${
    fixed.split(/[\s,]+/).filter((word) => /^[a-z.:;]+$/i.test(word))
  }`;
}

/** Returns a line for each warning, or one for many of a kind. Those that `isKept` passes each keep theirs. */
export function warningLines(
  some: readonly StorageWarning[],
  isKept: (warning: StorageWarning) => unknown = () => false,
): string[] {
  const groups = Map.groupBy(some, (one) => isKept(one) ? one : wordingOf(one));
  return [...groups.values()].flatMap((group) =>
    group.length > FEW
      ? [`${group[0].message} (${group.length} warnings of this kind)`]
      : group.map(({ message }) => message)
  );
}

/** Call it before the result. A fault is folded only where the JSON of a report lists it. */
export function sayWarnings({ hasReport = false } = {}): void {
  warningLines(unsaid.splice(0), ({ fault }) => fault && !hasReport).forEach(
    sayWarning,
  );
}

export function noteAccountShown(): void {
  hasShownAccount = true;
}

export function sayDeferredWarnings(): void {
  if (!hasShownAccount) unsaid.push(...warnings.filter(isInAccount));
  sayWarnings();
}

/** Returns the words that end "Wrote …" if the disk has refused some files. */
export function butForUnwritten(): string {
  const { length } = warnings.filter(({ kind }) => kind === "unwritten");
  return length ? `, but for ${count(length, "path")}` : "";
}

/** Returns 1 if a warning has said that the answer may be wrong or partial. */
export function exitCodeOfWarnings(): number {
  return Number(warnings.some(({ fault }) => fault));
}
