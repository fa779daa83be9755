// What a log says beyond its commit, and the git notes that keep it.

import { decodeLog } from "../../inventory/text.ts";
import type { Checkout } from "../copies/checkout.ts";
import { Name } from "../../name.ts";
import { kindByLog } from "../copies/copy.ts";
import { orNothing, StorageError } from "../errors.ts";
import { ownHeaders, withoutNul } from "../export/commit_text.ts";
import type { FileChanges } from "../export/file_changes.ts";
import type { ExportInput } from "../export/input.ts";
import { type Commit, inArchOrder } from "../history/merges.ts";
import { Log } from "../log.ts";
import type { FileTree } from "../model/file_tree.ts";
import { exactName, patchLogPath, versionIn } from "../model/names.ts";
import { without } from "../model/revision_set.ts";
import { writing } from "./housekeeping.ts";
import { isOfProject, type Layout } from "./layout.ts";

/** The notes that `git log` shows by default. */
export const NOTES_REF = "refs/notes/commits";

/** The whole logs, whose lists of patches and files would flood `git log`. */
export const LOGS_REF = "refs/notes/arch-logs";

/** For each commit, the full names of the revisions whose logs go into its note. */
export type NotedLogs = Map<Commit, string[]>;

/**
 * Finds a commit for each log that has none of its own: the one that stands in for
 * its revision, or else the first whose tree has it, or else the nearest tip.
 */
export function logsToNote(
  { history: { numbers }, listed, wanted }: Pick<
    ExportInput,
    "history" | "listed" | "wanted"
  >,
  layouts: readonly Layout[],
  checkouts: ReadonlyMap<
    Commit | undefined,
    readonly Pick<Checkout, "versions">[]
  >,
): Map<Layout, NotedLogs> {
  const committed = new Set(
    layouts.flatMap(({ commits, releases }) => [...commits, ...releases]).map((
      { record },
    ) => record.key),
  );
  const all = new Map(
    layouts.map((layout) => [layout, new Map() as NotedLogs]),
  );
  const placed = new Set<string>();
  const add = (layout: Layout, commit: Commit, key: string) => {
    const noted = all.get(layout)!;
    if (!noted.get(commit)?.push(key)) noted.set(commit, [key]);
    placed.add(key);
  };
  /** By the full name of a version, or by a category. */
  const tips = new Map<string, [Layout, Commit]>();
  for (const layout of layouts) {
    const seen = new Set<string>();
    for (const commit of layout.commits) {
      const { record, lineage, parents, lost } = commit;
      const gained = parents.map((parent) => parent.lineage.logs)
        .reduce(without, lineage.logs);
      const fresh = numbers.namesIn(gained)
        .filter((key) => !committed.has(key) && !seen.has(key));
      for (const key of new Set([...lost.map(({ key }) => key), ...fresh])) {
        add(layout, commit, key);
        seen.add(key);
      }
      if (!isOfProject(layout, commit)) continue;
      tips.set(record.version, [layout, commit]);
      for (const { versions } of checkouts.get(commit) ?? []) {
        for (const key of versions.map(String)) {
          if (!tips.has(key)) tips.set(key, [layout, commit]);
        }
      }
    }
    for (const category of [layout.category, ...layout.formerCategories]) {
      tips.set(category, [layout, layout.branches[0].commit]);
    }
  }
  for (const name of [...wanted, ...listed.flatMap((one) => one.revisions)]) {
    const key = name.fqn();
    if (committed.has(key) || placed.has(key)) continue;
    const tip = tips.get(versionIn(key)) ?? tips.get(name.category!);
    if (tip) add(...tip, key);
  }
  return all;
}

/** An archive's own log wins, since the one in a later tree may have been edited. */
async function readLog(
  { store, salvage }: ExportInput,
  key: string,
  tree: FileTree,
) {
  const name = exactName(key, "revision"), found = salvage?.foundLogs.get(key);
  if (!name || found) return found?.bytes;
  const stored = store.versions.get(versionIn(key))?.revisions.length &&
    await store.attempt(store.readLogOf(name));
  return stored && !(stored instanceof StorageError)
    ? stored.bytes
    : tree.read(patchLogPath(name));
}

/** Keeps what people wrote, and who wrote it when. */
function briefly(text: string, key: string): string {
  const log = orNothing(() => Log.parse(text));
  if (!log) return text;
  const usual = ["Creator", "Date", "Summary", "Keywords"].map((name) =>
    [name, log.header(name) ?? ""] as const
  );
  const own = ownHeaders(log, { kind: kindByLog(new Name(key), log) }).filter((
    [name],
  ) => !/-(patches|files|directories)$/i.test(name));
  const headers = [...usual, ...own].filter(([, value]) => value).map((
    [name, value],
  ) => `${name}: ${value}\n`);
  return `${[...new Set(headers)].join("")}\n${log.body}`;
}

/** Gives the notes for those of the logs that can be had, and adds them to `noted`. `tree` is that of the commit. */
export async function notesOfLogs(
  input: ExportInput,
  keys: readonly string[],
  tree: FileTree,
  noted: Set<string>,
): Promise<{ brief: string; whole: string }> {
  const brief: string[] = [], whole: string[] = [];
  for (const key of inArchOrder(keys)) {
    const bytes = await readLog(input, key, tree);
    if (!bytes) continue;
    noted.add(key);
    const text = decodeLog(bytes, input.store.encoding);
    const titled = (text: string) =>
      `The log of ${key}, which has no commit:\n\n${text.trimEnd()}\n`;
    brief.push(titled(briefly(text, key)));
    whole.push(titled(text));
  }
  return { brief: brief.join("\n"), whole: whole.join("\n") };
}

export function noteOfHeaders(headers: Log["headers"] = []): string {
  return headers.map(([name, value]) => `${name}: ${value}\n`).join("");
}

/** Gives the files of a notes tree, from the text for each commit id. */
export function notesFiles(notes: ReadonlyMap<string, string>): FileChanges {
  const encoder = new TextEncoder();
  // git too spreads many notes over folders, named by the start of the id.
  const pathOf = (id: string) =>
    notes.size > 255 ? id.replace(/^../, "$&/") : id;
  return writing(
    notes.entries().map(([id, text]) => [
      pathOf(id),
      encoder.encode(withoutNul(text)),
    ]),
  );
}
