// Formats the outline of an archive.

import type { Name } from "../../name.ts";
import { entryName } from "../../storage/model/names.ts";
import type { VersionAccount } from "../../storage/queries/account.ts";
import { stateOf } from "./account.ts";
import { count, paint } from "./terminal.ts";

/** A version also says what is there of it, where the storage can tell. */
export interface Outline extends Partial<Omit<VersionAccount, "version">> {
  readonly name: Name;
  readonly levelName: string;
  readonly children: Outline[];
}

export function formatOutline(outline: Outline, depth = 0): string {
  const { name, children, state, revisions = 0, atHand = 0 } = outline;
  const told = state && state !== "empty"
    ? `  ${stateOf({ state, revisions, atHand })}`
    : "";
  const label = depth ? entryName(name) : name.fqn();
  const line = "  ".repeat(depth) + paint(label, depth ? undefined : "bold");
  if (name.level !== 4 || depth === 0) {
    const below = children.map((one) => formatOutline(one, depth + 1));
    return `${line}${told}\n${below.join("")}`;
  }
  const ends = new Set([children[0], children.at(-1)]);
  const range = [...ends].map((end) => end?.name.revision).join(" .. ");
  const size = count(children.length, "revision");
  return `${line}  ${range && `${range}  `}(${size})${told}\n`;
}
