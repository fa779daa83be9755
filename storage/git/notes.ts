// What a log says beyond its commit, and the git notes that keep it.

import type { RevisionRecord } from "../archive/record.ts";
import type { Log } from "../log.ts";

/** What tla writes itself, and what goes into the message of a commit. */
const USUAL_HEADER = new RegExp(
  "^(revision|archive|creator|(standard-)?date|summary|keywords|" +
    "(new|removed|renamed|modified)-(files|directories)|(new|removed)-patches)$",
);

/**
 * Gives the headers of the author's own. Where the author has repeated one of
 * tla's, a commit has room for only one value, so all of them count.
 */
export function ownHeaders(
  { headers }: Log,
  { kind }: Pick<RevisionRecord, "kind">,
): Log["headers"] {
  const names = headers.map(([name]) => name.toLowerCase());
  return headers.filter(([, value], i) => {
    const name = names[i];
    const isUsual = USUAL_HEADER.test(name) ||
      (name === "continuation-of" && kind === "tag");
    const isRepeated = () =>
      headers.some(([, other], j) => names[j] === name && other !== value);
    return value && (!isUsual || isRepeated());
  });
}
