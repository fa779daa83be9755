// Releases, renames and configs in the repositories of migrate, from histories that tla makes.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { configsIn } from "../../../storage/migration/config_files.ts";
import { commitsIn } from "../../support/git.ts";
import { treeOf } from "../../support/literal_tree.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { lines, snapshot } from "../../support/sandbox.ts";

const tools = needs(TOOLS), RELEASE = `${A}/app--release--1.0`;

Deno.test(
  "A release is an annotated tag with its log, which git describe finds",
  tools,
  async () => {
    using box = new Project();
    box.commits(1);
    const log = box.write(
      "release-log",
      "Summary: Version 1.0\nCodename: Otter\n\nAt last.\n",
    );
    box.write("home/.arch-params/=id", "Release Manager <rm@example.org>\n");
    box.tla(".", "tag", "--setup", "--log", log, MAIN, RELEASE);
    box.archive("dev@example.org--2005", "2005");
    box.tla(
      ".",
      "tag",
      "--setup",
      RELEASE,
      "dev@example.org--2005/app--release--1.0",
    );
    box.commits(1);
    box.get(RELEASE, "clean");
    const { to, faults, left, repositories: [app] } = await box.migrate([
      "archive",
      "2005",
      "clean",
    ]);
    const git = (...args) => box.git(`${to}/app`, ...args);
    assert.deepEqual([faults, left.map(({ kind }) => kind), app.commits], [[], [
      "same-release",
    ], 3]);
    assert.match(git("describe", "main"), /^release-1\.0-2-g/);
    assert.equal(
      app.tags[0].commit,
      commitsIn(box, `${to}/app`).get(`${MAIN}--patch-1`).id,
    );
    const exact = commitsIn(box, (await box.export()).to).get(
      `${RELEASE}--base-0`,
    );
    assert.equal(
      git(
        "for-each-ref",
        "--format=%(taggername) %(taggerdate:iso)%0a%(contents)",
        "refs/tags",
      ),
      `Release Manager ${exact.date}\nVersion 1.0\n\nAt last.\n\nArch-Revision: ${RELEASE}--base-0\nCodename: Otter`,
    );
    assert.equal(git("fsck", "--strict"), "");

    box.edit((text) => `${text}edit\n`, "clean");
    const edited = await box.migrate(["archive", "clean"]);
    assert.deepEqual([
      edited.ok,
      commitsIn(box, `${edited.to}/app`).get(`${RELEASE}--base-0`).id,
    ], [true, exact.id]);
  },
);

Deno.test(
  "A renamed project has the work in checkouts of its old name",
  tools,
  async () => {
    using box = new Project();
    box.branch("next", MAIN, `${A}/tool--main--1.1`);
    box.commits(1, "next");
    box.edit((text) => `${text}edit\n`);
    const { repositories, logsOnly, treeless, ok } = await box.migrate([
      "archive",
      "work",
    ]);
    assert.deepEqual(
      [
        ok,
        logsOnly,
        treeless,
        repositories.map((
          one,
        ) => [one.category, one.formerCategories, one.uncommitted.length]),
      ],
      [true, [], [], [["tool", ["app"], 1]]],
    );
    assert.match(
      box.archts(["migrate", "--from", "archive", "--to", "out"]).stdout,
      /^ {2}app became tool, /m,
    );
  },
);

Deno.test("A config is known by its content", { permissions: "none" }, () => {
  const found = configsIn(treeOf({
    "configs/a": "# arch-tag: a\n\n./src\ta@b/app--main  # the core\n",
    "any.name": "\xef\xbb\xbf./lib lib--main\r\n",
    "bare": "lib lib--main--1.0\n",
    "category": "./lib lib\n",
    "README": "My app\n",
    "TODO": "./lib lib--main\nand then more\n",
    "script": "#!/bin/sh\n./configure --prefix=/usr\n",
    "empty": "# nothing\n",
    "{arch}/config": "./src a@b/app\n",
  }));
  assert.deepEqual(found.map(({ file, isSure }) => `${file} ${isSure}`), [
    "any.name true",
    "bare false",
    "category false",
    "configs/a true",
  ]);
});

/** `dist` joins `app`, with `lib` inside it. */
function umbrella(configs) {
  const box = new Project();
  box.mkdir("work/spool");
  box.commits(1);
  box.import("lib", `${A}/lib--main--1`, { "lib.c": "old\n" });
  box.branch("lib2", `${A}/lib--main--1`, `${A}/lib--main--2`);
  box.write("lib2/lib.c", "new\n");
  box.commit("lib2", "Renew");
  box.import("dist", `${A}/dist--main--1`, { Makefile: "all:\n", ...configs });
  return box;
}

