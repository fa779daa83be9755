// Which wear reaches a file, and what a mended tree takes from a copy.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { carryAlong } from "../../../storage/changeset/renames.ts";
import { DEFAULT_LIMITS } from "../../../storage/model/limits.ts";
import { isSpellingOf } from "../../../storage/model/arch_paths.ts";
import { Log } from "../../../storage/log.ts";
import { followLogs, mendFrom } from "../../../storage/wear/mend.ts";
import { doubtsAbout, harmTo } from "../../../storage/wear/wear.ts";
import { inspectTree } from "../../../storage/wear/witnesses.ts";
import { Name } from "../../../name.ts";
import { file, treeOf } from "../../support/literal_tree.ts";
import { text } from "../../support/sandbox.ts";

const NONE = { permissions: "none" };
const LINK = { type: "link", target: "x" };
const wearOf = (signs = [], notes = {}) => ({
  signs: new Set(signs),
  notes: new Map(Object.entries(notes)),
});

const textsIn = (tree) =>
  Object.fromEntries(
    [...tree].filter(([, { type }]) => type === "file").map((
      [path, { content }],
    ) => [path, text(content)]),
  );

Deno.test("A difference is named by its kind", NONE, () => {
  for (
    const [node, truth, harm] of [
      [file("a\n", 0o600), file("a\n"), undefined],
      [file("a\n", 0o755), file("a\n"), "mode"],
      [file("a\r\n"), file("a\n"), "line ends"],
      [file("b\n"), file("a\n"), "content"],
      [file("x"), LINK, "link"],
      [undefined, LINK, "link"],
      [undefined, file(""), "missing"],
      [file(""), undefined, "extra"],
    ]
  ) assert.equal(harmTo(node, truth), harm);
});

Deno.test("A sign reaches a file unless a witness rules that out", NONE, () => {
  for (
    const [sign, node, note, expected] of [
      ["line ends", file("a\n"), {}, "line ends"],
      ["line ends", file("a"), {}, ""],
      ["line ends", file("\0\n"), {}, ""],
      ["line ends", file("a\n"), { isSizeRight: true }, ""],
      ["line ends", file("a\n"), { recorded: 2 }, ""],
      ["line ends", file("a\n"), { recorded: 3 }, "size"],
      ["lone CR", file("a\n"), { isSizeRight: true }, "line ends"],
      ["link", file("a"), {}, "link"],
      ["link", file("a"), { isSizeRight: true }, ""],
      ["link", LINK, {}, ""],
      ["mode", file("a"), { isSizeRight: true }, "mode"],
      ["mode", file("a"), { isModeSure: true }, ""],
      ["no executables", file("#!/bin/sh"), {}, "mode"],
      ["no executables", file("text"), {}, ""],
      ["edits", file("a"), { isSizeRight: true }, "edits"],
      ["edits", file("a"), { isContentSure: true }, ""],
    ]
  ) {
    const { content, mode } = doubtsAbout(
      "f",
      node,
      wearOf([sign], { f: note }),
    );
    assert.equal(
      content ?? mode ?? "",
      expected,
      `${sign} ${JSON.stringify(note)}`,
    );
  }
});

Deno.test(
  "Paths are carried through swaps, folder moves and removals",
  NONE,
  () => {
    const move = (from, to, isFolder = false) => ({
      isFolder,
      moved: true,
      orig: { path: from },
      mod: to && { path: to },
    });
    const map = new Map(
      ["a", "b", "d/x", "d/y", "gone", "still"].map((path) => [path, path]),
    );
    carryAlong(map, [
      move("a", "b"),
      move("b", "a"),
      move("d", "e", true),
      move("d/y", "y"),
      move("gone"),
    ], "orig");
    assert.deepEqual(Object.fromEntries(map), {
      a: "b",
      b: "a",
      "e/x": "d/x",
      y: "d/y",
      still: "still",
    });
  },
);

Deno.test(
  "A mended tree takes from the copy only what the log names",
  NONE,
  () => {
    const tree = treeOf({
      "d/moved": "1\n",
      edited: "2\n",
      gone: "3\n",
      lost: "4\n",
      dos: "5\n",
      odd: "6\n",
    });
    const copy = treeOf({
      "e/moved": "1\n",
      edited: "two\n",
      added: "7\n",
      dos: "5\r\n",
      odd: "9\n",
    });
    const log = Log.parse(
      "New-files: added\nRemoved-files: gone\nRenamed-directories: d e\nModified-files: edited\n",
    );
    const { named } = followLogs(tree, [log], copy, DEFAULT_LIMITS),
      wear = wearOf();
    assert.deepEqual(mendFrom(copy, wear, tree, named).sort(), [
      "added",
      "edited",
      "odd",
    ]);
    assert.deepEqual(textsIn(tree), {
      "e/moved": "1\n",
      edited: "two\n",
      added: "7\n",
      lost: "4\n",
      dos: "5\n",
      odd: "6\n",
    });
    assert.deepEqual([[...wear.signs], wear.notes.get("odd").harm], [[
      "line ends",
    ], "content"]);
  },
);

Deno.test("A log cannot move a file out of the tree", NONE, () => {
  const log = Log.parse("Renamed-files: a ../a\n"), tree = treeOf({ a: "" });
  assert.throws(() => followLogs(tree, [log], tree, DEFAULT_LIMITS), {
    code: "UNSAFE_PATH",
  });
});

Deno.test("A worn name differs only in case and %-escapes", NONE, () => {
  const spellings = [
    "=META-INFO",
    "%3Dmeta-info",
    "%3dMeta%2Dinfo",
    "meta-info",
    "%253Dmeta-info",
  ];
  assert.deepEqual(spellings.map((one) => isSpellingOf(one, "=meta-info")), [
    true,
    true,
    true,
    false,
    false,
  ]);
});

Deno.test(
  "Without other witnesses, only a true id file keeps what looks like litter",
  NONE,
  () => {
    const real = {
      "{arch}/.arch-project-tree": "tree\n",
      a: "",
      ".arch-ids/a.id": "a\n",
      "Thumbs.db": "",
      ".arch-ids/Thumbs.db.id": "t\n",
    };
    const tree = treeOf({
      ...real,
      "._a": "\0\x05",
      ".arch-ids/._a.id": "\0\x05",
      "d/.DS_Store": "",
    });
    inspectTree(tree, new Name("dev@example.org/app--1--patch-1"), {});
    assert.deepEqual(textsIn(tree), real);
  },
);
