// Does the reading for one call. Each part of a revision comes from the most
// trusted copy that has it undamaged, and nothing else chooses among copies.

import { Pacer } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import {
  type Content,
  isArchive,
  type RevisionCopy,
  type Unpack,
} from "../copies/copy.ts";
import { Archive } from "../copies/folder_archive.ts";
import { MissingFolder, RevisionFolder } from "../copies/revision_folder.ts";
import {
  amend,
  damaged,
  hasCode,
  orFault,
  problemOf,
  reportable,
  StorageError,
  unreadable,
} from "../errors.ts";
import { type LogFile, parseLogOf, tryParseLog } from "../log.ts";
import { sameLines } from "../model/bytes.ts";
import type { FileTree } from "../model/file_tree.ts";
import { previousAmong, previousRevision, versionIn } from "../model/names.ts";
import type { Call } from "../model/problems.ts";
import { RevisionNumbers } from "../model/revision_set.ts";
import type { EncodingOptions } from "../options.ts";
import { mapBounded } from "../system/concurrency.ts";
import type { ArchiveSet } from "./archive_set.ts";
import { LineGuard } from "./line_guard.ts";
import { versionInCopies } from "./listing.ts";
import {
  logRecordOf,
  type RevisionRecord,
  type VersionRecord,
} from "./record.ts";

export interface StoreOptions extends EncodingOptions {
  /** Read past damaged checksum files. */
  readonly lenient?: boolean;
  /** Offer the working files of checkouts as whole trees. */
  readonly workingFiles?: boolean;
  /** Take a failing server for a fault of the revision, and go on. */
  readonly recordsNetwork?: boolean;
}

/** Gives the options of a store for those of a public function. */
export function storeOptions(
  { salvage, workingFiles }: { salvage?: boolean; workingFiles?: boolean },
): StoreOptions {
  return { lenient: salvage || workingFiles, workingFiles };
}

/** Which copies a whole tree may come from. */
export type TreeChoice =
  | "any"
  | "primary"
  | "archive"
  | "library or checkout"
  | "working files";

interface OpenRevision {
  /** The most trusted first. */
  readonly copies: readonly RevisionCopy[];
  /** Why other copies have nothing, and the first of those that are trusted more. */
  readonly faults: readonly StorageError[];
  readonly fault: StorageError | undefined;
}

export function missingArchive(name: Name, lack: string): StorageError {
  return new StorageError("MISSING_ARCHIVE", `Cannot get ${name}: ${lack}`, {
    revision: name.fqn(),
    hint: `the archive ${name.archive} holds its history`,
  });
}

/** Tells whether two copies mean the same revision, as far as their logs tell. */
async function agree(first: RevisionCopy, other: RevisionCopy, call: Call) {
  const ours = await orFault(first.readLog(call));
  const theirs = await orFault(other.readLog(call));
  return ours instanceof StorageError || theirs instanceof StorageError ||
    sameLines(ours.bytes, theirs.bytes) || !tryParseLog(ours.bytes);
}

/** A sparse library may lack the last patch before `version-0`. The logs in its tree show that. */
async function beforeSeal(
  seal: Name,
  { name, revisions }: VersionRecord,
  primary: RevisionCopy | undefined,
  call: Call,
) {
  const logs = await primary?.logsInTree?.(call);
  const own = logs?.find((copy) => copy.name === seal.archive);
  const logged = await own?.children(name, call) ?? [];
  return previousAmong(seal, [...revisions, ...logged].sort(Name.compare));
}

const isChecked = (content: Content) => content.isChecked;

export class RevisionStore {
  readonly numbers: RevisionNumbers = new RevisionNumbers();
  /** The records that have been read, by their full names. */
  readonly records = new Map<string, RevisionRecord>();
  readonly versions = new Map<string, VersionRecord>();
  /** For each revision, the damage to a checksum file that `lenient` has ignored. */
  readonly ignored = new Map<string, StorageError>();
  readonly encoding: string | undefined;
  readonly #opened = new Map<string, OpenRevision>();
  readonly #listings = new Map<string, Promise<VersionRecord>>();
  readonly #pacer: Pacer;
  readonly #guard: LineGuard = new LineGuard(this);

