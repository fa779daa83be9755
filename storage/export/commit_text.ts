// Turns a log into the author line and the message of a commit. Commit ids
// depend on these rules: docs/git.md states them, and they may not change.

import type { Commit } from "../history/merges.ts";
import { Log } from "../log.ts";
import { millisecondsOf } from "../model/log_date.ts";
import type { RevisionRecord } from "../store/record.ts";

export interface Identity {
  readonly name: string;
  readonly email: string;
}

export interface CommitText {
  /** Each is `Name <address> seconds +hhmm`. */
  readonly author: string;
  readonly committer: string;
  readonly message: string;
}

/** The largest offset that git takes, in minutes. */
const MAX_OFFSET = 14 * 60;

function withoutDelimiters(text: string): string {
  return text.replace(/[\0-\x20<>\x7f]+/g, " ").trim();
}

/** Gives `Name <address>`. */
export function spellIdentity(identity: Identity): string {
  const email = withoutDelimiters(identity.email);
  const name = withoutDelimiters(identity.name) || email.split("@")[0].trim() ||
    "Unknown";
  return `${name} <${email}>`;
}

export function signature(identity: Identity, log: Log): string {
  const seconds = Math.max(millisecondsOf(log.date) / 1000, 0);
  const { utcOffset } = log;
  const minutes = Math.min(Math.abs(utcOffset), MAX_OFFSET);
  const zone = String(Math.floor(minutes / 60) * 100 + minutes % 60);
  const sign = utcOffset < 0 ? "-" : "+";
  const offset = sign + zone.padStart(4, "0");
  return `${spellIdentity(identity)} ${seconds} ${offset}`;
}

const CSCVS_BODY =
  /^\s*Author:[ \t]*(\S.*)\r?\nDate:[ \t]*(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d GMT)/;

/**
 * cscvs copied CVS commits into Arch under one robot's id, and put the true author
 * and date at the start of the body. Gives a log that has only those two.
 */
export function originalLog(log: Log): Log | undefined {
  const match = log.header("CSCVSID") !== undefined &&
    CSCVS_BODY.exec(log.body);
  if (!match) return undefined;
  const original = Log.parse(
    `Creator: ${match[1]}\nStandard-date: ${match[2]}`,
  );
  return original.date ? original : undefined;
}

/** Drops blank lines at the start and white space at the end. */
function trimmedBody(body: string): string {
  const first = body.search(/\S/);
  if (first < 0) return "";
  return body.slice(body.lastIndexOf("\n", first) + 1).trimEnd();
}

/** git refuses a NUL in a message. */
export function withoutNul(text: string): string {
  return text.replaceAll("\0", "\ufffd");
}

export function commitMessage(commit: Commit, log: Log): string {
  const { name } = commit.record;
  const trailers = [
    `Arch-Revision: ${name}`,
    ...log.keywords ? [`Arch-Keywords: ${log.keywords}`] : [],
    ...commit.picked.map((picked) => `Arch-Picked: ${picked}`),
    ...commit.lost.map(({ key }) => `Arch-Lost: ${key}`),
  ];
  const paragraphs = [
    log.summary || name.nan(),
    trimmedBody(log.body),
    trailers.join("\n"),
  ];
  return withoutNul(`${paragraphs.filter(Boolean).join("\n\n")}\n`);
}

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
