// A program that runs for days, while others commit and prune.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, verify } from "../../mod.ts";
import { needs } from "../support/needs.ts";
import { FILES_AND_TLA, text } from "../support/sandbox.ts";
import { A, MAIN, Workplace } from "../support/three_storages.ts";

const options = needs(FILES_AND_TLA, "patch");
const NEXT = `${A}/app--main--2.0`, SEAL = `${MAIN}--version-0`;
const levels = (rows) => rows.map((row) => (row.name ?? row.revision));

const ANSWERS = [
  [(storage) => storage.versions(`${A}/tool--new`), ["tool--new--1"]],
  [async (storage) => `${await storage.resolve(`${MAIN}--LATEST`)}`, SEAL],
  [
    async (storage) => `${(await storage.getSnapshot(`${A}/app`)).revision}`,
    `${NEXT}--base-0`,
  ],
  [
    async (storage) => text(await storage.readFile(MAIN, "list")),
    "0\nStep 1\nStep 2\nSeal\n",
  ],
  [async (storage) => levels(await storage.getRevisionDescs(MAIN)), [
    "base-0",
    "patch-1",
    "patch-2",
    "version-0",
  ]],
  [async (storage) => levels(await storage.getAncestry(`${NEXT}--base-0`)), [
    "base-0",
    "version-0",
    "patch-2",
    "patch-1",
    "base-0",
  ]],
  [
    async (storage) =>
      levels(await storage.getMissingRevisions(`${MAIN}--patch-1`, MAIN)),
    ["patch-2", "version-0"],
  ],
  [
    async (storage) =>
      (await storage.getGraph("app")).runs.at(-1).revision.version,
    "2.0",
  ],
  [async (storage) => {
    await using changeset = await storage.getRevisionChangeset(SEAL);
    return changeset.ancestor.revision;
  }, "patch-2"],
];

for (const layout of ["--tla", "--baz"]) {
  Deno.test(
    `Old listings do not decide an answer, in an archive made with ${layout}`,
    options,
    async () => {
      using box = new Workplace(1, { layout });
      box.tla(".", "library-add", `${MAIN}--patch-1`);
      // Each question gets storages of its own, since one may refresh a listing for the next.
      const stale = await Array.fromAsync(
        [...ANSWERS, verify],
        () => box.storages(),
      );
      for (const storage of stale.flat()) {
        await storage.expandedRevisions();
      }
      box.edit("work", "Step 2");
      box.edit("work", "Seal", "--seal");
      box.tla(".", "tag", "--setup", SEAL, NEXT);
      box.tla(".", "library-add", `${NEXT}--base-0`);
      box.tla(".", "library-add", SEAL);
      box.import("tool", `${A}/tool--new--1`, {});
      box.tla(".", "library-add", `${A}/tool--new--1--base-0`);
      for (const [i, [ask, expected]] of ANSWERS.entries()) {
        for (const storage of stale[i]) {
          assert.deepEqual(
            await ask(storage),
            expected,
            `${storage.constructor.name}: ${ask}`,
          );
        }
      }
      assert.equal((await verify(stale.at(-1)[2], "app--main")).revisions, 5);
    },
  );
}

Deno.test(
  "What another program has pruned from a library is not found",
  options,
  async () => {
    using box = new Workplace(2);
    box.tla(".", "library-add", `${MAIN}--patch-2`);
    const [, library] = await box.storages();
    await library.expandedRevisions();
    for (const level of ["base-0", "patch-2"]) {
      box.tla(
        ".",
        "library-remove",
        `${MAIN}--${level}`,
      );
    }
    await assert.rejects(library.getAncestry(`${MAIN}--patch-2`), {
      code: "NOT_FOUND",
    });
    assert.equal((await library.resolve(`${MAIN}--FIRST`)).revision, "patch-1");
  },
);

Deno.test(
  "A reader follows a commit in a checkout that it has open",
  options,
  async () => {
    using box = new Workplace(1);
    const reader = await ArchiveReader.open([
      box.path("archive"),
      box.path("work"),
    ]);
    const state = async () => {
      const [{ revision, uncommitted }] = (await reader.getAccount()).checkouts;
      return [revision.revision, uncommitted];
    };
    assert.deepEqual(await state(), ["patch-1", []]);
    box.edit("work", "Step 2");
    assert.deepEqual(await state(), ["patch-2", []]);
  },
);
