// archts get: writes the tree of a revision into a new folder.

import type { Arguments } from "../arguments.ts";
import { paint, print, printJson } from "../printers/terminal.ts";
import { withRebuild } from "../revision_command.ts";
import { butForUnwritten, sayWarnings } from "../warnings.ts";

export function run(args: Arguments): Promise<number> {
  return withRebuild(args, async (storage, revision, options) => {
    const [, target] = args.operands;
    const settings = { ...options, keepGoing: true };
    const { root } = await storage.getTree(revision, target, settings);
    sayWarnings();
    if (args.has("json")) printJson({ revision, directory: root });
    else print(paint(`Wrote ${revision} to ${target}${butForUnwritten()}\n`));
    return 0;
  });
}
