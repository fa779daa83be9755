// Writes the items of a changeset as a unified diff, for people and `patch -p1`.

import { fromByteString, toByteString } from "../../inventory/text.ts";
import type { Item, Side } from "./changeset.ts";
import { unifiedHunks } from "./hunks.ts";

/** Quotes a byte string as C does, which both patch and git read. */
export function cQuote(bytes: string): string {
  if (!/[^!#-[\]-~]/.test(bytes)) return bytes;
  const octal = (byte: string) =>
    `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return `"${bytes.replace(/["\\]/g, "\\$&").replace(/[^ -~]/g, octal)}"`;
}

function wholeHunk(content: Uint8Array, mark: "+" | "-"): string {
  const lines = toByteString(content).split("\n");
  const ended = lines.at(-1) === "";
  if (ended) lines.pop();
  const range = lines.length === 1 ? "1" : `1,${lines.length}`;
  const header = mark === "+" ? `-0,0 +${range}` : `-${range} +0,0`;
  return `@@ ${header} @@\n${
    lines.map((line) => `${mark}${line}\n`).join("")
  }` +
    (ended ? "" : "\\ No newline at end of file\n");
}

function label(prefix: string, side: Side | undefined): string {
  return side ? cQuote(`${prefix}/${side.path}`) : "/dev/null";
}

/** Gives the diff of an item's content, as a byte string; `""` if it has none. */
export function contentDiff({ orig, mod, patch }: Item): string {
  const from = label("orig", orig), to = label("mod", mod);
  const header = `--- ${from}\n+++ ${to}\n`;
  if (patch) return header + unifiedHunks(patch);
  const node = (mod ?? orig)!.node;
  if (node?.type !== "file" || (mod && orig?.node?.type === "link")) return "";
  if ((orig && mod) || node.content.includes(0)) {
    return `Binary files ${from} and ${to} differ\n`;
  }
  return node.content.length
    ? header + wholeHunk(node.content, mod ? "+" : "-")
    : "";
}

function describe(side: Side): string {
  const { node } = side;
  if (node?.type === "link") return `link to ${cQuote(node.target)}`;
  if (node?.type === "folder") return "folder";
  return node?.content.length === 0 ? "empty file" : "file";
}

/** Says in comment lines what a unified diff cannot express. */
function notes({ orig, mod, moved }: Item, hasDiff: boolean): string {
  const side = (mod ?? orig)!, said: string[] = [];
  if (!orig || !mod) {
    if (!hasDiff) said.push(`${mod ? "added" : "removed"} ${describe(side)}`);
  } else {
    if (moved) said.push(`renamed from ${cQuote(orig.path)}`);
    if (orig.node?.type === "link" || mod.node?.type === "link") {
      said.push(`${describe(orig)} becomes ${describe(mod)}`);
    }
    if (mod.mode !== undefined) {
      const old = orig.mode?.toString(8) ?? "unknown";
      said.push(`mode ${old} becomes ${mod.mode.toString(8)}`);
    }
  }
  return said.map((note) => `# ${cQuote(side.path)}: ${note}\n`).join("");
}

export function unifiedDiff(items: readonly Item[]): Uint8Array {
  return fromByteString(
    items.map((item) => {
      const diff = contentDiff(item);
      return notes(item, diff !== "") + diff;
    }).join(""),
  );
}
