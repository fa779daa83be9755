// What browse, verify and export say of a backup, and how a project is named.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { refsIn } from "../support/git.ts";
import { needs } from "../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../support/project.ts";
import { lines } from "../support/sandbox.ts";

const permissions = TOOLS, B = "dev@example.org--2005";

/** Has `app` in two archives, and `other` in the first. */
function twoYears() {
  const box = new Project();
  box.commits(1);
  box.archive(B, "next");
  box.tla(".", "tag", "--setup", MAIN, `${B}/app--main--1.1`);
  box.import("other", `${A}/other--main--1.0`, { a: "a\n" });
  box.remove("other");
  return box;
}

Deno.test(
  "browse gives the account, verify and export what needs attention, and cat nothing",
  needs(permissions),
  () => {
    using box = twoYears();
    box.edit((text) => `${text}the only copy\n`);
    box.write("photos.rar", "Rar!");
    const run = (...args) => {
      const { code, stdout, stderr } = box.archts([...args, "--from", "."]);
      return { code, stderr, stdout: stdout.replaceAll(`${box.dir}/`, "") };
    };
    assert.equal(run("cat", MAIN, "list.txt").stderr, "");
    box.write("next/.archive-version", "?");
    const unread = `Arch data that was not read (1):
  next: .archive-version names no known format: "?"
`;
    const attention = `Packages, links and folders that were not opened (1):
  photos.rar: it is a rar file; unpack it, and give the folder
Checkouts with uncommitted work, which only migrate takes (1):
  work, since ${MAIN}--patch-1: "list.txt"
`;
    const pointer =
      'To move all of it to git, run "archts migrate" in place of this command.\n';
    assert.deepEqual(run("browse"), {
      code: 0,
      stderr: "",
      stdout: `${A}
  app
    app--main
      ${V}  base-0 .. patch-1  (2 revisions)  whole
  other
    other--main
      other--main--1.0  base-0  (1 revision)  whole

Copies that were read (2):
  archive   archive  (${A})
  checkout  work
${unread}${attention}${pointer}`,
    });
    const endings = [[["verify"], attention + pointer], [[
      "export",
      "--to",
      "repo",
    ], unread + attention]];
    for (const [args, ending] of endings) {
      const { code, stdout, stderr } = run(...args);
      assert.deepEqual([code, stderr, stdout.slice(-ending.length)], [
        1,
        "",
        ending,
      ]);
      assert.equal(stdout.match(/no known format/g).length, 1);
    }
    assert.equal(lines(refsIn(box, "repo")).length, 2);
    assert.match(
      run("cat", MAIN, "list.txt").stderr,
      /^archts: warning: .*it is left out\n$/,
    );

    assert.match(
      run("verify", B).stderr,
      /it is left out\narchts: Cannot find archive/,
    );

    const [top] = JSON.parse(run("browse", "--json").stdout);
    assert.deepEqual(
      top.account,
      JSON.parse(run("verify", "--json").stdout).account,
    );
    assert.equal(
      Object.keys(top.account).join(" "),
      "versions copies checkouts missingArchives unread unopened",
    );
    const { name, state, revisions, atHand } =
      top.children[0].children[0].children[0];
    assert.deepEqual([name, state, revisions, atHand], [MAIN, "whole", 2, 2]);
  },
);

Deno.test("browse tells logs alone from an archive", needs(permissions), () => {
  using box = new Project();
  box.commits(3);
  box.remove("work/{arch}/++pristine-trees");
  const { stdout } = box.archts(["browse", "--from", "work"]);
  assert.match(stdout, /\(4 revisions\) {2}only logs\n/);
  assert.match(
    stdout,
    RegExp(`not at hand \\(1\\):\n  ${A}  \\(4 revisions\\)`),
  );
});

Deno.test(
  "A project without its archive means all that have it, unless one is the default",
  needs(permissions),
  () => {
    using box = twoYears();
    const json = (...args) =>
      JSON.parse(box.archts([...args, "--json"]).stdout);
    let made = 0;
    const exported = (...args) =>
      json("export", "--to", `repo-${made++}`, ...args).refs.map((
        { revision },
      ) => revision);
    const tips = [`${MAIN}--patch-1`, `${B}/app--main--1.1--base-0`];
    for (const [name, ...from] of [["app"], ["app--main", "--from", "."]]) {
      assert.deepEqual(exported(name, ...from), tips);
      assert.equal(json("verify", name, ...from).revisions, 3);
      assert.deepEqual(json("browse", name, ...from).map((top) => top.name), [
        `${A}/${name}`,
        `${B}/${name}`,
      ]);
      assert.equal(json("graph", name, ...from).runs.at(-1).revision, tips[1]);
    }
    assert.match(
      box.archts(["verify", "ap"]).stderr,
      /"ap" in any archive; they have app, other/,
    );
    box.tla(".", "my-default-archive", A);
    assert.deepEqual(exported("app"), [tips[0]]);
    assert.match(
      box.archts(["export", "--to", "all"]).stderr,
      RegExp(`only the default archive ${A} .* too: ${B}\n`),
    );
  },
);

Deno.test(
  "A registered archive that is gone may have the project, and hints at --from",
  needs(permissions),
  () => {
    using box = twoYears();
    box.remove("next");
    for (const args of [["browse"], ["verify"], ["export", "--to", "repo"]]) {
      const { code, stdout, stderr } = box.archts([...args, "app"]);
      assert.equal(code, 1);
      assert.match(stdout + stderr, /next.*give its place with --from/);
    }
    assert.equal(lines(refsIn(box, "repo")).length, 1);
  },
);

Deno.test(
  "In a checkout, graph takes its version for the main line",
  needs(permissions),
  () => {
    using box = new Project();
    box.branch("side", MAIN, `${A}/app--side--1`);
    const mainLine = (cwd, ...args) =>
      JSON.parse(box.archts(["graph", "--json", ...args], { cwd }).stdout)
        .mainLine;
    assert.deepEqual(
      [
        mainLine("side"),
        mainLine("side", "app"),
        mainLine(".", "--from", "side"),
      ],
      Array(3).fill(`${A}/app--side--1`),
    );
    assert.equal(mainLine(".", "app"), MAIN);
  },
);

Deno.test(
  "With --from, the default archive narrows no migration, and other commands say what it leaves out",
  needs(permissions),
  () => {
    using box = twoYears();
    box.tla(".", "tag", "--setup", MAIN, `${B}/${V}`);
    box.tla(".", "my-default-archive", B);
    const run = (...args) =>
      box.archts([...args, "--from", "archive", "--from", "next"]);
    const listed = (name) => {
      const { stdout, stderr } = run("migrate", name, "--to", name, "--json");
      assert.equal(stderr, "");
      return JSON.parse(stdout).account.versions.map(({ version }) => version);
    };
    assert.deepEqual(listed("app"), [MAIN, `${B}/${V}`, `${B}/app--main--1.1`]);
    assert.deepEqual(listed(V), [MAIN, `${B}/${V}`]);
    for (
      const args of [["verify", "app"], ["log", V], [
        "export",
        V,
        "--to",
        "repo",
      ]]
    ) {
      assert.match(
        run(...args).stderr,
        RegExp(`default archive ${B}.* left out.*: ${A}\n`),
      );
    }
    assert.equal(run("log", "app--main--1.1").stderr, "");
  },
);
