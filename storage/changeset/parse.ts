// Reads the files of a changeset into one record for each item it touches.

import { unescapePath } from "../../inventory/escape.ts";
import { toByteString } from "../../inventory/text.ts";
import { damaged } from "../errors.ts";
import {
  DEFAULT_FOLDER_MODE,
  type FileNode,
  type FileTree,
  type FolderNode,
  linkTo,
  newFolder,
  type TreeNode,
} from "../model/file_tree.ts";
import {
  checkSize,
  DEFAULT_LIMITS,
  type Limits,
  MAX_TEXT_BYTES,
  tooLarge,
} from "../model/limits.ts";
import { baseName, parentOf, quotePath, safePath } from "../model/paths.ts";
import type { Item, Side } from "./item.ts";
import { carriedPath } from "./renames.ts";

function textOf(bytes: Uint8Array): string {
  if (bytes.length > MAX_TEXT_BYTES) throw tooLarge(MAX_TEXT_BYTES);
  return toByteString(bytes);
}

function linesOf(bytes: Uint8Array, limits: Limits): string[] {
  const lines: string[] = [];
  if (!bytes.length) return lines;
  const text = textOf(bytes).replaceAll("\r", "\n");
  for (let at = 0, end; at < text.length; at = end + 1) {
    if ((end = text.indexOf("\n", at)) < 0) end = text.length;
    if (end === at) continue;
    checkSize({ members: lines.push(text.slice(at, end)), bytes: 0 }, limits);
  }
  return lines;
}

/** Finds the blank before the id. A path from before escapes can hold blanks too. */
function gapIn(line: string): number {
  const first = line.indexOf(" "), tab = line.indexOf("\t");
  if (tab < 0 && first === line.lastIndexOf(" ")) return first;
  const marked = line.search(/[ \t](\?_?\.\/|[xEiDAawk]_)/);
  return marked < 0 ? line.search(/[ \t]/) : marked;
}

/** Gives the paths of an index by id. */
function parseIndex(
  lines: readonly string[],
  name: string,
  spell: (path: string) => string,
): Map<string, string> {
  const paths = new Map<string, string>();
  for (const line of lines) {
    const gap = gapIn(line), id = line.slice(gap + 1);
    if (gap <= 0 || !id) {
      throw damaged(`${name} has the line ${quotePath(line)}`);
    }
    const path = safePath(spell(line.slice(0, gap)));
    if ((paths.get(id) ?? path) !== path) {
      throw damaged(`${name} repeats the id ${quotePath(id)}`);
    }
    if (path) paths.set(id, path);
  }
  return paths;
}

const PLACES = [
  ["new-files-archive/", ""],
  ["removed-files-archive/", ""],
  ["patches/", ".patch"],
  ["patches/", ".modified"],
  ["patches/", ".meta-mod"],
  ["patches/", ".link-mod"],
  ["patches/", ""],
];

