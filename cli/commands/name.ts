// archts name: checks a name and prints its components.

import { Name } from "../../name.ts";
import type { Arguments } from "../arguments.ts";
import { print, printJson } from "../printers/terminal.ts";

export function run(args: Arguments): number {
  const name = new Name(args.operands[0]), { level, levelName } = name;
  if (args.has("json")) printJson({ name, level, levelName, ...name.toHash() });
  else {
    const rows = Object.entries({ ...name.toHash(), level: levelName })
      .filter(([, value]) => value !== undefined)
      .map(([key, value]) => `${key.padEnd(10)}${value || "(none)"}\n`);
    print(rows.join(""));
  }
  return 0;
}
