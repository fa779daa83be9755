// Recognizing Arch data and source files by their paths.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import {
  archPartFinder,
  archPartOf,
} from "../../../storage/model/arch_paths.ts";
import { sourceTest } from "../../../storage/model/tree_inventory.ts";
import { treeOf } from "../../support/literal_tree.ts";

const permissions = "none";

Deno.test(
  "A path shows whether it is Arch data, and of what",
  { permissions },
  () => {
    const parts = {
      ".archive-version": "archive ",
      "home/old/=meta-info/name": "archive home/old",
      "OLD/%3DMETA-INFO": "archive OLD",
      "src/app/{arch}/=tagging-method": "checkout src/app",
      "src/app/sub/.arch-ids/a.id": "ids src/app/sub",
      "a/app--main--1.0/patch-3/log": "other a",
      "a/APP--1/BASE-0": "other a",
      "lib/app--1/app--1--patch-2/{arch}/x": "other lib",
      "renamed/patch-2/app--1--patch-2.patches.tar.gz": "other renamed",
      ",,changes/mod-files-index": "other ,,changes",
      "work/,,undo-1/patches/a.patch": "other work",
      "a/app--1/++revision-lock-held--patch-4/log": "other a/app--1",
      "photos--2005/a.jpg": undefined,
      "kernel/patch-2/fix.diff": undefined,
      "app--1--patch-2.tar.gz": undefined,
      "src/app/main.c": undefined,
    };
    const find = archPartFinder();
    for (const [path, expected] of Object.entries(parts)) {
      const part = archPartOf(path);
      for (const one of [path, `${path}/a`, `${path}/{arch}`]) {
        assert.deepEqual(find(one), archPartOf(one), one);
      }
      assert.equal(part && `${part.kind} ${part.top}`, expected, path);
    }
  },
);

Deno.test(
  "Control files alone tell what cannot be source",
  { permissions },
  () => {
    const control = treeOf({
      "{arch}/=tagging-method": "explicit\nuntagged-source precious\n",
      ".arch-ids/a.c.id": "a",
      ".arch-ids/a.o.id": "o",
      "doc/.arch-inventory": "junk \\.html$\n",
      "doc/.arch-ids/=all": "all",
      "sub/{arch}/=tagging-method": "names\n",
      "sub/.arch-ids/a.c.id": "s",
    });
    const paths = [
      "a.c",
      "a.o",
      "disk.iso",
      "doc/a.txt",
      "doc/a.html",
      "sub/a.c",
      "+build/a.c",
      "{arch}/app/x",
      "{arch}/++pristine-trees/x",
    ];
    const test = sourceTest(control);
    assert.deepEqual(paths.filter((path) => test(path, false)), [
      "a.c",
      "doc/a.txt",
      "{arch}/app/x",
    ]);
  },
);
