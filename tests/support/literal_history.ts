// Makes a history from literal data, for the pure functions. A revision is written
// as its branch and its number: "main0" is base-0, and "side2" is patch-2.
// A full name will do too.
// @ts-nocheck: tests have no type annotations.

import { Name } from "../../name.ts";
import { RevisionNumbers } from "../../storage/model/revision_set.ts";
import { previousRevision } from "../../storage/model/names.ts";
import { inAncestryOrder } from "../../storage/history/history.ts";
import { Log, packLog } from "../../storage/log.ts";

export function nameOf(short) {
  if (short.includes("/")) return new Name(short);
  const [, branch, number] = /^(\D+)(\d+)$/.exec(short);
  const level = number === "0" ? "base-0" : `patch-${number}`;
  return new Name(`dev@example.org/app--${branch}--1--${level}`);
}

export function shortOf(revision) {
  const { branch, revision: level } = new Name(revision.key ?? revision);
  return branch + level.split("-")[1];
}

/** Each revision can have `tag`, `adds`, `removes`, `hasTree`, `role`, `headers`, and a record's own fields. */
export function literalHistory(revisions) {
  const numbers = new RevisionNumbers(), versions = new Map();
  const setOf = (text = "") =>
    numbers.setOf(
      text.split(" ").filter(Boolean).map((one) => `${nameOf(one)}`),
    );
  const records = Object.entries(revisions).map(([short, given]) => {
    const {
      tag,
      adds = "",
      removes,
      hasTree = false,
      role = "master",
      headers = "",
      ...fields
    } = given;
    const name = nameOf(short), previous = previousRevision(name);
    const version = name.parent().fqn();
    versions.set(version, {
      name: name.parent(),
      availability: "history",
      hasArchive: true,
    });
    return Object.freeze({
      name,
      key: name.fqn(),
      version,
      kind: tag ? "tag" : previous ? "cset" : "import",
      previous,
      source: tag && nameOf(tag),
      stored: { hasContent: true, hasTree, primary: { role } },
      isBeyondArchives: false,
      log: Object.freeze({
        packed: packLog(Log.parse(`${headers}Summary: ${short}`)),
        added: setOf(`${short} ${adds}`),
        removed: setOf(removes),
      }),
      ...fields,
    });
  });
  const ordered = inAncestryOrder(records).map((
    record,
  ) => [record.key, record]);
  return { revisions: new Map(ordered), versions, numbers };
}
