import type { Name } from "../../name.ts";
import { entryName } from "../../storage/format/names.ts";
import { count, paint } from "./terminal.ts";

export interface Outline {
  readonly name: Name;
  readonly levelName: string;
  readonly children: Outline[];
}

export function formatOutline({ name, children }: Outline, depth = 0): string {
  const label = depth ? entryName(name) : name.fqn();
  const line = "  ".repeat(depth) + paint(label, depth ? undefined : "bold");
  if (name.level !== 4 || depth === 0) {
    return `${line}\n${
      children.map((one) => formatOutline(one, depth + 1)).join("")
    }`;
  }
  const ends = new Set([children[0], children.at(-1)]);
  const range = [...ends].map((end) => end?.name.revision).join(" .. ");
  const size = count(children.length, "revision");
  return `${line}  ${range && `${range}  `}(${size})\n`;
}
