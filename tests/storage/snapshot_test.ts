// Trees in memory: getSnapshot and walk.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, EntryType, Session } from "../../mod.ts";
import { changesetFiles, Forge } from "../support/forge.ts";
import { needs } from "../support/needs.ts";
import { A, MAIN, Project, TOOLS } from "../support/project.ts";
import { seeds } from "../support/random.ts";
import { makeRandomHistory } from "../support/random_history.ts";
import {
  FILES,
  LOOPBACK,
  SAMPLE_ARCHIVE,
  Sandbox,
  text,
} from "../support/sandbox.ts";
import { serve } from "../support/server.ts";

const permissions = TOOLS;
const levels = (steps) =>
  steps.map(({ snapshot }) => snapshot.revision.revision);
const changesIn = ({ changes }) =>
  changes.map(({ type, path }) => `${type} ${path}`);

/** Describes a snapshot as the sandbox describes a folder. */
function described(snapshot) {
  return new Map([...snapshot].map(({ path, type, mode, target }) => [
    path,
    type === EntryType.SYMLINK
      ? `link ${target}`
      : type === EntryType.DIRECTORY
      ? `folder ${mode.toString(8)}`
      : `${mode.toString(8)} ${snapshot.read(path).toBase64()}`,
  ]));
}

function byTla(box, revision) {
  const isOwn = ([path]) => !/(^|\/)(\{arch\}|\.arch-ids)/.test(path);
  return new Map([...box.tlaSnapshot(revision)].filter(isOwn));
}

for (const seed of seeds(2)) {
  Deno.test(
    `On random history ${seed}, walk() reads each changeset once and gives tla's trees`,
    needs({ ...TOOLS, ...LOOPBACK }),
    async () => {
      using box = new Sandbox();
      const last = makeRandomHistory(box, seed).revisions.at(-1);
      await using server = serve(box.path("archives"));
      const reader = await ArchiveReader.open(
        [0, 1].map((i) => `${server.url}/${i}`),
      );
      const steps = await Array.fromAsync(reader.walk(last));
      const tarballs = server.requests.filter((path) => path.endsWith(".gz"));
      assert.deepEqual([tarballs.length, new Set(tarballs).size], [
        steps.length,
        steps.length,
      ]);
      assert.deepEqual(
        steps.map(({ snapshot }) => snapshot.revision),
        (await reader.getAncestry(last)).map(({ revision }) => revision)
          .reverse(),
      );
      for (const { snapshot, log, changes } of steps) {
        const { revision } = snapshot, expected = byTla(box, revision);
        assert.deepEqual(described(snapshot), expected);
        assert.deepEqual(
          described(await reader.getSnapshot(revision)),
          expected,
        );
        assert.deepEqual(log, await reader.getRevisionLog(revision));
        if (log.kind === "import") {
          assert.deepEqual(
            changesIn({ changes }),
            [...expected.keys()].sort().map((path) => `add ${path}`),
          );
        } else {
          const changeset = await reader.readChangeset(revision);
          assert.deepEqual(changes, changeset.getChanges({ control: false }));
        }
      }
    },
  );
}

Deno.test(
  "A snapshot needs no write permission, and cannot be changed",
  needs({ read: [SAMPLE_ARCHIVE] }),
  async () => {
    const reader = await ArchiveReader.open(SAMPLE_ARCHIVE);
    const main = "dev@example.org--sample/hello--main";
    const snapshot = await reader.getSnapshot(main);
    assert.equal(`${snapshot.revision}`, `${main}--1.1--patch-1`);
    snapshot.read("README").fill(0);
    for (const path of ["./README", "{arch}/=tagging-method"]) {
      assert.deepEqual(snapshot.read(path), await reader.readFile(main, path));
    }
    assert.throws(() => snapshot.read("src"), { code: "NOT_A_FILE" });
    assert.throws(() => snapshot.read("absent"), { code: "NOT_FOUND" });
    const controller = new AbortController(), { signal } = controller;
    await assert.rejects(async () => {
      for await (const _ of reader.walk(main, { signal })) controller.abort();
    }, { name: "AbortError" });
  },
);

