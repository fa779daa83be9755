// Fetches files with bounded parallelism, time-outs, retries and redirects.

import { causeOf } from "../../inventory/system.ts";
import { quote } from "../../inventory/text.ts";
import { joinBytes } from "../format/bytes.ts";
import { Limiter } from "./concurrency.ts";
import { hidePasswords, StorageError, unreadable } from "../errors.ts";
import { tooLarge } from "../format/limits.ts";
import type { ReadOptions } from "../archive/source.ts";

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

export interface Download {
  /** Where the redirects ended. */
  readonly url: URL;
  /** As they were sent, whatever `encoding` says. */
  readonly bytes: Uint8Array;
  readonly encoding: string;
}

const MAX_REDIRECTS = 10;
const FIRST_DELAY_MILLISECONDS = 100;

const failed = (cause: string) => new StorageError("NETWORK", cause);

function withoutLogin(url: URL): URL {
  return Object.assign(new URL(url), { username: "", password: "" });
}

function basicLogin({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  const bytes = `${username}:${password}`.replace(
    /%([\da-f]{2})/gi,
    (_, hex) => String.fromCharCode(parseInt(hex, 16)),
  );
  return `Basic ${btoa(bytes)}`;
}

function delay(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, milliseconds);
    signal?.addEventListener("abort", end);
  });
}

export class HttpClient {
  /** The address of the archive, without its login. */
  readonly base: URL;
  readonly #login: string | undefined;
  readonly #settings: HttpSettings;
  readonly #requests: Limiter;

  constructor(base: URL, settings: HttpSettings) {
    this.base = withoutLogin(base);
    this.#login = basicLogin(base);
    this.#settings = settings;
    this.#requests = new Limiter(settings.concurrency);
  }

  /** Gives `undefined` if the server says that there is no such file. */
  async get(url: string, options: ReadOptions): Promise<Download | undefined> {
    for (let attempt = 0;; attempt++) {
      try {
        return await this.#requests.run(() => this.#attempt(url, options));
      } catch (error) {
        options.signal?.throwIfAborted();
        if (error instanceof StorageError) throw unreadable(url, error);
        const cause = hidePasswords(causeOf((error as Error).cause ?? error));
        if (error instanceof Deno.errors.NotCapable) {
          throw unreadable(url, new StorageError("PERMISSION_DENIED", cause));
        }
        if (attempt >= this.#settings.retries) {
          const tries = attempt ? ` (tried ${attempt + 1} times)` : "";
          throw unreadable(url, failed(cause + tries));
        }
        await delay(FIRST_DELAY_MILLISECONDS * 2 ** attempt, options.signal);
      }
    }
  }

  /** Throws our own error where another try would not help. */
  async #attempt(address: string, options: ReadOptions) {
    const { timeout } = this.#settings, silence = new AbortController();
    const signal = options.signal
      ? AbortSignal.any([options.signal, silence.signal])
      : silence.signal;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const heard = () => {
      clearTimeout(timer);
      const late = () => new Error(`timed out after ${timeout} ms of silence`);
      timer = setTimeout(() => silence.abort(late()), timeout);
    };
    try {
      heard();
      const { url, response } = await this.#follow(new URL(address), signal);
      const { status, headers, body } = response;
      if (status !== 200) {
        await body?.cancel();
        if (status === 404 || status === 410) return undefined;
        if (status === 403 && options.guess) return undefined;
        const cause = `the server answered with status ${status}`;
        const passing = status >= 500 || status === 408 || status === 429;
        throw passing ? new Error(cause) : failed(cause);
      }
      const chunks: Uint8Array[] = [];
      let size = 0;
      for await (const chunk of body ?? []) {
        heard();
        size += chunk.length;
        if (size > options.limit) throw tooLarge(options.limit);
        chunks.push(chunk);
      }
      const encoding = headers.get("content-encoding") ?? "";
      return { url, bytes: joinBytes(chunks), encoding };
    } finally {
      clearTimeout(timer);
    }
  }

  async #follow(url: URL, signal: AbortSignal) {
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      // With this header, fetch leaves the bytes as the server sent them.
      const headers = new Headers({ "accept-encoding": "identity" });
      if (this.#login && this.#isOurs(url)) {
        headers.set("authorization", this.#login);
      }
      const response = await fetch(url, {
        headers,
        signal,
        redirect: "manual",
      });
      const location = response.status >= 300 && response.status < 400 &&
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
