// All that a call has found is taken, left with a reason, or a fault.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { StorageError, verify } from "../../../mod.ts";
import { archivesOf } from "../../../storage/archive_reader.ts";
import {
  closingCheck,
  failUnsettled,
} from "../../../storage/closing/closing_check.ts";
import { versionsIn } from "../../../storage/history/scope.ts";
import { Ledger } from "../../../storage/model/ledger.ts";
import { ProblemList } from "../../../storage/model/problems.ts";
import { workIn } from "../../../storage/queries/checkout_work.ts";
import { Outcomes } from "../../../storage/rebuild/outcomes.ts";
import { RevisionStore } from "../../../storage/store/revision_store.ts";
import { Name } from "../../../name.ts";
import { commitsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { A, leftIn, MAIN, Project, TOOLS } from "../../support/project.ts";

const tools = needs({ ...TOOLS, run: [...TOOLS.run, "setpriv"] });
const SIDE = `${A}/app--side--1`;

Deno.test(
  "What the ledger has in no state is a fault, and blame reports its own",
  { permissions: "none" },
  () => {
    const problems = new ProblemList(), ledger = new Ledger(problems);
    ledger.leave("junk", "tree", "why", ["taken", "left"]);
    ledger.take("tree", ["taken"]);
    ledger.blame(new StorageError("IO", "Its own fault"), "tree", ["blamed"]);
    ledger.leave("unopened", "a.zip", "why");
    const found = [
      { subject: "tree", parts: ["taken", "left", "blamed", "dropped"] },
      { subject: "a.zip", parts: [""] },
      { subject: "b.zip", parts: [""] },
    ];
    failUnsettled(found, ledger);
    assert.deepEqual(
      problems.faults.map(({ message }) => message.split(";")[0]),
      [
        "Its own fault",
        'Cannot tell what became of "tree": "dropped"',
        'Cannot tell what became of "b.zip"',
      ],
    );
    assert.deepEqual(ledger.unsettled("tree", found[0].parts), [
      "dropped",
    ]);
    assert.deepEqual(ledger.left.map(({ parts }) => parts), [["left"], []]);
  },
);

Deno.test(
  "A filter that drops a revision or a file without a record causes a fault",
  tools,
  async () => {
    using box = new Project();
    box.commits(1);
    const archives = archivesOf(await box.open(["archive", "work"]));
    const store = new RevisionStore(archives, archives.context.startCall({})),
      scopes = [new Name()];
    const listed = await versionsIn(store, scopes);
    const taken = await store.recordsWithLogs(listed[0].revisions.slice(0, 1));
    const planned = new Set(taken.map(({ key }) => key)), { versions } = store;
    // The fault of another revision explains nothing.
    const losses = new Map([[
      `${SIDE}--base-0`,
      new StorageError("IO", "Other"),
    ]]);
    const checkouts = await workIn(store, scopes);
    checkouts[0].files.set("list.txt", "work");
    await closingCheck(store, new Ledger(store.call.problems), {
      scopes,
      outcomes: new Outcomes({ scopes, versions, planned }, losses),
      listed,
      records: taken,
      taken: planned,
      checkouts,
    });
    assert.deepEqual(
      store.call.problems.faults.map(({ message }) =>
        /: (".*");/.exec(message)[1]
      ),
      ['"patch-1"', '"list.txt"'],
    );
  },
);

/** main has merged three revisions of `side`. */
function merged(side = SIDE) {
  const box = new Project();
  if (!side.startsWith(A)) box.archive(side.split("/")[0], "kim");
  box.branch("side", MAIN, side);
  for (const name of ["one", "two"]) box.addFile("side", name);
  box.tla("work", "star-merge", side);
  box.commit("work", "Merge");
  return box;
}

const levels = (names) => names.map(({ revision }) => revision).join(" ");

for (
  const [folder, gone] of [["", "base-0 patch-1 patch-2"], [
    "/patch-2",
    "patch-2",
  ]]
) {
  Deno.test(
    `What was merged and is gone from a master is a loss: ${gone}`,
    tools,
    async () => {
      using box = merged();
      box.remove(`archive/app--side--1${folder}`);
      const migrated = await box.migrate(["archive"]),
        checked = await verify(await box.open());
      assert.deepEqual([
        levels(migrated.lost),
        levels(checked.salvageable.lost),
        checked.exact,
      ], [gone, gone, false]);
      for (const { faults } of [migrated, checked, await box.export()]) {
        assert.deepEqual(faults.map(({ code }) => code), ["MISSING_REVISION"]);
      }
      assert.equal((await box.migrate(["archive", "work"])).ok, false);
    },
  );

  Deno.test(
    `What was merged and never mirrored is named, and no fault: ${gone}`,
    tools,
    async () => {
      using box = merged("kim@example.org/app--side--1");
      box.write("kim/=meta-info/mirror", "kim@example.org\n");
      box.remove(`kim/app--side--1${folder}`);
      const missing = [{
        archive: "kim@example.org",
        revisions: gone.split(" ").length,
        mirror: box.path("kim"),
      }];
      for (const from of [["archive", "kim"], ["archive", "kim", "work"]]) {
        const migrated = await box.migrate(from);
        for (
          const { faults, account } of [
            migrated,
            await box.export(from),
            await verify(await box.open(from)),
          ]
        ) {
          assert.deepEqual(
            [faults, account.missingArchives],
            [[], missing],
            `${from}`,
          );
        }
        assert.deepEqual([migrated.lost, migrated.missingArchives[0].mirror], [
          [],
          box.path("kim"),
        ]);
      }
    },
  );
}

Deno.test(
  "A folder that cannot be read costs only what depends on it",
  tools,
  () => {
    using box = merged();
    box.import("other", `${A}/notes--1`, { "a.txt": "a\n" });
    box.copy("archive", "copy");
    const folder = box.path("archive/app--side--1");
    const run = (...args) =>
      JSON.parse(
        box.archtsUnprivileged([...args, "--from", "archive", "--json"]).stdout,
      );
    Deno.chmodSync(folder, 0);
    try {
      const { ok, repositories, faults } = run("migrate", "--to", "out");
      assert.deepEqual([ok, repositories.map(({ category }) => category)], [
        false,
        ["app", "notes"],
      ]);
      assert(faults.every(({ code }) => code === "IO"), JSON.stringify(faults));
      assert.equal(box.read("out/app/two"), "two\n");
      const exported = run("export", "--to", "repo");
      assert.deepEqual([
        exported.ok,
        exported.refs.map(({ revision }) => revision),
      ], [false, [`${MAIN}--base-0`, `${A}/notes--1--base-0`]]);
      assert.equal(run("migrate", "--to", "both", "--from", "copy").ok, false);
      assert(commitsIn(box, "both/app").has(`${SIDE}--patch-2`));
    } finally {
      Deno.chmodSync(folder, 0o755);
    }
  },
);

Deno.test(
  "What is left on purpose is named, with its kind",
  tools,
  async () => {
    using box = merged("kim@example.org/app--side--1");
    box.import("other", `${A}/notes--1`, { "a.txt": "a\n" });
    box.edit((text) => `${text}edit\n`);
    box.write("work/+secret", "");
    const from = ["archive", "work", "other"];
    const brief = (report) => leftIn(box, report);
    const logs = "logs kim@example.org/app--side--1 base-0,patch-1,patch-2";
    const [precious, edit] = [
      "precious work +secret",
      "uncommitted work list.txt",
    ];
    assert.deepEqual(brief(await box.migrate(from)), [precious]);
    assert.deepEqual(brief(await box.export(from)), [logs, precious, edit]);
    assert.deepEqual(brief(await verify(await box.open(from))), [
      logs,
      precious,
      edit,
    ]);
    assert.deepEqual(brief(await box.migrate(from, { names: "notes" })), [
      `unasked ${A}/app`,
      "unasked work",
    ]);
    assert(
      brief(await box.export(from, { names: `${MAIN}--base-0` })).includes(
        `unasked ${MAIN} patch-1`,
      ),
    );
    assert(
      brief(await verify(await box.open(from), `${MAIN}--patch-1`)).includes(
        `unasked ${MAIN} base-0`,
      ),
    );
  },
);

Deno.test(
  "A project whose changesets are there is not only logs",
  tools,
  async () => {
    using box = new Project();
    box.archive("kim@example.org", "kim");
    box.branch("fork", MAIN, "kim@example.org/fork--1", "--no-cacherev");
    box.commits(1, "fork");
    const { logsOnly, treeless, ok } = await box.migrate(["kim"]);
    assert.deepEqual([logsOnly, treeless, ok], [[], ["fork"], false]);
  },
);

Deno.test("A log that no copy has is not left behind", tools, async () => {
  using box = merged("kim@example.org/app--side--1");
  box.remove(
    "work/{arch}/app/app--side/app--side--1/kim@example.org/patch-log/base-0",
  );
  box.commit("work", "Prune a log");
  box.remove("work/{arch}/++pristine-trees");
  assert.deepEqual((await box.migrate(["work"])).left, []);
});
