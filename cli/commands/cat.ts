// archts cat: prints a file as it is at a revision.

import { decodeText } from "../../inventory/text.ts";
import type { Arguments } from "../arguments.ts";
import {
  harmless,
  isTerminal,
  print,
  printJson,
} from "../printers/terminal.ts";
import { withRebuild } from "../revision_command.ts";

export function run(args: Arguments): Promise<number> {
  return withRebuild(args, async (storage, revision, options) => {
    const [, path] = args.operands;
    const bytes = await storage.readFile(revision, path, options);
    if (args.has("json")) {
      const text = decodeText(bytes);
      printJson({ revision, path, text, base64: bytes.toBase64() });
    } else if (!isTerminal) print(bytes);
    else print(harmless(decodeText(bytes).replaceAll("\r\n", "\n")));
    return 0;
  });
}
