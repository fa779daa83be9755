// Finds the revisions that the lines of a config mean, and writes their history.

import { Name } from "../../name.ts";
import { ownError, StorageError } from "../errors.ts";
import { Conversion } from "../export/conversion.ts";
import { loadInput } from "../export/input.ts";
import { ObjectWriter } from "../export/object_writer.ts";
import type { ObjectDatabase } from "../git/object_database.ts";
import { addressOf, timeOf } from "../history/main_line.ts";
import type { Commit } from "../history/merges.ts";
import { versionsIn } from "../history/scope.ts";
import type { FileTree } from "../model/file_tree.ts";
import { quietCall } from "../model/problems.ts";
import { absenceOf } from "../store/absence.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";

/** As for tla, a branch means its newest version, and a version its newest revision. A category means its branchless branch, or its only one. */
async function newestAt(
  store: RevisionStore,
  name: Name,
): Promise<RevisionRecord | undefined> {
  const official = await store.archives.officialName(name, store.call).catch(
    ownError,
  );
  if (official instanceof StorageError) return undefined;
  const all = (await versionsIn(store, [official], ownError))
    .filter(({ availability, revisions }) =>
      availability !== "logs" && revisions.length
    );
  const branches = new Set(all.map((version) => version.name.branch));
  const versions = branches.size > 1
    ? all.filter((version) => !version.name.branch)
    : all;
  const version = versions.at(-1);
  const revision = version?.revisions.findLast((one) =>
    absenceOf(version, one) !== "unmirrored"
  );
  const isThere = revision &&
    (!name.revision || revision.revision === name.revision);
  return isThere ? await store.recordWithLog(revision) : undefined;
}

/** Without its archive, a name meant the default one. That was most likely the newest of the same address as the config's. */
export async function resolvePart(
  store: RevisionStore,
  text: string,
  config: Name,
): Promise<Name | undefined> {
  if (text.includes("/")) return (await newestAt(store, new Name(text)))?.name;
  const archives = store.archives.names.sort().map((name) => new Name(name));
  const isOwn = (archive: Name) => addressOf(archive) === addressOf(config);
  const newestIn = async (some: readonly Name[]) => {
    const found = await Array.fromAsync(
      some,
      (archive) => newestAt(store, new Name(`${archive}/${text}`)),
    );
    return found.filter((record) => record !== undefined).sort((a, b) =>
      timeOf(a) - timeOf(b)
    ).at(-1)?.name;
  };
  return await newestIn(archives.filter(isOwn)) ??
    await newestIn(archives.filter((one) => !isOwn(one)));
}

/** The migration's own input serves unless a part was not asked for. */
async function inputFor({ input }: Conversion, parts: readonly Name[]) {
  if (parts.every((name) => input.history.revisions.has(name.fqn()))) {
    return { ...input, wanted: parts };
  }
  const { archives, call } = input.store,
    selections = parts.map((name) => ({ scopes: [name] }));
  const settings = { ...input.store.options, salvage: true, check: () => {} };
  return {
    ...await loadInput(archives, selections, quietCall(call), settings),
    wanted: parts,
  };
}

export interface WrittenParts {
  /** It has not been flushed. */
  readonly objects: ObjectWriter;
  /** By the full name of its revision, each part whose tree can be had. */
  readonly parts: ReadonlyMap<
    string,
    { readonly id: string; readonly tree: FileTree }
  >;
}

/** Builds the history of some revisions once more, with the same ids, since it may lie in other repositories or in none. */
export async function writeParts(
  outer: Conversion,
  names: readonly Name[],
  database: ObjectDatabase,
): Promise<WrittenParts> {
  const options = { ...outer.options, onProgress: undefined };
  const conversion = new Conversion(
    await inputFor(outer, names),
    outer.mapping,
    options,
  );
  const objects = new ObjectWriter(database, [
    ...conversion.plan.commits.values(),
  ]);
  const keys = new Set(names.map(String)), trees = new Map<Commit, FileTree>();
  await conversion.run({
    writeFiles(commit, changes, tree) {
      if (keys.has(commit.record.key)) trees.set(commit, tree.fork());
      return objects.writeFiles(commit, changes);
    },
    writeCommit: (commit, text) => objects.writeCommit(commit, text),
  });
  for (const problem of conversion.problems.entries) {
    if (problem.kind === "WORN") outer.problems.add(problem);
  }
  const written = [...trees].filter(([commit]) => objects.ids.has(commit));
  return {
    objects,
    parts: new Map(
      written.map((
        [commit, tree],
      ) => [commit.record.key, { id: objects.ids.get(commit)!, tree }]),
    ),
  };
}
