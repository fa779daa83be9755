// Fetches files with bounded parallelism, time-outs, retries and redirects.

import { causeOf } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { hidePasswords, StorageError, unreadable } from "../errors.ts";
import { joinBytes } from "../model/bytes.ts";
import { tooLarge } from "../model/limits.ts";
import type { AbortOptions } from "../options.ts";
import { delay, Limiter } from "../system/concurrency.ts";
import { unescapeUrl } from "./http_listing.ts";
import { type Pace, retryAfter } from "./http_rate_limit.ts";

export interface HttpSettings {
  readonly concurrency: number;
  readonly timeout: number;
  readonly retries: number;
}

export const DEFAULT_HTTP: HttpSettings = {
  concurrency: 8,
  timeout: 30_000,
  retries: 3,
};

export interface RequestOptions extends AbortOptions {
  /** The most bytes that the answer may have. */
  readonly limit: number;
  /** The file may well not exist, so any odd answer means that it does not. */
  readonly guess?: boolean;
  readonly method?: "PROPFIND";
  /** Stop at `limit`, and give the start of the answer. */
  readonly isPeek?: boolean;
}

export interface Download {
  /** Where the redirects ended. */
  readonly url: URL;
  /** As they were sent, whatever `Content-Encoding` says. */
  readonly bytes: Uint8Array;
  readonly headers: Headers;
}

const MAX_REDIRECTS = 10;
const FIRST_DELAY_MILLISECONDS = 100;

const PROPERTIES = '<?xml version="1.0"?><propfind xmlns="DAV:"><prop>' +
  "<resourcetype/></prop></propfind>";

/** The server asks for fewer requests, and may say for how long. */
class RateLimited extends Error {
  constructor(message: string, readonly wait: number | undefined) {
    super(message);
  }
}

const failed = (cause: string) => new StorageError("NETWORK", cause);

function withoutLogin(url: URL): URL {
  return Object.assign(new URL(url), { username: "", password: "" });
}

