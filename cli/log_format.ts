// How logs look, in text and in JSON.

import type { Name } from "../name.ts";
import type { Log, RevisionDesc } from "../storage/log.ts";
import { harmless, paint } from "./terminal.ts";

export function formatDescs(
  version: Name,
  descs: readonly RevisionDesc[],
): string {
  const width = descs.reduce(
    (most, { name }) => Math.max(most, name.length),
    0,
  );
  const rows = descs.map(({ name, date, creator, email, summary }) => {
    const who = [creator, email && `<${email}>`].filter(Boolean).join(" ");
    const level = paint(name.padEnd(width), "yellow");
    return `${level}  ${date}  ${harmless(who)}\n` +
      (summary && `    ${harmless(summary)}\n`);
  });
  return `${paint(version.fqn(), "bold")}\n${rows.join("")}`;
}

export function descRecords(
  version: Name,
  descs: readonly RevisionDesc[],
): object[] {
  return descs.map((desc) => ({ revision: version.child(desc.name), ...desc }));
}

export function formatLog({ headers, body }: Log): string {
  const plain = (text: string) => harmless(text.replaceAll("\r\n", "\n"));
  const lines = headers.map(([name, value]) =>
    `${paint(`${name}:`, "yellow")}${value && ` ${plain(value)}`}\n`
  );
  return lines.join("") + (body.trim() && `\n${plain(body.trimEnd())}\n`);
}

export function logRecord(revision: Name, log: Log): object {
  return {
    revision,
    ...log.getRevisionDesc(),
    name: revision.revision,
    utcOffset: log.utcOffset,
    keywords: log.keywords,
    continuationOf: log.continuationOf,
    newPatches: log.newPatches,
    removedPatches: log.removedPatches,
    headers: log.headers,
    body: log.body,
  };
}
