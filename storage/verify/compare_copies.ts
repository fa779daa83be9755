// Checks the copies of revisions against each other, for verify.

import { quote } from "../../inventory/text.ts";
import { type Content, isArchive, type RevisionCopy } from "../copies/copy.ts";
import { RevisionFolder } from "../copies/revision_folder.ts";
import { damaged, reportable, StorageError, unreadable } from "../errors.ts";
import { type LogFile, parseLogOf } from "../log.ts";
import { sameBytes } from "../model/bytes.ts";
import { findDifference } from "../model/tree_compare.ts";
import type { RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";

/** Gives the folders that masters and mirrors have for some revisions. */
export function foldersOf(
  store: RevisionStore,
  records: readonly RevisionRecord[],
): RevisionFolder[] {
  return records.flatMap((record) => store.copiesOf(record))
    .filter((copy) => copy instanceof RevisionFolder);
}

/** In an archive where other revisions have checksums, a missing one has been lost. */
export function lostChecksums(
  store: RevisionStore,
  records: readonly RevisionRecord[],
): StorageError[] {
  const folders = foldersOf(store, records), sums = "checksum.cacherev";
  const checked = new Set(
    folders.filter(({ checksums }) => checksums).map(({ archive }) => archive),
  );
  const lost = new StorageError("MISSING_CHECKSUM", "it is missing");
  return folders.flatMap((folder) => {
    if (!checked.has(folder.archive) || folder.archive.isFormat1) return [];
    if (!folder.checksums) return folder.fault("checksum", lost);
    return folder.hasTree && !folder.has(sums) ? folder.fault(sums, lost) : [];
  });
}

/** Reads each copy of a revision, and gives what is damaged or differs from the first. */
export async function copyFaults(
  store: RevisionStore,
  record: RevisionRecord,
): Promise<StorageError[]> {
  const { call } = store, copies = store.copiesOf(record);
  const faults = store.unopenedCopies(record);
  if (copies.length < 2) return faults;
  const note = (error: unknown) => void faults.push(reportable(error));
  const differs = ({ file }: LogFile | Content, { archive }: RevisionCopy) => {
    const cause = `it differs from the copy in ${quote(archive.location)}, ` +
      "which is the one used";
    faults.push(unreadable(file!, damaged(cause), record.key));
  };
  let firstLog: [LogFile, RevisionCopy] | undefined;
  let firstContent: [Content, RevisionCopy] | undefined;
  for (const copy of copies) {
    const log = await copy.readLog(call)
      .then((log) => (parseLogOf(record.name, log), log)).catch(note);
    // The logs in a project tree may be edited, in a commit or by hand.
    if (log && copy.archive.role !== "tree") {
      const [first, owner] = firstLog ??= [log, copy];
      if (!sameBytes(first.bytes, log.bytes)) differs(log, owner);
    }
    const content = copy.hasContent &&
      await copy.fetch(call).then((unpack) => unpack(call)).catch(note);
    if (!content || !isArchive(copy.archive)) continue;
    const [first, owner] = firstContent ??= [content, copy];
    if (findDifference(first.files, content.files)) differs(content, owner);
  }
  return faults;
}
