// Inventory and lint against tla, on generated trees.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { escapePath } from "../../inventory/escape.ts";
import { Inventory, lint } from "../../inventory/mod.ts";
import { needs } from "../support/needs.ts";
import { Random, seeds } from "../support/random.ts";
import { makeRandomTree } from "../support/random_tree.ts";
import {
  FILES_AND_TLA,
  lines,
  LINKS_AND_TLA,
  Sandbox,
} from "../support/sandbox.ts";

const LISTING = ["inventory", "-tspbju", "-B", "--kind", "--ids"];

Deno.test(
  "Inventory lists generated trees as tla does",
  needs(LINKS_AND_TLA),
  async () => {
    for (const seed of seeds(120)) {
      using box = new Sandbox();
      const random = new Random(seed);
      const root = makeRandomTree(box, random, "t");
      const method = random.pick(["names", "explicit", "tagline", "implicit"]);
      for (
        const [options, flags, cwd = "t"] of [
          [{}, ["--untagged"]],
          [{ all: true, nested: true }, ["--untagged", "--all", "--nested"]],
          [{ untagged: false, all: true }, ["--all"]],
          [{ method, nested: true }, [`--${method}`, "--untagged", "--nested"]],
          [{}, ["--untagged"], "t/{arch}/c"],
        ]
      ) {
        const expected = lines(box.tla(cwd, ...LISTING, ...flags)).sort();
        const inventory = await Inventory.scan(box.path(cwd), options);
        const listing = lines(inventory.getListing()).sort();
        assert.deepEqual([seed, flags, listing], [seed, flags, expected]);
      }
      assert.equal(
        Inventory.scanSync(root).dump(),
        (await Inventory.scan(root)).dump(),
      );
    }
  },
);

Deno.test(
  "lint() finds what tla tree-lint finds",
  needs(LINKS_AND_TLA),
  async () => {
    for (const seed of seeds(80)) {
      using box = new Sandbox();
      const report = await lint(makeRandomTree(box, new Random(seed), "t"));
      const tla = (...flags) =>
        box.run("tla", ["tree-lint", ...flags], { cwd: "t" });
      const groups = report.duplicateIds.flatMap(({ id, paths }) =>
        paths.map((path, i) => escapePath(path) + (i ? "" : `\t${id}`))
      );
      const escaped = (paths) => paths.map((path) => escapePath(path));
      for (
        const [flag, ours] of [
          ["-u", escaped(report.unrecognized)],
          ["-s", escaped(report.brokenLinks)],
          ["-t", escaped([...report.untagged, ...report.missingIds])],
          ["-m", report.orphanedIds],
          ["-d", groups],
        ]
      ) {
        // Which member of a group comes first depends on the order of the walk.
        const cells = (output) => output.split(/[\t\n]/).filter(Boolean).sort();
        assert.deepEqual(
          [seed, flag, cells(ours.join("\n"))],
          [seed, flag, cells(tla(flag).stdout)],
        );
      }
      assert.equal(report.ok, tla().code === 0, `seed ${seed}`);
    }
  },
);

Deno.test(
  "Generated regexps match the names that they match in tla",
  needs(FILES_AND_TLA),
  () => {
    using box = new Sandbox();
    const names = ["a", "b", "ab", "aa", "aab", "abab", "ba", "a.b", "a)", "]"];
    for (const name of [...names, "a\\", "d", "1", "a\nb", "a-", "}"]) {
      box.write(`t/${name}`, "");
    }
    const pieces = [
      ...[..."aabb.^$*+?|()]}"],
      ...[
        "(a)",
        "(a|b)",
        "(ab|)",
        "[ab]",
        "[^a]",
        "[]a]",
        "[\\d]",
        "\\d",
        "\\.",
      ],
      ...["{2}", "{0,1}", "{1,}", "[[:digit:]]", "[a-]", "\\2", "[[:(a|b):]]"],
      ...["{", "[", "[b-a]", "[[.a.]]", "[[=a=]]"],
    ];
    let valid = 0;
    for (const seed of seeds(600)) {
      const regexp = new Random(seed).text(pieces, 6);
      const root = box.tree("t", `source ${regexp}\n`);
      const tla = box.run("tla", [...LISTING, "--untagged"], { cwd: "t" });
      if (tla.code) {
        assert.throws(() => Inventory.scanSync(root), { line: 1 }, regexp);
        continue;
      }
      valid++;
      const listing = Inventory.scanSync(root).getListing();
      assert.deepEqual([regexp, listing], [regexp, tla.stdout]);
    }
    assert(valid > 200);
  },
);
