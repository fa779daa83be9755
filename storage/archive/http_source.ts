import { isArchiveFault, unreadable } from "../errors.ts";
import { gunzip, isGzip } from "../format/gzip.ts";
import { HttpClient, type HttpSettings } from "../system/http_client.ts";
import { MAX_TEXT_BYTES } from "../format/limits.ts";
import { isHtml, parseHtmlIndex, parseListing } from "../format/listing.ts";
import type { AbortOptions } from "../options.ts";
import type { FolderListing, ReadOptions, Source } from "./source.ts";

/** An archive on a web server. */
export class HttpSource implements Source {
  readonly isRemote = true;
  readonly #client: HttpClient;
  readonly #root: string;

  constructor(url: URL, settings: HttpSettings) {
    this.#client = new HttpClient(url, settings);
    this.#root = url.origin + url.pathname.replace(/\/$/, "");
  }

  locate(path: string): string {
    const encoded = path.split("/").map(encodeURIComponent).join("/");
    return `${this.#root}/${encoded.replaceAll("%3D", "=")}`;
  }

  async read(
    path: string,
    options: ReadOptions,
  ): Promise<Uint8Array | undefined> {
    return (await this.#download(path, options))?.bytes;
  }

  async list(
    path: string,
    { signal }: AbortOptions,
  ): Promise<FolderListing | undefined> {
    const folder = path && `${path}/`;
    const options = { signal, limit: MAX_TEXT_BYTES, guess: true };
    const listing = await this.read(`${folder}.listing`, options);
    if (listing && !isHtml(listing)) return { names: parseListing(listing) };
    const index = await this.#download(folder, options);
    if (!index || !isHtml(index.bytes)) return undefined;
    return { names: parseHtmlIndex(index.bytes, index.url) };
  }

  async #download(path: string, options: ReadOptions) {
    const file = this.locate(path);
    const download = await this.#client.get(file, options);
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
