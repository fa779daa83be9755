import { verify } from "../storage/verify.ts";
import { type Arguments, UsageError } from "./arguments.ts";
import { progressBar } from "./progress.ts";
import { fullName, NO_ARCHIVES, openReader } from "./storage_choice.ts";
import { count, paint, print, printJson } from "./terminal.ts";

export async function run(args: Arguments): Promise<number> {
  const onProgress = progressBar("Verifying");
  const reader = await openReader(args), [operand] = args.operands;
  if (!(await reader.archives()).length) throw new UsageError(NO_ARCHIVES);
  const name = operand === undefined
    ? operand
    : await fullName(args, reader, operand);
  const report = await verify(reader, name, { onProgress });
  const { ok, revisions, faults, unbuildable } = report;
  if (args.has("json")) printJson(report);
  else {
    for (const { code, revision, message } of faults) {
      print(
        `${paint(code, "red")} ${paint(`${revision ?? ""}\n    ${message}`)}\n`,
      );
    }
    const verdict = ok ? "no faults" : count(faults.length, "fault");
    const lost = unbuildable.length
      ? `; ${unbuildable.length} cannot be rebuilt`
      : "";
    print(`${count(revisions, "revision")} checked, ${verdict}${lost}\n`);
  }
  return Number(!ok);
}
