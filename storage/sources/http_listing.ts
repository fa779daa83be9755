// Reads the three ways in which a web server can list a folder.

import { decodeByteString, decodeEdited } from "../../inventory/text.ts";

const LINK =
  /\bhref\s{0,9}=\s{0,9}(?:"([^"]{0,999})"|'([^']{0,999})'|([^\s>]{1,999}))/gi;

export function isHtml(bytes: Uint8Array): boolean {
  return /^\s*</.test(decodeEdited(bytes.subarray(0, 256)));
}

/** Gives the names in a `.listing` file. */
export function parseListing(bytes: Uint8Array): string[] {
  return decodeEdited(bytes).split(/[\r\n]/).map((line) => line.trim())
    .filter(Boolean);
}

/** Undoes the escapes of a URL. They need not be UTF-8, so it gives a byte string. */
export function unescapeUrl(text: string): string {
  const byte = (_: string, hex: string) =>
    String.fromCharCode(parseInt(hex, 16));
  return text.replace(/%([\da-f]{2})/gi, byte);
}

function pathOf({ pathname }: URL): string {
  return unescapeUrl(pathname).replace(/\/+/g, "/").replace(/\/$/, "");
}

/** Gives the names directly below `url` that `references` lead to. */
function namesBelow(url: URL, references: Iterable<string>): string[] {
  const folder = `${pathOf(url)}/`, names = new Set<string>();
  for (const reference of references) {
    const plain = reference.replace(
      /&#(x[\da-f]{2}|\d{2,3});/gi,
      (_, code) => String.fromCharCode(Number(`0${code}`)),
    ).replaceAll("&amp;", "&");
    const link = URL.parse(plain, url);
    const path = link?.origin === url.origin && pathOf(link);
    if (path && path.startsWith(folder)) names.add(path.slice(folder.length));
  }
  return [...names].filter((name) => name && !name.includes("/"))
    .map(decodeByteString);
}

function linksIn(text: string): string[] {
  return [...text.matchAll(LINK)]
    .map((match) => match[1] ?? match[2] ?? match[3]);
}

/** Gives the names that the index page at `url` links to directly below it. */
export function parseHtmlIndex(bytes: Uint8Array, url: URL): string[] {
  return namesBelow(url, linksIn(decodeEdited(bytes)));
}

const INDEX_HEADING =
  /<(?:title|h1)[^<>]{0,99}>\s{0,9}(Index of|Directory listing|Listing of)\b|(\[To Parent Directory\])/i;
const ANCHOR = /<a\s([^<>]{0,2000})>([^]{0,999}?)<\/a\s{0,9}>/gi;
const TAG = /<[^<>]{0,2000}>/g;

/**
 * Gives the heading of a page that looks like the index of a folder, or `links` for
 * one without. There, each entry's link shows its name, or nothing else is shown.
 */
export function indexStyle(bytes: Uint8Array, url: URL): string | undefined {
  if (!isHtml(bytes)) return undefined;
  const text = decodeEdited(bytes), heading = INDEX_HEADING.exec(text);
  if (heading) return (heading[1] ?? heading[2]).toLowerCase();
  const entries = [...text.matchAll(ANCHOR)].flatMap(([, attributes, label]) =>
    namesBelow(url, linksIn(attributes))
      .map((name) => label.includes(name.split(/[^\w.-]/, 1)[0].slice(0, 12)))
  );
  const isEmptyList = /<pre\b|href="\.\.\/?"/i.test(text) &&
    !text.replace(ANCHOR, "").replace(TAG, "").trim();
  return (entries.length ? entries.every(Boolean) : isEmptyList)
    ? "links"
    : undefined;
}

const DAV_REFERENCE = /<(?:\w{1,40}:)?href\b[^<>]{0,200}>([^<]{1,4000})</gi;

/** Gives the names in WebDAV's answer to `PROPFIND`, unless it is no such answer. */
export function parseMultistatus(
  bytes: Uint8Array,
  url: URL,
): string[] | undefined {
  const text = decodeEdited(bytes);
  if (!/<\/(\w{1,40}:)?multistatus\s{0,9}>/i.test(text)) return undefined;
  // Behind a proxy, the server may know itself under another name.
  const paths = [...text.matchAll(DAV_REFERENCE)]
    .map(([, reference]) => reference.trim().replace(/^https?:\/\/[^/]*/i, ""));
  return namesBelow(url, paths);
}

/**
 * Returns the folders that a saved index page lists. Its address is not known, and
 * wget may have made its links absolute, or added `index.html` to them.
 */
export function parseSavedIndex(bytes: Uint8Array, folder: string): string[] {
  const url = new URL(`http://saved.invalid/${encodeURIComponent(folder)}/`);
  if (!indexStyle(bytes, url)) return [];
  const text = decodeEdited(bytes);
  const own =
    /<title>[^<>]{0,999}\/([^<>/]{1,255}?)\/?\s{0,9}<\//i.exec(text)?.[1] ??
      folder;
  const references = linksIn(text).flatMap((link) => {
    const names = link.replace(/\/index\.html?$/, "/").split("/");
    // Not every server marks folders, but a file is not named like a version or a level.
    const isFolder = names.at(-1) === ""
      ? !names.pop()
      : /-\d[\d.]*$/.test(link);
    const [name, parent = "."] = names.reverse();
    const isOwn = parent === "." ||
      decodeByteString(unescapeUrl(parent)) === own;
    return isFolder && isOwn && name ? [name] : [];
  });
  return namesBelow(url, references);
}
