// archts diff: compares two revisions, or a revision and the current tree.

import { hasCode } from "../../storage/errors.ts";
import { isLevel } from "../../storage/model/names.ts";
import { type Arguments, UsageError } from "../arguments.ts";
import { diffOf, diffRecord, printDiff } from "../printers/diff.ts";
import { withRebuild } from "../revision_command.ts";
import {
  namesStorage,
  newestAt,
  treeHere,
  withTreeAsSource,
} from "../storage_choice.ts";
import { printJson } from "../printers/terminal.ts";

function betweenRevisions(args: Arguments) {
  return withRebuild(args, async (storage, from, options) => {
    const to = await newestAt(
      5,
      args,
      storage,
      args.operands[1],
      options.signal,
    );
    return { to, changeset: await storage.getDelta(from, to, options) };
  });
}

/** Takes the revision from the tree's pristine copy if it can, else from an archive. */
async function inTree(args: Arguments) {
  const tree = await treeHere(args), [operand] = args.operands;
  if (!tree) throw new UsageError("outside a project tree, name two revisions");
  const own = await tree.getRevision();
  const given = own && isLevel(operand)
    ? own.apply([operand])
    : operand ?? own ?? (await tree.getAncestry())[0].revision;
  const compare = (args: Arguments) =>
    withRebuild(args, async (storage, from, options) => {
      const changeset = await storage.getDelta(from, tree, options);
      return { to: undefined, changeset };
    }, `${given}`);
  if (args.has("storage")) return compare(args);
  const pristine = withTreeAsSource(args, tree);
  // Only an archive knows the newest revision of a version.
  const isExact = isLevel(`${given}`.split("--").at(-1)!);
  const [first, second] = isExact ? [pristine, args] : [args, pristine];
  const isAbsent = (error: unknown) =>
    error instanceof UsageError ||
    hasCode(error, "MISSING_ARCHIVE", "NOT_FOUND", "PERMISSION_DENIED");
  return compare(first).catch((error) => {
    if (namesStorage(args) || !isAbsent(error)) throw error;
    return compare(second).catch((other) =>
      Promise.reject(isAbsent(other) ? error : other)
    );
  });
}

export async function run(args: Arguments): Promise<number> {
  const compare = args.operands.length === 2 ? betweenRevisions : inTree;
  const { to, changeset } = await compare(args);
  if (!args.has("json")) printDiff(diffOf(args, changeset));
  else {
    const from = changeset.ancestor;
    printJson({ from, to, ...diffRecord(args, changeset) });
  }
  return 0;
}
