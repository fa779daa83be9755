// Names the stray files in the archives that no search has looked through: the
// registered ones, and those on a server.

import { Archive } from "../copies/folder_archive.ts";
import { RevisionFolder } from "../copies/revision_folder.ts";
import { reportable, StorageError } from "../errors.ts";
import { isArchiveMark, isLock } from "../model/arch_paths.ts";
import {
  isLarchFile,
  isMetaFile,
  LISTING,
  revisionFileTest,
} from "../model/archive_files.ts";
import type { Ledger } from "../model/ledger.ts";
import { bareName, isLevel } from "../model/names.ts";
import { parentOf, pathsUpFrom } from "../model/paths.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { mapBounded } from "../system/concurrency.ts";
import { leaveOther } from "./passed_over.ts";

/** The folders of revisions have been listed already. A server is not asked for those above them again. */
async function straysIn(
  { call }: RevisionStore,
  { folders, isFormat1 }: Archive,
  revisions: readonly RevisionFolder[],
): Promise<string[]> {
  const strays: string[] = [];
  const add = (
    folder: string,
    names: readonly string[],
    isOwn: (name: string) => unknown,
  ) => {
    for (const name of names) {
      const isCommon = name === LISTING || isLock(name) ||
        (isFormat1 && isLarchFile(name));
      if (!isCommon && !isOwn(name)) {
        strays.push(folder ? `${folder}/${name}` : name);
      }
    }
  };
  const versions = new Set<string>();
  for (const { name, listed = [] } of revisions) {
    add(folders.pathOf(name), listed, revisionFileTest(name.nan()));
    versions.add(parentOf(folders.pathOf(name)));
  }
  const above = new Set([
    "",
    "=meta-info",
    ...[...versions].flatMap(pathsUpFrom),
  ]);
  await mapBounded(
    folders.source.isRemote ? [] : above,
    call.signal,
    async (folder, signal) => {
      const listing = await folders.source.list(folder, { signal, quick: true })
        .catch(reportable);
      if (!listing || listing instanceof StorageError) return;
      const isName = (name: string) =>
        isArchiveMark(name) ||
        (!listing.files?.has(name) && bareName(name, "category+"));
      add(
        folder,
        listing.names,
        folder === "=meta-info"
          ? isMetaFile
          : versions.has(folder)
          ? isLevel
          : isName,
      );
    },
  );
  return strays.sort();
}

export async function leaveStrays(
  store: RevisionStore,
  ledger: Ledger,
  records: readonly RevisionRecord[],
): Promise<void> {
  const { archives } = store, searched = [...archives.otherFiles.keys()];
  const folders = records.flatMap((record) => store.copiesOf(record))
    .filter((copy) => copy instanceof RevisionFolder).filter(({ isLenient }) =>
      !isLenient
    );
  for (const [archive, own] of Map.groupBy(folders, ({ archive }) => archive)) {
    const { location } = archive;
    const isSearched = searched.some((top) =>
      `${location}/`.startsWith(`${top}/`)
    );
    if (isSearched || !(archive instanceof Archive)) continue;
    const named = new Set(archives.unopened.map((one) => one.location));
    const paths = (await straysIn(store, archive, own))
      .filter((path) => !named.has(archive.folders.source.locate(path)));
    leaveOther(ledger, location, { count: paths.length, paths });
  }
}
