// A migration and an export ask git what it holds, and notice what their writer has dropped.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ObjectWriter } from "../../../storage/export/object_writer.ts";
import { Git } from "../../../storage/git/git.ts";
import { revisionIn } from "../../../storage/readback/holdings.ts";
import { commitsIn } from "../../support/git.ts";
import { canRun, needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS } from "../../support/project.ts";

const tools = needs(TOOLS),
  SIDE = `${A}/app--side--1`,
  FROM = ["archive", "work"];

/** It has a branch, a release, a merged branch that stays, a header, a picked log and uncommitted work. */
function makeBackup() {
  const box = new Project().shared();
  box.branch("stable", MAIN, `${A}/app--stable--1`);
  box.addFile("stable", "fix");
  box.tla("work", "star-merge", `${A}/app--stable--1`);
  box.commit("work", "Summary: Merge\nX-Bug: 7\n\n");
  box.branch("side", MAIN, SIDE);
  box.commits(2, "side");
  box.tla(".", "tag", "--setup", MAIN, `${A}/app--release--1.0`);
  box.archive("kim@example.org", "kim");
  box.branch("kims", MAIN, "kim@example.org/app--kim--1");
  box.tla("work", "star-merge", "kim@example.org/app--kim--1");
  box.commit("work", "Merge from elsewhere");
  box.edit((text) => `${text}uncommitted\n`);
  return box;
}

const box = canRun(...TOOLS.run) && makeBackup();

/** Puts `spoil` in place of a method until it is disposed of. It gets the real one first. */
function spoiling({ prototype }, name, spoil) {
  const real = prototype[name];
  prototype[name] = function (...args) {
    return spoil.call(this, real.bind(this), ...args);
  };
  return { [Symbol.dispose]: () => prototype[name] = real };
}

const droppingRef = (ref) =>
  spoiling(Git, "run", (run, args, options) => {
    if (args[0] !== "update-ref") return run(args, options);
    const kept = options.input.split(/^/m).filter((line) =>
      !line.includes(` ${ref} `)
    );
    return run(args, { input: kept.join("") });
  });

const causes = ({ faults }) => faults.map(({ message }) => message).join("\n");

Deno.test(
  "The report counts what git has, and maps each revision to its commit",
  tools,
  async () => {
    const { ok, to, inGit, commitIds } = await box.migrate(FROM);
    const counts = { revisions: 9, commits: 8, tags: 1, notes: 0, logs: 1 };
    assert.deepEqual([ok, inGit], [true, {
      ...counts,
      missing: [],
      notChecked: [],
    }]);
    const idsIn = (repository) =>
      Object.fromEntries(
        commitsIn(box, repository).entries().flatMap(([name, { id }]) =>
          name ? [[name, id]] : []
        ),
      );
    const ids = idsIn(`${to}/app`);
    assert.deepEqual(commitIds, {
      ...ids,
      [`${A}/app--release--1.0--base-0`]: ids[`${MAIN}--patch-1`],
    });
    const exported = await box.export();
    assert.deepEqual([exported.inGit.commits, exported.commitIds], [
      9,
      idsIn(exported.to),
    ]);
  },
);

for (
  const [ref, named] of [
    ["refs/heads/side", /side--1--base-0[^]*patch-1[^]*patch-2/],
    ["refs/heads/stable", /"refs\/heads\/stable"/],
    ["refs/tags/release-1.0", /release--1.0--base-0/],
    ["refs/heads/uncommitted/work", /the work in ".*work"/],
    ["refs/notes/commits", /log headers of .*patch-1[^]*the log of kim@/],
    ["refs/notes/arch-logs", /the log of kim@/],
  ]
) {
  Deno.test(`A migration whose writer drops ${ref} fails`, tools, async () => {
    using _ = droppingRef(ref);
    assert.match(causes(await box.migrate(FROM)), named);
  });
}

