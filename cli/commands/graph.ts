// archts graph: draws versions, tags, merges and picks.

import { mayRead } from "../../inventory/system.ts";
import {
  type HistoryGraph,
  withMainLine,
} from "../../storage/queries/graph.ts";
import { type Arguments, UsageError } from "../arguments.ts";
import { layOut } from "../printers/graph_layout.ts";
import { graphAsSvg } from "../printers/graph_svg.ts";
import { graphAsText } from "../printers/graph_text.ts";
import { print, printJson, say } from "../printers/terminal.ts";
import {
  nameOrProject,
  namesStorage,
  NO_ARCHIVES,
  treeHere,
  warningOptions,
  withStorageOrLogs,
} from "../storage_choice.ts";
import { warn } from "../warnings.ts";

async function graphOf(args: Arguments): Promise<HistoryGraph> {
  const [operand] = args.operands;
  const isOfTree = operand === undefined && !namesStorage(args);
  const tree = isOfTree || mayRead(".") ? await treeHere(args) : undefined;
  if (tree && isOfTree) return tree.getGraph({ onWarning: warn });
  return withStorageOrLogs(args, async (storage, args) => {
    if (!(await storage.archives()).length) throw new UsageError(NO_ARCHIVES);
    const name = operand === undefined
      ? operand
      : await nameOrProject(args, storage, operand);
    const graph = await storage.getGraph(name, warningOptions(storage));
    return withMainLine(graph, await tree?.getVersion().catch(() => undefined));
  });
}

export async function run(args: Arguments): Promise<number> {
  if (args.has("svg") && args.has("json")) {
    throw new UsageError("give --svg or --json, not both");
  }
  const graph = await graphOf(args);
  if (!graph.runs.length) {
    say("archts: Cannot find any revision to draw");
    return 1;
  }
  if (args.has("json")) printJson(graph);
  else print((args.has("svg") ? graphAsSvg : graphAsText)(layOut(graph)));
  return 0;
}
