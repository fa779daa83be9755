// What a browser asks: a page of history, a sparse library's past, one entry, hunks.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit, Library, Tree } from "../../../mod.ts";
import { needs } from "../../support/needs.ts";
import {
  CLI,
  DENO,
  FILES_AND_TLA,
  latin1,
  LINKS_AND_TLA,
  LOOPBACK,
  ROOT,
  text,
} from "../../support/sandbox.ts";
import { serve } from "../../support/server.ts";
import { COUNTED, MAIN, Workplace } from "../../support/three_storages.ts";

const options = needs(FILES_AND_TLA, "patch");

Deno.test(
  "A limit returns the newest entries, on each storage and a tree",
  options,
  async () => {
    using box = new Workplace(3);
    box.commit("work", "Nothing");
    box.tla(".", "library-add", `${MAIN}--patch-4`);
    const tree = await Tree.open(box.path("work"));
    const questions = [
      (options) => tree.getAncestry(options),
      (options) => tree.getFileHistory("list", options),
      ...(await box.storages()).flatMap((storage) => [
        (options) => storage.getAncestry(MAIN, options),
        (options) => storage.getFileHistory(MAIN, "list", options),
      ]),
    ];
    for (const ask of questions) {
      const all = await ask({});
      assert.ok(all.length >= 4);
      for (const limit of [0, 1, 3, 9]) {
        assert.deepEqual(
          await ask({ limit }),
          all.slice(0, limit),
        );
      }
      for (const limit of [-1, 1.5, NaN]) {
        await assert.rejects(
          ask({ limit }),
          { code: "INVALID_ARGUMENT" },
        );
      }
    }
  },
);

Deno.test(
  "With a limit, no older revision is read",
  needs({ ...COUNTED, ...LOOPBACK }, "tla", "patch"),
  async () => {
    using box = new Workplace(6);
    await using server = serve(box.path("archive"));
    const [session] = await box.storages(box.counting());
    for (const storage of [session, await ArchiveReader.open(server.url)]) {
      await storage.getAncestry(MAIN, { limit: 2 });
      await storage.getFileHistory(MAIN, "list", { limit: 2 });
    }
    for (const asked of [box.read("runs"), server.requests.join("\n")]) {
      assert.match(asked, /patch-5/);
      assert.doesNotMatch(asked, /base-0|patch-[1-4]/);
    }
  },
);

Deno.test(
  "A sparse library's history is as whole as its archives'",
  needs({ ...CLI, run: [DENO, "tla"] }, "patch"),
  async () => {
    using box = new Workplace(3);
    const OTHER = "other@example.org/app--side--1",
      newest = `${OTHER}--patch-2`;
    box.edit("work", "Seal", "--seal");
    box.archive("other@example.org", "other");
    box.branch("side", MAIN, OTHER);
    box.tla("side", "mv", "list", "moved");
    for (const summary of ["Move", "Nothing"]) box.commit("side", summary);
    for (const name of [`${MAIN}--patch-1`, `${MAIN}--version-0`, newest]) {
      box
        .tla(".", "library-add", "--sparse", name);
    }
    const [session, library] = await box.storages(), warnings = [];
    const ask = (storage, name, path) => {
      const options = { onWarning: (one) => warnings.push(one) };
      return Promise.all([
        storage.getAncestry(name, options),
        storage.getFileHistory(name, path, options),
      ]);
    };
    for (
      const question of [[newest, "moved"], [`${MAIN}--version-0`, "list"]]
    ) {
      for (
        const storage of [
          library,
          await ArchiveReader.open(box.path("library")),
        ]
      ) {
        assert.deepEqual(
          await ask(storage, ...question),
          await ask(session, ...question),
        );
      }
    }
    assert.deepEqual(warnings, []);
    await assert.rejects(library.getFileHistory(newest, "absent"), {
      code: "NOT_FOUND",
    });
    const script = box.write(
      "script.js",
      `import { Library } from "${ROOT}/mod.ts";
    console.log(JSON.stringify(await new Library().getAncestry("${newest}")));`,
    );
    const withoutRead = box.must(DENO, [
      "run",
      "--no-prompt",
      "--allow-run=tla",
      script,
    ]);
    assert.equal(
      withoutRead.trim(),
      JSON.stringify(await session.getAncestry(newest)),
    );
  },
);

