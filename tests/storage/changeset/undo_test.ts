// Salvaged commit ids depend on undoing a changeset exactly, or not at all.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { undoChangeset } from "../../../storage/changeset/undo.ts";
import { newFolder } from "../../../storage/model/file_tree.ts";
import { DEFAULT_LIMITS } from "../../../storage/model/limits.ts";
import { file, treeOf } from "../../support/literal_tree.ts";
import { latin1, text } from "../../support/sandbox.ts";

const item = (orig, mod, rest) => (
  { isFolder: false, moved: false, orig, mod, ...rest }
);
const patch = latin1("@@ -1 +1 @@\n-old\n+new\n");
const addsFolder = (path) =>
  item(undefined, { path, node: newFolder() }, { isFolder: true });

/** Gives the files that are left, each as its mode and its text. */
function undo(files, ...items) {
  const tree = treeOf(files);
  undoChangeset(tree, items, DEFAULT_LIMITS);
  return Object.fromEntries(
    [...tree].filter(([, { type }]) => type === "file").map((
      [path, { mode, content }],
    ) => [path, `${mode.toString(8)} ${text(content)}`]),
  );
}

Deno.test("undoChangeset() reverses each kind of change", {
  permissions: "none",
}, () => {
  const before = undo(
    { "dir/added": "a", moved: "new\n", binary: "\0new", mode: "m" },
    addsFolder("dir"),
    item(undefined, { path: "dir/added", node: file("a") }),
    item({ path: "removed", node: file("r") }),
    item({ path: "first" }, { path: "moved" }, { moved: true, patch }),
    item(
      { path: "binary", node: file("\0old") },
      { path: "binary", node: file("\0new") },
    ),
    item({ path: "mode", mode: 0o755 }, { path: "mode", mode: 0o644 }),
  );
  assert.deepEqual(before, {
    removed: "644 r",
    first: "644 old\n",
    binary: "644 \0old",
    mode: "755 m",
  });
});

Deno.test("undoChangeset() refuses a tree that the changeset did not make", {
  permissions: "none",
}, () => {
  const added = item(undefined, { path: "a", node: file("as added") });
  const patched = item({ path: "a" }, { path: "a" }, { patch });
  const cases = [
    [{ a: "as edited" }, added, /does not have "a" as it was added/],
    [{}, added, /does not have "a" as it was added/],
    [{ a: "first\nnew\n" }, patched, /does not fit at line 1/],
    [{ "dir/stray": "" }, addsFolder("dir"), /has more in "dir"/],
    [{ a: "other" }, item({ path: "a", node: file("r") }), /already has "a"/],
  ];
  for (const [files, change, message] of cases) {
    assert.throws(() => undo(files, change), { code: "DAMAGED", message });
  }
});

Deno.test("undoChangeset() refuses a changeset that lacks the old state", {
  permissions: "none",
}, () => {
  const cases = [
    [item({ path: "gone" }), /lacks the removed/],
    [item({ path: "a" }, { path: "a", mode: 0o644 }), /lacks the old mode/],
    [item({ path: "a" }, { path: "a", node: file("") }), /lacks the old cont/],
  ];
  for (const [change, message] of cases) {
    assert.throws(() => undo({ a: "" }, change), { message });
  }
});

Deno.test("undoChangeset() keeps a folder of logs that was listed as new", {
  permissions: "none",
}, () => {
  assert.deepEqual(undo({ "{arch}/app/log": "l" }, addsFolder("{arch}/app")), {
    "{arch}/app/log": "644 l",
  });
});
