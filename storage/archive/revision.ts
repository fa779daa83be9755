// One revision in all copies of its archive. Each part comes from the first
// copy that can give it.

import { quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { orFault, StorageError } from "../errors.ts";
import { sameBytes } from "../format/bytes.ts";
import type { FileTree } from "../format/file_tree.ts";
import { type LogFile, parseLogOf, tryParseLog } from "../log.ts";
import type { AbortOptions } from "../options.ts";
import type { Content, Holding, Kind, Unpack } from "./copy.ts";
import type { ReaderContext } from "./reader_context.ts";

export function missingArchive(name: Name, lack: string): StorageError {
  return new StorageError(
    "MISSING_ARCHIVE",
    `Cannot get ${name}: ${lack}; the archive ${name.archive} holds its history`,
    { revision: name.fqn() },
  );
}

/** Tells whether a fault is that a copy has no folder at all for a revision. */
export function isLacking({ code, message }: StorageError): boolean {
  return code === "MISSING_REVISION" && message.startsWith("Cannot find");
}

/** Says that a fault was got around by another copy. */
export function warnOfSpare(
  context: ReaderContext,
  fault: StorageError,
  location: string,
): void {
  const { message, file, revision } = fault;
  const said = `${message}; it is taken from ${quote(location)}`;
  // A stale copy lacks many revisions, and one warning for each version will do.
  const topic = isLacking(fault)
    ? `${file?.replace(/[^/]*$/, "")} ${location}`
    : undefined;
  context.warn({ message: said, file, revision }, topic);
}

export class Revision {
  /** The damage to a checksum file that has been passed over. */
  overlooked: StorageError | undefined;

  constructor(
    /** At least one, the most trusted first. */
    readonly holdings: readonly Holding[],
    /** Why copies that are trusted more than all of those have nothing. */
    readonly faults: readonly StorageError[],
    /** The same for the other copies. */
    readonly laterFaults: readonly StorageError[],
    readonly context: ReaderContext,
  ) {}

  get name(): Name {
    return this.holdings[0].name;
  }

  get kind(): Kind {
    return this.holdings[0].kind;
  }

  get hasContent(): boolean {
    return this.holdings.some(({ hasContent }) => hasContent);
  }

  get hasTree(): boolean {
    return this.holdings.some(({ hasTree }) => hasTree);
  }

  readLog(options: AbortOptions): Promise<LogFile> {
    return this.#first(this.holdings, options, async (holding) => {
      const log = await holding.readLog(options);
      // Only to see whether another copy is needed.
      if (this.holdings.length > 1) parseLogOf(this.name, log);
      return log;
    });
  }

  readSource(options: AbortOptions): Promise<Name> {
    const tags = this.holdings.filter(({ kind }) => kind === "tag");
    return this.#first(tags, options, (tag) => tag.readSource(options));
  }

  /** Fetches the content now. Faults are thrown when it is unpacked. */
  async fetch(options: AbortOptions): Promise<Unpack> {
    const holdings = this.holdings.filter(({ hasContent }) => hasContent);
    const ahead = holdings[0] && await orFault(holdings[0].fetch(options));
    return (options) =>
      this.#first(holdings, options, async (holding) => {
        if (holding !== holdings[0]) {
          return (await holding.fetch(options))(options);
        }
        if (ahead instanceof StorageError) throw ahead;
        return ahead(options);
      });
  }

  async readContent(options: AbortOptions): Promise<Content> {
    return (await this.fetch(options))(options);
  }

  /** Gives a whole tree from one of the holdings that `accept` takes, if any. */
  async readTree(
    options: AbortOptions,
    accept: (holding: Holding) => boolean = () => true,
  ): Promise<FileTree | undefined> {
    const holdings = this.holdings.filter((one) => one.hasTree && accept(one));
    if (!holdings.length) return undefined;
    return await this.#first(holdings, options, (one) => one.readTree(options));
  }

  async #first<T>(
    holdings: readonly Holding[],
    options: AbortOptions,
    read: (holding: Holding) => Promise<T>,
  ): Promise<T> {
    let fault: StorageError | undefined = this.faults[0];
    for (const holding of holdings) {
      if (!await this.#agrees(holding, options)) continue;
      const result = await orFault(read(holding));
      if (result instanceof StorageError) fault ??= result;
      else {
        if (holding.isLenient) this.overlooked ??= fault;
        else if (fault) warnOfSpare(this.context, fault, holding.copy.location);
        return result;
      }
    }
    const { copy } = this.holdings[0];
    const has = this.hasTree ? "no changeset of it" : "only its log";
    throw fault ??
      missingArchive(this.name, `${quote(copy.location)} has ${has}`);
  }

  /** A copy with another log has another revision of the same name. */
  async #agrees(holding: Holding, options: AbortOptions): Promise<boolean> {
    const [first] = this.holdings;
    if (holding === first || holding.copy === first.copy) return true;
    const ours = await orFault(first.readLog(options));
    const theirs = await orFault(holding.readLog(options));
    if (ours instanceof StorageError || theirs instanceof StorageError) {
      return true;
    }
    return sameBytes(ours.bytes, theirs.bytes) || !tryParseLog(ours.bytes);
  }
}
