// The options and the state that all calls of one reader share.

import type { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { checkEncoding } from "../log.ts";
import { DEFAULT_LIMITS, type Limits } from "../model/limits.ts";
import {
  type Call,
  type Problem,
  ProblemList,
  warningOf,
} from "../model/problems.ts";
import type {
  AbortOptions,
  HistoryOptions,
  StorageWarning,
  TlaOptions,
} from "../options.ts";
import { ListingCache } from "../system/listing_cache.ts";
import type { FolderListing } from "./file_source.ts";
import { DEFAULT_HTTP, HttpClient, type HttpSettings } from "./http_client.ts";
import { Pace } from "./http_rate_limit.ts";

/** Options of an {@linkcode ArchiveReader}. The signal stops only the opening. */
export interface ReaderOptions<Path = string>
  extends AbortOptions, TlaOptions<Path> {
  /**
   * The most bytes in one tree, in one unpacked revision, and in all that is kept of
   * the packages at one location. By default 1 GiB.
   */
  readonly maxBytes?: number;
  /** The most files and folders in one of them. By default 1,000,000. */
  readonly maxMembers?: number;
  /** The most requests at once to one archive. By default 8. */
  readonly concurrency?: number;
  /** The milliseconds of silence after which a request fails. By default 30,000. */
  readonly timeout?: number;
  /** How often a request that may yet succeed is repeated. By default 3. */
  readonly retries?: number;
  /** Is told of each warning once, when it arises. */
  readonly onWarning?: (warning: StorageWarning) => void;
  /** Is told, while a package is looked through, how many of its bytes are done. `total` is 0 if it is not known. */
  readonly onScan?: (file: string, done: number, total: number) => void;
}

function withDefaults<T extends object>(defaults: T, given: Partial<T>): T {
  const entries = Object.entries(defaults).map(([key, fallback]) => {
    const value = given[key as keyof T] ?? fallback;
    const least = key === "retries" ? 0 : 1;
    if (typeof value === "number" && value >= least) return [key, value];
    throw new StorageError(
      "INVALID_ARGUMENT",
      `Cannot use ${value} as ${key}: it must be a number from ${least} up`,
    );
  });
  return Object.fromEntries(entries);
}

interface FlatVersions {
  readonly listed: Name[];
  readonly listing: FolderListing | undefined;
}

/** What the archives of one reader share. */
export class ReaderContext {
  readonly limits: Limits;
  readonly encoding: string | undefined;
  readonly onScan: ReaderOptions["onScan"];
  readonly #http: HttpSettings;
  readonly #paces = new Map<string, Pace>();
  /** Has the warnings of all calls so far. */
  readonly problems: ProblemList;
  /** Has the problems of the locations themselves, which count for every call. */
  readonly opening: Call;
  /** The versions of each flat archive, whose one folder answers three levels. */
  readonly versions: ListingCache<FlatVersions> = new ListingCache();
  /** By address, the listings that the search has fetched, for their first use. */
  readonly fetchedListings: Map<string, FolderListing> = new Map();

  constructor(options: ReaderOptions<unknown>) {
    this.limits = withDefaults(DEFAULT_LIMITS, options);
    const http = withDefaults(DEFAULT_HTTP, options);
    // A longer timer would fire at once.
    this.#http = { ...http, timeout: Math.min(http.timeout, 2 ** 31 - 1) };
    this.problems = new ProblemList({
      onWarning: (problem) => options.onWarning?.(warningOf(problem)!),
    });
    this.opening = this.startCall({ signal: options.signal });
    this.encoding = checkEncoding(options.encoding);
    this.onScan = options.onScan;
  }

  forgetListings(): void {
    this.versions.clear();
    this.fetchedListings.clear();
  }

  /** The archives on one server share its pace. */
  clientFor(url: URL): HttpClient {
    const pace = this.#paces.get(url.origin) ?? new Pace();
    this.#paces.set(url.origin, pace);
    return new HttpClient(url, this.#http, pace);
  }

  /** Starts a call, whose warnings go to its own listener and to the reader's. A nested call continues its caller's. */
  startCall(options: HistoryOptions | Call, isStrict = false): Call {
    if ("problems" in options) return options;
    const onWarning = (problem: Problem) => {
      this.problems.add(problem);
      options.onWarning?.(warningOf(problem)!);
    };
    const inherited = this.opening?.problems;
    const problems = new ProblemList({ onWarning, inherited, isStrict });
    return { signal: options.signal, problems };
  }
}
