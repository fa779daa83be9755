// Copies that have diverged after a restore: each is a fault, and no line is applied to the other.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { asGitFiles, commitsIn, filesIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";

const tools = needs(TOOLS), B = "dev@example.org--2005";
const LOG_FOLDER = `{arch}/app/app--main/${V}/${A}/patch-log`;

/** Commits patch-1, lets `before` work, and restores the archive to patch-1. `old` is the archive before that. */
function restored(before) {
  const box = new Project();
  box.commits(1);
  box.copy("archive", "saved");
  before(box);
  box.copy("archive", "old");
  box.restore("saved");
  return box;
}

const divergences = ({ faults }) =>
  faults.filter(({ reason }) => reason === "diverged");

/** Checks that all three commands have the one fault, and returns the migration. */
async function assertDiverged(box, from, first, other, level = "patch-2") {
  const migrated = await box.migrate(from);
  const reports = [
    migrated,
    await box.export(from),
    await verify(await box.open(from)),
  ];
  for (const report of reports) {
    assert.equal(report.ok, false);
    const [{ message, hint }] = divergences(report);
    assert.match(
      message,
      RegExp(
        `^"${box.path(first)}[^"]*" and "${
          box.path(other)
        }[^"]*" have diverged at ${MAIN}--${level}\\.`,
      ),
    );
    assert.match(hint, RegExp(`migrate again.*"${box.path(other)}`));
    assert(
      !report.faults.some(({ reason }) => reason === "unaccounted"),
      `${report.faults}`,
    );
  }
  assert.equal(reports[2].exact, false);
  return migrated;
}

const idsIn = (box, { to }) =>
  [...commitsIn(box, `${to}/app`)].filter(([name]) => name).map(([, { id }]) =>
    id
  ).sort();

for (const [early, late] of [[1, 3], [3, 1], [2, 2]]) {
  Deno.test(
    `Archives with ${early} and ${late} commits after they part are a fault in either order`,
    tools,
    async () => {
      using box = restored((box) => box.commits(early));
      box.commits(late);
      for (const [first, other] of [["archive", "old"], ["old", "archive"]]) {
        const both = await assertDiverged(box, [first, other], first, other);
        assert.equal(both.faults.length, 1);
        assert.deepEqual(
          idsIn(box, both),
          idsIn(box, await box.migrate([first])),
        );
      }
    },
  );
}

Deno.test(
  "A second import is another line, even with the same log",
  tools,
  async () => {
    using box = new Project();
    box.copy("archive", "old");
    box.repack(
      box.tarball("base-0", ".src"),
      (top) => box.write(`${top}/list.txt`, "other\n"),
    );
    await assertDiverged(box, ["archive", "old"], "archive", "old", "base-0");
  },
);

Deno.test(
  "A tarball that was only packed anew is the same line",
  tools,
  async () => {
    using box = new Project();
    box.commits(1);
    box.copy("archive", "old");
    box.repack(box.tarball("patch-1"), () => {}, "--format=posix");
    assert((await box.migrate(["archive", "old"])).ok);
  },
);

const KEEPERS = {
  "a sparse library": (box) => box.sparseLibrary("kept", `${MAIN}--patch-3`),
  "a library of its parting": (box) =>
    box.sparseLibrary("kept", `${MAIN}--patch-2`),
  "a checkout": (box) => box.get(MAIN, "kept"),
  "a checkout without a pristine copy"(box) {
    box.get(MAIN, "kept");
    box.remove("kept/{arch}/++pristine-trees");
  },
};

for (const [what, keep] of Object.entries(KEEPERS)) {
  Deno.test(
    `Nothing of the line in ${what} is applied to the archive's`,
    tools,
    async () => {
      using box = restored((box) => {
        box.commits(2);
        keep(box);
      });
      box.commits(1);
      const both = await assertDiverged(
        box,
        ["kept", "archive"],
        "archive",
        "kept",
      );
      assert.deepEqual(
        idsIn(box, both),
        idsIn(box, await box.migrate(["archive"])),
      );
      assert.deepEqual(both.repositories[0].uncommitted, []);
      const other = await box.migrate([divergences(both)[0].file]);
      assert.match(box.read(`${other.to}/app/list.txt`), /more 1\nmore 2\n/);
    },
  );
}

