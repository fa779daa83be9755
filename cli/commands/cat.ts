// archts cat: prints a file as it is at a revision.

import { decodeText } from "../../inventory/text.ts";
import type { Arguments } from "../arguments.ts";
import { interruption } from "../interrupt.ts";
import { newestAt, salvageOptions, withStorage } from "../storage_choice.ts";
import {
  harmless,
  isTerminal,
  print,
  printJson,
} from "../printers/terminal.ts";

export function run(args: Arguments): Promise<number> {
  const [operand, path] = args.operands, signal = interruption();
  return withStorage(args, async (storage) => {
    const revision = await newestAt(5, args, storage, operand, signal);
    const bytes = await storage.readFile(revision, path, {
      signal,
      ...salvageOptions(args),
    });
    if (args.has("json")) {
      printJson({
        revision,
        path,
        text: decodeText(bytes),
        base64: bytes.toBase64(),
      });
    } else if (!isTerminal) print(bytes);
    else print(harmless(decodeText(bytes).replaceAll("\r\n", "\n")));
    return 0;
  }, signal);
}
