// The choice of main, the next steps and the hints of archts migrate.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { nextSteps } from "../../storage/migration/next_steps.ts";
import { needs } from "../support/needs.ts";
import { A, MAIN, Project, TOOLS } from "../support/project.ts";
import { lines } from "../support/sandbox.ts";

const tools = needs({ ...TOOLS, run: [...TOOLS.run, "sh"] });

Deno.test(
  "The report names a close second with the flag that chooses it",
  tools,
  () => {
    using box = new Project();
    box.branch("side", MAIN, `${A}/app--devo--1`);
    box.addFile("side", "side.txt");
    box.commits(3);
    const run = (to, ...args) =>
      box.archts(["migrate", "--from", "archive", "--to", to, ...args]);
    const [, name] = /the branch devo, --main (\S+)/.exec(run("first").stdout);
    assert.doesNotMatch(run("second", "--main", name).stdout, /--main/);
    assert.deepEqual([
      box.exists("first/app/side.txt"),
      box.exists("second/app/side.txt"),
    ], [false, true]);
    const { code, stderr } = run("third", "--main", "app--typo");
    assert.deepEqual([code, box.exists("third")], [1, false]);
    assert.match(stderr, /it has app--devo--1, app--main--1\.0/);
  },
);

Deno.test(
  "The next steps push main first, and no uncommitted work",
  tools,
  () => {
    using box = new Project();
    box.branch("side", MAIN, `${A}/app--bugfix--1`);
    box.addFile("side", "side.txt");
    box.tla(".", "tag", "--setup", MAIN, `${A}/app--release--1`);
    box.edit((text) => `${text}edit\n`);
    box.git(".", "init", "-q", "--bare", "host");
    box.write(
      "host/hooks/pre-receive",
      `#!/bin/sh\ncut -d" " -f3 >>"${box.path("received")}"\n`,
      0o755,
    );
    const { stdout } = box.archts([
      "migrate",
      "--from",
      "archive",
      "--from",
      "work",
      "--to",
      "my out",
      "--json",
    ]);
    box.must("sh", [
      "-ec",
      JSON.parse(stdout).nextSteps.join("\n").replace("URL", box.path("host")),
    ]);
    assert.deepEqual(lines(box.read("received")), [
      "refs/heads/main",
      "refs/heads/bugfix",
      "refs/tags/release-1",
    ]);
  },
);

Deno.test(
  "The next steps have only the quotes that sh, PowerShell and cmd share",
  { permissions: "none" },
  () => {
    const folderIn = (to) =>
      /^git -C (.*) remote/.exec(
        nextSteps(to, [{ path: "app", uncommitted: [] }])[0],
      )[1];
    assert.deepEqual(["out", "../a b", "a,b", "it's", "a&b"].map(folderIn), [
      "out/app",
      '"../a b/app"',
      '"a,b/app"',
      '"it\'s/app"',
      '"a&b/app"',
    ]);
    assert.equal(folderIn("$HOME"), "'$HOME/app'");
    assert.doesNotMatch(
      nextSteps("out", [{ path: "app", uncommitted: [{}] }]).join(),
      /['\\]/,
    );
  },
);

Deno.test(
  "A path in place of a name gets a hint at --from, unless an archive has that name",
  tools,
  () => {
    using box = new Project();
    box.copy("archive", "backup/archive");
    box.write("old.tar.gz", "");
    box.mkdir("app");
    for (
      const [command, operand] of [
        ["browse", "backup/archive"],
        ["verify", "backup"],
        ["migrate", "old.tar.gz"],
        ["log", "backup/"],
      ]
    ) {
      const { code, stderr } = box.archts([command, operand]);
      assert.equal(code, 2, stderr);
      assert.match(stderr, /is no Arch name; a path or URL goes after --from/);
    }
    assert.equal(
      box.archts(["migrate", "--from", "archive", "backup"]).code,
      2,
    );
    assert.equal(box.archts(["verify", "app"]).code, 0);
  },
);
