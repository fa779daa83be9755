// Lists a name in all copies of its archive together.

import { Name } from "../../name.ts";
import { type ArchiveCopy, isArchive } from "../copies/copy.ts";
import { hasCode, isArchiveFault, type StorageError } from "../errors.ts";
import { childrenAmong, entryName } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import { Line } from "./line.ts";
import type { VersionRecord } from "./record.ts";

/** A 404 can mean no such folder, or no listing of it. The parents' listings show which. */
async function childrenIn(copy: ArchiveCopy, parent: Name, call: Call) {
  try {
    return await copy.children(parent, call);
  } catch (error) {
    if (!hasCode(error, "NOT_FOUND")) throw error;
    for (let level = 2; level <= parent.level; level++) {
      const siblings = await copy.children(parent.cast(level - 1)!, call);
      if (!siblings.some((one) => one.equals(parent.cast(level)!))) return [];
    }
    throw error;
  }
}

/** Reports a lost folder, unless an archive or a library has that name, and tells whether there is one. */
async function reportLost(
  copies: readonly ArchiveCopy[],
  holders: Iterable<ArchiveCopy>,
  parent: Name,
  call: Call,
): Promise<boolean> {
  if (Iterator.from(holders).some(({ role }) => role !== "tree")) return false;
  for (const copy of copies) {
    const fault = await copy.lostFolder?.(parent, call);
    if (!fault) continue;
    call.problems.recover("listing", fault, undefined, { severity: "doubt" });
    return true;
  }
  return false;
}

/** A folder that cannot be read costs nothing that another copy has. */
async function listEach(
  copies: readonly ArchiveCopy[],
  parent: Name,
  call: Call,
) {
  const lists = new Map<ArchiveCopy, Name[]>();
  const faults = new Map<ArchiveCopy, StorageError>();
  for (const copy of copies) {
    try {
      const names = await childrenIn(copy, parent, call);
      if (names.length) lists.set(copy, names);
    } catch (error) {
      if (!isArchiveFault(error)) throw error;
      faults.set(copy, error);
    }
  }
  for (const [{ location }, fault] of lists.size ? faults : []) {
    const outcome = "only what other copies have is read";
    call.problems.recover("listing", fault, outcome, {
      severity: "doubt",
      topic: `unlisted ${location}`,
    });
  }
  const [first] = faults;
  const matters = first && (isArchive(first[0]) || !lists.size);
  const isFolderLost = !first &&
    await reportLost(copies, lists.keys(), parent, call);
  return { lists, unlisted: matters ? first[1] : undefined, isFolderLost };
}

async function lineOf(lists: ReadonlyMap<ArchiveCopy, Name[]>, call: Call) {
  const line = new Line(call);
  for (const [copy, names] of lists) await line.add(copy, names);
  return line;
}

export async function childrenInCopies(
  copies: readonly ArchiveCopy[],
  parent: Name,
  call: Call,
): Promise<readonly Name[]> {
  if (copies.length === 1) {
    const names = await copies[0].children(parent, call);
    if (!names.length) await reportLost(copies, [], parent, call);
    return names;
  }
  const { lists, unlisted } = await listEach(copies, parent, call);
  if (!lists.size && unlisted) throw unlisted;
  if (lists.size < 2) return [...lists.values()].flat();
  return parent.version
    ? (await lineOf(lists, call)).revisions
    : childrenAmong(parent, [...lists.values()].flat().map(entryName));
}

function newestOf(names: readonly Name[]): Name | undefined {
  return names.reduce<Name | undefined>(
    (a, b) => a && Name.compare(a, b) > 0 ? a : b,
    undefined,
  );
}

/** With `workingFiles`, a checkout without a pristine copy counts as a tree too. */
export async function versionInCopies(
  copies: readonly ArchiveCopy[],
  version: Name,
  call: Call,
  workingFiles = false,
): Promise<VersionRecord> {
  const { lists, unlisted, isFolderLost } = await listEach(
    copies,
    version,
    call,
  );
  const line = await lineOf(lists, call), { revisions } = line;
  const onLine = (namesIn: (copy: ArchiveCopy) => Name[] | undefined) =>
    [...lists.keys()].flatMap((copy) => line.onLine(copy, namesIn(copy) ?? []));
  const archived = onLine((copy) => isArchive(copy) ? lists.get(copy) : []);
  const inLibraries = onLine((copy) =>
    copy.role === "library" ? lists.get(copy) : []
  );
  const pristines = onLine((copy) => copy.pristinesIn?.(version));
  const archive = copies.find(isArchive),
    isMirror = archive?.role === "mirror" && !unlisted;
  const working: Name[] = [];
  for (const copy of workingFiles || isMirror ? lists.keys() : []) {
    const name = await copy.workingRevision?.(call);
    if (name?.parent().equals(version)) {
      working.push(...line.onLine(copy, [name]));
    }
  }
  const availability = archived.length || inLibraries.length
    ? "history"
    : pristines.length || (workingFiles && working.length)
    ? "pristine"
    : revisions.length
    ? "logs"
    : "nothing";
  const mirror = isMirror
    ? {
      location: archive.location,
      last: newestOf([archived, inLibraries, pristines, working].flat()),
    }
    : undefined;
  const lastArchived = newestOf(archived), hasArchive = Boolean(archive);
  return {
    name: version,
    revisions,
    lastArchived,
    availability,
    hasArchive,
    mirror,
    unlisted,
    isFolderLost,
    line,
  };
}
