// migrate on histories that tla makes, sound and worn.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, migrate } from "../../../mod.ts";
import { changesetFiles, Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, said, TOOLS, V } from "../../support/project.ts";
import { Random, seeds } from "../../support/random.ts";
import {
  FILES_AND_GIT,
  latin1,
  lines,
  namesIn,
  Sandbox,
  snapshot,
} from "../../support/sandbox.ts";

const tools = needs(TOOLS);
const AS_MIGRATE = { workingFiles: true, originalAuthors: true };

async function migrated(box, locations, { names, ...options } = {}) {
  const reader = await ArchiveReader.open(
    locations.map((one) => box.path(one)),
  );
  return migrate(reader, names, { to: box.path("out"), ...options });
}

const refsOf = (box, repository, kind) =>
  lines(
    box.git(
      repository,
      "for-each-ref",
      "--format=%(refname:short)",
      `refs/${kind}`,
    ),
  );

const revisionIds = (box, repository) =>
  lines(
    box.git(
      repository,
      "rev-list",
      "--branches",
      "--tags",
      "--grep=^Arch-Revision: ",
    ),
  );

/** Checks that the repositories have the commits of the export, and are sound and clean. */
async function assertAsExported(box, locations, summary) {
  const exact = await box.export(locations, AS_MIGRATE);
  const ids = summary.repositories.flatMap(({ path }) => {
    assert.equal(box.git(path, "fsck", "--strict"), "");
    assert.equal(box.git(path, "status", "--short", "--branch"), "## main");
    return revisionIds(box, path);
  });
  const releases = ["--invert-grep", "--grep=^Arch-Revision: .*--release--"];
  assert.deepEqual(
    new Set(ids),
    new Set(lines(box.git(exact.to, "rev-list", "--all", ...releases))),
  );
  for (const key of ["ok", "mended", "lost", "unchecked", "faults"]) {
    assert.equal(String(summary[key]), String(exact[key]), key);
  }
}

function writeYears(box) {
  const B = "bob@example.org--2005";
  box.commits(1);
  box.archive(B, "2005");
  const topics = [
    `${A}/app--merged--1.0`,
    `${A}/app--polite--1.0`,
    `${B}/app--polite--1.0`,
  ];
  [...topics, `${A}/app--polite--2.0`, `${A}/fork--devo--1`].forEach(
    (version, i) => {
      box.branch(`topic${i}`, MAIN, version);
      box.addFile(`topic${i}`, `file${i}`);
    },
  );
  box.tla("work", "star-merge", topics[0]);
  box.commit("work", "Merge");
  for (const flag of ["--setup", "--seal", "--fix"]) {
    box.tla(".", "tag", flag, MAIN, `${A}/app--release--1.0`);
  }
  box.commit("work", "Seal", "--seal");
  box.branch("next", MAIN, `${B}/${V}`);
  box.commits(1, "next");
  box.import("other", `${A}/notes--1`, { "a.txt": "a\n" });
}

Deno.test(
  "Each category gets a repository, with the export's commits and a person's refs",
  tools,
  async () => {
    using box = new Project();
    writeYears(box);
    const from = ["archive", "2005"], before = snapshot(box.path("archive"));
    const summary = await migrated(box, from);
    assert.deepEqual(namesIn(box.path("out")), ["app", "fork", "notes"]);
    assert.deepEqual(refsOf(box, "out/app", "heads"), [
      "bob/polite-1.0",
      "dev/polite-1.0",
      "main",
      "polite-2.0",
    ]);
    assert.deepEqual(refsOf(box, "out/app", "tags"), [
      "main-1.0",
      "release-1.0",
      "release-1.0-base-0",
      "release-1.0-versionfix-1",
    ]);
    assert.deepEqual(refsOf(box, "out/app", "notes"), []);
    assert.equal(box.read("out/app/list.txt"), box.read("next/list.txt"));
    assert.deepEqual(summary.repositories.map(({ commits }) => commits), [
      14,
      4,
      1,
    ]);
    const [app] = summary.repositories;
    for (const { name, commit } of [...app.branches, ...app.tags]) {
      assert.equal(box.git("out/app", "rev-parse", `${name}^{commit}`), commit);
    }
    const [last, tip] = lines(
      box.git("out/app", "log", "-2", "--format=%an %ae %ai %ci"),
    );
    assert.equal(last, tip);
    assert.match(box.git("out/app", "log", "-1"), /not from Arch/);
    await assertAsExported(box, from, summary);
    assert.deepEqual(snapshot(box.path("archive")), before);

    await migrated(box, from, { names: "notes", to: box.path("one") });
    assert.deepEqual(namesIn(box.path("one")), ["notes"]);
  },
);

