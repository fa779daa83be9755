// Lists the notes that keep what logs say beyond their commits.

import { decodeLog } from "../../inventory/text.ts";
import { orNothing, StorageError } from "../errors.ts";
import { ownHeaders, withoutNul } from "../export/commit_text.ts";
import type { ExportInput } from "../export/input.ts";
import { type Commit, inArchOrder, type Plan } from "../history/merges.ts";
import { Log, unpackLog } from "../log.ts";
import { exactName, versionIn } from "../model/names.ts";
import { without } from "../model/revision_set.ts";
import type { DueNote } from "../readback/notes_check.ts";
import type { Holder, LogTexts } from "./log_texts.ts";

const PLACES: Record<Holder["kind"], string> = {
  tree: "the revision",
  checkout: "a checkout of",
  undo: "an undo in a checkout of",
  copy: "another copy of",
};

export function noteOfHeaders(headers: Log["headers"] = []): string {
  return headers.map(([name, value]) => `${name}: ${value}\n`).join("");
}

/** Keeps what people wrote, and who wrote it when. */
function briefly(log: Log): string {
  const usual = ["Creator", "Date", "Summary", "Keywords"].map((name) =>
    [name, log.header(name) ?? ""] as const
  );
  const kind = log.continuationOf ? "tag" : "cset";
  const own = ownHeaders(log, { kind })
    .filter(([name]) => !/-(patches|files|directories)$/i.test(name));
  const headers = [...usual, ...own].filter(([, value]) => value)
    .map((header) => noteOfHeaders([header]));
  return `${[...new Set(headers)].join("")}\n${log.body}`;
}

function briefOf(text: string): string {
  const log = orNothing(() => Log.parse(text));
  return log ? briefly(log) : text;
}

/** Two logs have the same text if they differ only in white space, line ends or tla's lists. */
function wordsOf(brief: string): string {
  return brief.replace(/[\s\0]+/g, " ").trim();
}

/** Returns the logs that a commit's tree has, and those of its parents do not. */
export function logsGainedBy(
  { lineage, parents }: Commit,
  { numbers }: Pick<ExportInput["history"], "numbers">,
): string[] {
  return numbers.namesIn(
    parents.map((parent) => parent.lineage.logs).reduce(without, lineage.logs),
  );
}

/** An archive's own log wins, since the one in a later tree may have been edited. */
async function storedText({ store, salvage }: ExportInput, key: string) {
  const name = exactName(key, "revision");
  const isListed = name && store.versions.get(versionIn(key))?.revisions.length;
  const log = salvage?.foundLogs.get(key) ??
    (isListed && await store.attempt(store.readLogOf(name)));
  return log && !(log instanceof StorageError)
    ? decodeLog(log.bytes, store.encoding)
    : undefined;
}

/** Returns the revisions that were asked for or that a commit names, each with that commit's revision. */
function namedRevisions({ history, listed, wanted }: ExportInput, plan: Plan) {
  const named = new Map<string, string | undefined>();
  for (const [holder, commit] of plan.commits) {
    const lost = commit.lost.map(({ key }) => key);
    for (const key of [...lost, ...logsGainedBy(commit, history)]) {
      named.getOrInsert(key, holder);
    }
  }
  for (const name of [...wanted, ...listed.flatMap((one) => one.revisions)]) {
    named.getOrInsert(name.fqn(), undefined);
  }
  return named;
}

/** Returns a note for each text that is not the message of a commit or a tag. `repeats` get neither. */
export async function logNotes(
  input: ExportInput,
  plan: Plan,
  { byRevision }: LogTexts,
  repeats: ReadonlySet<string>,
): Promise<DueNote[]> {
  const named = namedRevisions(input, plan), notes: DueNote[] = [];
  const asked = new Set(input.wanted.map(String));
  // The history also has the trees of picked revisions, which nobody asked for.
  const isAsked = ({ kind, revision = "" }: Holder) =>
    kind !== "tree" || plan.commits.has(revision) || asked.has(revision);
  const commitOf = (key: string) =>
    repeats.has(key) ? undefined : plan.commits.get(key);
  const bare = named.keys().filter((key) => !commitOf(key));
  for (
    const revision of inArchOrder([...new Set([...bare, ...byRevision.keys()])])
  ) {
    const commit = commitOf(revision), log = commit?.record.log;
    const told = new Set(log && [wordsOf(briefly(unpackLog(log.packed)))]);
    const add = (text: string, holder?: string, place?: string) => {
      const brief = briefOf(text), words = wordsOf(brief);
      if (!words || told.has(words)) return;
      const isFirst = !told.size && !commit;
      told.add(words);
      const title = isFirst
        ? `The log of ${revision}, which has no commit`
        : `Another text of the log of ${revision}, from ${place}`;
      const titled = (body: string) =>
        withoutNul(`${title}:\n\n${body.trimEnd()}\n`);
      const kind = isFirst ? "log" : "other text";
      notes.push({
        kind,
        revision,
        holder,
        text: titled(brief),
        whole: titled(text),
      });
    };
    const stored = !commit && named.has(revision) &&
      await storedText(input, revision);
    if (stored) add(stored, named.get(revision));
    for (const { text, holders } of byRevision.get(revision)?.values() ?? []) {
      const { kind, revision: holder } = holders.find(isAsked) ?? {};
      if (kind) add(text, holder, `${PLACES[kind]} ${holder ?? "no revision"}`);
    }
  }
  return notes;
}

/** Returns a note for each commit whose log has headers of the author's own. */
export function headerNotes(
  plan: Plan,
  repeats: ReadonlySet<string>,
): DueNote[] {
  return [...plan.commits].flatMap(([revision, { record }]) => {
    const headers = record.log &&
      ownHeaders(unpackLog(record.log.packed), record);
    const text = withoutNul(noteOfHeaders(headers));
    return text && !repeats.has(revision)
      ? { kind: "headers", revision, text }
      : [];
  });
}
