// The list of the warnings of a command, which prints them and decides its exit code.

import type { InventoryWarning } from "../inventory/errors.ts";
import type { StorageWarning } from "../storage/options.ts";
import { count, say } from "./printers/terminal.ts";

const warnings: StorageWarning[] = [];
let hasShownAccount = false;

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
  if (!isInAccount(warning)) sayWarning(warning.message);
}

export function noteAccountShown(): void {
  hasShownAccount = true;
}

export function sayDeferredWarnings(): void {
  if (hasShownAccount) return;
  for (const { message } of warnings.filter(isInAccount)) sayWarning(message);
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