Deno.test(
  "Wherever a backup is worn, the commits and findings are those of salvage",
  tools,
  async () => {
    using box = new Project();
    box.commits(3);
    box.tla(".", "cacherev", `${MAIN}--patch-3`);
    box.branch("side", MAIN, `${A}/lib--side--1`);
    box.addFile("side", "side.txt");
    box.commits(2);
    box.import("other", `${A}/notes--1`, { "a.txt": "a\n" });
    const files = [...snapshot(box.path("archive")).keys()]
      .filter((path) => /(\.tar\.gz|\/log|checksum)$/.test(path));
    let flawed = 0;
    for (const seed of seeds(8)) {
      const random = new Random(seed), worn = `worn${seed}`;
      box.copy("archive", worn);
      for (const file of new Set([random.pick(files), random.pick(files)])) {
        if (random.chance(30)) box.remove(`${worn}/${file}`);
        else box.write(`${worn}/${file}`, random.bytes(40));
      }
      const summary = await migrated(box, [worn], {
        to: box.path(`out${seed}`),
      });
      await assertAsExported(box, [worn], summary);
      const categories = summary.repositories.map(({ category }) => category);
      assert.deepEqual(namesIn(box.path(`out${seed}`)), categories);
      flawed += summary.mended.length + summary.lost.length;
    }
    assert(flawed >= 8);
  },
);

Deno.test(
  "A clone ignores what tla did, and has the empty folders",
  tools,
  async () => {
    using box = new Project();
    box.mkdir("work/spool/in");
    box.write("work/.gitignore", "own\r\nlast");
    box.write("work/.arch-inventory", "precious ^(.*\\.log|stamp-[0-9]+)$\n");
    box.write("work/doc/.arch-inventory", "source \\.bak$\n");
    box.write("work/linked/.arch-inventory", "junk ^x$\n");
    Deno.symlinkSync("../.gitignore", box.path("work/linked/.gitignore"));
    box.write(
      "work/{arch}/=tagging-method",
      "explicit\nsource .\nuntagged-source source\njunk ^tmp$\n",
    );
    box.commit("work", "Add rules");
    const summary = await migrated(box, ["archive"]);
    assert.deepEqual(summary.repositories[0].inexactRules, [
      { file: ".arch-inventory", rule: "precious ^(.*\\.log|stamp-[0-9]+)$" },
    ]);
    assert.match(said(summary), /^linked\/\.gitignore: it is a link/);
    box.git(".", "clone", "-q", "out/app", "clone");
    assert.match(box.read("clone/.gitignore"), /^own\r\nlast\n\n# From Arch/);
    assert.deepEqual(lines(box.git("clone", "ls-files", "*.gitkeep")), [
      "doc/.gitkeep",
      "spool/in/.gitkeep",
    ]);
    const shown = ["doc/a.bak", "doc/new.log", "new.c", "stamp-x"];
    const hidden = [
      "+notes",
      "a.bak",
      "doc/tmp",
      "last",
      "list.txt~",
      "run.log",
      "stamp-7",
    ];
    for (const path of [...shown, ...hidden]) box.write(`clone/${path}`, "");
    assert.deepEqual(
      lines(box.git("clone", "ls-files", "-o", "--exclude-standard")),
      shown,
    );
  },
);

Deno.test(
  "Notes keep own headers, and the logs of what is lost or not at hand",
  tools,
  async () => {
    using box = new Project();
    box.archive("bob@example.org", "bob");
    box.branch("side", MAIN, "bob@example.org/app--side--1");
    box.addFile("side", "side.txt");
    box.tla("work", "star-merge", "bob@example.org/app--side--1");
    box.commit("work", latin1("Summary: Merge\nTicket: 90210\n caf\xe9\n\n"));
    box.commits(3);
    box.tla(".", "cacherev", `${MAIN}--patch-4`);
    box.commits(1);
    for (const level of [2, 3, 5]) box.remove(box.tarball(`patch-${level}`));
    const summary = await migrated(box, ["archive"]);
    assert.deepEqual(summary.lost.map(({ revision }) => revision), [
      "patch-2",
      "patch-5",
    ]);
    const noteOn = (commit) => box.git("out/app", "notes", "show", commit);
    const logsOn = (commit) => noteOn(commit).match(/(?<=^Summary: ).*/gm);
    assert.match(noteOn("main~3"), /^Ticket: 90210\n café\n\nThe log of bob@/);
    assert.equal(logsOn("main~3").at(-1), "Add side.txt");
    assert.deepEqual(logsOn("main~2"), ["Change 1"]);
    assert.deepEqual(logsOn("main~1"), ["Change 4"]);
    assert.match(box.git("out/app", "log"), /Ticket: 90210/);
    assert.doesNotMatch(box.git("out/app", "log"), /New-patches|New-files/);
    assert.match(
      noteOn("main~3"),
      /side--1--patch-1, which has no commit:\n\nCreator: Dev One.*\nDate: .*\nSummary: Add side/,
    );
    const whole = box.git(
      "out/app",
      "notes",
      "--ref=arch-logs",
      "show",
      "main~3",
    );
    assert(whole.includes(box.tla("side", "cat-log", "patch-1").trim()));
    await assertAsExported(box, ["archive"], summary);
  },
);

Deno.test(
  "git finds each of many notes",
  needs(FILES_AND_GIT),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    forge.import("app--1--base-0", {});
    for (let i = 1; i <= 260; i++) {
      const revision = `app--1--patch-${i}`;
      forge.commit(revision, changesetFiles(), {
        log: forge.log(revision, { Bug: i }),
      });
    }
    await migrated(box, ["forged"]);
    assert.equal(box.git("out/app", "log").match(/Bug: \d+/g).length, 260);
  },
);

