// Words what was read back from git.

import type { GitComparison } from "../../storage/against/against.ts";
import type { GitCheck } from "../../storage/readback/read_back.ts";
import { count } from "./terminal.ts";

export function formatGitCheck(
  check: GitCheck & Partial<GitComparison> | undefined,
): string[] {
  if (!check) return [];
  const {
    revisions,
    commits,
    tags,
    notes,
    logs,
    missing,
    notChecked,
    different = [],
  } = check;
  const found = commits + tags + notes;
  const lost = revisions - found - missing.length - notChecked.length;
  const parts: [number: number, text: string][] = [
    [
      different.length ? 0 : (tags || notes) && commits,
      `as ${commits === 1 ? "a commit" : "commits"}`,
    ],
    [tags, `as ${tags === 1 ? "a tag" : "tags"}`],
    [notes, `as ${notes === 1 ? "a note" : "notes"}`],
    [lost, "kept out by faults"],
    [different.length, "with other files"],
    [missing.length, "missing"],
    [
      notChecked.length,
      "not checked, behind the boundary of a shallow repository",
    ],
  ];
  const details = parts.filter(([number]) => number).map((part) =>
    part.join(" ")
  );
  const line = `Checked in git: ${found - different.length} of ${
    count(revisions, "revision")
  }`;
  return [
    details.length ? `${line} (${details.join(", ")})` : line,
    ...logs
      ? [
        `Notes have the logs of ${count(logs, "more revision")}, without files`,
      ]
      : [],
  ];
}
