// An export keeps no state, and never leaves a broken repository.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { needs } from "../../support/needs.ts";
import { MAIN, Project, TOOLS } from "../../support/project.ts";
import { lines, snapshot } from "../../support/sandbox.ts";

const permissions = { ...TOOLS, env: ["PATH"] };
const EXPORT = ["export", "--from", "archive", "--to", "repo"];
const SIDE = MAIN.replace("main", "side");

const objectFiles = (
  box,
) => [...snapshot(box.path("repo/.git/objects")).keys()];
const again = (box, from = ["archive"]) =>
  box.export(from, { to: box.path("repo") });

/** Gives an environment whose git runs `script` first, to fix a moment. */
function gitAfter(box, script) {
  const path = Deno.env.get("PATH");
  box.write(
    "bin/git",
    `#!/bin/sh\nPATH='${path}'\n${script}\nexec git "$@"\n`,
    0o755,
  );
  return { PATH: `${box.path("bin")}:${path}` };
}

Deno.test(
  "Exporting again adds only what is lacking, and removes a ledger",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    await again(box);
    const before = objectFiles(box);
    box.write("repo/.git/archts-ledger", "archts ledger 1\n[]\n");
    await again(box);
    assert.deepEqual(objectFiles(box), before);
    box.commits(1);
    await again(box);
    assert.equal(
      lines(box.git("repo", "rev-list", "--objects", "--all")).length,
      12,
    );
    assert.match(
      box.git("repo", "count-objects", "-v"),
      /^count: 0$.*^in-pack: 12$/ms,
    );
    const files = [...snapshot(box.path("repo/.git")).keys()];
    assert.deepEqual(files.filter((path) => /archts|\.keep$/.test(path)), []);
  },
);

Deno.test(
  "A branch that was deleted and repacked away comes back whole",
  needs(permissions),
  async () => {
    using box = new Project();
    box.branch("side", MAIN, SIDE);
    box.commits(2, "side");
    const { tips } = await again(box);
    // The commit stays as a loose object, and its files go.
    const commit = box.must("git", ["cat-file", "commit", SIDE], {
      cwd: "repo",
    });
    box.git("repo", "branch", "-D", SIDE);
    box.git("repo", "repack", "-adq");
    box.git(
      "repo",
      "hash-object",
      "-w",
      "-t",
      "commit",
      box.write("c", commit),
    );
    assert.equal((await again(box)).tips, tips);
    box.git("repo", "fsck");
  },
);

Deno.test(
  "A repository that lacks a blob of its branch gets it back",
  needs(permissions),
  async () => {
    using box = new Project();
    await again(box);
    const ids = box.git("repo", "rev-parse", "HEAD", "HEAD^{tree}").split("\n");
    const objects = ["commit", "tree"].map((
      type,
      i,
    ) => [
      type,
      box.run("git", ["cat-file", type, ids[i]], { cwd: "repo" }).bytes,
    ]);
    box.remove("repo/.git/objects/pack");
    for (const [type, bytes] of objects) {
      box.git(
        "repo",
        "hash-object",
        "-w",
        "-t",
        type,
        box.write("object", bytes),
      );
    }
    assert.notEqual(box.run("git", ["fsck"], { cwd: "repo" }).code, 0);
    await again(box);
    box.git("repo", "fsck");
  },
);

Deno.test(
  "After a repair, the commits of the damaged archive do not stay",
  needs(permissions),
  async () => {
    using box = new Project();
    box.addFile("work", "other");
    box.commits(1);
    box.copy("work", "old");
    box.commits(1);
    const pristine = [...snapshot(box.path("old"), null).keys()]
      .find((path) => /pristine.*\/list.txt$/.test(path));
    box.edit((text) => text.replace("7", "8"), "old", pristine);
    const whole = Deno.readFileSync(box.path(box.tarball("patch-2")));
    box.write(box.tarball("patch-2"), "rot");
    await again(box, ["archive", "old"]);
    box.write(box.tarball("patch-2"), whole);
    await assert.rejects(again(box), { code: "DIVERGED" });
  },
);

Deno.test(
  "Exporting again reads every revision, and so finds new damage",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    await again(box);
    box.write(box.tarball("patch-1"), "rot");
    await assert.rejects(again(box), { code: "CHECKSUM_MISMATCH" });
  },
);

Deno.test(
  "A repack just before the refs move takes nothing that they need",
  needs(permissions),
  async () => {
    using box = new Project();
    box.branch("side", MAIN, SIDE);
    box.commits(1, "side");
    await again(box);
    // Its old commits are now unreachable, so the repack drops them.
    box.git("repo", "branch", "-D", SIDE);
    box.commits(1, "side");
    box.commits(1);
    const env = gitAfter(box, '[ "$1" != update-ref ] || git repack -adq <&-');
    assert.equal(box.archts(EXPORT, { env }).code, 0);
    box.git("repo", "fsck");
    assert.equal(box.git("repo", "rev-list", "--count", "--all"), "5");
  },
);

Deno.test(
  "No ref moves unless git finds every object",
  needs(permissions),
  async () => {
    using box = new Project();
    box.git(".", "init", "--quiet", "--bare", "repo");
    box.branch("side", MAIN, SIDE);
    box.commits(1, "side");
    await again(box);
    box.commits(1, "side");
    const env = gitAfter(
      box,
      `[ "$1" != index-pack ] || { git branch -qD ${SIDE}; git repack -adq; } <&-`,
    );
    const { code, stderr } = box.archts(EXPORT, { env });
    assert.match(`${code} ${stderr}`, /^1 .*rev-list/);
    box.git("repo", "fsck");
  },
);

Deno.test(
  "git gets GIT_CONFIG_COUNT with its pairs, and USERPROFILE",
  needs(permissions),
  () => {
    using box = new Project();
    box.git(".", "init", "--quiet", "repo");
    // Only root can give a folder away, so git is told to see it as another's.
    const script =
      'export GIT_TEST_ASSUME_DIFFERENT_OWNER=1; : >"$USERPROFILE"';
    const env = { ...gitAfter(box, script), USERPROFILE: box.path("seen") };
    assert.match(box.archts(EXPORT, { env }).stderr, /safe\.directory/);
    Object.assign(env, {
      GIT_CONFIG_COUNT: "2",
      GIT_CONFIG_KEY_0: "safe.directory",
      GIT_CONFIG_VALUE_0: "",
      GIT_CONFIG_KEY_1: "safe.directory",
      GIT_CONFIG_VALUE_1: box.path("repo"),
    });
    assert.match(box.archts(EXPORT, { env }).stdout, /^created/);
    assert(box.exists("seen"));
  },
);
