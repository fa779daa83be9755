// archts annotate: prints each line of a file with the revision that brought it.

import type { Arguments } from "../arguments.ts";
import { formatAnnotated } from "../printers/annotate.ts";
import { print, printJson } from "../printers/terminal.ts";
import { withRevision } from "../revision_command.ts";

export function run(args: Arguments): Promise<number> {
  return withRevision(args, async (storage, revision, options) => {
    const lines = await storage.annotate(revision, args.operands[1], options);
    if (args.has("json")) printJson(lines.map(({ bytes: _, ...rest }) => rest));
    else print(formatAnnotated(lines));
    return 0;
  });
}
