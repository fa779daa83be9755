// What counts as work in a checkout, and what as a deletion.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import {
  pathClasses,
  withRulesOf,
} from "../../../storage/model/tree_inventory.ts";
import { isControlPath } from "../../../storage/model/arch_paths.ts";
import { findWork } from "../../../storage/wear/uncommitted.ts";
import { file, treeOf } from "../../support/literal_tree.ts";

const COMMITTED = {
  "{arch}/.arch-project-tree": "mark\n",
  "{arch}/=tagging-method": "tagline\nuntagged-source precious\nsource .\n",
  ".arch-ids/a.id": "a\n",
  ".arch-ids/b.id": "b\n",
  "a": "a\n",
  "b": "b\n",
  "tagged": "# arch-tag: tagged\n",
  "dir/.arch-ids/=id": "dir\n",
  "dir/.arch-ids/c.id": "c\n",
  "dir/c": "c\n",
};

/** `changes` has the new text of each path, or `null` for what is gone. */
function workAfter(changes, { committed = treeOf(COMMITTED), ...more } = {}) {
  const tree = committed.fork();
  for (const [path, text] of Object.entries(changes)) {
    if (text === null) tree.take(path);
    else tree.set(path, file(text));
  }
  const classOf = pathClasses(withRulesOf(committed, tree));
  const classes = new Map(
    [...tree].filter(([path, { type }]) =>
      type !== "folder" && !isControlPath(path)
    ).map(([path]) => [path, classOf(path)]),
  );
  const work = findWork(committed, {
    tree,
    classes,
    unreadable: new Map(),
    hasGaps: false,
    ...more,
  });
  return [
    work.edited.filter((path) => !isControlPath(path)),
    work.unadded,
    work.absent,
  ].map(String);
}

const CASES = {
  "a file is gone with its id": [{ a: null, ".arch-ids/a.id": null }, [
    "a",
    "",
    "",
  ]],
  "a file with a tagline is gone": [{ tagged: null }, ["tagged", "", ""]],
  "a folder is gone": [{ dir: null }, ["dir,dir/c", "", ""]],
  "a file is gone, and its id is there": [{ a: null }, ["", "", "a"]],
  "a file in a folder is gone, and its id is there": [{ "dir/c": null }, [
    "",
    "",
    "dir/c",
  ]],
  "the ids are lost": [{
    ".arch-ids": null,
    "dir/.arch-ids": null,
    a: "edit",
    "dir/c": "edit",
  }, ["a,dir/c", "", ""]],
  "the ids are lost, and a file": [{ ".arch-ids": null, b: null }, [
    "",
    "",
    "b",
  ]],
  "a tagline is gone": [{ tagged: "edit" }, ["tagged", "", ""]],
  "only new files are there": [
    {
      "{arch}/.arch-project-tree": null,
      a: "edit",
      b: null,
      ".arch-ids/b.id": null,
      tagged: null,
      dir: null,
    },
    ["a", "", "b,dir/c,tagged"],
  ],
  "files were never added": [{
    new: "",
    "more/new": "",
    "new.o": "",
    "+notes": "",
    "a~": "",
    "Thumbs.db": "",
  }, ["", "new,more/new", ""]],
  "a folder has become a file": [{ dir: "file" }, ["dir,dir/c", "", ""]],
};

for (const [what, [changes, expected]] of Object.entries(CASES)) {
  Deno.test(`The work is found where ${what}`, { permissions: "none" }, () => {
    assert.deepEqual(workAfter(changes), expected);
  });
}

Deno.test(
  "Nothing counts as deleted that could not be read, or that a gap may hide",
  { permissions: "none" },
  () => {
    const unreadable = (path) => ({
      unreadable: new Map([[path, new Error()]]),
    });
    assert.deepEqual(workAfter({ tagged: null }, unreadable("tagged")), [
      "",
      "",
      "",
    ]);
    assert.deepEqual(workAfter({ dir: null }, unreadable("dir")), ["", "", ""]);
    assert.deepEqual(
      workAfter({ tagged: null }, unreadable("caf\xef\xbf\xbd")),
      ["", "", "tagged"],
    );
    assert.deepEqual(workAfter({ tagged: null }, { hasGaps: true }), [
      "",
      "",
      "tagged",
    ]);
  },
);

Deno.test("A dot file counts as deleted only if the copy has kept others", {
  permissions: "none",
}, () => {
  const committed = treeOf({
    "{arch}/=tagging-method": "names\nsource .\n",
    ".one": "",
    ".two": "",
  });
  assert.deepEqual(workAfter({ ".one": null }, { committed }), [
    ".one",
    "",
    "",
  ]);
  assert.deepEqual(workAfter({ ".one": null, ".two": null }, { committed }), [
    "",
    "",
    ".one,.two",
  ]);
});

Deno.test("A committed file that the rules now call junk is no change", {
  permissions: "none",
}, () => {
  const committed = treeOf({
    "{arch}/=tagging-method": "names\njunk ^old$\n",
    old: "",
    list: "1",
  });
  assert.deepEqual(workAfter({ old: null }, { committed }), ["", "", ""]);
  assert.deepEqual(workAfter({ list: "2" }, { committed }), ["list", "", ""]);
});