  constructor(
    readonly archives: ArchiveSet,
    readonly call: Call,
    readonly options: StoreOptions = {},
  ) {
    this.encoding = options.encoding ?? archives.context.encoding;
    this.#pacer = new Pacer(call.signal);
  }

  /** Gives the fault that stopped `work`, in place of its result. */
  async attempt<T>(work: Promise<T>): Promise<T | StorageError> {
    const result = await orFault(work);
    const isFatal = hasCode(result, "NETWORK") && !this.options.recordsNetwork;
    if (isFatal) throw result;
    return result;
  }

  listVersion(version: Name): Promise<VersionRecord> {
    const key = version.fqn();
    const listing = this.#listings.get(key) ?? this.#list(version);
    this.#listings.set(key, listing);
    return listing;
  }

  async record(name: Name, call = this.call): Promise<RevisionRecord> {
    const key = name.fqn(), known = this.records.get(key);
    if (known) return known;
    await this.#pacer.pause();
    const record = await this.#readRecord(name, key, call);
    if (!this.records.has(key)) this.records.set(key, record);
    return this.records.get(key)!;
  }

  async recordWithLog(name: Name, call = this.call): Promise<RevisionRecord> {
    const record = await this.record(name, call);
    if (!record.stored || record.log || record.logFault) return record;
    const log = await this.attempt(
      this.readLog(record, call).then((file) =>
        logRecordOf(name, file, this.numbers, this.encoding)
      ),
    );
    const whole = log instanceof StorageError
      ? { ...record, logFault: log }
      : { ...record, log };
    this.records.set(record.key, whole);
    return whole;
  }

  recordsWithLogs(names: readonly Name[]): Promise<RevisionRecord[]> {
    return mapBounded(
      names,
      this.call.signal,
      (name, signal) => this.recordWithLog(name, { ...this.call, signal }),
    );
  }

  /** Reads the log of a revision that needs no record. */
  async readLogOf(name: Name): Promise<LogFile> {
    const [only, other] = await this.archives.copiesOf(name, this.call);
    const log = !other && await only.readLog(name, this.call);
    if (log) return log;
    const key = name.fqn();
    this.#opened.set(key, await this.#open(name, this.call));
    return this.readLog({ name, key });
  }