Deno.test(
  "A library with trees of both lines names the two trees",
  tools,
  async () => {
    using box = restored((box) => {
      box.addFile("work", "old.txt");
      box.sparseLibrary("library", `${MAIN}--patch-2`);
    });
    box.commits(2);
    box.sparseLibrary("later", `${MAIN}--patch-3`);
    const tree = `${A}/app/app--main/${V}/${V}--patch-3`;
    box.move(`later/${tree}`, `library/${tree}`);
    const summary = await box.migrate(["library"]);
    assert.match(
      divergences(summary)[0].message,
      /--patch-2" and ".*--patch-3" have diverged/,
    );
    assert(!commitsIn(box, `${summary.to}/app`).has(`${MAIN}--patch-3`));
  },
);

const BRANCHES = {
  "the same archive": [A, () => {}, ["old"]],
  "another archive": [B, () => {}, ["old", "next"]],
  "a checkout": [A, (box, side) => box.get(side, "kept"), ["kept"]],
  "a sparse library": [
    A,
    (box, side) => box.sparseLibrary("kept", `${side}--patch-2`),
    ["kept"],
  ],
};

for (const [where, [archive, keep, others]] of Object.entries(BRANCHES)) {
  Deno.test(
    `A branch of the other line in ${where} gets no tree that never was`,
    tools,
    async () => {
      const side = `${archive}/app--side--1`;
      using box = restored((box) => {
        box.archive(B, "next");
        box.addFile("work", "old.txt");
        box.branch("side", MAIN, side);
        for (const name of ["one", "two"]) box.addFile("side", name);
        keep(box, side);
      });
      box.addFile("work", "new.txt");
      const summary = await box.migrate(["archive", ...others]);
      assert(divergences(summary).length);
      assert(
        !summary.faults.some(({ reason }) => reason === "unaccounted"),
        `${summary.faults}`,
      );
      for (const [name, { id }] of commitsIn(box, `${summary.to}/app`)) {
        if (name?.startsWith(side)) {
          assert(!filesIn(box, `${summary.to}/app`, id).has("new.txt"), name);
        }
      }
      assert.deepEqual(
        filesIn(
          box,
          `${summary.to}/app`,
          commitsIn(box, `${summary.to}/app`).get(`${MAIN}--patch-2`).id,
        ),
        await asGitFiles(box.tlaSnapshot(MAIN)),
      );
    },
  );
}

Deno.test(
  "A cached tag is a fault if the line that it was made on is gone",
  tools,
  async () => {
    using box = restored((box) => {
      box.archive(B, "next");
      box.addFile("work", "old.txt");
      box.tla(".", "tag", "--setup", MAIN, `${B}/${V}`);
    });
    box.addFile("work", "new.txt");
    const [fault] = divergences(await box.migrate(["archive", "next"]));
    assert.match(fault.message, /differ in the log ".*patch-2"/);
  },
);

Deno.test(
  "A log that was edited, in a commit or by hand, is no other line",
  tools,
  async () => {
    using box = new Project();
    const reword = (dir) =>
      box.edit(
        (text) => text.replace("Change", "A better change"),
        dir,
        `${LOG_FOLDER}/patch-1`,
      );
    box.commits(1);
    box.get(MAIN, "by-hand");
    reword("by-hand");
    box.copy("by-hand", "bare");
    box.remove("bare/{arch}/++pristine-trees");
    box.copy("bare", "unwitnessed");
    box.remove("unwitnessed/{arch}/,,inode-sigs");
    box.branch("side", MAIN, `${A}/app--side--1`);
    reword("side");
    box.commit("side", "Reword a log");
    box.sparseLibrary("library", `${A}/app--side--1--patch-1`);
    const from = [
      "archive",
      "by-hand",
      "bare",
      "unwitnessed",
      "side",
      "library",
    ];
    assert.deepEqual((await box.migrate(from)).faults, []);
  },
);

Deno.test(
  "Other questions are answered from the first line, with a warning",
  tools,
  async () => {
    using box = restored((box) => box.commits(2));
    box.addFile("work", "new.txt");
    const reader = await box.open(["archive", "old"]);
    assert.deepEqual(await reader.revisions(MAIN), [
      "base-0",
      "patch-1",
      "patch-2",
    ]);
    await assert.rejects(reader.readFile(`${MAIN}--patch-3`, "list.txt"));
    assert.deepEqual(reader.warnings.map(({ kind, fault }) => [kind, fault]), [[
      "diverged",
      undefined,
    ]]);
  },
);
