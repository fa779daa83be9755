// verify with `against` compares a clone, or what a migration made, with the backup.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { canRun, needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS } from "../../support/project.ts";
import { snapshot } from "../../support/sandbox.ts";

const tools = needs(TOOLS),
  SIDE = `${A}/app--side--1`,
  FROM = ["archive", "work"];

/** `app` has a branch, a release, a note and uncommitted work, and `fork` shares its history. */
async function makeBackup() {
  const box = new Project().shared();
  box.commits(1);
  box.branch("fork", MAIN, `${A}/fork--1`);
  box.addFile("fork", "fork.txt");
  box.commit("work", "Summary: Headers\nX-Bug: 7\n\n");
  box.branch("side", MAIN, SIDE);
  box.commits(1, "side");
  box.commits(1);
  box.tla(".", "tag", "--setup", MAIN, `${A}/app--release--1.0`);
  box.edit((text) => `${text}uncommitted\n`);
  const authors = new Map([["dev@example.org", "Other <other@example.org>"]]);
  box.move((await box.migrate(FROM, { authors })).to, "out");
  return box;
}

const box = canRun(...TOOLS.run) && await makeBackup();

async function against(dir, { from = FROM, name } = {}) {
  const { ok, faults, warnings, inGit } = await verify(
    await box.open(from),
    name,
    { against: box.path(dir) },
  );
  const { missing, different } = inGit;
  return {
    ...inGit,
    ok,
    faults,
    warnings,
    missing: missing.map(String),
    different: different.map(String),
  };
}

Deno.test(
  "The folder of a migration passes, and nothing is written",
  tools,
  async () => {
    const before = snapshot(box.path("out"));
    const { faults, revisions, commits, tags, missingProjects, missingExtras } =
      await against("out");
    assert.deepEqual([
      faults,
      revisions,
      commits,
      tags,
      missingProjects,
      missingExtras,
    ], [[], 9, 8, 1, [], []]);
    assert.deepEqual(snapshot(box.path("out")), before);
  },
);

Deno.test(
  "A plain clone of what was pushed passes, and what it lacks is named",
  tools,
  async () => {
    box.git(".", "init", "--bare", "--initial-branch=main", "host.git");
    box.git("out/app", "push", box.path("host.git"), "main", "side", "--tags");
    box.git(".", "clone", "host.git", "clone");
    for (const dir of ["host.git", "clone"]) {
      const { faults, revisions, missingProjects, missingExtras } =
        await against(dir);
      assert.deepEqual([faults, revisions, missingProjects], [[], 7, ["fork"]]);
      assert.match(
        missingExtras.join("\n"),
        /^the note with the log headers.*\n.*uncommitted.*work"$/,
      );
    }
    const fork = await against("out/fork");
    assert.deepEqual([fork.faults, fork.revisions, fork.missingProjects], [
      [],
      4,
      ["app"],
    ]);
    assert.equal((await against("clone", { name: "fork" })).ok, false);
  },
);

Deno.test(
  "Each missing revision is a fault, and so is a project that a folder lacks",
  tools,
  async () => {
    box.git(".", "clone", "--mirror", "out/app", "some/app.git");
    box.git("some/app.git", "update-ref", "-d", "refs/heads/side");
    box.git("some/app.git", "tag", "-d", "release-1.0");
    const missing = [
      `${A}/app--release--1.0--base-0`,
      `${SIDE}--base-0`,
      `${SIDE}--patch-1`,
    ];
    const single = await against("some/app.git");
    assert.deepEqual([
      single.missing,
      single.faults.map(({ revision }) => revision).sort(),
    ], [missing, missing]);
    const { code, stdout } = box.archts([
      "verify",
      "--from",
      "archive",
      "--against",
      "some",
    ]);
    assert.equal(code, 1);
    assert.match(
      stdout,
      /git lacks 3 revisions:\n.*release.*\n.*side--1--base-0 \.\. patch-1\n.*not hold: fork\n/,
    );
    assert.match(stdout, /Checked in git: 4 of 7 revisions \(3 missing\)\n$/);
    assert.match(
      (await against("some")).faults.join(),
      /Cannot find the project fork/,
    );
  },
);

Deno.test(
  "A commit with other files is named, with those files",
  tools,
  async () => {
    const stream = box.must("git", ["fast-export", "--all"], {
      cwd: "out/app",
    });
    box.git(".", "init", "--bare", "forged.git");
    const importing = box.command("git", ["fast-import", "--quiet"], {
      cwd: "forged.git",
      stdin: "piped",
    }).spawn();
    await new Blob([stream.replaceAll(/^more 2$/gm, "more X")]).stream().pipeTo(
      importing.stdin,
    );
    await importing.status;
    const { different, faults } = await against("forged.git");
    assert.deepEqual([different, faults.length], [[`${SIDE}--patch-1`], 1]);
    assert.match(faults[0].message, /has other files .*: "list.txt"$/);
  },
);

Deno.test("An export passes, also with its control files", tools, async () => {
  for (const keepControl of [false, true]) {
    const { faults, commits } = await against(
      (await box.export(["archive"], { keepControl })).to,
    );
    assert.deepEqual([faults, commits], [[], 9]);
  }
});

Deno.test(
  "Damage that the migration got past is a warning, and a loss explains only what depends on it",
  tools,
  async () => {
    box.copy("archive", "damaged");
    box.remove(box.tarball("patch-3").replace("archive", "damaged"));
    const mended = await against("out", { from: ["damaged", "work"] });
    assert.deepEqual([mended.faults, mended.warnings.map(({ kind }) => kind)], [
      [],
      ["mended"],
    ]);
    const { to } = await box.migrate(["damaged"]);
    box.git(`${to}/fork`, "reset", "--hard", "main~2");
    const { faults, missing } = await against(to, { from: ["damaged"] });
    assert.deepEqual([faults.map(({ code }) => code), missing], [[
      "MISSING_REVISION",
      "LEFT_BEHIND",
    ], [`${A}/fork--1--patch-1`]]);
  },
);

Deno.test(
  "A shallow clone is not checked behind its boundary",
  tools,
  async () => {
    box.git(
      ".",
      "clone",
      "--depth=1",
      `file://${box.path("out/fork")}`,
      "shallow",
    );
    const { faults, notChecked, missing } = await against("shallow", {
      name: "fork",
    });
    assert.deepEqual([
      faults.map(({ reason }) => reason),
      notChecked.length,
      missing,
    ], [["shallow"], 4, []]);
  },
);

Deno.test("What is no whole repository is an error", tools, async () => {
  box.git("out/app", "config", "uploadpack.allowFilter", "true");
  box.git(
    ".",
    "clone",
    "--bare",
    "--filter=blob:none",
    `file://${box.path("out/app")}`,
    "partial",
  );
  for (
    const [dir, message] of [
      ["absent", /does not exist/],
      ["archive", /no git repository/],
      ["work/list.txt", /no git repository/],
      ["partial", /lacks \d+ of its objects/],
    ]
  ) await assert.rejects(against(dir), { code: "NOT_FOUND", message });
});