/** Old writers did not escape. The names of a changeset's own files tell. */
function spellingIn(files: FileTree, isEscaped: boolean) {
  const isFiled = (path: string) =>
    PLACES.some(([folder, suffix]) =>
      files.get(folder + path.replace(/^\.\//, "") + suffix)
    );
  return (raw: string): string => {
    const unescaped = unescapePath(raw);
    if (unescaped === raw) return raw;
    const [usual, other] = isEscaped ? [unescaped, raw] : [raw, unescaped];
    return !isFiled(usual) && isFiled(other) ? other : usual;
  };
}

function parseMode(text: string): number {
  const digits = /--permissions[ \t]+([0-7]{1,6})\b/.exec(text)?.[1];
  if (!digits) throw damaged(`${quotePath(text)} gives no permissions`);
  return parseInt(digits, 8) & 0o777;
}

function parseFolderModes(
  lines: readonly string[],
  spell: (path: string) => string,
): Map<string, number> {
  return new Map(lines.map((line) => {
    const path = line.slice(line.search(/[ \t](\.\/|[^ \t]*$)/) + 1);
    return [safePath(spell(path)), parseMode(line)];
  }));
}

/** The names under which a changeset keeps each side. */
const SIDES = {
  orig: {
    whole: ".original",
    link: ".link-orig",
    mode: ".meta-orig",
    folderMode: "=dir-meta-orig",
    files: "removed-files-archive",
    folders: "original-only-dir-metadata",
  },
  mod: {
    whole: ".modified",
    link: ".link-mod",
    mode: ".meta-mod",
    folderMode: "=dir-meta-mod",
    files: "new-files-archive",
    folders: "modified-only-dir-metadata",
  },
} as const;

type FolderFinder = (path: string) => FolderNode | undefined;

/** Finds folders below `top`. An index is sorted, so the same one is often asked for. */
function folderFinder(files: FileTree, top: string): FolderFinder {
  let last: string | undefined, found: TreeNode | undefined;
  return (path) => {
    if (path !== last) found = files.get(`${top}/${last = path}`);
    return found?.type === "folder" ? found : undefined;
  };
}

class SideReader {
  readonly folders: Map<string, string>;
  readonly others: Map<string, string>;
  readonly #archived: FolderFinder;
  readonly #side: keyof typeof SIDES;
  readonly #folderModes: Map<string, number>;

  constructor(
    files: FileTree,
    side: keyof typeof SIDES,
    limits: Limits,
    spell: (path: string) => string,
  ) {
    const index = (name: string) => {
      const bytes = files.read(name);
      if (!bytes) throw damaged(`it has no ${name}`);
      return parseIndex(linesOf(bytes, limits), name, spell);
    };
    this.folders = index(`${side}-dirs-index`);
    this.others = index(`${side}-files-index`);
    this.#archived = folderFinder(files, SIDES[side].files);
    this.#side = side;
    const modes = files.read(SIDES[side].folders);
    const lines = modes ? linesOf(modes, limits) : [];
    this.#folderModes = parseFolderModes(lines, spell);
  }

  /** Reads an item that only this side has. */
  alone(path: string, isFolder: boolean): Side {
    if (isFolder) {
      const mode = this.#folderModes.get(path) ?? DEFAULT_FOLDER_MODE;
      return { path, node: newFolder(mode) };
    }
    const node = this.#archived(parentOf(path))?.entries.get(baseName(path));
    if (node && node.type !== "folder") return { path, node };
    if (this.#side === "orig") return { path };
    throw damaged(`it lacks ${quotePath(`${SIDES.mod.files}/${path}`)}`);
  }

  /** Reads this side of an item that both have, from what is filed for it. */
  paired(path: string, filed: Filed, isFolder: boolean): Side {
    const names = SIDES[this.#side];
    const meta = filed(isFolder ? names.folderMode : names.mode);
    const mode = meta && parseMode(textOf(meta.content));
    if (isFolder) return { path, mode };
    const link = filed(names.link);
    const node = link
      ? linkTo(textOf(link.content).replace(/\n$/, ""))
      : filed(names.whole);
    return { path, mode, node };
  }
}

/** Gives one of the files that `patches/` has for an item, by its ending. */
type Filed = (ending: string) => FileNode | undefined;

/** An item is filed by its new path: a folder inside that, a file beside it. */
function filingIn(files: FileTree): (path: string, isFolder: boolean) => Filed {
  const patches = folderFinder(files, "patches"), top = patches("");
  // Most changesets have only one ending, and then the others need no lookup.
  const endings = new Set<string>();
  for (const folders = top ? [top] : []; folders.length;) {
    for (const [name, node] of folders.pop()!.entries) {
      if (node.type === "folder") folders.push(node);
      else endings.add(name.slice(Math.max(name.lastIndexOf("."), 0)));
    }
  }
  return (path, isFolder) => (ending) => {
    if (!endings.has(ending)) return undefined;
    const node = isFolder
      ? patches(path)?.entries.get(ending)
      : patches(parentOf(path))?.entries.get(baseName(path) + ending);
    return node?.type === "file" ? node : undefined;
  };
}

export function parseChangeset(
  files: FileTree,
  limits: Limits = DEFAULT_LIMITS,
  isEscaped = true,
): Item[] {
  const spell = spellingIn(files, isEscaped);
  const orig = new SideReader(files, "orig", limits, spell);
  const mod = new SideReader(files, "mod", limits, spell);
  const folderMoves = new Map(
    [...orig.folders].map(([id, path]) => [path, mod.folders.get(id)]),
  );
  const items: Item[] = [], filedUnder = filingIn(files);
  for (const isFolder of [true, false]) {
    const kind = isFolder ? "folders" : "others";
    for (const [id, from] of orig[kind]) {
      const to = mod[kind].get(id);
      if (to === undefined) {
        items.push({
          id,
          isFolder,
          moved: false,
          orig: orig.alone(from, isFolder),
        });
        continue;
      }
      const filed = filedUnder(to, isFolder);
      items.push({
        id,
        isFolder,
        moved: carriedPath(from, folderMoves) !== to,
        orig: orig.paired(from, filed, isFolder),
        mod: mod.paired(to, filed, isFolder),
        patch: isFolder ? undefined : filed(".patch")?.content,
      });
    }
    for (const [id, to] of mod[kind]) {
      if (orig[kind].has(id)) continue;
      items.push({ id, isFolder, moved: false, mod: mod.alone(to, isFolder) });
    }
  }
  return items;
}
