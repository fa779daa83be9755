// Finds the configs in a tree by their content, since real ones have any name.

import { compareText, toByteString } from "../../inventory/text.ts";
import { orNothing } from "../errors.ts";
import { isControlPath } from "../model/arch_paths.ts";
import { type ConfigEntry, parseConfig } from "../model/config.ts";
import { type FileTree, nodesUnder } from "../model/file_tree.ts";
import { bareName, exactName } from "../model/names.ts";

export interface ConfigFile {
  /** Its path in the tree, a byte string. */
  readonly file: string;
  readonly entries: readonly ConfigEntry<string>[];
  /** False if it could be any text with two words on each line. Then only a part that exists shows what it is. */
  readonly isSure: boolean;
}

const MAX_BYTES = 2 ** 16;

/** A first line that is no comment, and has not two words. It rules out nearly all other files. */
const OTHER_START =
  /^(\xef\xbb\xbf)?([ \t]*(#.*)?\r?\n)*[ \t]*[^\s#\xef]\S*([ \t]*\r?\n|([ \t]+[^\s#]\S*){2})/;

function configIn(file: string, content: Uint8Array): ConfigFile | undefined {
  if (
    content.length > MAX_BYTES ||
    OTHER_START.test(toByteString(content.subarray(0, 400)))
  ) return undefined;
  const entries = orNothing(() => parseConfig(content)) ?? [];
  const isEntry = ({ path, name }: ConfigEntry<string>) =>
    name.includes("/")
      ? exactName(name, "category+")
      : bareName(name, "category+") &&
        (name.includes("--") || path.startsWith("./"));
  if (!entries.length || !entries.every(isEntry)) return undefined;
  const isSure = entries.some(({ path, name }) =>
    name.includes("/") || (path.startsWith("./") && name.includes("--"))
  );
  return { file, entries, isSure };
}

export function configsIn(tree: FileTree): ConfigFile[] {
  return [...nodesUnder(tree.root, "", (path) => !isControlPath(path))]
    .flatMap(([path, node]) =>
      (node.type === "file" && !isControlPath(path) &&
        configIn(path, node.content)) || []
    )
    .sort((a, b) => compareText(a.file, b.file));
}

/** tla-buildpackage has such a config for each upload. A `+` folder is precious, and no part of the project. */
export function fillsOnlyPlusFolders({ entries }: ConfigFile): boolean {
  return entries.every(({ path }) => /(^|\/)\+/.test(path));
}
