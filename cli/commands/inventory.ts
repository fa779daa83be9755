// archts inventory: classifies the files of a tree, as tla inventory does.

import {
  Category,
  EntryType,
  formatEntry,
  type InventoryEntry,
} from "../../inventory/entry.ts";
import { walk } from "../../inventory/scan.ts";
import { Walker } from "../../inventory/walker.ts";
import type { Arguments } from "../arguments.ts";
import { printExact, printJson } from "../printers/terminal.ts";
import { warnOfTree } from "../warnings.ts";

const CATEGORIES = Object.entries({
  source: Category.SOURCE,
  precious: Category.PRECIOUS,
  backups: Category.BACKUP,
  junk: Category.JUNK,
  unrecognized: Category.UNRECOGNIZED,
  trees: Category.TREE,
});

const CHUNK_LENGTH = 2 ** 14;

function chosenCategories(args: Arguments): Set<Category> {
  const named = CATEGORIES.filter(([flag]) => args.has(flag));
  const chosen = named.length
    ? named
    : CATEGORIES.filter(([flag]) => flag !== "junk");
  return new Set(chosen.map(([, category]) => category));
}

function recordOf(entry: InventoryEntry, prefix: string): object {
  const { category, untagged, type, path, id } = entry;
  return { category, untagged, type, path: prefix + path, id };
}

export async function run(args: Arguments): Promise<number> {
  const categories = chosenCategories(args), json = args.has("json");
  const kinds = args.last("files", "directories", "both") ?? "files";
  const isListed = ({ category, type }: InventoryEntry) =>
    categories.has(category) &&
    (kinds === "both" || category === Category.TREE ||
      (kinds === "directories") === (type === EntryType.DIRECTORY));
  const options = {
    all: args.has("all"),
    nested: args.has("nested"),
    untagged: args.has("untagged"),
    ids: args.has("ids") || json,
    method: args.last("explicit", "implicit", "tagline", "names"),
  };
  const records: object[] = [], warnedFiles = new Set<string>();
  for (const directory of args.operands.length ? args.operands : ["."]) {
    const spelling = directory.replace(/\/+$/, "");
    const format = {
      category: categories.size > 1,
      kind: args.has("kind"),
      ids: options.ids,
      unescaped: args.has("unescaped"),
      prefix: `${spelling}/`.replace(/^\.\//, ""),
    };
    let text = "";
    // Lines are printed as they come, so memory does not grow with the tree.
    const list = (entry: InventoryEntry) => {
      if (!isListed(entry)) return;
      if (json) records.push(recordOf(entry, format.prefix));
      else text += `${formatEntry(entry, format)}\n`;
      if (text.length < CHUNK_LENGTH) return;
      printExact(text);
      text = "";
    };
    const warnings = await walk(new Walker(directory, options, spelling), list);
    printExact(text);
    // Folders of one tree share its rules.
    warnings.filter(({ file }) => !warnedFiles.has(file)).forEach(warnOfTree);
    for (const { file } of warnings) warnedFiles.add(file);
  }
  if (json) printJson(records);
  return 0;
}
