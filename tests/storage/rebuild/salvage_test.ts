// What an export gets back from a damaged history, and what it says of the rest.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit, verify } from "../../../mod.ts";
import { commitsIn, refsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { seeds } from "../../support/random.ts";
import { makeRandomHistory } from "../../support/random_history.ts";
import { Sandbox, snapshot } from "../../support/sandbox.ts";

const permissions = TOOLS;
const SALVAGE = { salvage: true }, SIDE = `${A}/app--side--1`;
const levels = (names) => names.map(({ revision }) => revision);

for (const seed of seeds(4)) {
  Deno.test(
    `Random history ${seed} keeps its ids without any one revision`,
    needs(permissions),
    async () => {
      using box = new Sandbox();
      const { locations, revisions, tag } = makeRandomHistory(box, seed);
      // The line that a tag cuts off has a tip of its own.
      const newest = Map.groupBy(
        revisions,
        (name) => name.replace(/--[^-]*-\d+$/, ""),
      );
      const tips = [
        tag.previous,
        ...newest.values().map((names) => names.at(-1)),
      ];
      for (const tip of tips) box.run("tla", ["cacherev", tip]);
      const options = { ...SALVAGE, keepControl: seed % 2 === 1 };
      const exported = async (to, options) => {
        const summary = await exportToGit(
          await ArchiveReader.open(locations),
          [],
          { ...options, to: box.path(to) },
        );
        const refs = refsIn(box, to);
        box.remove(to);
        return {
          refs,
          ok: summary.ok,
          mended: summary.mended.map(String),
          lost: summary.lost,
        };
      };
      const whole = await exported("whole", { ...options, salvage: false });
      assert.deepEqual(await exported("same", options), whole);
      const folders = [...snapshot(box.path("archives")).keys()].filter((
        path,
      ) => path.endsWith("/log"))
        .map((path) => box.path("archives", path, ".."));
      for (const folder of folders) {
        const [, level, archive] = /^Revision: (.*)\nArchive: (.*)/.exec(
          box.read(`${folder}/log`),
        );
        const name = `${archive}/${level}`;
        if (tips.includes(name)) continue;
        Deno.renameSync(folder, box.path("away"));
        const found = await exported("git", options);
        assert.deepEqual([name, found.refs, found.ok], [
          name,
          whole.refs,
          true,
        ]);
        assert(found.mended.includes(name), name);
        Deno.renameSync(box.path("away"), folder);
      }
    },
  );
}

Deno.test(
  "Any damaged file of a revision is mended, by get and by export",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(4);
    box.tla(".", "cacherev", `${MAIN}--patch-4`);
    const { tips } = await box.export();
    const expected = box.tlaSnapshot(`${MAIN}--patch-3`);
    const files = [
      box.tarball("patch-2"),
      box.tarball("base-0", ".src"),
      `${box.folder}/patch-2/log`,
      `${box.folder}/patch-2/checksum`,
    ];
    for (const file of files) {
      const bytes = Deno.readFileSync(box.path(file));
      box.write(file, bytes.subarray(0, 70));
      const advice =
        /salvage"? would get back 5 of 5 revisions \(1 mended, 0 lost\)/;
      await assert.rejects(box.export(), { message: advice });
      assert.match(box.archts(["verify", "--from", "archive"]).stdout, advice);
      const found = await box.export(["archive"], SALVAGE);
      assert.deepEqual([found.ok, found.tips, found.mended.length], [
        true,
        tips,
        1,
      ]);
      assert.match(found.said, /(patch-2|base-0) was mended/);
      await using tree = await (await box.open()).getTree(
        `${MAIN}--patch-3`,
        undefined,
        SALVAGE,
      );
      assert.deepEqual(snapshot(tree.root), expected);
      box.write(file, bytes);
    }
  },
);

Deno.test(
  "A pristine copy leads back, and a tag leads to its source",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(4);
    box.tla(".", "tag", "--setup", "--no-cacherev", MAIN, SIDE);
    const { tips } = await box.export();
    box.edit((text) => `${text}never committed\n`);
    box.copy("archive", "whole");
    box.write(box.tarball("patch-2"), "cut");
    assert.equal((await box.export(["archive", "work"], SALVAGE)).tips, tips);
    box.remove("archive");
    box.copy("whole", "archive");
    box.tla(".", "cacherev", `${SIDE}--base-0`);
    box.remove(`${box.folder}/patch-4`);
    assert.equal((await box.export(["archive"], SALVAGE)).tips, tips);
    box.remove("archive");
    box.copy("whole", "archive");
    box.tla(".", "cacherev", `${SIDE}--base-0`);
    box.remove(`${box.folder}/patch-2`);
    const main = await box.export(["archive"], { ...SALVAGE, names: [MAIN] });
    assert(main.ok && tips.includes(main.tips));
  },
);

