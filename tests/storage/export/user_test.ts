// An export says all that it could not do, and works with its user's git.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit } from "../../../mod.ts";
import { commitsIn, refsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import {
  cliArguments,
  DENO,
  SAMPLE_ARCHIVE,
  Sandbox,
  text,
} from "../../support/sandbox.ts";

const permissions = TOOLS;
const SIDE = `${A}/app--side--1`, B = "other@example.org--2004";
const EXPORT = ["export", "--from", "archive", `${V}:main`, "--to", "repo"];

function exportsWell(box, args = EXPORT, options) {
  const { code, stdout, stderr } = box.archts(args, options);
  assert.equal(code, 0, stderr);
  return stdout + stderr;
}

Deno.test(
  "A registered archive that cannot be reached stops the export",
  needs(permissions),
  async () => {
    using box = new Project();
    box.archive(B, "other");
    box.branch("side", MAIN, `${B}/app--side--1`);
    box.addFile("side", "x");
    box.tla("work", "star-merge", `${B}/app--side--1`);
    box.commit("work", "Merge");
    box.remove("other");
    const run = async (options) =>
      exportToGit(await ArchiveReader.registered({ home: box.home }), A, {
        ...options,
        output: new WritableStream(),
      });
    await assert.rejects(run(), {
      code: "MISSING_ARCHIVE",
      message: RegExp(`registered archive ${B}`),
    });
    for (
      const [options, commits] of [[{ keepGoing: true }, 1], [
        { salvage: true },
        2,
      ]]
    ) {
      const summary = await run(options);
      assert.deepEqual([summary.ok, summary.faults.length, summary.commits], [
        false,
        1,
        commits,
      ]);
    }
    assert.deepEqual((await box.export()).missingArchives, [{
      archive: B,
      revisions: 2,
    }]);
    assert.match(
      exportsWell(box),
      RegExp(`Not at hand: the archive ${B}, for 2 revisions`),
    );
  },
);

Deno.test(
  "A cached tree that differs from the history is warned of, each time",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    assert.doesNotMatch(exportsWell(box), /warning/);
    box.tla(".", "cacherev", `${MAIN}--patch-1`);
    box.repack(
      box.tarball("patch-1", ""),
      (top) => box.edit((text) => `0\n${text}`, top),
    );
    assert.match(
      (await box.export()).said,
      /differs from its history at "list.txt"/,
    );
    for (const _ of [1, 2]) {
      assert.match(exportsWell(box), /warning.*"list.txt"/);
    }
  },
);

Deno.test(
  "A stream warns of core.ignorecase, and a SHA-256 repository of its ids",
  needs(permissions),
  () => {
    using box = new Project();
    box.addFile("work", "LIST.txt");
    assert.match(
      box.archts(EXPORT.slice(0, -2)).stderr,
      /differ only in case.*core\.ignorecase/,
    );
    box.git(".", "init", "--quiet", "--object-format=sha256", "repo");
    assert.match(exportsWell(box), /SHA-256/);
    box.commits(1);
    exportsWell(box);
    assert.equal(box.read("repo/list.txt"), box.read("work/list.txt"));
  },
);

Deno.test(
  "--list-authors prints a file that changes nothing until it is edited",
  needs(permissions),
  () => {
    using box = new Sandbox();
    const args = ["export", "--from", SAMPLE_ARCHIVE];
    const { stdout } = box.archts([...args, "--list-authors"]);
    assert.deepEqual(stdout.match(/(?<= = ).*/g), [
      "Sample Contributor <contrib@example.org>",
      "Sample Maintainer <dev@example.org>",
    ]);
    assert.deepEqual(
      box.archts([...args, "--authors", box.write("authors", stdout)]),
      box.archts(args),
    );
  },
);

Deno.test(
  "The user's configuration shapes the checkout, and never the ids",
  needs(permissions),
  async () => {
    using box = new Project();
    box.git(".", "config", "--global", "core.autocrlf", "true");
    box.git(".", "config", "--global", "i18n.commitEncoding", "latin1");
    box.git(".", "init", "--quiet", "--separate-git-dir", "elsewhere", "repo");
    box.git("repo", "config", "branch.main.mergeoptions", "--squash");
    box.git("repo", "config", "merge.ff", "false");
    exportsWell(box);
    box.commits(1);
    assert.match(exportsWell(box), /^updated/);
    assert.equal(
      refsIn(box, "repo"),
      (await box.export(["archive"], { names: [`${MAIN}:main`] })).tips,
    );
    assert.equal(
      box.read("repo/list.txt"),
      box.read("work/list.txt").replaceAll("\n", "\r\n"),
    );
    assert.equal(box.git("repo", "status", "--short"), "");
  },
);

