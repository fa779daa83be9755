import { isArchiveFault, unreadable } from "../errors.ts";
import { gunzip, isGzip } from "../format/gzip.ts";
import { MAX_TEXT_BYTES } from "../format/limits.ts";
import {
  isHtml,
  looksLikeIndex,
  parseHtmlIndex,
  parseListing,
  parseMultistatus,
} from "../format/listing.ts";
import type { AbortOptions } from "../options.ts";
import type { HttpClient, RequestOptions } from "../system/http_client.ts";
import type {
  FileSource,
  FolderListing,
  ListOptions,
  ReadOptions,
} from "./file_source.ts";

const A_GUESS = { limit: MAX_TEXT_BYTES, guess: true };

/** An archive on a web server. */
export class HttpSource implements FileSource {
  readonly isRemote = true;
  readonly #root: string;
  /** How the server itself has listed a folder that exists, once that is known. */
  #ownListing: "index" | "dav" | "none" | undefined;

  constructor(readonly client: HttpClient) {
    this.#root = client.base.origin + client.base.pathname.replace(/\/$/, "");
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
    const asksFirst = quick && (this.#ownListing ?? "none") !== "none";
    let shown = asksFirst ? await this.#askServer(folder, signal) : undefined;
    if (shown) return { names: shown };
    const file = await this.read(`${folder}.listing`, { ...A_GUESS, signal });
    const listed = file && parseListing(file);
    const isEnough = listed && (quick || this.#ownListing === "none");
    if (!asksFirst && !isEnough) {
      shown = await this.#askServer(folder, signal, Boolean(listed));
    }
    if (!shown) return listed && { names: listed, mayBeStale: true };
    return listed ? this.#reconcile(folder, listed, shown, { signal }) : {
      names: shown,
    };
  }

  /** The server knows better, but its index can hide names such as `README-x`. */
  async #reconcile(
    folder: string,
    listed: string[],
    shown: string[],
    options: AbortOptions,
  ): Promise<FolderListing> {
    const names = new Set(shown), inListing = new Set(listed);
    for (const name of listed) {
      if (names.has(name) || !/^[A-Za-z][\w%,.-]*$/.test(name)) continue;
      const below = await this.list(folder + name, { ...options, quick: true });
      if (below) names.add(name);
    }
    const unlisted = shown.filter((name) => !inListing.has(name));
    return { names: [...names], unlisted };
  }

  async #askServer(folder: string, signal?: AbortSignal, exists = false) {
    const options = { ...A_GUESS, signal };
    const page = this.#ownListing === "dav"
      ? undefined
      : await this.#download(folder, options);
    const verdict = page && looksLikeIndex(page.bytes, page.url);
    // An author's page is also served under its own name; a made-up index is not.
    const isIndex = verdict === "yes" || (verdict === "perhaps" &&
      !await this.#download(`${folder}index.html`, options));
    if (isIndex) {
      this.#ownListing = "index";
      return parseHtmlIndex(page!.bytes, page!.url);
    }
    const method = "PROPFIND";
    const answer = await this.#download(folder, { ...options, method });
    const names = answer && parseMultistatus(answer.bytes, answer.url);
    if (names) this.#ownListing = "dav";
    else if (exists && !page) this.#ownListing ??= "none";
    return names;
  }

  async #download(path: string, options: RequestOptions) {
    const file = this.locate(path);
    const download = await this.client.get(file, options);
    if (!download || !/gzip/i.test(download.encoding)) return download;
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