Deno.test(
  "Snapshots of a large folder stay valid as it grows and shrinks",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box), files = {}, expected = [];
    for (let i = 0; i < 100; i++) files[`old${i}`] = "0\n";
    forge.import("app--1--base-0", files);
    for (let i = 1; i <= 60; i++) {
      expected.push({ ...files });
      const patched = { old0: `@@ -1 +1 @@\n-${i - 1}\n+${i}\n` };
      const changeset = changesetFiles({ added: { [`new${i}`]: "" }, patched });
      Object.assign(files, { old0: `${i}\n`, [`new${i}`]: "" });
      if (i % 25 === 0) {
        changeset["orig-files-index"] += `./old${i} ?./old${i}\n`;
        delete files[`old${i}`];
      }
      forge.commit(`app--1--patch-${i}`, changeset);
    }
    const reader = await ArchiveReader.open(forge.path);
    const steps = await Array.fromAsync(reader.walk(`${forge.name}/app--1`));
    const contents = ({ snapshot }) =>
      Object.fromEntries(
        [...snapshot].map(({ path }) => [path, text(snapshot.read(path))]),
      );
    assert.deepEqual(steps.map(contents), [...expected, files]);
  },
);

Deno.test(
  "walk() starts at a whole tree where history runs out, and says so",
  needs(permissions),
  async () => {
    using box = new Project();
    const far = "dev@example.org--2005/app--far--1", told = [];
    const options = { onWarning: ({ message }) => told.push(message) };
    box.commits(3);
    box.archive(far.split("/")[0], "far");
    box.branch("tree", MAIN, far);
    box.commits(1, "tree");
    const walk = async (from, name) =>
      Array.fromAsync((await box.open([from])).walk(name, options));
    assert.deepEqual((await walk("far", far)).map(changesIn), [
      ["add list.txt"],
      [
        "modify list.txt",
      ],
    ]);
    assert.match(told.pop(), RegExp(`run out at ${MAIN}--patch-3`));
    assert.deepEqual(levels(await walk("work", MAIN)), ["patch-3"]);
    assert.match(told.pop(), /no tree of .*base-0 is at hand/);
    await assert.rejects(walk("work", `${MAIN}--patch-2`), {
      code: "MISSING_ARCHIVE",
    });
    box.tla(".", "my-revision-library", box.mkdir("library"));
    for (const level of [1, 3]) {
      box.tla(".", "library-add", "--sparse", `${MAIN}--patch-${level}`);
    }
    assert.deepEqual((await walk("library", MAIN)).map(changesIn), [[
      "add list.txt",
    ], ["modify list.txt"]]);
  },
);

Deno.test(
  "walk() stops at damage, and getSnapshot() can salvage it",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(3);
    box.tla(".", "cacherev", `${MAIN}--patch-3`);
    const name = `${MAIN}--patch-2`, expected = byTla(box, name), steps = [];
    const session = new Session({ home: box.home });
    assert.deepEqual(described(await session.getSnapshot(name)), expected);
    assert.deepEqual(levels(await Array.fromAsync(session.walk(name))), [
      "base-0",
      "patch-1",
      "patch-2",
    ]);
    box.write(box.tarball("patch-2"), "rot");
    const reader = await box.open(), fault = { code: "CHECKSUM_MISMATCH" };
    await assert.rejects(async () => {
      for await (const step of reader.walk(`${A}/app`)) steps.push(step);
    }, fault);
    assert.deepEqual(levels(steps), ["base-0", "patch-1"]);
    await assert.rejects(reader.getSnapshot(name), fault);
    assert.deepEqual(
      described(await reader.getSnapshot(name, { salvage: true })),
      expected,
    );
  },
);