Deno.test(
  "A walk through a sparse library has the true trees",
  options,
  async () => {
    using box = new Workplace(3);
    box.write("work/still", "changed\n");
    box.commit("work", "Only in a missing revision");
    box.commit("work", "Seal", "--seal");
    for (const level of ["patch-2", "version-0"]) {
      box.tla(
        ".",
        "library-add",
        "--sparse",
        `${MAIN}--${level}`,
      );
    }
    for (
      const storage of [
        new Library({ home: box.home }),
        await ArchiveReader.open(box.path("library")),
      ]
    ) {
      const steps = await Array.fromAsync(storage.walk(MAIN));
      assert.deepEqual(
        steps.map(({ snapshot }) => text(snapshot.read("still"))),
        ["still\n", "changed\n"],
      );
      const lines = await storage.annotate(MAIN, "still");
      assert.deepEqual(lines.map((line) => line.text), ["changed"]);
    }
    const reader = await ArchiveReader.open(box.path("library"));
    const output = new WritableStream();
    const { refs } = await exportToGit(reader, [], { output, salvage: true });
    assert.equal(refs[0].revision.revision, "version-0");
  },
);

Deno.test(
  "Salvage is suggested only where it would help, and can be asked for",
  options,
  async () => {
    using box = new Workplace(2);
    const reader = await ArchiveReader.open(box.path("archive"));
    await assert.rejects(reader.readFile(MAIN, "/list"), {
      code: "UNSAFE_PATH",
      hint: /^give it from the root[^;]*$/,
    });
    await assert.rejects(reader.readFile(MAIN, "../list"), {
      code: "UNSAFE_PATH",
      hint: undefined,
    });
    box.tla(".", "cacherev", `${MAIN}--patch-2`);
    box.write(
      "archive/app/app--main/app--main--1.0/patch-1/app--main--1.0--patch-1.patches.tar.gz",
      "bad",
    );
    const damaged = `${MAIN}--patch-1`;
    await assert.rejects(reader.readFile(damaged, "list"), {
      hint: /"salvage" would get/,
    });
    await assert.rejects(reader.getMissingRevisions(damaged, MAIN), {
      code: "CHECKSUM_MISMATCH",
      hint: undefined,
    });
  },
);

Deno.test(
  "Snapshot.getEntry() returns one entry, with its size",
  needs(LINKS_AND_TLA, "patch"),
  async () => {
    using box = new Workplace(0);
    box.write("work/dir/a b", latin1("caf\xe9\n"), 0o755);
    Deno.symlinkSync("dir/a b", box.path("work/link"));
    box.tla("work", "add", "dir", "dir/a b", "link");
    box.commit("work", "Add");
    const snapshot = await (await box.storages())[2].getSnapshot(MAIN);
    for (const entry of snapshot) {
      assert.deepEqual(
        snapshot.getEntry(`./${entry.path}`),
        entry,
      );
    }
    const sizes = ["dir/a b", "link", "dir/"].map((path) =>
      snapshot.getEntry(path).size
    );
    assert.deepEqual(sizes, [5, 7, undefined]);
    assert.deepEqual(
      ["absent", "list/below", "link/x"].filter((path) =>
        snapshot.getEntry(path)
      ),
      [],
    );
  },
);

Deno.test(
  "Changeset.getHunks() returns tla's patch as ranges and lines",
  options,
  async () => {
    using box = new Workplace(0);
    const numbers = Array.from({ length: 20 }, (_, i) => `${i + 1}\n`);
    box.write("work/list", numbers.join(""));
    box.commit("work", "Fill");
    box.write(
      "work/list",
      latin1(["caf\xe9\r\n", ...numbers.slice(0, -1), "end"].join("")),
    );
    box.write("work/new", "new\n");
    box.write("work/binary", "\0");
    box.tla("work", "add", "new", "binary");
    box.tla("work", "rm", "still");
    box.commit("work", "Edit");
    const changeset = await (await box.storages())[2].readChangeset(
      `${MAIN}--patch-2`,
    );
    const ranges = (path) =>
      changeset.getHunks(path).map((
        one,
      ) => [one.oldStart, one.oldCount, one.newStart, one.newCount]);
    assert.deepEqual(["list", "new", "still", "binary"].map(ranges), [
      [[1, 3, 1, 4], [17, 4, 18, 4]],
      [[0, 0, 1, 1]],
      [[1, 1, 0, 0]],
      [],
    ]);
    assert.match(
      text(changeset.getPatch("list")),
      /@@ -1,3 \+1,4 @@.*@@ -17,4 \+18,4 @@/s,
    );
    const [first, last] = changeset.getHunks("list");
    assert.deepEqual(
      [first.lines[0], ...last.lines.slice(-3)].map(Object.values),
      [
        ["add", undefined, 1, "caf\xe9", latin1("caf\xe9\r\n")],
        ["context", 19, 20, "19", latin1("19\n")],
        ["delete", 20, undefined, "20", latin1("20\n")],
        ["add", undefined, 21, "end", latin1("end")],
      ],
    );
    assert.throws(() => changeset.getHunks("absent"), { code: "NOT_FOUND" });
  },
);