Deno.test(
  "safe.directory decides on another user's repository",
  needs({ ...TOOLS, env: ["PATH"] }),
  () => {
    using box = new Project();
    // Only root can give a folder away, so git is told to see it as another's.
    const path = Deno.env.get("PATH");
    const wrapper =
      `#!/bin/sh\nGIT_TEST_ASSUME_DIFFERENT_OWNER=1 PATH='${path}' exec git "$@"\n`;
    box.write("bin/git", wrapper, 0o755);
    const env = { PATH: `${box.path("bin")}:${path}` };
    box.git(".", "init", "--quiet", "--bare", "repo");
    assert.match(box.archts(EXPORT, { env }).stderr, /safe\.directory/);
    box.git(".", "config", "--global", "safe.directory", box.path("repo"));
    assert.match(exportsWell(box, EXPORT, { env }), /^created/);
  },
);

Deno.test(
  "With several worktrees, refs and files move all or none",
  needs(permissions),
  () => {
    using box = new Project();
    box.branch("side", MAIN, SIDE);
    const args = [...EXPORT, "app--side--1:side"];
    exportsWell(box, args);
    box.git("repo", "worktree", "add", "--quiet", "../second", "side");
    box.commits(1);
    box.commits(1, "side");
    const state = () => [
      refsIn(box, "repo"),
      box.read("repo/list.txt"),
      box.git("repo", "status", "--short"),
    ];
    const before = state();
    for (
      const obstacle of ["second/list.txt", "repo/.git/refs/heads/side.lock"]
    ) {
      box.write(obstacle, "mine\n");
      const { code, stdout } = box.archts(args);
      assert.deepEqual([code, stdout, state(), box.read(obstacle)], [
        1,
        "",
        before,
        "mine\n",
      ]);
      box.remove(obstacle);
      box.git("second", "checkout", "--quiet", "HEAD", "--", ".");
    }
    exportsWell(box, args);
    assert.equal(box.read("second/list.txt"), box.read("side/list.txt"));
  },
);

for (const pruning of ["drops old logs", "backs out a patch"]) {
  Deno.test(
    `A merge stays a merge where the main line ${pruning}`,
    needs(permissions),
    async () => {
      using box = new Project();
      const next = `${A}/app--main--2.0`;
      box.commits(1);
      box.branch("next", MAIN, next);
      box.addFile("next", "own");
      box.branch("side", next, SIDE);
      box.addFile("side", "x");
      if (pruning === "drops old logs") {
        box.tla("next", "remove-log-version", MAIN);
      } else box.tla("next", "replay", "--reverse", `${MAIN}--patch-1`);
      box.commit("next", "Prune");
      box.tla("next", "replay", `${SIDE}--base-0`, `${SIDE}--patch-1`);
      box.commit("next", "Merge");
      const { to, merges, picks } = await box.export();
      assert.deepEqual([merges, picks], [1, 0]);
      assert.equal(
        commitsIn(box, to).get(`${next}--patch-3`).parents[1],
        `${SIDE}--patch-1`,
      );
    },
  );
}

Deno.test(
  "A non-blocking pipe loses no bytes, and a stalled one no signal",
  needs({ ...TOOLS, run: [...TOOLS.run, "perl"] }),
  async () => {
    using box = new Project();
    box.edit(() =>
      Array.from({ length: 3000 }, (_, i) => "x".repeat(i * 7 % 5000)).join(
        "\n",
      )
    );
    box.commit("work", "Large");
    const unblock = [
      "-MFcntl",
      "-e",
      "fcntl(STDOUT, F_SETFL, O_NONBLOCK); exec @ARGV",
    ];
    for (const command of [["export"], ["show", V], ["cat", V, "list.txt"]]) {
      const args = [...command, "--from", "archive"];
      const options = { stdout: "piped", stderr: "null" };
      const slow = box.command(
        "perl",
        [...unblock, DENO, ...cliArguments(args)],
        options,
      ).spawn();
      let received = "";
      for await (const chunk of slow.stdout) {
        if (!received) await new Promise((resolve) => setTimeout(resolve, 200));
        received += text(chunk);
      }
      assert(
        received === box.archts(args).stdout && (await slow.status).success,
        `${command}`,
      );

      const stalled = box.command(DENO, cliArguments(args), options).spawn();
      const reader = stalled.stdout.getReader();
      await reader.read();
      stalled.kill("SIGTERM");
      assert.equal((await stalled.status).code, 143);
      await reader.cancel();
    }
  },
);
