// Reads the two ways in which a web server can list a folder.

import { decodeEdited } from "../../inventory/text.ts";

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

function decodedPath({ pathname }: URL): string | undefined {
  try {
    return decodeURIComponent(pathname).replace(/\/$/, "");
  } catch {
    return undefined;
  }
}

/** Gives the names that the index page at `url` links to directly below it. */
export function parseHtmlIndex(bytes: Uint8Array, url: URL): string[] {
  const folder = `${decodedPath(url)}/`, names = new Set<string>();
  for (const match of decodeEdited(bytes).matchAll(LINK)) {
    const href = (match[1] ?? match[2] ?? match[3]).replace(
      /&#(x[\da-f]{2}|\d{2,3});/gi,
      (_, code) => String.fromCharCode(Number(`0${code}`)),
    );
    const link = URL.parse(href, url);
    const path = link?.origin === url.origin && decodedPath(link);
    if (path && path.startsWith(folder)) names.add(path.slice(folder.length));
  }
  return [...names].filter((name) => name && !name.includes("/"));
}
