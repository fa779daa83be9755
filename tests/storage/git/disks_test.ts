// Disks that refuse a name or a link, and the settings of git on other systems.
// Any disk refuses a name of 256 bytes, so these need no special one.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit } from "../../../mod.ts";
import { Git } from "../../../storage/git/git.ts";
import { changesetFiles, Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { Project, TOOLS, V } from "../../support/project.ts";
import { namesIn, Sandbox } from "../../support/sandbox.ts";

const tools = needs(TOOLS), LONG = "n".repeat(256);
const FILES = {
  a: "a\n",
  [LONG]: "file\n",
  [`o${LONG}/x`]: "x\n",
  [`o${LONG}/y`]: "y\n",
  z: "z\n",
};
const REFUSED = Object.keys(FILES).slice(1, -1);

function forged(box, files = FILES) {
  const forge = new Forge(box);
  forge.import(`${V}--base-0`, files);
  return forge;
}

/** Migrates in a process of its own, since git's configuration is that of its HOME. */
function migrated(box, from) {
  const { code, stdout, stderr } = box.archts([
    "migrate",
    "--from",
    from,
    "--to",
    "out",
    "--json",
  ]);
  assert.equal(code, 0, stderr);
  return JSON.parse(stdout).repositories[0];
}

Deno.test(
  "A name that the disk refuses costs a migration only that working file",
  tools,
  () => {
    using box = new Sandbox();
    forged(box, { ...FILES, "aux.c": "" });
    const { code, stdout } = box.archts([
      "migrate",
      "--from",
      "forged",
      "--to",
      "out",
    ]);
    assert.match(
      stdout,
      /not checked out.*:\n {2}app: n+\n {2}app: on+\/x\n {2}app: on+\/y\n/,
    );
    assert.match(stdout, /Windows or macOS.*:\n {2}app: aux\.c: Windows takes/);
    assert.deepEqual([code, namesIn(box.path("out/app"))], [0, [
      ".git",
      ".gitignore",
      "a",
      "aux.c",
      "z",
    ]]);
    assert.equal(box.git("out/app", "cat-file", "-p", `main:${LONG}`), "file");
    assert.equal(box.git("out/app", "status", "--porcelain"), "");
  },
);

Deno.test(
  "An export goes on past such names, and never over an edit",
  tools,
  async () => {
    using box = new Sandbox();
    const forge = forged(box), to = box.path("repo");
    const unwritten = async () => {
      const { warnings } = await exportToGit(
        await ArchiveReader.open(forge.path),
        [],
        { to },
      );
      return warnings.filter(({ kind }) => kind === "unwritten").map((
        { file },
      ) => file);
    };
    assert.deepEqual(await unwritten(), REFUSED);
    const patched = { z: "--- a/z\n+++ b/z\n@@ -1 +1 @@\n-z\n+new\n" };
    forge.commit(
      `${V}--patch-1`,
      changesetFiles({ added: { [`p${LONG}`]: "" }, patched }),
    );
    box.write("repo/z", "mine\n");
    for (
      const flag of [
        "assume-unchanged",
        "no-assume-unchanged",
        "skip-worktree",
        "no-skip-worktree",
      ]
    ) {
      box.git("repo", "update-index", `--${flag}`, "z");
      await assert.rejects(unwritten(), /commit or stash/);
      assert.equal(box.read("repo/z"), "mine\n", flag);
    }
    box.write("repo/z", "z\n");
    assert.deepEqual(await unwritten(), [`p${LONG}`]);
    assert.deepEqual([
      box.read("repo/z"),
      box.git("repo", "status", "--porcelain"),
    ], ["new\n", ""]);
  },
);

Deno.test(
  "get writes the rest and names each such file, and getTree does so only if asked",
  tools,
  async () => {
    using box = new Sandbox();
    const reader = await ArchiveReader.open(
      forged(box, { ...FILES, "caf\xe9": "" }).path,
    );
    const { code, stdout, stderr } = box.archts([
      "get",
      "--from",
      "forged",
      V,
      "got",
    ]);
    assert.deepEqual([code, namesIn(box.path("got"))], [1, [
      "a",
      "z",
      "{arch}",
    ]]);
    assert.match(stdout, /to got, but for 3 paths/);
    assert.match(
      stderr,
      /"n+.*refuses its name.*\n.*"on+.*\n.*"café": its name is not UTF-8/,
    );
    await assert.rejects(
      reader.getTree(`dev@example.org--forged/${V}`, box.path("whole")),
      /"n+.*"on+.*"café"/,
    );
    assert(!box.exists("whole"));
  },
);

Deno.test("Where git makes no links, the report names them", tools, () => {
  using box = new Sandbox();
  forged(box, { a: "a\n", link: { link: "a" } });
  box.git(".", "config", "--global", "core.symlinks", "false");
  const { notCheckedOut, unportable } = migrated(box, "forged");
  assert.deepEqual([notCheckedOut, unportable], [["link"], []]);
});

Deno.test(
  "Where git ignores case, the ignore rules hide no folder of source",
  tools,
  () => {
    using box = new Sandbox();
    const folders = ["tags", "lib/Cvs", "lib/[x]/rcs", "lib/Build"];
    const files = Object.fromEntries(
      folders.map((folder) => [`${folder}/a.c`, ""]),
    );
    forged(box, { ...files, "lib/.arch-inventory": "junk ^build$\n" });
    box.git(".", "config", "--global", "core.ignorecase", "true");
    migrated(box, "forged");
    for (const folder of folders) {
      for (const name of ["b.c", "TAGS"]) {
        box.write(
          `out/app/${folder}/${name}`,
          "",
        );
      }
    }
    const seen = box.git(
      "out/app",
      "ls-files",
      "--others",
      "--exclude-standard",
    ).split("\n");
    assert.deepEqual(seen, folders.map((folder) => `${folder}/b.c`).sort());
  },
);

Deno.test(
  "A HEAD in the template folder does not displace main, and configured hooks do not run",
  tools,
  async () => {
    using box = new Project();
    const hook = (name, event) =>
      `[hook "${name}"]\nevent = ${event}\ncommand = touch '${
        box.path("ran")
      }'\n`;
    box.write("template/HEAD", "ref: refs/heads/trunk\n");
    box.write("template/config", hook("it's=mine", "post-index-change"));
    box.write(
      "home/.gitconfig",
      `${hook("a.b", "reference-transaction")}[init]\ntemplateDir = ${
        box.path("template")
      }\n`,
    );
    migrated(box, "archive");
    assert.equal(
      box.archts(["export", "--from", "archive", "--to", "repo"]).code,
      0,
    );
    assert.deepEqual([
      box.git("out/app", "symbolic-ref", "HEAD"),
      box.exists("ran"),
    ], ["refs/heads/main", false]);
    // An older git has no such hooks, but shows the setting. The word "init" brings it along.
    const lines = await new Git(box.path("repo")).lines([
      "-c",
      "alias.x=!git config --get-regexp enabled #",
      "x",
      "init",
    ]);
    assert.deepEqual(lines, ["hook.it's=mine.enabled false"]);
  },
);

Deno.test(
  "An export names the refs that another system cannot tell apart",
  tools,
  async () => {
    using box = new Sandbox();
    const forge = forged(box, { a: "" }), output = new WritableStream();
    for (const version of ["app--Main--1.0", "app--x--1"]) {
      forge.import(
        `${version}--base-0`,
        { a: "" },
      );
    }
    const names = [forge.name, `${forge.name}/app--x--1:head`];
    const { warnings } = await exportToGit(
      await ArchiveReader.open(forge.path),
      names,
      { output },
    );
    assert.match(
      warnings.map(({ message }) => message).join(),
      /--Main--1\.0" from .*--main--1\.0".*\/head" from "HEAD"/,
    );
  },
);

Deno.test(
  "A path with a drive letter is not taken for an address with a password",
  tools,
  async () => {
    for (
      const path of [
        "Z:\\old\\dev@example.org--2004",
        "c:/old/dev@example.org",
        "Z:dev@example.org--2004",
      ]
    ) {
      await assert.rejects(ArchiveReader.open(path), {
        code: "NOT_FOUND",
        file: path,
      });
    }
  },
);
