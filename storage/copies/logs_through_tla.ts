// Has tla read the patch logs of a tree that we have no permission to read.

import type { Name } from "../../name.ts";
import {
  childrenAmong,
  childrenToward,
  exactName,
  patchLogPath,
} from "../model/names.ts";
import type { AbortOptions } from "../options.ts";
import type { Tla } from "../tla/tla.ts";
import { type ArchiveCopy, logOnlyCopy } from "./copy.ts";

/** Returns a copy, with logs alone, for each archive of which the tree has any. */
export async function logsThroughTla(
  tla: Tla,
  tree: string,
  { signal }: AbortOptions,
): Promise<ArchiveCopy[]> {
  const listed = await tla.lines(["log-versions", "--dir", tree], { signal });
  const versions = listed.flatMap((line) => exactName(line, "version") ?? []);
  const children = async (parent: Name, { signal }: AbortOptions) => {
    if (!parent.version) return childrenToward(parent, versions);
    const args = ["logs", "--dir", tree, parent];
    return childrenAmong(parent, await tla.lines(args, { signal }));
  };
  const readLog = async (revision: Name, { signal }: AbortOptions) => {
    const args = ["cat-log", "--dir", tree, revision];
    const { code, stdout } = await tla.ask(args, { signal, accept: [1] });
    return code
      ? undefined
      : { bytes: stdout, file: `${tree}/${patchLogPath(revision)}` };
  };
  const place = { role: "tree", location: tree, isRemote: true } as const;
  return [...new Set(versions.map(({ archive }) => archive!))].map((name) => ({
    ...place,
    name,
    children,
    readLog,
    async open(revision, call) {
      const log = await readLog(revision, call);
      return log &&
        logOnlyCopy(this, revision, log, () => Promise.resolve(log));
    },
  }));
}
