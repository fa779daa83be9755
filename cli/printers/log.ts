// How logs look, in text and in JSON.

import type { Name } from "../../name.ts";
import type { HistoryEntry } from "../../storage/queries/ancestry.ts";
import type { Log, RevisionDesc } from "../../storage/log.ts";
import { harmless, paint } from "./terminal.ts";

export function formatDescs(
  version: Name | string,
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
  return `${paint(`${version}`, "bold")}\n${rows.join("")}`;
}

/** Lists revisions of any versions, with a heading wherever the version changes. */
export function formatHistory(
  entries: readonly (HistoryEntry & { path?: string; oldPath?: string })[],
): string {
  const groups: RevisionDesc[][] = [];
  for (const entry of entries) {
    const { oldPath, path, summary, version } = entry;
    const rename = oldPath && `(renamed from ${oldPath} to ${path})`;
    const desc = {
      ...entry,
      summary: [summary, rename].filter(Boolean).join(" "),
    };
    if (groups.at(-1)?.[0].version === version) groups.at(-1)!.push(desc);
    else groups.push([desc]);
  }
  return groups.map((descs) => formatDescs(descs[0].version, descs)).join("\n");
}

function fileNotes(log: Log): string[] {
  const note = (what: string) => (path: string) => `${path}: ${what}.`;
  const renames = [...log.renamedDirectories, ...log.renamedFiles];
  return [
    ...[...log.newDirectories, ...log.newFiles].map(note("New")),
    ...[...log.modifiedDirectories, ...log.modifiedFiles].map(note("Modified")),
    ...renames.map(({ from, to }) => `${to}: Renamed from ${from}.`),
    ...[...log.removedDirectories, ...log.removedFiles].map(note("Removed")),
  ].filter((line) => !/(^|\/)(\.arch-ids|\{arch\})[/:]/.test(line));
}

/** Gives an entry of a GNU ChangeLog. */
export function formatChangeLogEntry(revision: Name, log: Log): string {
  const heading = [
    log.date.slice(0, 10),
    log.creator,
    log.email && `<${log.email}>`,
  ];
  const takenIn = log.kind === "cset"
    ? log.newPatches.filter((name) => !revision.equals(name))
    : [];
  const paragraphs = [
    log.summary,
    log.body.replaceAll("\r\n", "\n").replace(/^\s*\n/, "").trimEnd(),
    fileNotes(log).map((note) => `* ${note}`).join("\n"),
    [`Revision: ${revision}`, ...takenIn.map((name) => `Includes: ${name}`)]
      .join("\n"),
  ];
  const text = harmless(paragraphs.filter(Boolean).join("\n\n"));
  const indented = text.split("\n").map((line) => line && `\t${line}`).join(
    "\n",
  );
  const title = paint(heading.filter(Boolean).join("  "), "yellow");
  return `${title}\n\n${indented}\n`;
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
    version: revision.parent(),
    utcOffset: log.utcOffset,
    keywords: log.keywords,
    continuationOf: log.continuationOf,
    newPatches: log.newPatches,
    removedPatches: log.removedPatches,
    headers: log.headers,
    body: log.body,
  };
}