  readLog(record: Pick<RevisionRecord, "name" | "key">, call = this.call) {
    const { copies } = this.#opened.get(record.key)!;
    return this.#first(record, copies, call, async (copy) => {
      const log = await copy.readLog(call);
      // A log that does not parse gives way to that of the next copy.
      if (copies.length > 1) parseLogOf(record.name, log);
      return log;
    });
  }

  /** Fetches the changeset or the import now. Faults are thrown when it is unpacked. */
  async fetch(record: RevisionRecord, call = this.call): Promise<Unpack> {
    const copies = this.copiesOf(record).filter(({ hasContent }) => hasContent);
    const ahead = copies[0] && await orFault(copies[0].fetch(call));
    return (call, keep) =>
      this.#first(record, copies, call, async (copy) => {
        const unpack = copy === copies[0] ? ahead : await copy.fetch(call);
        if (unpack instanceof StorageError) throw unpack;
        return unpack(call, keep);
      }, isChecked);
  }

  async readContent(record: RevisionRecord): Promise<Content> {
    return (await this.fetch(record))(this.call);
  }

  /** Gives a whole tree of a revision, if one of the chosen copies has any. */
  async readTree(
    record: RevisionRecord,
    choice: TreeChoice,
  ): Promise<Content | undefined> {
    const { call } = this, copies = this.#withTrees(record, choice);
    if (!copies.length) return undefined;
    const read = (copy: RevisionCopy) => copy.readTree(call);
    return await this.#first(record, copies, call, read, isChecked);
  }

  /** Gives every whole tree of a revision, or why it cannot be read. It may share bytes with `like`. */
  async *wholeTrees(
    record: RevisionRecord,
    choice: TreeChoice,
    like?: FileTree,
  ) {
    for (const copy of this.#withTrees(record, choice)) {
      yield await copy.readTree(this.call, like).catch(reportable);
    }
  }

  /** Tells whether the changeset or the import is there, without reading it. */
  hasContent(record: RevisionRecord): boolean {
    return this.copiesOf(record)
      .some(({ hasContent, isContentLost }) => hasContent && !isContentLost);
  }

  hasTree(revision: string, choice: TreeChoice): boolean {
    return this.#withTrees({ key: revision }, choice).length > 0;
  }

  #withTrees(
    record: Pick<RevisionRecord, "key">,
    choice: TreeChoice,
  ): RevisionCopy[] {
    const all = this.copiesOf(record);
    return all.filter(({ hasTree, archive, isWorking = false }) =>
      hasTree && isWorking === (choice === "working files") &&
      (choice !== "primary" || archive === all[0].archive) &&
      (choice !== "archive" || isArchive(archive)) &&
      (choice !== "library or checkout" || !isArchive(archive))
    );
  }

  /** For the checks in this folder, which look at each copy. */
  copiesOf({ key }: Pick<RevisionRecord, "key">): readonly RevisionCopy[] {
    return this.#opened.get(key)?.copies ?? [];
  }

  /** Gives the faults of the copies that have a revision and cannot open it. */
  unopenedCopies({ key }: RevisionRecord): StorageError[] {
    const faults = this.#opened.get(key)?.faults ?? [];
    return faults.filter((fault) => !(fault instanceof MissingFolder));
  }

  async #first<T>(
    { name, key }: Pick<RevisionRecord, "name" | "key">,
    candidates: readonly RevisionCopy[],
    call: Call,
    read: (copy: RevisionCopy) => Promise<T>,
    isBest: (result: T) => boolean = () => true,
  ): Promise<T> {
    const opened = this.#opened.get(key)!, [primary] = opened.copies;
    let { fault } = opened;
    let best:
      | { result: T; copy: RevisionCopy; fault?: StorageError }
      | undefined;
    for (const copy of candidates) {
      // We have an unchecked result. Only a master or mirror can have a checked one.
      if (best && (copy.isLenient || !isArchive(copy.archive))) continue;
      const isOther = copy.archive !== primary.archive;
      if (isOther && !await agree(primary, copy, call)) continue;
      const result = await orFault(read(copy));
      if (result instanceof StorageError) {
        fault ??= result;
        continue;
      }
      if (!best || isBest(result)) best = { result, copy, fault };
      if (isBest(result)) break;
    }
    if (best?.fault) this.#noteFallback(key, best.fault, best.copy, call);
    if (best) return best.result;
    const has = opened.copies.some(({ hasTree }) => hasTree)
      ? "no changeset of it"
      : "only its log";
    throw fault ??
      missingArchive(name, `${quote(primary.archive.location)} has ${has}`);
  }

  #noteFallback(
    key: string,
    fault: StorageError,
    used: RevisionCopy,
    call: Call,
  ) {
    if (used.isLenient) {
      return void this.ignored.set(key, this.ignored.get(key) ?? fault);
    }
    const { location } = used.archive;
    // A stale copy lacks many revisions, and one warning for each version will do.
    const topic = fault instanceof MissingFolder
      ? `${fault.file!.replace(/[^/]*$/, "")} ${location}`
      : undefined;
    const outcome = `it is taken from ${quote(location)}`;
    call.problems.recover("fallback", fault, outcome, { topic });
  }

  async #list(name: Name): Promise<VersionRecord> {
    const { archives, call } = this;
    const unreachable = await this.#whyUnreachable(name, call);
    const version: VersionRecord = archives.knows(name) && !unreachable
      ? await versionInCopies(
        await archives.copiesOf(name, call),
        name,
        call,
        this.options.workingFiles,
      )
      : {
        name,
        revisions: [],
        availability: "nothing",
        hasArchive: false,
        unreachable,
      };
    this.versions.set(name.fqn(), version);
    return version;
  }

  async #whyUnreachable(name: Name, call: Call) {
    const cause = this.archives.knows(name) &&
      await this.archives.copiesOf(name, call).catch(reportable);
    if (!(cause instanceof StorageError)) return undefined;
    const message = `Cannot reach the registered archive ${name.archive}, ` +
      `which the history needs. ${problemOf(cause)}`;
    const { file, hint } = cause;
    return new StorageError("MISSING_ARCHIVE", message, { file, hint, cause });
  }

  async #open(name: Name, call: Call): Promise<OpenRevision> {
    const all = await this.archives.copiesOf(name, call), guard = this.#guard;
    const archives = await guard.candidates(name, all);
    const copies: RevisionCopy[] = [], faults: StorageError[] = [];
    let fault: StorageError | undefined;
    for (const archive of archives) {
      const copy = await orFault(archive.open(name, call));
      if (copy instanceof StorageError) {
        faults.push(copy);
        if (!copies.length) fault ??= copy;
      } else if (copy && await guard.admits(name, copy, copies[0], all)) {
        copies.push(copy);
      }
    }
    for (const archive of this.options.lenient ? archives : []) {
      if (
        !(archive instanceof Archive) ||
        guard.faultOf(name, archive)
      ) continue;
      const strict = copies.find((copy) => copy.archive === archive);
      const lenient = strict instanceof RevisionFolder
        ? strict.leniently()
        : await orFault(new RevisionFolder(archive, name, true).open(call));
      if (!(lenient instanceof StorageError)) copies.push(lenient);
    }
    for (const copy of this.options.workingFiles ? [...copies] : []) {
      if (!(await copy.archive.workingRevision?.(call))?.equals(name)) continue;
      const readTree = copy.readWorkingFiles!;
      copies.push({
        ...copy,
        hasContent: false,
        hasTree: true,
        isWorking: true,
        readTree,
      });
    }
    if (copies.length) return { copies, faults, fault };
    const lack = `${quote(all[0].location)} does not have it`;
    const diverged = all.map((one) => guard.faultOf(name, one)).find(Boolean);
    throw diverged ?? fault ?? missingArchive(name, lack);
  }

  async #tryOpen(name: Name, revision: string, call: Call) {
    if (!this.archives.knows(name)) {
      const message =
        `Cannot get ${name}: the archive ${name.archive} is not at hand`;
      return new StorageError("MISSING_ARCHIVE", message, { revision });
    }
    const { unreachable } = this.versions.get(versionIn(revision)) ??
      { unreachable: await this.#whyUnreachable(name, call) };
    return unreachable
      ? amend(unreachable, { revision })
      : await this.attempt(this.#open(name, call));
  }

  async #readRecord(
    name: Name,
    key: string,
    call: Call,
  ): Promise<RevisionRecord> {
    const opened = await this.#tryOpen(name, key, call);
    const copies = opened instanceof StorageError ? [] : opened.copies;
    const hasContent = copies.some(({ hasContent }) => hasContent);
    const mayBeBeyond = copies.length
      ? !hasContent
      : hasCode(opened, "MISSING_REVISION", "MISSING_ARCHIVE");
    const isSeal = name.revision === "version-0";
    const listing = mayBeBeyond || isSeal
      ? await this.listVersion(name.parent())
      : undefined;
    const previous = isSeal
      ? await beforeSeal(name, listing!, copies[0], call)
      : previousRevision(name);
    const isBeyondArchives = mayBeBeyond && !listing!.unreachable &&
      !listing!.unlisted &&
      Name.compare(name, listing!.lastArchived ?? new Name()) > 0;
    const version = versionIn(key);
    const record = { name, key, version, previous, isBeyondArchives };
    if (opened instanceof StorageError) {
      const isArchiveUnknown = !this.archives.knows(name);
      return { ...record, fault: opened, isArchiveUnknown };
    }
    this.#opened.set(key, opened);
    const [first] = copies, { kind, archive: primary } = first;
    const withTrees = copies.filter(({ hasTree }) => hasTree);
    const stored = {
      primary,
      fault: opened.fault,
      sourceFile: kind === "tag" ? first.sourceFile : undefined,
      hasContent,
      hasTree: withTrees.length > 0,
      hasFallbackTree: withTrees.some(({ archive }) => archive !== primary),
    };
    if (kind === "tag") {
      const tags = copies.filter(({ kind }) => kind === "tag");
      const source = await this.attempt(
        this.#first(record, tags, call, (tag) => tag.readSource(call)),
      );
      if (source instanceof StorageError) {
        return { ...record, kind, stored, fault: source };
      }
      const fault = await this.#guard.ancestryFault(name, first, source);
      return fault
        ? { ...record, kind, stored, fault }
        : { ...record, kind, stored, source };
    }
    if (kind === "import" || previous) return { ...record, kind, stored };
    const cause = damaged("no revision comes before it to apply it to");
    const fault = unreadable(first.sourceFile, cause, key);
    return { ...record, kind, stored, fault };
  }
}
