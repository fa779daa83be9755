import {
  Category,
  entriesUnder,
  EntryType,
  formatEntry,
  type InventoryEntry,
} from "../inventory/entry.ts";
import { walk } from "../inventory/scan.ts";
import type { Arguments } from "./arguments.ts";
import { printExact, printJson, warn } from "./terminal.ts";

const CATEGORIES = Object.entries({
  source: Category.SOURCE,
  precious: Category.PRECIOUS,
  backups: Category.BACKUP,
  junk: Category.JUNK,
  unrecognized: Category.UNRECOGNIZED,
  trees: Category.TREE,
});

const CHUNK_LENGTH = 2 ** 16;

function chosenCategories(args: Arguments): Set<Category> {
  const named = CATEGORIES.filter(([flag]) => args.has(flag));
  const chosen = named.length
    ? named
    : CATEGORIES.filter(([flag]) => flag !== "junk");
  return new Set(chosen.map(([, category]) => category));
}

export async function run(args: Arguments): Promise<number> {
  const categories = chosenCategories(args), json = args.has("json");
  const kinds = args.last("files", "directories", "both") ?? "files";
  const isListed = ({ path, category, type }: InventoryEntry) =>
    path !== "" && categories.has(category) &&
    (kinds === "both" || category === Category.TREE ||
      (kinds === "directories") === (type === EntryType.DIRECTORY));
  const options = {
    all: args.has("all"),
    nested: args.has("nested"),
    untagged: args.has("untagged"),
    ids: args.has("ids") || json,
    method: args.last("explicit", "implicit", "tagline", "names"),
  };
  const records = [];
  for (const directory of args.operands.length ? args.operands : ["."]) {
    const spelling = directory.replace(/\/+$/, "");
    const { root, warnings } = await walk(directory, options, spelling);
    warnings.forEach(warn);
    const format = {
      category: categories.size > 1,
      kind: args.has("kind"),
      ids: options.ids,
      unescaped: args.has("unescaped"),
      prefix: `${spelling}/`.replace(/^\.\//, ""),
    };
    let text = "";
    for (const entry of entriesUnder(root)) {
      if (!isListed(entry)) continue;
      if (json) {
        const { category, untagged, type, path, id } = entry;
        records.push({
          category,
          untagged,
          type,
          path: format.prefix + path,
          id,
        });
      } else if (
        (text += `${formatEntry(entry, format)}\n`).length > CHUNK_LENGTH
      ) {
        printExact(text);
        text = "";
      }
    }
    printExact(text);
  }
  if (json) printJson(records);
  return 0;
}
