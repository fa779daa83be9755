// One suite, run unchanged against every kind of storage in both layouts.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, Changeset, Library, Name, Session } from "../../mod.ts";
import { A, fillContractArchive } from "../support/contract_archive.ts";
import { needs } from "../support/needs.ts";
import {
  FILES,
  FILES_AND_TLA,
  fixture,
  LOOPBACK,
  namesIn,
  Sandbox,
  snapshot,
  text,
} from "../support/sandbox.ts";
import { serve } from "../support/server.ts";

const OLD = `${A}/app--main--1.9`, NEW = `${A}/app--main--1.10`;
const STEPS = Array.from({ length: 10 }, (_, i) => `patch-${i + 1}`);

const CONTRACT = {
  async "lists each level as tla prints it, in Arch order"(storage) {
    assert.deepEqual(await storage.archives(), [A]);
    assert.deepEqual(await storage.categories(A), ["app"]);
    assert.deepEqual(await storage.branches(`${A}/app`), [
      "app",
      "app--empty",
      "app--main",
    ]);
    assert.deepEqual(await storage.versions(`${A}/app--main`), [
      "app--main--1.9",
      "app--main--1.10",
    ]);
    assert.deepEqual(await storage.versions(`${A}/app--`), ["app--2"]);
    assert.deepEqual(await storage.versions(`${A}/app`), ["app--2"]);
    assert.deepEqual(await storage.revisions(OLD), [
      "base-0",
      "patch-1",
      "version-0",
      "versionfix-1",
    ]);
    assert.deepEqual(await storage.revisions(NEW), ["base-0", ...STEPS]);
    assert.deepEqual(await storage.revisions(`${A}/app--empty--1`), []);
    assert.deepEqual(await storage.children(`${A}/app--main`), [
      new Name(OLD),
      new Name(NEW),
    ]);
    assert.equal(await storage.isArchiveManaged(A), true);
    assert.equal(await storage.isArchiveManaged("no@such"), false);
  },

  async "resolves FIRST and LATEST in every operand"(storage) {
    const name = await storage.setWorkingName(`${A}/app--main--LATEST--LATEST`);
    assert.equal(`${name}`, `${NEW}--patch-10`);
    assert.deepEqual(storage.workingNames, [
      A,
      "app",
      "main",
      "1.10",
      "patch-10",
    ]);
    assert.equal((await storage.getLog()).summary, "Step 10");
    assert.equal((await storage.revisions()).length, 11);
    assert.equal((await storage.revisions(`${A}/app--main--FIRST`)).length, 4);
    storage.workingName = `${A}/app--LATEST--FIRST`;
    assert.equal(`${await storage.fixupNameAlias()}`, `${A}/app--2--base-0`);
    assert.equal(
      (await storage.getRevisionLog(`${OLD}--LATEST`)).summary,
      "Fix",
    );
    storage.init();
    await assert.rejects(storage.categories(), { code: "INVALID_ARGUMENT" });
  },

  async "expands to every version and every revision"(storage) {
    assert.deepEqual((await storage.expandedVersions()).map(String), [
      `${A}/app--2`,
      `${A}/app--empty--1`,
      OLD,
      NEW,
    ]);
    assert.equal((await storage.expandedRevisions()).length, 16);
    assert.deepEqual(await storage.expandedArchiveInfo(A), [["app", [
      ["", [["2", "base-0", "base-0"]]],
      ["empty", [["1"]]],
      ["main", [["1.9", "base-0", "versionfix-1"], [
        "1.10",
        "base-0",
        "patch-10",
      ]]],
    ]]]);
  },

  async "describes revisions, a Latin-1 one among them"(storage) {
    const descs = [
      ...await storage.getRevisionDescs(OLD),
      (await storage.getRevisionDescs(NEW))[0],
    ];
    assert.deepEqual(
      descs.map(({ name, kind, summary }) => [name, kind, summary]),
      [
        ["base-0", "import", "Import"],
        ["patch-1", "cset", "Café au lait"],
        ["version-0", "cset", "Seal"],
        ["versionfix-1", "cset", "Fix"],
        ["base-0", "tag", `tag of ${OLD}--patch-1`],
      ],
    );
    const log = await storage.getRevisionLog(`${OLD}--patch-1`);
    assert.deepEqual(descs[1], log.getRevisionDesc());
    assert.deepEqual([log.creator, log.email], ["Dev One", "dev@example.org"]);
    assert.match(log.date, /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d GMT$/);
    assert.deepEqual([log.body, log.modifiedFiles], ["Très bon.\n", [
      "a b.txt",
    ]]);
    assert.deepEqual(await storage.getRevisionDescs(`${A}/app--empty--1`), []);
  },

  async "says NOT_FOUND for whatever does not exist"(storage) {
    for (
      const ask of [
        () => storage.categories("no@such"),
        () => storage.branches(`${A}/none`),
        () => storage.versions(`${A}/app--none`),
        () => storage.revisions(`${A}/app--main--3`),
        () => storage.getRevisionDescs(`${A}/none--1`),
        () => storage.getRevisionLog(`${OLD}--patch-2`),
        () => storage.getRevisionLog("no@such/app--1--base-0"),
        () => storage.getRevisionChangeset(`${OLD}--patch-2`),
        () => storage.getTree(`${OLD}--patch-2`),
        () => storage.getTree(`${A}/app--empty--1`),
        () => storage.expandedRevisions(`${A}/none`),
      ]
    ) {
      await assert.rejects(
        ask,
        { name: "StorageError", code: "NOT_FOUND" },
        `${ask}`,
      );
    }
  },

  async "gives changesets, and their ancestors"(storage) {
    using box = new Sandbox();
    await using edit = await storage.getRevisionChangeset(`${OLD}--patch-1`);
    assert.equal(`${edit.ancestor}`, `${OLD}--base-0`);
    assert.match(text(edit.getPatch("a b.txt")), /\n one\n\+two\n$/);
    await storage.setWorkingName(`${OLD}--version-0`);
    {
      await using seal = await storage.getChangeset(box.path("seal"));
      assert.equal(`${seal.ancestor}`, `${OLD}--patch-1`);
    }
    assert.deepEqual(
      (await Changeset.open(box.path("seal"))).getChanges({ control: false }),
      [
        {
          type: "rename",
          path: "src/y.c",
          oldPath: "src/x.c",
          isDirectory: false,
        },
      ],
    );
    await using tag = await storage.getRevisionChangeset(`${NEW}--base-0`);
    assert.equal(`${tag.ancestor}`, `${OLD}--patch-1`);
    await assert.rejects(storage.getRevisionChangeset(`${OLD}--base-0`), {
      code: "NO_CHANGESET",
    });
  },

  async "gives the tree that tla gets, and removes only a temporary one"(
    storage,
    expected,
  ) {
    using box = new Sandbox();
    {
      await using kept = await storage.getTree(OLD, box.path("new/tree"));
      assert.equal(`${await kept.getRevision()}`, `${OLD}--versionfix-1`);
    }
    assert.deepEqual(snapshot(box.path("new/tree")), expected);
    assert.deepEqual(namesIn(box.path("new")), ["tree"]);
    const temporary = await storage.getTree(`${A}/app`);
    assert.deepEqual(namesIn(temporary.root), [
      ".arch-ids",
      "README",
      "{arch}",
    ]);
    await temporary[Symbol.asyncDispose]();
    assert.throws(() => Deno.statSync(temporary.root), Deno.errors.NotFound);
  },

  async "answers questions about history, across a tag"(storage) {
    const names = (rows) => rows.map(({ revision }) => `${revision}`);
    const [start, edit] = [`${OLD}--base-0`, `${OLD}--patch-1`];
    assert.equal(text(await storage.readFile(NEW, "a b.txt")), "one\ntwo\n");
    assert.deepEqual(names(await storage.getAncestry(`${NEW}--patch-1`)), [
      `${NEW}--patch-1`,
      `${NEW}--base-0`,
      edit,
      start,
    ]);
    const moves = await storage.getFileHistory(OLD, "src/y.c");
    assert.deepEqual(names(moves), [`${OLD}--version-0`, start]);
    assert.deepEqual(moves.map(({ path }) => path), ["src/y.c", "src/x.c"]);
    const lines = await storage.annotate(`${NEW}--patch-2`, "a b.txt");
    assert.deepEqual(names(lines), [start, edit]);
    assert.deepEqual([lines[1].text, lines[1].summary], [
      "two",
      "Café au lait",
    ]);
    const missing = await storage.getMissingRevisions(NEW, OLD);
    assert.deepEqual(missing.map(String), [
      `${OLD}--version-0`,
      `${OLD}--versionfix-1`,
    ]);
    const delta = await storage.getDelta(NEW, OLD);
    assert.deepEqual(delta.getChanges({ control: false }), [
      {
        type: "rename",
        path: "src/y.c",
        oldPath: "src/x.c",
        isDirectory: false,
      },
    ]);
    const { runs } = await storage.getGraph(NEW);
    assert.deepEqual(runs.map(({ count }) => count), [1, 1, 1, 10]);
  },

  async "refuses a path that is absent, or is a folder"(storage) {
    for (const method of ["readFile", "getFileHistory", "annotate"]) {
      for (const path of ["absent", "src/x.c"]) {
        await assert.rejects(storage[method](OLD, path), { code: "NOT_FOUND" });
      }
      await assert.rejects(storage[method](`${OLD}--patch-9`, "src"), {
        code: "NOT_FOUND",
      });
    }
    for (const method of ["readFile", "annotate"]) {
      await assert.rejects(storage[method](OLD, "src"), { code: "NOT_A_FILE" });
    }
  },

  async "refuses a target with contents, and leaves none after an abort"(
    storage,
  ) {
    using box = new Sandbox();
    box.write("full/mine", "mine");
    const before = snapshot(box.dir, null), full = box.path("full");
    const code = "TARGET_NOT_EMPTY", signal = AbortSignal.abort();
    await assert.rejects(storage.getTree(OLD, full), { code });
    await assert.rejects(
      storage.getRevisionChangeset(`${OLD}--patch-1`, full),
      { code },
    );
    await assert.rejects(
      storage.getTree(`${OLD}--patch-1`, box.path("a/b"), { signal }),
      { name: "AbortError" },
    );
    assert.deepEqual(snapshot(box.dir, null), before);
  },
};