Deno.test("A writer that drops one note fails", tools, async () => {
  using _ = spoiling(ObjectWriter, "addTree", (add, old, changes) => {
    const isDropped = ({ content }) =>
      new TextDecoder().decode(content) === "X-Bug: 7\n";
    return add(old, {
      ...changes,
      written: changes.written.filter((one) => !isDropped(one)),
    });
  });
  assert.match(
    causes(await box.migrate(FROM)),
    /^[^\n]*log headers of [^\n]*patch-1[^\n]*$/,
  );
});

Deno.test(
  "A writer that drops a commit or a ref fails, also where a fault keeps out another",
  tools,
  async () => {
    box.copy("archive", "damaged");
    box.remove(
      "damaged/app--side--1/patch-2/app--side--1--patch-2.patches.tar.gz",
    );
    const missingIn = ({ inGit }) => inGit.missing.map(String);
    const both = async () => [
      await box.migrate(["damaged"]),
      await box.export(["damaged"], { keepGoing: true }),
    ];
    assert.deepEqual((await both()).map(missingIn), [[], []]);
    {
      using _ = spoiling(
        ObjectWriter,
        "writeCommit",
        function (write, commit, text) {
          if (commit.record.key !== `${SIDE}--base-0`) {
            return write(
              commit,
              text,
            );
          }
          this.ids.set(commit, this.ids.get(commit.parents[0]));
        },
      );
      for (const summary of await both()) {
        assert.deepEqual(missingIn(summary), [`${SIDE}--base-0`]);
        assert.match(causes(summary), /Cannot find .*side--1--base-0 in/);
      }
    }
    using _ = droppingRef(`refs/heads/${A}/app--stable--1`);
    assert.match(causes(await box.export()), /app--stable--1" with/);
  },
);

Deno.test(
  "Behind the boundary of a shallow clone nothing is checked, and that is no fault",
  tools,
  async () => {
    const names = `${SIDE}:main`,
      { to } = await box.export(["archive"], { names });
    box.git(".", "clone", "--depth=2", `file://${to}`, "shallow");
    const { ok, inGit } = await box.export(["archive"], {
      names,
      to: box.path("shallow"),
    });
    assert.deepEqual([
      ok,
      inGit.commits,
      inGit.notChecked.length,
      inGit.missing,
    ], [true, 2, 5, []]);
  },
);

Deno.test(
  "A strict export stops at damage, whatever else is amiss in the backup",
  tools,
  async () => {
    using box = new Project();
    box.commits(2);
    box.archive("old@example.org", "old");
    box.import("lib", "old@example.org/lib--1", { "a.txt": "a\n" });
    box.tla(
      ".",
      "tag",
      "--setup",
      "--no-cacherev",
      "old@example.org/lib--1",
      `${A}/lib--1`,
    );
    box.write(
      "backup/old-archive.tar.gz",
      box.run("tar", ["cz", "old"]).bytes.slice(0, -60),
    );
    box.copy("archive", "backup/archive");
    assert.deepEqual(
      (await box.export(["backup"])).refs.map(({ revision }) => `${revision}`),
      [`${MAIN}--patch-2`],
    );
    box.write(`backup/${box.tarball("patch-2")}`, "junk");
    const to = box.path("repo");
    await assert.rejects(box.export(["backup"], { to }), {
      code: "CHECKSUM_MISMATCH",
    });
    assert(!box.exists(to));
  },
);

Deno.test(
  "The trailer of a commit is the last one, and not one that its log quotes",
  { permissions: "none" },
  () => {
    assert.equal(
      revisionIn("S\n\nArch-Revision: a\n\nArch-Revision: b\nArch-Picked: c\n"),
      "b",
    );
    assert.equal(
      revisionIn("S\n\nArch-Revision: b\n\nFormer-commit-id: 1\n"),
      "b",
    );
    assert.equal(revisionIn("See Arch-Revision: a\n"), undefined);
  },
);
