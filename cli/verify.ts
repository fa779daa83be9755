import { describeSalvage } from "../storage/git/report.ts";
import { verify, type VerifyReport } from "../storage/verify.ts";
import { type Arguments, UsageError } from "./arguments.ts";
import { interruption } from "./interrupt.ts";
import { progressBar } from "./progress.ts";
import { fullName, NO_ARCHIVES, openReader } from "./storage_choice.ts";
import { count, paint, print, printJson } from "./terminal.ts";

function describe(report: VerifyReport): string[] {
  const { ok, revisions, faults, unbuildable, salvageable, signers } = report;
  const verdict = ok ? "no faults" : count(faults.length, "fault");
  const lost = unbuildable.length
    ? `; ${unbuildable.length} cannot be rebuilt`
    : "";
  return [
    ...faults.map(({ code, revision = "", message }) =>
      `${paint(code, "red")} ${paint(`${revision}\n    ${message}`)}`
    ),
    ...(signers ?? []).map(({ key, name = "an unknown key", revisions }) =>
      paint(`${count(revisions, "revision")} signed by ${name} (${key})`)
    ),
    `${count(revisions, "revision")} checked, ${verdict}${lost}`,
    ...salvageable ? [describeSalvage(salvageable)] : [],
  ];
}

export async function run(args: Arguments): Promise<number> {
  const keyring = args.value("keyring"), [operand] = args.operands;
  const options = {
    onProgress: progressBar("Verifying"),
    signatures: args.has("signatures"),
    keyring,
    // Only a keyring needs a temporary folder, which must be removed.
    signal: keyring ? interruption() : undefined,
  };
  const reader = await openReader(args, options.signal);
  if (!(await reader.archives()).length) throw new UsageError(NO_ARCHIVES);
  const name = operand === undefined
    ? operand
    : await fullName(args, reader, operand);
  const report = await verify(reader, name, options);
  if (args.has("json")) printJson(report);
  else print(`${describe(report).join("\n")}\n`);
  return Number(!report.ok);
}
