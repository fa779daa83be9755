// The report of migrate says each thing once, worst first, and what the backup is still needed for.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { warningLines } from "../../cli/warnings.ts";
import { needs } from "../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../support/project.ts";
import { lines } from "../support/sandbox.ts";

const tools = needs(TOOLS), B = "dev@example.org--2005";
let runs = 0;

function migrate(box, from = "backup", ...args) {
  const { code, stdout, stderr } = box.archts([
    "migrate",
    "--from",
    from,
    "--to",
    `out${++runs}`,
    ...args,
  ]);
  const verdict = lines(stdout.split(/^Next/m)[0]).at(-1);
  return { code, said: stderr + stdout, verdict };
}

Deno.test(
  "The last words say what the backup is still needed for",
  tools,
  () => {
    using box = new Project();
    box.import("other", `${A}/notes--1`, { "a.txt": "a\n" });
    box.edit((text) => `${text}edit\n`);
    for (const name of ["archive", "work"]) box.move(name, `backup/${name}`);
    assert.match(
      migrate(box).verdict,
      /^Keep the backup: git holds no file ids/,
    );
    assert.match(
      migrate(box, "backup", "app").verdict,
      /^Keep the backup.* not asked for \(.*\/notes\)\.$/,
    );
    for (
      const path of ["work/+key", "work/a.o", "work/a~", "old.7z", "letter.txt"]
    ) box.write(`backup/${path}`, "x");
    const { code, verdict } = migrate(box);
    assert.equal(code, 0);
    assert.match(
      verdict,
      /for what was not opened, 2 precious or unrecognized files .* and its files that are no Arch data\.$/,
    );
  },
);

Deno.test(
  "Arch data that was not read is a fault, and is named once",
  tools,
  () => {
    using box = new Project();
    box.copy("archive", "backup/spoilt");
    box.move("archive", "backup/archive");
    box.write("backup/spoilt/.archive-version", "?");
    const { code, said, verdict } = migrate(box);
    assert.deepEqual([code, said.match(/spoilt/g).length], [1, 1]);
    assert.match(verdict, /^Keep the backup/);
  },
);

Deno.test(
  "A history that was mended whole is not called incomplete, and a loss comes first and once",
  tools,
  () => {
    using box = new Project();
    box.commits(3);
    box.tla(".", "cacherev", `${MAIN}--patch-3`);
    box.commits(1);
    box.remove(`${box.folder}/patch-1`);
    const mended = migrate(box, "archive");
    assert.deepEqual(
      [mended.code, lines(mended.said).length],
      [0, 10],
      mended.said,
    );
    assert.match(mended.verdict, /^Keep the backup: git holds no file ids/);
    const exported = box.archts([
      "export",
      "--from",
      "archive",
      "--salvage",
      "--to",
      "repo",
    ]);
    assert.doesNotMatch(exported.stdout, /not whole/);
    box.remove(box.tarball("patch-4"));
    const { code, said } = migrate(box, "archive");
    assert.deepEqual([
      code,
      lines(said).filter((line) => line.includes("patch-4")).length,
    ], [1, 1]);
    assert.match(
      said,
      /^Lost 1 revision:\n.*patch-4.*it is missing\nMade 1 [^]*\nMended 1/,
    );
  },
);

Deno.test("Diverged copies are named once", tools, () => {
  using box = new Project();
  box.copy("archive", "saved");
  box.commits(1);
  box.copy("archive", "backup/old");
  box.restore("saved");
  box.commits(1);
  box.move("archive", "backup/new");
  assert.match(
    migrate(box).said,
    /^Faults:\n.*have diverged.* --from ".*old" without the first\nMade/,
  );
  for (const args of [["export", "--to", "repo"], ["verify"], ["browse"]]) {
    const { stdout, stderr } = box.archts([...args, "--from", "backup"]);
    assert.equal((stdout + stderr).match(/have diverged/g).length, 1, args[0]);
  }
});

Deno.test(
  "A cut list keeps the packages that are named like a missing archive",
  tools,
  () => {
    using box = new Project();
    box.archive(B, "backup/2005");
    box.tla(".", "tag", "--setup", MAIN, `${B}/${V}`);
    const likely = [`z/${A}.tar.xz`, "z/2004.7z"];
    for (
      const name of [
        ...Array(14).keys().map((i) => `a/download${i}.7z`),
        ...likely,
      ]
    ) box.write(`backup/${name}`, "x");
    for (
      const said of [
        migrate(box).said,
        box.archts(["verify", "--from", "backup"]).stdout,
      ]
    ) {
      for (const name of likely) assert(said.includes(name), said);
      assert.match(said, /\.\.\. and \d+ more/);
    }
  },
);

Deno.test("Many warnings of one kind become one line with a count", {
  permissions: "none",
}, () => {
  const unsigned = (number) => ({
    kind: "signature",
    message: `"/a b/${number}" is not a signed archive`,
  });
  const revoked = { kind: "signature", message: "the key 1A has been revoked" };
  assert.deepEqual(
    warningLines([unsigned(1), revoked, ...[2, 3, 4].map(unsigned)]),
    [
      '"/a b/1" is not a signed archive (4 warnings of this kind)',
      revoked.message,
    ],
  );
  assert.equal(warningLines([1, 2, 3].map(unsigned)).length, 3);
  const doubts = [1, 2, 3, 4].map((one) => ({ ...unsigned(one), fault: true }));
  assert.equal(warningLines(doubts, ({ fault }) => fault).length, 4);
});

Deno.test(
  "verify warns once of many versions, and advises migrate only if that can build something",
  tools,
  () => {
    using box = new Project();
    for (const number of [1, 2, 3, 4]) {
      box.tla(".", "tag", "--setup", MAIN, `${A}/app--side--${number}`);
      box.remove(`archive/app--side--${number}/base-0/checksum`);
    }
    const run = () => box.archts(["verify", "--from", "archive"]);
    const { stdout, stderr } = run();
    assert.match(
      stderr,
      /^[^\n]*read unchecked \(4 warnings of this kind\)\n$/,
    );
    assert.match(stdout, /archts migrate/);
    box.remove(box.tarball("base-0", ".src"));
    assert.doesNotMatch(run().stdout, /migrate/);
    box.remove("work/{arch}/++pristine-trees");
    box.move("work", "archive/work");
    assert.match(run().stdout, /archts migrate/);
    box.remove("archive/work/{arch}/.arch-project-tree");
    assert.doesNotMatch(run().stdout, /archts migrate/);
  },
);
