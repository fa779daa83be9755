// The graph of revisions: what each is built from, and what is at hand of it.
// Nothing else works that out. Nodes are read when they are first asked for.

import { Pacer } from "../../inventory/system.ts";
import { Name } from "../../name.ts";
import type { ArchiveSet, VersionListing } from "../archive/archive_set.ts";
import type { Kind } from "../archive/copy.ts";
import type { Revision } from "../archive/revision.ts";
import {
  damaged,
  hasCode,
  orFault,
  ownError,
  StorageError,
  unreadable,
} from "../errors.ts";
import { previousLevel, previousRevision, versionIn } from "../format/names.ts";
import { type Log, type LogFile, parseLogOf } from "../log.ts";
import type {
  AbortOptions,
  HistoryOptions,
  StorageWarning,
} from "../options.ts";
import { mapBounded, readAhead } from "../system/concurrency.ts";

export interface Node {
  readonly name: Name;
  /** The full names of the revision and of its version. */
  readonly key: string;
  readonly version: string;
  /** Unset if no copy has anything of it. */
  readonly stored?: Revision;
  kind?: Kind;
  /** The level before it, unless only the listing of its version can tell. */
  readonly before: Name | undefined;
  /** For a tag, what it is made from. */
  source?: Name;
  /** Why it cannot be told what it is built from. */
  fault?: StorageError;
  /** It lacks content, but that is no damage: no archive at hand reaches so far. */
  readonly isElsewhere: boolean;
  /** Set once it is asked for, with what it says of other logs. */
  log?: LogFile;
  added?: readonly string[];
  removed?: readonly string[];
  logFault?: StorageError;
}

export interface Version extends VersionListing {
  readonly name: Name;
  /** Why its archive cannot be read, though it is registered. */
  readonly unreachable?: StorageError;
}

export interface GraphOptions extends HistoryOptions {
  /** Read past damaged checksum files. */
  readonly lenient?: boolean;
  /** Take a failing server for a fault of the revision, and go on. */
  readonly recordsNetwork?: boolean;
}

const NOTHING = {
  lastKept: undefined,
  held: "nothing",
  hasArchive: false,
} as const;

function unreachable(error: StorageError, { archive }: Name): StorageError {
  return new StorageError(
    "MISSING_ARCHIVE",
    `Cannot reach the registered archive ${archive}, which the history ` +
      `needs. ${error.message}`,
    { file: error.file, cause: error },
  );
}

/** Says why nothing can be built on the base of a node. */
export function baseFault(
  node: Node,
  base: Node,
  isKnown: boolean,
): StorageError | undefined {
  if (isKnown || !node.source) return base.fault;
  return new StorageError(
    "MISSING_ARCHIVE",
    `Cannot follow ${node.name} back: it is a tag of ${base.name}, and the ` +
      `archive ${base.name.archive} is not at hand`,
    { revision: node.key, file: node.stored?.holdings[0].locate("source") },
  );
}

/** Blames one part of a revision. */
export function faultIn(
  node: Node,
  part: "log" | "source" | "content",
  cause: string,
): StorageError {
  const file = node.stored?.holdings[0].locate(part) ?? node.key;
  return unreadable(file, damaged(cause), node.key);
}

export function continuationCycle(tag: Node): StorageError {
  return faultIn(tag, "source", "it leads into a cycle of continuations");
}

export class RevisionGraph {
  readonly #nodes = new Map<string, Node>();
  readonly #listings = new Map<string, Promise<Version>>();
  readonly #versions = new Map<string, Version>();
  readonly #pacer: Pacer;

  constructor(readonly archives: ArchiveSet, readonly options: GraphOptions) {
    this.#pacer = new Pacer(options.signal);
  }

