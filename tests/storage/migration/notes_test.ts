// Every text of a log reaches git, and a commit that may be wrong says so.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { commitsIn, refsIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { A, leftIn, MAIN, Project, TOOLS, V } from "../../support/project.ts";

const tools = needs(TOOLS), KIM = "kim@example.org";
const LOGS = `{arch}/app/app--main/${V}/${A}/patch-log`;

/** Returns the notes that `git log` shows, by the revision of their commit. */
function notesIn(box, { to }) {
  const notes = commitsIn(box, `${to}/app`).entries().filter(([name]) => name)
    .map((
      [name, { id }],
    ) => [name, box.git(`${to}/app`, "log", "-1", "--format=%N", id)]);
  return new Map(notes.filter(([, text]) => text));
}

function correct(box, level, text) {
  box.edit((old) => `${old}${text}\n`, "work", `${LOGS}/${level}`);
}

Deno.test(
  "A corrected log is a note on its commit, once for each text",
  tools,
  async () => {
    using box = new Project();
    box.commits(1);
    correct(box, "patch-1", "Thanks to the true author.");
    box.commit("work", "Correct a log");
    box.branch("side", MAIN, `${A}/app--side--1`);
    correct(box, "patch-1", "Never committed.");
    // Other line ends are no other text.
    box.edit((text) => text.replaceAll("\n", "\r\n"), "side", `${LOGS}/base-0`);
    const summary = await box.migrate(["archive", "work", "side"]);
    const [[revision, note], ...others] = notesIn(box, summary);
    assert.deepEqual([summary.faults, revision, others], [
      [],
      `${MAIN}--patch-1`,
      [],
    ]);
    assert.deepEqual(note.match(/from .*:$|^Thanks.*|^Never.*/gm), [
      `from the revision ${MAIN}--patch-2:`,
      "Thanks to the true author.",
      `from a checkout of ${MAIN}--patch-2:`,
      "Thanks to the true author.",
      "Never committed.",
    ]);
    assert.doesNotMatch((await box.export()).tips, /notes/);
  },
);

Deno.test(
  "A log that was edited in the archive keeps its first text too",
  tools,
  async () => {
    using box = new Project();
    box.commits(1);
    const log = `${box.folder}/patch-1/log`;
    box.write(log, box.read(log).replace("Change 1", "Better words"));
    box.resum(log);
    const summary = await box.migrate(["archive"]);
    assert.match(
      box.git(`${summary.to}/app`, "log", "-1", "main~"),
      /Better words[^]*Change 1/,
    );
  },
);

for (const isStale of [false, true]) {
  Deno.test(
    `A log that only an undo holds is a note; stale: ${isStale}`,
    tools,
    async () => {
      using box = new Project();
      box.archive(KIM, "kim");
      box.branch("side", MAIN, `${KIM}/app--side--1`);
      box.edit((text) => text.replace("5\n", "five\n"), "side");
      box.commit("side", "Only in the undo");
      box.tla("work", "star-merge", `${KIM}/app--side--1`);
      box.tla("work", "undo");
      if (isStale) {
        box.write("work/list.txt", "other\n");
        box.commit("work", "Rewrite");
      }
      const summary = await box.migrate(["archive", "work"]);
      assert.deepEqual([summary.faults, summary.inGit.logs], [[], 2]);
      assert.match(
        [...notesIn(box, summary).values()].join(),
        /Only in the undo/,
      );
    },
  );
}

Deno.test(
  "The log that carries a release into another archive is a note",
  tools,
  () => {
    using box = new Project();
    const next = "dev@example.org--2005/app--release--1.0";
    box.commits(1);
    box.archive(next.split("/")[0], "2005");
    box.tla(".", "tag", "--setup", MAIN, `${A}/app--release--1.0`);
    const log = box.write("log", "Summary: Publish\n\nOnly here.\n");
    box.tla(
      ".",
      "tag",
      "--setup",
      "--log",
      log,
      `${A}/app--release--1.0`,
      next,
    );
    const { stdout } = box.archts([
      "migrate",
      "--from",
      "archive",
      "--from",
      "2005",
      "--to",
      "out",
    ]);
    assert.match(
      stdout,
      /^Checked in git: 4 of 4 revisions \(2 as commits, 1 as a tag, 1 as a note\)$/m,
    );
    assert.match(
      notesIn(box, { to: "out" }).get(`${MAIN}--patch-1`),
      /Only here\./,
    );
  },
);

Deno.test(
  "A commit that may be wrong has a note with all its files, and keeps its id",
  tools,
  async () => {
    using box = new Project();
    const files = [..."abcdefg"];
    box.commits(1);
    for (const name of files) box.write(`work/${name}`, `${name}\n`);
    box.commit("work", "Add files");
    box.copy("work", "kept");
    box.commits(1);
    box.remove(box.tarball("patch-2"));
    const sound = await box.migrate(["archive", "work"]);
    assert.deepEqual([sound.unchecked, sound.ok, notesIn(box, sound).size], [
      2,
      true,
      0,
    ]);

    box.remove("kept/{arch}/++pristine-trees");
    const summary = await box.migrate(["archive", "kept"]),
      notes = notesIn(box, summary);
    assert.deepEqual(summary.faults.map(({ code }) => code), ["WORN"]);
    assert.deepEqual([...notes.keys()].sort(), [
      `${MAIN}--patch-2`,
      `${MAIN}--patch-3`,
    ]);
    const own = notes.get(`${MAIN}--patch-2`);
    assert.match(
      own,
      /^This commit may be wrong, since no checked data confirms/,
    );
    assert.deepEqual(
      own.match(/(?<=")\w(?=" \(may hold edits)/g).sort(),
      files,
    );
    assert(!own.includes(box.dir));
    assert.match(notes.get(`${MAIN}--patch-3`), /may be wrong.*\n.*patch-2: "/);
    const exported = await box.export(["archive", "kept"], {
      workingFiles: true,
    });
    assert.deepEqual(exported.commitIds, summary.commitIds);
    assert.doesNotMatch(refsIn(box, exported.to), /notes/);
  },
);

Deno.test(
  "A correction is kept though its commit is lost, or it fails its checksum",
  tools,
  async () => {
    using box = new Project();
    box.commits(2);
    correct(box, "patch-1", "From a lost commit.");
    box.commit("work", "Correct a log");
    box.remove(box.tarball("patch-2"));
    box.edit((text) => `${text}By hand.\n`, box.folder, "base-0/log");
    const notes = notesIn(box, await box.migrate(["archive"]));
    assert.match(notes.get(`${MAIN}--base-0`), /By hand/);
    assert.match(notes.get(`${MAIN}--patch-1`), /From a lost commit/);
  },
);

Deno.test(
  "The logs of later revisions, which were not asked for, are in no note",
  tools,
  async () => {
    using box = new Project();
    box.commits(2);
    const summary = await box.migrate(["archive"], {
      names: `${MAIN}--patch-1`,
    });
    assert.deepEqual(
      [[...notesIn(box, summary).keys()], leftIn(box, summary)],
      [[], [`unasked ${MAIN} patch-2`]],
    );
  },
);