function basicLogin({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  return `Basic ${btoa(unescapeUrl(`${username}:${password}`))}`;
}

export class HttpClient {
  /** The address of the archive, without its login. */
  readonly base: URL;
  readonly #login: string | undefined;
  readonly #settings: HttpSettings;
  readonly #requests: Limiter;

  readonly #pace: Pace;
  /** By address, the odd answers to guesses, which may explain a failure later. */
  readonly refusals = new Map<string, number>();

  constructor(base: URL, settings: HttpSettings, pace: Pace) {
    this.base = withoutLogin(base);
    this.#login = basicLogin(base);
    this.#settings = settings;
    this.#requests = new Limiter(settings.concurrency);
    this.#pace = pace;
  }

  /** Gives `undefined` if the server says that there is no such file. */
  async get(
    url: string,
    options: RequestOptions,
  ): Promise<Download | undefined> {
    const request = async () => {
      const answer = await this.#ask(url, options);
      if (!answer) return undefined;
      const chunks: Uint8Array[] = [];
      let size = 0;
      for await (const chunk of answer.chunks) {
        chunks.push(chunk);
        if ((size += chunk.length) <= options.limit) continue;
        if (options.isPeek) break;
        throw tooLarge(options.limit);
      }
      const { url: last, headers } = answer;
      return { url: last, bytes: joinBytes(chunks), headers };
    };
    for (const recover = this.#recovery(url, options);;) {
      try {
        return await this.#requests.run(request, options.signal);
      } catch (error) {
        await recover(error);
      }
    }
  }

  /** Gives a file of any size in pieces. A further try passes over those that were given. */
  async *stream(
    url: string,
    onRead: (position: number) => Promise<void> | void,
    signal?: AbortSignal,
  ): AsyncGenerator<Uint8Array, void> {
    const options = { signal, limit: Infinity };
    for (let given = 0, recover = this.#recovery(url, options);;) {
      try {
        const answer = await this.#ask(url, options);
        if (!answer) throw failed("it is gone from the server");
        let position = 0;
        for await (const chunk of answer.chunks) {
          if ((position += chunk.length) <= given) continue;
          await onRead(position);
          yield chunk.subarray(given - position);
          given = position;
        }
        return;
      } catch (error) {
        await recover(error);
      }
    }
  }

  /** Gives a function that waits after a failure, or throws where no further try would help. */
  #recovery(url: string, { signal }: AbortOptions) {
    let since: number | undefined, attempt = 0;
    return async (error: unknown): Promise<void> => {
      signal?.throwIfAborted();
      if (error instanceof StorageError) throw unreadable(url, error);
      const cause = hidePasswords(causeOf((error as Error).cause ?? error));
      if (error instanceof Deno.errors.NotCapable) {
        throw unreadable(url, new StorageError("PERMISSION_DENIED", cause));
      }
      if (error instanceof RateLimited && this.#settings.retries) {
        since ??= performance.now();
        if (this.#pace.refused(error.wait, since)) return;
        const message = `${cause}, and it limits requests for too long`;
        const hint = "try again later";
        throw unreadable(url, new StorageError("NETWORK", message, { hint }));
      }
      if (attempt >= this.#settings.retries) {
        const tries = attempt ? ` (tried ${attempt + 1} times)` : "";
        throw unreadable(url, failed(cause + tries));
      }
      await delay(FIRST_DELAY_MILLISECONDS * 2 ** attempt++, signal);
    };
  }

  /** Makes one request. Throws our own error where another try would not help. */
  async #ask(address: string, options: RequestOptions) {
    await this.#pace.turn(options.signal);
    const { timeout } = this.#settings, silence = new AbortController();
    const signal = options.signal
      ? AbortSignal.any([options.signal, silence.signal])
      : silence.signal;
    const inTime = <T>(work: Promise<T>) => {
      const late = () => new Error(`timed out after ${timeout} ms of silence`);
      const timer = setTimeout(() => silence.abort(late()), timeout);
      return work.finally(() => clearTimeout(timer));
    };
    const { url, response } = await inTime(
      this.#follow(new URL(address), options.method, signal),
    );
    const { status, headers, body } = response;
    const isFound = status === (options.method ? 207 : 200);
    if (!isFound) {
      await body?.cancel();
      this.#judge(address, response, options);
    }
    this.#pace.served();
    if (!isFound) return undefined;
    async function* read() {
      const reader = body?.getReader();
      try {
        for (let next; reader && !(next = await inTime(reader.read())).done;) {
          yield next.value;
        }
      } finally {
        await reader?.cancel().catch(() => {});
      }
    }
    return { url, headers, chunks: read() };
  }

  /** Returns if an answer means that there is no such file, and throws if not. */
  #judge(
    address: string,
    answer: Response,
    options: RequestOptions,
  ): undefined {
    const { status, headers } = answer;
    if (status === 404 || status === 410) return;
    const cause = `the server answered with status ${status}`;
    const wait = retryAfter(headers);
    if (status === 429 || (status === 503 && wait !== undefined)) {
      throw new RateLimited(cause, wait);
    }
    // Servers without WebDAV refuse it in every way.
    const isUnknownMethod = options.method && ![502, 503, 504].includes(status);
    if (isUnknownMethod) return;
    if (status >= 500 || status === 408) throw new Error(cause);
    if (!options.guess || status === 401 || status === 407) throw failed(cause);
    this.refusals.set(address, status);
  }

  async #follow(url: URL, method: string | undefined, signal: AbortSignal) {
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      // With this header, fetch leaves the bytes as the server sent them.
      const headers = new Headers({ "accept-encoding": "identity" });
      if (this.#login && this.#isOurs(url)) {
        headers.set("authorization", this.#login);
      }
      if (method) {
        headers.set("depth", "1");
        headers.set("content-type", "application/xml");
      }
      const response = await fetch(url, {
        method,
        body: method && PROPERTIES,
        headers,
        signal,
        redirect: "manual",
      });
      const location = response.status > 300 && response.status < 400 &&
        response.headers.get("location");
      if (!location) return { url, response };
      await response.body?.cancel();
      const next = URL.parse(location, url);
      if (!next || !/^https?:$/.test(next.protocol)) {
        throw failed(`it redirects to ${quote(hidePasswords(location))}`);
      }
      url = withoutLogin(next);
    }
    throw failed(`it redirects more than ${MAX_REDIRECTS} times`);
  }

  /** The login goes only to the archive's own server, or to its https side. */
  #isOurs({ origin, host, protocol }: URL): boolean {
    return origin === this.base.origin ||
      (host === this.base.host && protocol === "https:");
  }
}
