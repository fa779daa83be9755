// Reads the files of a changeset into one record for each item it touches.

import { unescapePath } from "../../inventory/escape.ts";
import { toByteString } from "../../inventory/text.ts";
import { damaged } from "../errors.ts";
import {
  baseName,
  DEFAULT_FOLDER_MODE,
  type FileNode,
  type FileTree,
  linkTo,
  newFolder,
  parentOf,
  quotePath,
  safePath,
  type TreeNode,
} from "./file_tree.ts";
import {
  checkSize,
  DEFAULT_LIMITS,
  type Limits,
  MAX_TEXT_BYTES,
  tooLarge,
} from "./limits.ts";

/** What a changeset records about one side of an item. */
export interface Side {
  readonly path: string;
  /** The whole of it: for an addition, a removal, a binary or a link. */
  readonly node?: TreeNode;
  /** Its mode, if that changes. */
  readonly mode?: number;
}

/** A file, link or folder. It is added if it has no `orig`, removed if no `mod`. */
export interface Item {
  readonly isFolder: boolean;
  readonly orig?: Side;
  readonly mod?: Side;
  /** Whether it moves on its own, and not just along with its folder. */
  readonly moved: boolean;
  readonly patch?: Uint8Array;
}

export const INDEX_FILE = "mod-files-index";

function textOf(bytes: Uint8Array): string {
  if (bytes.length > MAX_TEXT_BYTES) throw tooLarge(MAX_TEXT_BYTES);
  return toByteString(bytes);
}

function linesOf(bytes: Uint8Array, limits: Limits): string[] {
  const lines: string[] = [];
  for (const [line] of textOf(bytes).matchAll(/[^\r\n]+/g)) {
    checkSize({ members: lines.push(line), bytes: 0 }, limits);
  }
  return lines;
}

/** Gives the paths of an index by id. */
function parseIndex(
  files: FileTree,
  name: string,
  limits: Limits,
): Map<string, string> {
  const bytes = files.read(name);
  if (!bytes) throw damaged(`it has no ${name}`);
  const paths = new Map<string, string>();
  for (const line of linesOf(bytes, limits)) {
    const gap = line.search(/[ \t]/), id = line.slice(gap + 1);
    if (gap <= 0 || !id) {
      throw damaged(`${name} has the line ${quotePath(line)}`);
    }
    if (paths.has(id)) throw damaged(`${name} repeats the id ${quotePath(id)}`);
    const path = safePath(unescapePath(line.slice(0, gap)));
    if (path) paths.set(id, path);
  }
  return paths;
}

function parseMode(text: string): number {
  const digits = /--permissions[ \t]+([0-7]{1,6})\b/.exec(text)?.[1];
  if (!digits) throw damaged(`${quotePath(text)} gives no permissions`);
  return parseInt(digits, 8) & 0o777;
}

function parseFolderModes(
  bytes: Uint8Array | undefined,
  limits: Limits,
): Map<string, number> {
  return new Map((bytes ? linesOf(bytes, limits) : []).map((line) => {
    const path = line.slice(line.search(/[ \t][^ \t]*$/) + 1);
    return [safePath(unescapePath(path)), parseMode(line)];
  }));
}

/** The names under which a changeset keeps each side. */
const SIDES = {
  orig: {
    whole: "original",
    files: "removed-files-archive",
    folders: "original-only-dir-metadata",
  },
  mod: {
    whole: "modified",
    files: "new-files-archive",
    folders: "modified-only-dir-metadata",
  },
} as const;

class SideReader {
  readonly folders: Map<string, string>;
  readonly others: Map<string, string>;
  readonly #files: FileTree;
  readonly #side: keyof typeof SIDES;
  readonly #folderModes: Map<string, number>;

  constructor(files: FileTree, side: keyof typeof SIDES, limits: Limits) {
    this.folders = parseIndex(files, `${side}-dirs-index`, limits);
    this.others = parseIndex(files, `${side}-files-index`, limits);
    this.#files = files;
    this.#side = side;
    this.#folderModes = parseFolderModes(
      files.read(SIDES[side].folders),
      limits,
    );
  }

  /** Reads an item that only this side has. */
  alone(path: string, isFolder: boolean): Side {
    if (isFolder) {
      const mode = this.#folderModes.get(path) ?? DEFAULT_FOLDER_MODE;
      return { path, node: newFolder(mode) };
    }
    const file = `${SIDES[this.#side].files}/${path}`;
    const node = this.#files.get(file);
    if (node && node.type !== "folder") return { path, node };
    if (this.#side === "orig") return { path };
    throw damaged(`it lacks ${quotePath(file)}`);
  }

  /** Reads this side of an item that both have; it is filed by its new path. */
  paired(path: string, newPath: string, isFolder: boolean): Side {
    const side = this.#side, stem = `patches/${newPath}`;
    const meta = this.#files.read(
      isFolder ? `${stem}/=dir-meta-${side}` : `${stem}.meta-${side}`,
    );
    const mode = meta && parseMode(textOf(meta));
    if (isFolder) return { path, mode };
    const link = this.#files.read(`${stem}.link-${side}`);
    if (link) {
      return {
        path,
        mode,
        node: linkTo(textOf(link).replace(/\n$/, "")),
      };
    }
    const whole = this.#files.get(`${stem}.${SIDES[side].whole}`);
    const node: FileNode | undefined = whole?.type === "file"
      ? whole
      : undefined;
    return { path, mode, node };
  }
}

export function parseChangeset(
  files: FileTree,
  limits: Limits = DEFAULT_LIMITS,
): Item[] {
  const orig = new SideReader(files, "orig", limits);
  const mod = new SideReader(files, "mod", limits);
  const folderMoves = new Map(
    [...orig.folders].map(([id, path]) => [path, mod.folders.get(id)]),
  );
  /** Gives where `path` ends up if it merely follows its folders. */
  const carried = (path: string): string | undefined => {
    let rest = baseName(path);
    for (let folder = parentOf(path); folder; folder = parentOf(folder)) {
      if (folderMoves.has(folder)) {
        const destination = folderMoves.get(folder);
        return destination && `${destination}/${rest}`;
      }
      rest = `${baseName(folder)}/${rest}`;
    }
    return rest;
  };
  const items: Item[] = [];
  for (const isFolder of [true, false]) {
    const kind = isFolder ? "folders" : "others";
    for (const [id, from] of orig[kind]) {
      const to = mod[kind].get(id);
      items.push(
        to === undefined
          ? { isFolder, moved: false, orig: orig.alone(from, isFolder) }
          : {
            isFolder,
            moved: carried(from) !== to,
            orig: orig.paired(from, to, isFolder),
            mod: mod.paired(to, to, isFolder),
            patch: isFolder ? undefined : files.read(`patches/${to}.patch`),
          },
      );
    }
    for (const [id, to] of mod[kind]) {
      if (orig[kind].has(id)) continue;
      items.push({ isFolder, moved: false, mod: mod.alone(to, isFolder) });
    }
  }
  return items;
}