Deno.test(
  "A config's branch has after a plain clone what tla builds, with the history of each part",
  tools,
  async () => {
    using box = umbrella({
      "configs/devo": `./src ${A}/app--main\n./src/lib ${A}/lib--main\n`,
      "old.cfg": `src/lib lib--main--1--base-0\nsrc ${V}\n`,
    });
    box.tla("dist", "build-config", "configs/devo");
    const own = /(^|\/)(\{arch\}|\.arch-ids|\.git(ignore|keep)?)(\/|$)/;
    const exact = commitsIn(box, (await box.export()).to);
    for (const names of [undefined, "dist"]) {
      const { to, faults, repositories } = await box.migrate(["archive"], {
        names,
      });
      const { configs } = repositories.find(({ category }) =>
        category === "dist"
      );
      assert.deepEqual([faults, configs.map(({ branch }) => branch)], [[], [
        "config/devo",
        "config/old.cfg",
      ]]);
      box.git(
        ".",
        "clone",
        "-q",
        "--no-local",
        "--branch=config/devo",
        `${to}/dist`,
        `${to}-clone`,
      );
      assert.deepEqual(
        snapshot(`${to}-clone`, own),
        snapshot(box.path("dist"), own),
      );
      const git = (...args) => box.git(`${to}/dist`, ...args);
      assert.deepEqual(lines(git("rev-parse", "config/devo^@")), [
        git("rev-parse", "main"),
        exact.get(`${MAIN}--patch-1`).id,
        exact.get(`${A}/lib--main--2--patch-1`).id,
      ]);
      assert.equal(git("show", "config/old.cfg:src/lib/lib.c"), "old");
      assert.equal(git("fsck", "--strict"), "");
    }
  },
);

Deno.test(
  "A part that cannot be placed is reported, and configs for + folders are only counted",
  tools,
  () => {
    using box = umbrella({
      "configs/partly":
        `./app ${MAIN}\n./gone kim@example.org/gone--main\n../up ${MAIN}\n./Makefile/x ${MAIN}\n./new ${MAIN}--patch-9\n`,
      "configs/none": `./gone ${A}/gone--main\n`,
      "debian/1.0-1": `./+packages/app-1.0 ${MAIN}--base-0\n`,
      "notes": "see foo--bar\n",
    });
    const run = (...args) =>
      box.archts(["migrate", "--from", "archive", ...args]);
    const { configs, unjoinedConfigs } =
      JSON.parse(run("--to", "json", "--json").stdout).repositories[1];
    assert.deepEqual([configs.map(({ branch }) => branch), unjoinedConfigs], [[
      null,
      "config/partly",
    ], ["debian/1.0-1"]]);
    assert.deepEqual(configs[1].parts.map(({ reason }) => reason), [
      null,
      "it is not at hand",
      "it is not at hand",
      "its folder is outside the tree",
      '"Makefile" is in its way',
    ]);
    const { code, stdout } = run("--to", "out");
    assert.equal(code, 0);
    assert.match(
      stdout,
      /dist: configs\/none has \S+gone--main at \.\/gone, and it is not at hand/,
    );
    assert.match(
      stdout,
      /dist: the parts are joined on config\/partly\n.*1 config for "\+" folders/,
    );
  },
);

Deno.test(
  "A config is joined from damaged parts too, with the ids of their own repositories",
  tools,
  async () => {
    using box = umbrella({
      "configs/devo": `./src ${MAIN}\n./lib ${A}/lib--main\n`,
    });
    box.commits(1);
    box.tla(".", "cacherev", `${MAIN}--patch-2`);
    box.write(box.tarball("patch-1"), "damaged");
    box.write(
      "archive/lib--main--2/patch-1/lib--main--2--patch-1.patches.tar.gz",
      "damaged",
    );
    const { to, repositories: [app, dist] } = await box.migrate(["archive"]);
    assert.equal(
      box.git(`${to}/dist`, "rev-parse", "config/devo^2"),
      box.git(app.path, "rev-parse", "main~"),
    );
    assert.match(
      dist.configs[0].parts[1].reason,
      /lib--main--2--patch-1 cannot be had/,
    );
  },
);