Deno.test(
  "Uncommitted work is one commit on top of its branch, without the wear",
  tools,
  async () => {
    using box = new Project();
    box.addFile("work", "gone.txt");
    box.copy("work", "old/work");
    box.addFile("work", "same.txt");
    box.copy("work", "clean");
    box.tla("work", "rm", "gone.txt");
    box.write("work/new/new.txt", "new\n");
    box.write("work/,junk", "");
    for (const dir of ["work", "old/work"]) {
      box.edit(
        (text) => `${text}edit\n`,
        dir,
      );
    }
    const edited = box.read("work/list.txt");
    for (const file of ["list.txt", "same.txt", "{arch}/.arch-project-tree"]) {
      box.edit((text) => text.replaceAll("\n", "\r\n"), "work", file);
    }
    const from = ["archive", "work", "old", "clean"];
    const summary = await migrated(box, from);
    const [old, now] = ["old/work", "work"].map((dir) =>
      summary.repositories[0].uncommitted.find((one) =>
        one.location === box.path(dir)
      )
    );
    assert.equal(summary.repositories[0].uncommitted.length, 2);
    assert.equal(old.name, "uncommitted/old-work");
    const changes = (...range) =>
      lines(box.git("out/app", "diff", "--name-status", ...range));
    assert.deepEqual(changes("main", now.name), [
      "D\tgone.txt",
      "M\tlist.txt",
      "A\tnew/new.txt",
    ]);
    assert.equal(
      box.git("out/app", "rev-list", `main..${now.name}`),
      now.commit,
    );
    assert.equal(
      box.git("out/app", "show", `${now.name}:list.txt`),
      edited.trimEnd(),
    );
    assert.deepEqual(changes(`${old.name}~`, old.name), ["M\tlist.txt"]);
    assert.equal(
      box.git("out/app", "merge-base", "main", old.name),
      box.git("out/app", "rev-parse", "main~2"),
    );
    await assertAsExported(box, from, summary);
  },
);

Deno.test(
  "A checkout alone gives its source and all its logs; logs alone give no repository",
  tools,
  async () => {
    using box = new Project();
    box.commits(2);
    box.branch("fork", MAIN, `${A}/fork--1`);
    box.addFile("fork", "fork.txt");
    box.remove("fork/{arch}/++pristine-trees");
    box.write("fork/list.txt~", "");
    const summary = await migrated(box, ["fork"]);
    assert.deepEqual([namesIn(box.path("out")), summary.logsOnly], [["fork"], [
      "app",
    ]]);
    assert.deepEqual(lines(box.git("out/fork", "ls-files")), [
      ".gitignore",
      "fork.txt",
      "list.txt",
    ]);
    assert.deepEqual(refsOf(box, "out/fork", "heads"), ["main"]);
    assert.equal(box.git("out/fork", "log").match(/The log of /g).length, 4);
    await assertAsExported(box, ["fork"], summary);
  },
);

Deno.test(
  "Nothing is written over, and a failure leaves no repository",
  needs(FILES_AND_GIT),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    for (const name of ["a", "b", "c"]) {
      forge.import(`${name}--1--base-0`, { name });
    }
    const fails = async (options, error) => {
      const before = snapshot(box.dir, null);
      await assert.rejects(migrated(box, ["forged"], options), error);
      assert.deepEqual(snapshot(box.dir, null), before);
    };
    const stop = new AbortController();
    const onProgress = (done) => done === 3 && stop.abort(new Error("stop"));
    await fails({ signal: stop.signal, onProgress }, /stop/);
    await fails({ to: box.path("forged/out") }, { code: "UNSAFE_PATH" });
    await fails({ names: ["a:trunk"] }, { code: "INVALID_ARGUMENT" });
    box.write("out/c/mine", "");
    await fails({}, { code: "TARGET_NOT_EMPTY", hint: /the option "to"/ });

    box.remove("out/c/mine");
    const intrude = () => box.write("out/b/mine", "");
    await assert.rejects(
      migrated(box, ["forged"], { onProgress: intrude }),
      /"[^"]*b": it exists/,
    );
    assert.deepEqual([...snapshot(box.path("out"), null).keys()], [
      "b",
      "c",
      "b/mine",
    ]);
    box.remove("out/b");
    await migrated(box, ["forged"]);
    assert.equal(box.read("out/c/name"), "c");
  },
);
