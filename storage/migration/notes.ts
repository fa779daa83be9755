// Finds the commit for each note of a migration, and writes the notes.

import type { Checkout } from "../copies/checkout.ts";
import type { Conversion } from "../export/conversion.ts";
import type { FileChanges } from "../export/file_changes.ts";
import type { ExportInput } from "../export/input.ts";
import { ObjectWriter } from "../export/object_writer.ts";
import { ObjectDatabase } from "../git/object_database.ts";
import type { Commit } from "../history/merges.ts";
import { categoryIn, versionIn } from "../model/names.ts";
import { logsGainedBy } from "../notes/log_notes.ts";
import {
  type DueNote,
  isOnOwnCommit,
  LOGS_REF,
  NOTES_REF,
} from "../readback/notes_check.ts";
import { mapBounded } from "../system/concurrency.ts";
import { writing } from "./housekeeping.ts";
import { isOfProject, type Layout, repeatsIn } from "./layout.ts";
import type { Made } from "./migration.ts";
import { createRefs } from "./refs.ts";

/** For each commit, the full names of the revisions whose logs go into its note. */
export type NotedLogs = Map<Commit, string[]>;

/**
 * Finds a commit for each log that has none of its own: the one that stands in for
 * its revision, or else the first whose tree has it, or else the nearest tip.
 */
export function logsToNote(
  { history, listed, wanted }: Pick<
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
    layouts.flatMap((
      { commits, releases },
    ) => [...commits, ...releases.map(({ commit }) => commit)]).map((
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
      const { record, lost } = commit;
      const fresh = logsGainedBy(commit, history)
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

const NOTES_MESSAGE = "Keep what Arch logs say beyond their commits\n";

/** Returns the files of a notes tree, from the texts for each commit id. */
function notesFiles(notes: ReadonlyMap<string, string[]>): FileChanges {
  const encoder = new TextEncoder();
  // git too spreads many notes over folders, named by the start of the id.
  const pathOf = (id: string) =>
    notes.size > 255 ? id.replace(/^../, "$&/") : id;
  return writing(
    notes.entries().map((
      [id, texts],
    ) => [pathOf(id), encoder.encode(texts.join("\n"))]),
  );
}

/** Returns for each repository its notes, by the id of their commit. */
function placeNotes(
  due: readonly DueNote[],
  repositories: readonly Made[],
  logs: ReadonlyMap<Layout, NotedLogs>,
) {
  const idOf = ({ holdings: { byRevision } }: Made, key: string) =>
    byRevision.get(key)?.[0].commit.id;
  const mainOf = (one: Made) =>
    idOf(one, one.layout.branches[0].commit.record.key);
  const places = new Map<string, [Made, string | undefined][]>();
  const add = (key: string, one: Made, id: string | undefined) =>
    places.getOrInsert(key, []).push([one, id ?? mainOf(one)]);
  for (const one of repositories) {
    const { layout, holdings } = one;
    for (const key of holdings.byRevision.keys()) add(key, one, idOf(one, key));
    for (const [{ record }, keys] of logs.get(layout)!) {
      for (const key of keys) {
        if (!idOf(one, key)) add(key, one, idOf(one, record.key));
      }
    }
    for (const { commit, target } of repeatsIn(layout)) {
      const { key } = commit.record;
      if (!idOf(one, key)) add(key, one, idOf(one, target.record.key));
    }
    for (const category of [layout.category, ...layout.formerCategories]) {
      add(category, one, undefined);
    }
  }
  const all = new Map<Made, Map<string, DueNote[]>>();
  for (const note of due) {
    const { kind, revision, holder } = note;
    const choices = [
      revision,
      holder,
      categoryIn(revision),
      categoryIn(holder),
    ];
    for (
      const [one, id] of choices.map((key) => places.get(key!)).find(Boolean) ??
        []
    ) {
      const held = one.holdings.byRevision.get(revision);
      // The message of a tag has the headers of its release.
      const isPlace = !isOnOwnCommit(note) ||
        (held && !(kind === "headers" && held[0].tag));
      if (id && isPlace) {
        all.getOrInsert(one, new Map()).getOrInsert(id, []).push(note);
      }
    }
  }
  return all;
}

/** Returns how many commits of each repository have got a note. */
export async function writeNotes(
  conversion: Conversion,
  due: readonly DueNote[],
  repositories: readonly Made[],
  logs: ReadonlyMap<Layout, NotedLogs>,
): Promise<number[]> {
  const all = placeNotes(due, due.length ? repositories : [], logs);
  await mapBounded(
    all,
    conversion.options.signal,
    async ([{ layout, holdings }, notes]) => {
      await using database = ObjectDatabase.ofCreated(holdings.git);
      const objects = new ObjectWriter(database, []),
        refs = new Map<string, string>();
      const text = {
        ...conversion.textOf(layout.branches[0].commit),
        message: NOTES_MESSAGE,
      };
      for (
        const [ref, part] of [[NOTES_REF, "text"], [LOGS_REF, "whole"]] as const
      ) {
        const texts = new Map(
          [...notes].map(([id, own]) =>
            [id, own.flatMap((note) => note[part] ?? [])] as const
          )
            .filter(([, { length }]) => length),
        );
        if (!texts.size) continue;
        const tree = objects.addTree(undefined, notesFiles(texts));
        refs.set(ref, objects.addCommit(tree.id, [], text));
      }
      await objects.flush();
      await database.indexed();
      await createRefs(holdings.git, refs);
    },
  );
  return repositories.map((one) => all.get(one)?.size ?? 0);
}