Deno.test(
  "History goes on after what is lost, and names it",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(7);
    box.tla(".", "cacherev", `${MAIN}--patch-6`);
    const whole = commitsIn(box, (await box.export()).to);
    for (const level of [2, 3, 4]) box.remove(`${box.folder}/patch-${level}`);
    const { salvageable } = await verify(await box.open());
    assert.deepEqual([salvageable.commits, levels(salvageable.lost)], [6, [
      "patch-2",
      "patch-3",
    ]]);
    const { ok, to, lost, mended } = await box.export(["archive"], SALVAGE);
    assert.deepEqual([ok, levels(lost), levels(mended)], [false, [
      "patch-2",
      "patch-3",
    ], ["patch-4"]]);
    const commits = commitsIn(box, to);
    const { parents, message } = commits.get(`${MAIN}--patch-4`);
    assert.deepEqual(parents, [`${MAIN}--patch-1`]);
    assert(
      message.endsWith(
        `Arch-Lost: ${MAIN}--patch-2\nArch-Lost: ${MAIN}--patch-3\n`,
      ),
    );
    const treeOf = (repository, { id }) =>
      box.git(repository, "rev-parse", `${id}^{tree}`);
    for (const [name, commit] of commits) {
      assert.equal(treeOf(to, commit), treeOf("git-8", whole.get(name)));
    }
    const { code, stdout } = box.archts([
      "export",
      "--from",
      "archive",
      "--salvage",
      "--to",
      "cli",
    ]);
    assert(
      code === 1 &&
        stdout.includes(`Lost 2 revisions:\n  ${MAIN}--patch-2 .. patch-3`),
    );
    const get = box.archts([
      "get",
      "--from",
      "archive",
      "--salvage",
      `${V}--patch-3`,
      "out",
    ]);
    assert(get.code === 1 && !box.exists("out"));
    for (const level of ["base-0", "patch-1"]) {
      box.remove(
        `${box.folder}/${level}`,
      );
    }
    const rooted = commitsIn(box, (await box.export(["archive"], SALVAGE)).to)
      .get(`${MAIN}--patch-4`);
    assert.deepEqual([
      rooted.parents,
      rooted.message.match(/Arch-Lost/g).length,
    ], [[], 4]);
  },
);

Deno.test(
  "A merge from what is lost becomes a pick",
  needs(permissions),
  async () => {
    using box = new Project();
    box.branch("side", MAIN, SIDE);
    for (const file of ["a", "b", "c"]) box.addFile("side", file);
    box.tla("work", "star-merge", SIDE);
    box.commit("work", "Merge");
    box.remove("archive/app--side--1/patch-2");
    const { ok, to, lost } = await box.export(["archive"], SALVAGE);
    const { parents, picked } = commitsIn(box, to).get(`${MAIN}--patch-1`);
    assert.deepEqual(parents, [`${MAIN}--base-0`, `${SIDE}--patch-1`]);
    assert.deepEqual([ok, picked], [false, lost.map(String)]);
    assert.deepEqual(levels(lost), ["patch-2", "patch-3"]);
  },
);

Deno.test(
  "No tree is made up from a later one that does not fit",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(3);
    box.tla(".", "cacherev", `${MAIN}--patch-3`);
    box.repack(
      box.tarball("patch-3", ""),
      (top) => box.edit((text) => `0\n${text}`, top),
    );
    box.remove(`${box.folder}/patch-1`);
    assert.deepEqual(levels((await box.export(["archive"], SALVAGE)).lost), [
      "patch-1",
      "patch-2",
    ]);
  },
);

Deno.test(
  "A lost patch before version-0 leaves no gap, and is found all the same",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    box.commit("work", "Seal", "--seal");
    box.commit("work", "Fix", "--fix");
    box.tla(".", "cacherev", `${MAIN}--versionfix-1`);
    const { tips } = await box.export();
    const expected = box.tlaSnapshot(`${MAIN}--version-0`);
    box.remove(`${box.folder}/patch-2`);
    assert.match(
      (await box.export()).said,
      /differs from its history at "list.txt"/,
    );
    assert.equal((await box.export(["archive"], SALVAGE)).tips, tips);
    await using tree = await (await box.open()).getTree(
      `${MAIN}--version-0`,
      undefined,
      SALVAGE,
    );
    assert.deepEqual(snapshot(tree.root), expected);
  },
);

Deno.test(
  "A lost patch before version-0 is mended for a branch that tags it",
  needs(permissions),
  async () => {
    using box = new Project();
    box.commits(2);
    box.tla(".", "tag", "--setup", "--no-cacherev", MAIN, SIDE);
    box.commit("work", "Seal", "--seal");
    box.tla(".", "cacherev", `${MAIN}--version-0`);
    const { tips } = await box.export(["archive"], { names: SIDE });
    box.remove(`${box.folder}/patch-2`);
    const found = await box.export(["archive"], { ...SALVAGE, names: SIDE });
    assert.deepEqual([found.ok, found.tips], [true, tips]);
  },
);
