import type { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { checkEncoding } from "../log.ts";
import { Pace } from "../system/http_pace.ts";
import {
  DEFAULT_HTTP,
  HttpClient,
  type HttpSettings,
} from "../system/http_client.ts";
import { DEFAULT_LIMITS, type Limits } from "../format/limits.ts";
import { ListingCache } from "../system/listing_cache.ts";
import type { AbortOptions, StorageWarning, TlaOptions } from "../options.ts";

/** Options of an {@linkcode ArchiveReader}. The signal stops only the opening. */
export interface ReaderOptions extends AbortOptions, TlaOptions {
  /** The most bytes in one unpacked tarball or one tree. By default 1 GiB. */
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

/** What the archives of one reader share. */
export class ReaderContext {
  readonly limits: Limits;
  readonly encoding: string | undefined;
  readonly #http: HttpSettings;
  readonly #paces = new Map<string, Pace>();
  readonly warnings: StorageWarning[] = [];
  /** The versions of each flat archive, whose one folder answers three levels. */
  readonly versions: ListingCache<Name[]> = new ListingCache();
  readonly #said = new Set<string>();
  #quiet = 0;
  readonly #onWarning: ReaderOptions["onWarning"];

  constructor(options: ReaderOptions) {
    this.limits = withDefaults(DEFAULT_LIMITS, options);
    const http = withDefaults(DEFAULT_HTTP, options);
    // A longer timer would fire at once.
    this.#http = { ...http, timeout: Math.min(http.timeout, 2 ** 31 - 1) };
    this.#onWarning = options.onWarning;
    this.encoding = checkEncoding(options.encoding);
  }

  /** The archives on one server share its pace. */
  clientFor(url: URL): HttpClient {
    const pace = this.#paces.get(url.origin) ?? new Pace();
    this.#paces.set(url.origin, pace);
    return new HttpClient(url, this.#http, pace);
  }

  /** Drops the warnings that arise during `work`. */
  async quietly<T>(work: () => Promise<T>): Promise<T> {
    this.#quiet++;
    try {
      return await work();
    } finally {
      this.#quiet--;
    }
  }

  /** Records a warning, unless there has been one on the same topic. */
  warn(warning: StorageWarning, topic = warning.message): void {
    if (this.#quiet || this.#said.has(topic)) return;
    this.#said.add(topic);
    this.warnings.push(warning);
    this.#onWarning?.(warning);
  }
}
