// Words what was read back from git.

import type { GitCheck } from "../../storage/readback/read_back.ts";
import { count } from "./terminal.ts";

export function formatGitCheck(check: GitCheck | undefined): string[] {
  if (!check) return [];
  const { revisions, commits, tags, notes, logs, missing, notChecked } = check;
  const found = commits + tags + notes;
  const lost = revisions - found - missing.length - notChecked.length;
  const parts: [number: number, text: string][] = [
    [
      (tags || notes) && commits,
      `as ${commits === 1 ? "a commit" : "commits"}`,
    ],
    [tags, `as ${tags === 1 ? "a tag" : "tags"}`],
    [notes, `as ${notes === 1 ? "a note" : "notes"}`],
    [lost, "kept out by faults"],
    [missing.length, "missing"],
    [
      notChecked.length,
      "not checked, behind the boundary of a shallow repository",
    ],
  ];
  const details = parts.filter(([number]) => number).map((part) =>
    part.join(" ")
  );
  const line = `Checked in git: ${found} of ${count(revisions, "revision")}`;
  return [
    details.length ? `${line} (${details.join(", ")})` : line,
    ...logs
      ? [
        `Notes have the logs of ${count(logs, "more revision")}, without files`,
      ]
      : [],
  ];
}
