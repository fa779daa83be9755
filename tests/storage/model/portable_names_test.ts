// The names that Windows or macOS cannot hold.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { FileTree } from "../../../storage/model/file_tree.ts";
import { unportablePaths } from "../../../storage/model/portable_names.ts";
import { foldersFor } from "../../../storage/migration/folders.ts";
import { shortestNames } from "../../../storage/migration/short_names.ts";
import { refuseTwins } from "../../../storage/git/ref_names.ts";
import { ProblemList } from "../../../storage/model/problems.ts";

const permissions = "none";

function unportableAmong(...paths) {
  const tree = new FileTree();
  for (const path of paths) {
    tree.set(path, { type: "file", mode: 0o644, content: new Uint8Array() });
  }
  return unportablePaths(tree, (path) => path !== "skipped").map((
    { path, reason },
  ) => `${path}: ${reason}`);
}

Deno.test(
  "Each name that Windows or macOS cannot hold is given with its reason",
  { permissions },
  () => {
    assert.deepEqual(
      unportableAmong(
        "auxiliary.c",
        "com.c",
        "caf\xc3\xa9",
        ".a b",
        "skipped/a:b",
      ),
      [],
    );
    assert.deepEqual(
      unportableAmong(
        "Foo::Bar/a",
        "NOTES.",
        "Nul",
        "a\\b",
        "caf\xe9",
        "src/aux.c",
        "x".repeat(256),
      ),
      [
        'Foo::Bar: Windows reserves ":"',
        "NOTES.: Windows drops a final dot or space",
        "Nul: Windows takes that name for a device",
        'a\\b: Windows reserves "\\\\"',
        "café: its name is not UTF-8",
        "src/aux.c: Windows takes that name for a device",
        `${"x".repeat(256)}: its name has over 255 characters`,
      ],
    );
    assert.deepEqual(
      unportableAmong(
        "makefile",
        "Makefile",
        "Doc/a",
        "doc",
        "\xc3\x89",
        "e\xcc\x81",
      ),
      [
        'doc: Windows or macOS takes it for "Doc"',
        'makefile: Windows or macOS takes it for "Makefile"',
        'É: Windows or macOS takes it for "e\u0301"',
      ],
    );
    assert.equal(unportableAmong(`${"long/".repeat(60)}a`).length, 1);
  },
);

Deno.test("No ref is HEAD, a device, or the twin of another, in any case", {
  permissions,
}, () => {
  const choices = [[["head"], ["head-1.0"]], [["Head"]], [["aux"]], [['a"b']], [
    ["Ann", "x"],
  ], [["ann", "y"]]];
  assert.deepEqual(shortestNames(choices), [
    "head-1.0",
    "Head-1",
    "_aux",
    "a_b",
    "Ann/x",
    "Ann/y",
  ]);
});

Deno.test("Where case is ignored, a new ref is refused beside its twin", {
  permissions,
}, () => {
  const [upper, lower] = ["refs/heads/A/x", "refs/heads/a/y"];
  assert.throws(() => refuseTwins([upper], [lower]), {
    code: "INVALID_REF",
    message: /heads\/a".*heads\/A"/,
  });
  assert.doesNotThrow(() =>
    refuseTwins([upper, lower], [lower, "refs/heads/b"])
  );
});

Deno.test(
  "A repository gets another folder only where the disk cannot have its own",
  { permissions },
  () => {
    const categories = ["App", "app", "app-2", "aux"];
    for (
      const [isOdd, expected] of [[false, categories], [true, [
        "App",
        "app-3",
        "app-2",
        "aux-2",
      ]]]
    ) {
      const problems = new ProblemList();
      const folders = foldersFor(categories, {
        ignoresCase: isOdd,
        hasDevices: isOdd,
      }, problems);
      assert.deepEqual([...folders.values()], expected);
      assert.match(
        problems.warnings.map(({ message }) => message).join(),
        /"app" from "App".*"aux" for a device/,
      );
    }
  },
);
