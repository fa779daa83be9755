// Tells a server's own index of a folder from a page that only looks like one.
// Only the former proves that a listing is complete.

import { sameBytes } from "../model/bytes.ts";
import type { Download } from "./http_client.ts";
import { indexStyle } from "./http_listing.ts";

/** What servers show in place of their index. */
const PAGE_NAMES = ["html", "htm", "php", "shtml", "cgi"]
  .map((ending) => `index.${ending}`);

/** No author writes a page for this folder of an archive. */
const PLAIN_FOLDER = "=meta-info/";

/** Guesses at a path on the server. */
type Get = (path: string) => Promise<Download | undefined>;

/** A server offers ranges of a file with a date, and not of a page that it makes up. */
function isStored({ headers }: Download): boolean {
  const isDated = headers.has("last-modified") || headers.has("etag");
  return headers.has("memento-datetime") ||
    (isDated && headers.get("accept-ranges") === "bytes");
}

export class IndexJudge {
  /** The style of the server's own pages; `null` where it has not shown one. */
  #ownStyle: string | null | undefined;

  /** Tells whether `page`, which lists `names` in `folder`, is the server's own. */
  async isServersOwn(
    folder: string,
    page: Download,
    names: readonly string[],
    get: Get,
  ): Promise<boolean> {
    if (isStored(page)) return false;
    // A file that the page lists is not shown in its place.
    const unlisted = PAGE_NAMES.filter((name) => !names.includes(name));
    const [style, ...files] = await Promise.all([
      this.#style(get),
      ...unlisted.map((name) => get(folder + name)),
    ]);
    if (style && style !== indexStyle(page.bytes, page.url)) return false;
    // Some servers send `index.html` on to its folder, whether it exists or not.
    const found = files.filter((file, i) =>
      file?.url.pathname.endsWith(`/${unlisted[i]}`)
    );
    if (!found.length) return true;
    const notFoundPage = await get(`${folder}no-such-index.html`);
    return Boolean(notFoundPage) &&
      !found.some((file) => sameBytes(file!.bytes, page.bytes));
  }

  async #style(get: Get): Promise<string | null> {
    if (this.#ownStyle !== undefined) return this.#ownStyle;
    const page = await get(PLAIN_FOLDER);
    return this.#ownStyle = (page && indexStyle(page.bytes, page.url)) ?? null;
  }
}
