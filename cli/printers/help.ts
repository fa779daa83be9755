// Formats the help texts.

import { type Command, HELP } from "../arguments.ts";
import { COMMANDS } from "../command_table.ts";

function table(
  rows: readonly (readonly [string, string])[],
  least = 0,
): string {
  const width = Math.max(least, ...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}\n`)
    .join("");
}

export function mainHelp(): string {
  const width = Math.max(...COMMANDS.keys().map((name) => name.length));
  const groups = [...Map.groupBy(COMMANDS, ([, { group }]) => group)]
    .map(([heading, commands]) => {
      const rows = commands.map(([name, { summary }]) =>
        [name, summary] as const
      );
      return `${heading}:\n${table(rows, width)}`;
    });
  return `archts reads GNU Arch archives and trees, and moves their history to git.

Usage: archts COMMAND [OPTIONS] [OPERANDS]

${groups.join("\n")}
A name is ARCHIVE/CATEGORY--BRANCH--VERSION--REVISION, or the start of that.
The archive can be left out if there is a default one, or only one fits.

Start with:  archts browse --from PATH|URL
Help:        archts COMMAND --help
`;
}

export function commandHelp(name: string, command: Command): string {
  const rows = [...command.options, HELP].map(({ name, short, value, help }) =>
    [
      `${short ? `-${short},` : "   "} --${name}${value ? ` ${value}` : ""}`,
      help,
    ] as const
  );
  return `archts ${name}: ${command.summary}

Usage: archts ${name} ${command.usage}

${command.details}

${table(rows)}
Example: archts ${command.example}
`;
}
