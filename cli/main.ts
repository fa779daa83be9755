/**
 * The `archts` command. Run it with `--help` for its commands.
 *
 * @module
 */

import { parseArguments, quoteWord, suggest, UsageError } from "./arguments.ts";
import { COMMANDS } from "./command_table.ts";
import { Interrupted } from "./interrupt.ts";
import { commandHelp, mainHelp } from "./printers/help.ts";
import { print, say, showStatus } from "./printers/terminal.ts";
import { exitCodeOfWarnings, sayDeferredWarnings } from "./warnings.ts";

/** As in `deno.json`, which the tarball for npm does not have. A test compares them. */
const VERSION = "0.4.0";

async function dispatch([first, ...rest]: string[]): Promise<number> {
  if (first === "help" && rest.length) return dispatch([rest[0], "--help"]);
  if (first === undefined) {
    say(mainHelp().trimEnd());
    return 2;
  }
  if (["--help", "-h", "help"].includes(first)) print(mainHelp());
  else if (["--version", "-V"].includes(first)) {
    print(`archts ${VERSION}\n`);
  } else {
    const command = COMMANDS.get(first);
    if (!command) {
      throw new UsageError(
        first.startsWith("-")
          ? `the command must come before ${quoteWord(first)}`
          : `unknown command ${quoteWord(first)}` +
            suggest(first, COMMANDS.keys()),
      );
    }
    const args = parseArguments(command, rest);
    if (!args.has("help")) return (await command.load()).run(args);
    print(commandHelp(first, command));
  }
  return 0;
}

async function main(args: string[]): Promise<number> {
  try {
    return await dispatch(args).finally(sayDeferredWarnings) ||
      exitCodeOfWarnings();
  } catch (error) {
    say(`archts: ${error instanceof Error ? error.message : error}`);
    if (error instanceof Interrupted) return error.exitCode;
    if (!(error instanceof UsageError)) return 1;
    const command = COMMANDS.get(args[0]);
    if (command) say(`Usage: archts ${args[0]} ${command.usage}`);
    say(`Run "archts ${command ? `${args[0]} ` : ""}--help" for more.`);
    return 2;
  } finally {
    showStatus("");
  }
}

if (import.meta.main) Deno.exit(await main(Deno.args));
