// Describes all revisions of a version with two runs of tla.

import { fromByteString, toByteString } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { Log, type RevisionKind } from "../log.ts";
import { isFullStandardDate } from "../model/log_date.ts";
import type { AbortOptions } from "../options.ts";
import type { Tla } from "./tla.ts";

/**
 * Gives by level a log with the date, creator and summary. It leaves out the
 * revisions for which tla's listing is not enough, such as a date with no time.
 */
export async function readBriefLogs(
  tla: Tla,
  version: Name,
  { signal }: AbortOptions,
): Promise<Map<string, Log>> {
  const args = ["revisions", "--date", "--creator", "--summary", version];
  const { stdout } = await tla.ask(args, { signal });
  const logs = new Map<string, Log>();
  // Only levels start in the first column. Each block has its own encoding.
  for (const block of toByteString(stdout).split(/\n(?=[a-z])/)) {
    const [level, date = "", creator = "", ...summary] = block.split("\n");
    if (!isFullStandardDate(date.trim()) || !/>[ \r]*$/.test(creator)) continue;
    const text = `Standard-date:${date}\nCreator:${creator}\n` +
      `Summary:${summary.join("\n ")}`;
    logs.set(level, Log.parse(fromByteString(text), tla.options));
  }
  return logs;
}

/** Gives the kinds by level. No text of the authors' is in this listing. */
export async function readKinds(
  tla: Tla,
  version: Name,
  { signal }: AbortOptions,
): Promise<Map<string, RevisionKind>> {
  const args = ["abrowse", "--kind", "--full", "--date", version];
  const kinds = new Map<string, RevisionKind>();
  const prefix = `${version}--`;
  for (const line of await tla.lines(args, { signal })) {
    const [, name, word] = /^ {8}(\S+) +\((initial|simple|tag) /.exec(line) ??
      [];
    if (!name?.startsWith(prefix)) continue;
    const kind = word === "initial"
      ? "import"
      : word === "tag"
      ? "tag"
      : "cset";
    kinds.set(name.slice(prefix.length), kind);
  }
  return kinds;
}
