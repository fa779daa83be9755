// archts verify: checks archives, and prints the report.

import { verify } from "../../storage/verify.ts";
import { type Arguments, UsageError } from "../arguments.ts";
import { interruption } from "../interrupt.ts";
import { progressBar } from "../printers/progress.ts";
import { formatVerify } from "../printers/reports.ts";
import { print, printJson } from "../printers/terminal.ts";
import { nameOrProject, NO_ARCHIVES, openReader } from "../storage_choice.ts";
import { noteAccountShown, sayWarnings } from "../warnings.ts";

export async function run(args: Arguments): Promise<number> {
  const keyring = args.value("keyring"), [operand] = args.operands;
  const options = {
    onProgress: progressBar("Verifying"),
    signatures: args.has("signatures"),
    keyring,
    against: args.value("against"),
    // Only a keyring needs a temporary folder, which must be removed.
    signal: keyring ? interruption() : undefined,
  };
  const reader = await openReader(args, options.signal);
  if (!(await reader.archives()).length) throw new UsageError(NO_ARCHIVES);
  const name = operand === undefined
    ? operand
    : await nameOrProject(args, reader, operand);
  const report = await verify(reader, name, options);
  sayWarnings({ hasReport: true });
  if (args.has("json")) printJson(report);
  else print(`${formatVerify(report)}\n`);
  noteAccountShown();
  return Number(!report.ok);
}
