// Reads and lists files on a web server.

import { isArchiveFault, unreadable } from "../errors.ts";
import { MAX_TEXT_BYTES } from "../model/limits.ts";
import { isLevel } from "../model/names.ts";
import type { AbortOptions } from "../options.ts";
import { gunzip, isGzip } from "../tarball/gzip.ts";
import type {
  FileSource,
  FolderListing,
  ListOptions,
  ReadOptions,
} from "./file_source.ts";
import type { HttpClient, RequestOptions } from "./http_client.ts";
import { IndexJudge } from "./http_index_page.ts";
import {
  indexStyle,
  isHtml,
  parseHtmlIndex,
  parseListing,
  parseMultistatus,
} from "./http_listing.ts";

/** What the server shows of a folder. */
interface Shown {
  readonly names: readonly string[];
  /** Finds out whether the server made that list itself. */
  isProven(): Promise<boolean>;
}

const A_GUESS = { limit: MAX_TEXT_BYTES, guess: true };

/** An archive on a web server. */
export class HttpSource implements FileSource {
  readonly isRemote = true;
  readonly #root: string;
  /** How the server itself has listed a folder that exists, once that is known. */
  #ownListing: "index" | "dav" | "none" | undefined;
  /** Whether the top has no `.listing` file, so that the other folders will have none. */
  #lacksListings = false;
  readonly #judge = new IndexJudge();

  constructor(readonly client: HttpClient, root = client.base) {
    this.#root = root.origin + root.pathname.replace(/\/$/, "");
  }

  within(path: string): HttpSource {
    return new HttpSource(this.client, new URL(this.locate(path)));
  }

  locate(path: string): string {
    const encoded = path.split("/").map(encodeURIComponent).join("/");
    return `${this.#root}/${encoded.replaceAll("%3D", "=")}`;
  }

  refusalOf(path: string): number | undefined {
    return this.client.refusals.get(this.locate(path));
  }

  async read(
    path: string,
    options: ReadOptions,
  ): Promise<Uint8Array | undefined> {
    const bytes = (await this.#download(path, options))?.bytes;
    // No file of an archive is a page: that is a "not found" with status 200.
    return bytes && isHtml(bytes) ? undefined : bytes;
  }

  async list(
    path: string,
    { signal, quick }: ListOptions,
  ): Promise<FolderListing | undefined> {
    const folder = path && `${path}/`;
    const readListing = async () => {
      const file = await this.read(`${folder}.listing`, { ...A_GUESS, signal });
      return file && parseListing(file);
    };
    const asksFirst = (quick || this.#lacksListings) &&
      (this.#ownListing ?? "none") !== "none";
    let listed = asksFirst ? undefined : await readListing();
    if (!path && !asksFirst) this.#lacksListings = !listed;
    const isEnough = listed && (quick || this.#ownListing === "none");
    const shown = isEnough
      ? undefined
      : await this.#askServer(folder, signal, Boolean(listed));
    // Whoever lists a version probes past its revisions anyway.
    const isSettled = shown && !listed &&
      (quick || shown.names.some(isLevel) || await shown.isProven());
    if (isSettled) return { names: shown.names };
    if (asksFirst) listed = await readListing();
    if (!shown) return listed && { names: listed };
    if (listed) return this.#reconcile(folder, listed, shown, { signal });
    const names = await this.#askByDav(folder, signal);
    return names ? { names } : { names: shown.names, isUnproven: true };
  }

  /** The server knows better, but its index can hide names such as `README-x`. */
  async #reconcile(
    folder: string,
    listed: readonly string[],
    shown: Shown,
    options: AbortOptions,
  ): Promise<FolderListing> {
    const names = new Set(shown.names), inListing = new Set(listed);
    for (const name of listed) {
      if (names.has(name) || !/^[A-Za-z][\w%,.-]*$/.test(name)) continue;
      const below = await this.list(folder + name, { ...options, quick: true });
      if (below || !await shown.isProven()) names.add(name);
    }
    const unlisted = shown.names.filter((name) => !inListing.has(name));
    return { names: [...names], unlisted };
  }

  async #askServer(
    folder: string,
    signal: AbortSignal | undefined,
    exists: boolean,
  ): Promise<Shown | undefined> {
    const get = (path: string) => this.#download(path, { ...A_GUESS, signal });
    const page = this.#ownListing === "dav" ? undefined : await get(folder);
    if (page && indexStyle(page.bytes, page.url)) {
      this.#ownListing = "index";
      const names = parseHtmlIndex(page.bytes, page.url);
      let verdict: Promise<boolean> | undefined;
      const isProven = () =>
        verdict ??= this.#judge.isServersOwn(folder, page, names, get);
      return { names, isProven };
    }
    const names = await this.#askByDav(folder, signal);
    if (!names && exists && !page) this.#ownListing ??= "none";
    return names && { names, isProven: () => Promise.resolve(true) };
  }

  async #askByDav(folder: string, signal: AbortSignal | undefined) {
    const method = "PROPFIND";
    const answer = await this.#download(folder, { ...A_GUESS, signal, method });
    const names = answer && parseMultistatus(answer.bytes, answer.url);
    if (names) this.#ownListing = "dav";
    return names;
  }

  async #download(path: string, options: RequestOptions) {
    const file = this.locate(path);
    const download = await this.client.get(file, options);
    const encoding = download?.headers.get("content-encoding") ?? "";
    if (!download || !/gzip/i.test(encoding)) return download;
    // Servers label a stored tarball as gzip, and a few do pack it once more.
    const isTarball = path.endsWith(".gz");
    try {
      const bytes = await gunzip(download.bytes, options.limit, options);
      return isTarball && !isGzip(bytes) ? download : { ...download, bytes };
    } catch (error) {
      if (isTarball && isArchiveFault(error)) return download;
      throw unreadable(file, error);
    }
  }
}