  /** All that have been read. */
  get nodes(): Node[] {
    return [...this.#nodes.values()];
  }

  get versions(): Version[] {
    return [...this.#versions.values()];
  }

  /** Tells both the reader and whoever asks. */
  warn(warning: StorageWarning): void {
    this.archives.context.warn(warning);
    this.options.onWarning?.(warning);
  }

  /** Gives a node that has been read. */
  at(name: Name | string | undefined): Node | undefined {
    return name === undefined ? name : this.#nodes.get(name.toString());
  }

  /** Gives the version of a node, if it has been listed. */
  versionOf(node: Node): Version | undefined {
    return this.#versions.get(node.version);
  }

  list(version: Name): Promise<Version> {
    const key = version.fqn();
    const listing = this.#listings.get(key) ?? this.#list(version);
    this.#listings.set(key, listing);
    return listing;
  }

  /** Adds to its version a revision that is known to have existed. */
  async admit(name: Name): Promise<boolean> {
    const { names } = await this.list(name.parent());
    const after = names.findLastIndex((other) =>
      Name.compare(other, name) <= 0
    );
    if (names[after]?.revision === name.revision) return false;
    names.splice(after + 1, 0, name);
    return true;
  }

  /** Gives the revision before a node in its version. */
  previousOf(node: Node): Name | undefined {
    const { name } = node;
    if (name.revision !== "version-0") return node.before;
    const earlier = this.versionOf(node)!.names
      .findLast((other) => Name.compare(other, name) < 0);
    return earlier ?? name.apply(["base-0"]);
  }

  /** Gives the revision whose tree the changeset of a node applies to. */
  baseOf(node: Node): Name | undefined {
    return node.kind === "cset" ? this.previousOf(node) : node.source;
  }

  /** Gives the fault that stopped `work`, in place of its result. */
  async attempt<T>(work: Promise<T>): Promise<T | StorageError> {
    const result = await orFault(work);
    if (hasCode(result, "NETWORK") && !this.options.recordsNetwork) {
      throw result;
    }
    return result;
  }

  async get(name: Name, options: AbortOptions = this.options): Promise<Node> {
    const key = name.fqn(), known = this.#nodes.get(key);
    if (known) return known;
    await this.#pacer.pause();
    const node = await this.#read(name, key, options);
    if (!this.#nodes.has(key)) this.#nodes.set(key, node);
    return this.#nodes.get(key)!;
  }

  /** Like `get`, and reads the log as well. */
  async withLog(
    name: Name,
    options: AbortOptions = this.options,
  ): Promise<Node> {
    const node = await this.get(name, options);
    if (!node.stored || node.log || node.logFault) return node;
    const read = node.stored.readLog(options).then((log) =>
      this.setLog(node, log)
    );
    const fault = await this.attempt(read);
    if (fault instanceof StorageError) node.logFault = fault;
    return node;
  }

  /** Like `withLog`, for many side by side. */
  withLogs(names: readonly Name[]): Promise<Node[]> {
    return mapBounded(
      names,
      this.options.signal,
      (name, signal) => this.withLog(name, { signal }),
    );
  }

  /** Only the bytes are kept, which take far less memory than a `Log`. */
  setLog(node: Node, file: LogFile): Log {
    const log = parseLogOf(node.name, file);
    node.log = file;
    node.added = log.newPatches.slice();
    node.removed = log.removedPatches;
    return log;
  }

  logOf(node: Node, encoding = this.archives.context.encoding): Log {
    if (!node.log) throw node.logFault ?? node.fault;
    return parseLogOf(node.name, node.log, { encoding });
  }

  /**
   * Gives a node, and then each that it is built from. The last one is an import,
   * or else has a fault. Only a server's revisions are read ahead of their turn.
   */
  async *ancestry(revision: Name): AsyncGenerator<Node> {
    const { options } = this, tags = new Set<Node>();
    const read = (name: Name, signal: AbortSignal) =>
      this.get(name, { signal });
    for (let next: Name | undefined = revision; next;) {
      let last = await this.get(next);
      const window = last.stored?.holdings[0].copy.isRemote ? undefined : 1;
      const line = readAhead(
        this.#backwardsFrom(next),
        options.signal,
        read,
        window,
      );
      for await (last of line) {
        if (tags.has(last)) throw continuationCycle(last);
        yield last;
        if (last.kind !== "cset" || last.fault) break;
      }
      next = last.fault ? undefined : this.baseOf(last);
      if (last.source) tags.add(last);
    }
  }

  *#backwardsFrom(first: Name): Generator<Name> {
    for (let at: Name | undefined = first; at;) {
      yield at;
      at = this.at(at)?.before ?? previousRevision(at);
    }
  }

  async #list(name: Name): Promise<Version> {
    const { archives, options } = this;
    let version: Version = { name, names: [], ...NOTHING };
    if (archives.knows(name)) {
      const copies = await archives.copiesOf(name, options).catch(ownError);
      if (hasCode(copies, "PERMISSION_DENIED")) throw copies;
      version = copies instanceof StorageError
        ? { ...version, unreachable: unreachable(copies, name) }
        : { name, ...await archives.listVersion(name, options) };
    }
    this.#versions.set(name.fqn(), version);
    return version;
  }

  async #open(name: Name, options: AbortOptions) {
    const { archives } = this, revision = name.fqn();
    const absent = (said: string, details: object) =>
      new StorageError("MISSING_ARCHIVE", said, { ...details, revision });
    if (!archives.knows(name)) {
      const cause = `the archive ${name.archive} is not at hand`;
      return absent(`Cannot get ${name}: ${cause}`, {});
    }
    const listed = this.#versions.get(versionIn(revision));
    const isOpen = listed
      ? !listed.unreachable
      : await archives.copiesOf(name, options)
        .then(Boolean, (error) => !ownError(error));
    const fault = !isOpen && (await this.list(name.parent())).unreachable;
    if (fault) {
      return absent(fault.message, { file: fault.file, cause: fault.cause });
    }
    return this.attempt(archives.open(name, options, this.options.lenient));
  }

  /** Takes the name from its node if that has been read, since names are slow to make. */
  #before(name: Name, key: string): Name | undefined {
    const level = previousLevel(name.revision!);
    return this.#nodes.get(`${versionIn(key)}--${level}`)?.name ??
      previousRevision(name);
  }

  async #read(name: Name, key: string, options: AbortOptions): Promise<Node> {
    const opened = await this.#open(name, options);
    const stored = opened instanceof StorageError ? undefined : opened;
    const isSeal = name.revision === "version-0";
    const mayBeAbsent = stored
      ? !stored.hasContent
      : hasCode(opened, "MISSING_REVISION", "MISSING_ARCHIVE");
    const version = (mayBeAbsent || isSeal) && await this.list(name.parent());
    const node: Node = {
      name,
      key,
      version: versionIn(key),
      stored,
      kind: stored?.kind,
      before: this.#before(name, key),
      source: undefined,
      fault: stored ? undefined : opened as StorageError,
      isElsewhere: mayBeAbsent && version && !version.unreachable &&
        (!version.lastKept || Name.compare(name, version.lastKept) > 0),
    };
    if (node.kind === "tag") {
      const source = await this.attempt(stored!.readSource(options));
      if (source instanceof StorageError) node.fault = source;
      else node.source = source;
    } else if (node.kind === "cset" && !isSeal && !node.before) {
      const cause = "no revision comes before it to apply it to";
      node.fault = faultIn(node, "content", cause);
    }
    return node;
  }
}
