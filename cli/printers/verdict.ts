// The last words of a migration: what the backup is still needed for.

import type { MigrateSummary } from "../../storage/migrate.ts";
import type { LeftoverKind } from "../../storage/model/ledger.ts";
import { someOf } from "../../storage/model/messages.ts";
import { count } from "./terminal.ts";

function needsOf({ ok, left, gitPaths }: MigrateSummary): string[] {
  const of = (kind: LeftoverKind) => left.filter((one) => one.kind === kind);
  const precious = of("precious").flatMap(({ parts }) => parts);
  const unasked = of("unasked").map(({ subject }) => subject);
  const needs: [isNeeded: unknown, need: string][] = [
    [!ok, "what is lost or at fault"],
    [of("uncommitted").length, "the work that was not taken"],
    [of("unread").length, "the Arch data that was not read"],
    [of("unopened").length, "what was not opened"],
    [
      of("cached-tree").length,
      "the whole trees that differ from their history",
    ],
    [of("logs").length, "the logs that are in no repository"],
    [gitPaths.length, "the paths that git cannot hold"],
    [of("control").length, "the project's own files in {arch}"],
    [unasked.length, `what was not asked for (${someOf(unasked, 2)})`],
    [
      precious.length,
      `${
        count(
          precious.length,
          "precious or unrecognized file or folder",
          "precious or unrecognized files or folders",
        )
      } in checkouts (--json names them)`,
    ],
    [of("other").length, "its files that are no Arch data"],
  ];
  return needs.filter(([isNeeded]) => isNeeded).map(([, need]) => need);
}

export function verdictOn(summary: MigrateSummary): string {
  const needs = needsOf(summary);
  return needs.length
    ? `Keep the backup: it is still needed for ${
      new Intl.ListFormat("en-GB").format(needs)
    }.`
    : "Keep the backup: git holds no file ids or signatures, and an archive that turns up later needs it.";
}