for (const layout of ["--tla", "--baz"]) {
  const box = fixture((box) => fillContractArchive(box, layout));
  const home = box?.home, expected = box?.tlaSnapshot(OLD);
  const storages = {
    Session: [FILES_AND_TLA, () => new Session({ home, useLibrary: false })],
    Library: [FILES_AND_TLA, () => new Library({ home })],
    ArchiveReader: [FILES, () => ArchiveReader.registered({ home })],
    "ArchiveReader over HTTP": [
      { ...FILES, ...LOOPBACK },
      (stack) =>
        ArchiveReader.open([stack.use(serve(box.path("archive"))).url]),
    ],
  };
  for (const [kind, [permissions, open]] of Object.entries(storages)) {
    for (const [sentence, check] of Object.entries(CONTRACT)) {
      Deno.test(
        `${kind} (${layout}) ${sentence}`,
        needs(permissions, "tla"),
        async () => {
          await using stack = new AsyncDisposableStack();
          await check(await open(stack), expected);
        },
      );
    }
  }

  Deno.test(
    `The synopsis loop of Arch::Name runs with tla alone (${layout})`,
    needs({ run: ["tla"] }),
    async () => {
      const session = new Session({ home }), found = [];
      const category = new Name(OLD).goUp(2);
      for (const listed of await session.branches(category)) {
        const branch = category.child(listed);
        const latest = (await session.versions(branch)).at(-1);
        found.push(branch.goDown(latest).toString());
      }
      assert.deepEqual(found, [`${A}/app--2`, `${A}/app--empty--1`, NEW]);
      assert.equal((await session.getRevisionDescs(OLD)).length, 4);
      assert.equal(
        (await new Library({ home }).getRevisionLog(`${OLD}--patch-1`)).body,
        "Très bon.\n",
      );
      assert.equal(await session.myId(), "Dev One <dev@example.org>");
    },
  );

  Deno.test(
    `ArchiveReader needs only to read the archive (${layout})`,
    needs({ read: [box?.path("archive") ?? "."] }, "tla"),
    async () => {
      const reader = await ArchiveReader.open([box.path("archive")]);
      assert.equal((await reader.getRevisionDescs(NEW)).length, 11);
      const changeset = await reader.getRevisionChangeset(`${OLD}--patch-1`);
      assert.equal(changeset.directory, undefined);
      assert.equal(changeset.getChanges({ control: false })[0].path, "a b.txt");
      await assert.rejects(reader.getTree(OLD), {
        code: "PERMISSION_DENIED",
        message: /--allow-write/,
      });
    },
  );
}
