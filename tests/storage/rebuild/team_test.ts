// Trees share logs and free what they replace. None of that may show in a result.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { ArchiveReader, exportToGit, verify } from "../../../mod.ts";
import { changesetFiles, Forge, membersOf, tar } from "../../support/forge.ts";
import { asGitFiles, commitsIn, filesIn, refsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { Random } from "../../support/random.ts";
import { FILES_AND_GIT, latin1, Sandbox } from "../../support/sandbox.ts";
import { writeTeamHistory } from "../../support/team_history.ts";

const permissions = FILES_AND_GIT;
const asFiles = (entries) =>
  asGitFiles(
    new Map(
      entries.map(([path, text]) => [path, `644 ${latin1(text).toBase64()}`]),
    ),
    /project-tree/,
  );

async function exportBothWays(box, reader, options) {
  await exportToGit(reader, [], { ...options, to: box.path("git") });
  box.git(".", "init", "--quiet", "piped");
  const git = box.command("git", ["fast-import", "--quiet"], {
    cwd: "piped",
    stdin: "piped",
  }).spawn();
  await exportToGit(reader, [], { ...options, output: git.stdin });
  await git.stdin.close();
  assert((await git.status).success);
  assert.equal(refsIn(box, "piped"), refsIn(box, "git"));
  box.git("git", "fsck", "--strict");
}

Deno.test(
  "A team's history gets its parents, files and logs, with or without salvage",
  needs(permissions),
  async () => {
    using box = new Sandbox();
    const { main, parents } = writeTeamHistory(box, { merges: 60, files: 12 });
    const reader = await ArchiveReader.open(box.path("archives"));
    await exportBothWays(box, reader, { keepControl: true });
    const commits = commitsIn(box, "git");
    assert.deepEqual(
      new Map(commits.values().map((one) => [one.revision, one.parents])),
      parents,
    );
    assert(main.logs.values().some(([, text]) => text.length > 2 ** 14));
    const files = filesIn(box, "git", commits.get(main.tip).id);
    files.delete("{arch}/.arch-project-tree");
    assert.deepEqual(
      files,
      await asFiles([...main.files, ...main.logs.values()]),
    );
    await exportToGit(reader, [], {
      to: box.path("salvaged"),
      keepControl: true,
      salvage: true,
    });
    assert.equal(refsIn(box, "salvaged"), refsIn(box, "git"));
    assert.deepEqual((await verify(reader)).faults, []);
  },
);

Deno.test(
  "A large log that trees share is still patched and compared",
  needs(permissions),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box), path = "{arch}/x/patch-log/base-0";
    const rest = "line\n".repeat(5000), log = `old\n${rest}`;
    const root = forge.import("app--main--1--base-0", {});
    const change = (name, files) =>
      forge.commit(`app--${name}`, changesetFiles(files));
    forge.tag("app--side--1--base-0", root);
    for (const branch of ["main", "side"]) {
      change(`${branch}--1--patch-1`, { added: { [path]: log } });
    }
    change("side--1--patch-2", {
      patched: { [path]: "@@ -1 +1 @@\n-old\n+new\n" },
    });
    const reader = await ArchiveReader.open(forge.path);
    await exportBothWays(box, reader, { keepControl: true });
    const first = (branch) =>
      box.git("git", "show", `${forge.name}/app--${branch}--1:${path}`).slice(
        0,
        3,
      );
    assert.deepEqual(["main", "side"].map(first), ["old", "new"]);
    change("main--1--patch-2", { added: { [path]: `odd\n${rest}` } });
    const [{ message }] =
      (await verify(await ArchiveReader.open(forge.path))).faults;
    assert.match(message, /patch-2.*already has/);
  },
);

Deno.test(
  "A large changeset is streamed, under the same rules",
  needs(permissions),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box), random = new Random(0), added = {};
    // Long names and odd sizes put headers and contents across the ends of chunks.
    const text = random.bytes(60_000).toHex();
    for (let i = 0; i < 150; i++) {
      added[`${"long".repeat(30)}/${i}`] = text.slice(
        random.below(text.length),
      );
    }
    added.huge = text.repeat(25);
    forge.tag("app--side--1--base-0", forge.import("app--main--1--base-0", {}));
    const name = "app--main--1--patch-1",
      members = membersOf(`${name}.patches`, changesetFiles({ added }));
    const store = (bytes) =>
      forge.store(name, {
        log: forge.log(name),
        [`${name}.patches.tar.gz`]: gzipSync(bytes, { level: 1 }),
      });
    const whole = tar(members);
    store(whole);
    await exportBothWays(box, await ArchiveReader.open(forge.path));
    assert.deepEqual(
      filesIn(box, "git", `${forge.name}/app--main--1`),
      await asFiles(Object.entries(added)),
    );
    const cases = [
      [whole.subarray(0, 6e6 + 1), {}, /cut short/],
      [
        tar(members.toSpliced(90, 0, { path: "../out" })),
        {},
        /leads out of the tree/,
      ],
      [whole, { maxMembers: 100 }, /more than 100 members/],
      [whole, { maxBytes: 8e6 }, /more than 8000000 bytes/],
    ];
    for (const [bytes, limits, message] of cases) {
      store(bytes);
      const { faults } = await verify(
        await ArchiveReader.open(forge.path, limits),
      );
      assert.match(faults[0].message, message);
    }
  },
);
