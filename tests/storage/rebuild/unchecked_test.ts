// Libraries, pristine copies and working files have no checksums, and may be worn.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { lines } from "../../support/sandbox.ts";
import { filesIn, rewrite, WEAR } from "../../support/wear.ts";

const permissions = TOOLS;
const BOTH = ["archive", "old"], SALVAGE = { salvage: true };

class Worn extends Project {
  /** Commits a link, a script and a second text. */
  constructor() {
    super();
    this.write("work/other.txt", "a\nb\n");
    this.write("work/run", "#!/bin/sh\n", 0o755);
    Deno.symlinkSync("other.txt", this.path("work/link"));
    this.tla("work", "add", "other.txt", "run", "link");
    this.commit("work", "Add three");
  }

  /** Has tla check out the newest revision, and gives the folder of its pristine copy. */
  checkOut() {
    this.mkdir("old");
    this.tla("old", "get", MAIN, "tree");
    return filesIn(this, "old").find((file) =>
      /pristine.*list\.txt$/.test(file)
    ).slice(0, -9);
  }

  library(...levels) {
    this.tla(".", "my-revision-library", this.mkdir("old"));
    for (const level of levels) {
      this.tla(".", "library-add", `${MAIN}--${level}`);
    }
    return `old/${A}/app/app--main/${V}/${V}--${levels.at(-1)}`;
  }

  async lose(...levels) {
    this.whole = await this.export();
    for (const level of levels) {
      this.write(
        this.tarball(level, level === "base-0" ? ".src" : undefined),
        "cut",
      );
    }
  }

  /** Gives what an export has to say, and whether its commits are the true ones. */
  async outcome(from = BOTH, options = SALVAGE) {
    const { tips, faults, unchecked, ok } = await this.export(from, options);
    assert.equal(ok, !faults.length);
    this.said = faults.map(({ message }) => message).join("\n");
    return [
      tips === this.whole.tips,
      faults.map(({ reason }) => reason),
      unchecked,
    ];
  }

  cli(command, ...args) {
    const from = BOTH.filter((dir) => this.exists(dir)).flatMap((
      dir,
    ) => ["--from", dir]);
    return this.archts([command, ...from, ...args]);
  }
}

Deno.test(
  "Mac litter is left out, but not what the project has committed",
  needs(permissions),
  async () => {
    using box = new Worn();
    box.addFile("work", "Thumbs.db");
    box.addFile("work", "._mine");
    box.checkOut();
    await box.lose("base-0", "patch-1");
    box.copy("old", "clean");
    WEAR.mac(box, "old");
    const clean = await box.export(["archive", "clean"], SALVAGE);
    assert.deepEqual(lines(box.git(clean.to, "ls-files")), [
      "._mine",
      "Thumbs.db",
      "link",
      "list.txt",
      "other.txt",
      "run",
    ]);
    // The logs tell the same without tla's record of sizes.
    for (const hasSizes of [true, false]) {
      if (!hasSizes) {
        filesIn(box, "old").filter((file) => file.includes(",,inode-sigs"))
          .forEach((file) => box.remove(file));
      }
      const { tips, faults, said } = await box.export(BOTH, SALVAGE);
      assert.deepEqual([tips, faults.filter(({ code }) => code === "WORN")], [
        clean.tips,
        [],
      ]);
      assert.match(said, /never held; they are left out/);
    }
  },
);

Deno.test(
  "Wear outside of what the lost log names does no harm",
  needs(permissions),
  async () => {
    using box = new Worn();
    box.commits(3);
    const pristine = box.checkOut();
    await box.lose("patch-2");
    WEAR.noLinks(box, "old");
    rewrite(
      box,
      `${pristine}/other.txt`,
      (text) => text.replaceAll("\n", "\r\n"),
    );
    rewrite(box, `${pristine}/run`, (text) => `${text}edited\n`);
    assert.deepEqual(await box.outcome(), [true, [], 3]);
    const { code, stdout } = box.cli("get", V, "got");
    assert.deepEqual([code, box.read("got/link")], [0, "a\nb\n"], stdout);
    assert.match(
      box.cli("export", "--salvage", "--to", "repo").stdout,
      /3 commits rest on data without a checksum/,
    );
  },
);

const REACHING = {
  fat: "mode",
  crlf: "line ends",
  cr: "line ends",
};

for (const [kind, reason] of Object.entries(REACHING)) {
  Deno.test(
    `Wear that can reach a needed file is a fault (${kind})`,
    needs(permissions),
    async () => {
      using box = new Worn();
      box.commits(3);
      box.checkOut();
      await box.lose("patch-2");
      WEAR[kind](box, "old");
      assert.deepEqual(await box.outcome(), [true, [reason], 3]);
      assert.match(
        box.said,
        new RegExp(`patch-2 may be wrong.*"list.txt" \\(${reason}\\)`),
      );
      assert.equal((await verify(await box.open(BOTH))).exact, false);
    },
  );
}

Deno.test(
  "A script that a zip file has left without its mode is a fault",
  needs(permissions),
  async () => {
    using box = new Worn();
    box.checkOut();
    await box.lose("patch-1");
    const setModes = (change) =>
      filesIn(box, "old").forEach((file) =>
        Deno.chmodSync(file, change(Deno.statSync(file).mode))
      );
    setModes((mode) => mode | 0o200);
    assert.deepEqual(await box.outcome(), [true, [], 1]);
    setModes(() => 0o644);
    assert.deepEqual(await box.outcome(), [false, ["mode"], 1]);
    assert.match(box.said, /: "run" \(mode\)/);
  },
);

Deno.test(
  "A checked tree wins over a nearer one without a checksum",
  needs(permissions),
  async () => {
    using box = new Worn();
    box.commits(1);
    box.library("base-0", "patch-1");
    box.copy("work", "old/checkout");
    box.commits(3);
    box.tla(".", "cacherev", `${MAIN}--patch-5`);
    await box.lose("patch-1");
    WEAR.fat(box, "old");
    assert.deepEqual(await box.outcome(), [true, [], 0]);
    assert.deepEqual(await box.outcome(BOTH, {}), [true, [], 0]);
    assert.equal(box.cli("get", `${V}--patch-2`, "got").code, 0);
    assert.equal(box.read("got/link"), "a\nb\n");
  },
);

for (const kind of ["noLinks", "linksAsFiles"]) {
  Deno.test(
    `A library's changeset that has lost its link is a fault (${kind})`,
    needs(permissions),
    async () => {
      using box = new Worn();
      box.commits(1);
      box.library("base-0", "patch-2");
      await box.lose("patch-1");
      assert.deepEqual(await box.outcome(BOTH, {}), [true, [], 2]);
      WEAR[kind](box, "old");
      for (const from of [BOTH, ["old"]]) {
        assert.deepEqual((await box.outcome(from, {})).slice(0, 2), [false, [
          "link",
        ]]);
        assert.match(box.said, /"link" \(link\)/);
      }
    },
  );
}

Deno.test(
  "An edit that went into a library is a fault of each command that needs the file",
  needs(permissions),
  async () => {
    using box = new Worn();
    const newest = box.library("base-0", "patch-1");
    await box.lose();
    box.remove("archive");
    assert.deepEqual(await box.outcome(["old"], {}), [true, [], 2]);
    rewrite(box, `${newest}/list.txt`, (text) => `${text}never committed\n`);
    assert.deepEqual(await box.outcome(["old"], {}), [false, ["size"], 2]);
    for (
      const args of [["verify"], ["get", V, "got"], ["cat", V, "list.txt"], [
        "annotate",
        V,
        "list.txt",
      ]]
    ) {
      const { code, stdout, stderr } = box.cli(...args);
      assert.equal(code, 1, `${args}`);
      assert.match(stdout + stderr, /"list.txt" \(size\)/);
    }
    assert.equal(box.cli("cat", V, "other.txt").code, 0);
  },
);

Deno.test(
  "Later checked data contradicts an edit that keeps the size",
  needs(permissions),
  async () => {
    using box = new Worn();
    box.commits(1);
    const pristine = box.checkOut();
    box.addFile("work", "three");
    box.tla(".", "cacherev", `${MAIN}--patch-3`);
    await box.lose("patch-2", "patch-3");
    assert.deepEqual(await box.outcome(), [true, [], 1]);
    rewrite(box, `${pristine}/list.txt`, (text) => text.replace("7", "8"));
    assert.deepEqual(await box.outcome(), [false, ["content"], 1]);
  },
);

Deno.test(
  "A log that is left only in a checkout, and is edited there, is a fault",
  needs(permissions),
  async () => {
    using box = new Worn();
    const log =
      `${box.checkOut()}/{arch}/app/app--main/${V}/${A}/patch-log/patch-1`;
    await box.lose();
    box.remove(`${box.folder}/patch-1`);
    assert.deepEqual(await box.outcome(), [true, [], 1]);
    rewrite(box, log, (text) => `${text}A later thought\n`);
    assert.deepEqual(await box.outcome(), [false, ["size"], 1]);
  },
);

Deno.test(
  "Working files are the last resort, and a fault until checked data confirms them",
  needs(permissions),
  async () => {
    using box = new Worn();
    box.commits(1);
    box.copy("work", "old/tree");
    box.remove("old/tree/{arch}/++pristine-trees");
    for (
      const path of [",junk", "list.txt~", "new.txt", "nested/{arch}/x"]
    ) box.write(`old/tree/${path}`, "x");
    box.copy("archive", "whole");
    await box.lose("base-0");
    const without = await box.export(BOTH, SALVAGE);
    assert.match(
      without.said,
      /"workingFiles" would get back 3 of 3/,
    );
    assert.match(
      box.cli("get", V, "got").stderr,
      /--salvage --working-files would get this tree back/,
    );
    const options = { workingFiles: true };
    assert.deepEqual(await box.outcome(BOTH, options), [true, ["edits"], 3]);
    assert.match(box.said, /"list.txt" \(may hold edits\)/);
    assert.deepEqual(await box.outcome(["whole", "old"], options), [
      true,
      [],
      0,
    ]);
    assert.equal((await box.export(["old"], options)).commits, 1);

    // The changeset that removes a file has all of it.
    box.remove("archive");
    box.copy("whole", "archive");
    box.remove("work/list.txt");
    box.remove("work/.arch-ids/list.txt.id");
    box.commit("work", "Remove");
    await box.lose("patch-2");
    assert.deepEqual(await box.outcome(BOTH, options), [true, [], 2]);
    rewrite(box, "old/tree/list.txt", (text) => text.replace("7", "8"));
    assert.deepEqual(await box.outcome(BOTH, options), [false, ["content"], 2]);
  },
);

Deno.test(
  "annotate and log --path answer as far back as they can, and cat and diff salvage",
  needs(permissions),
  () => {
    using box = new Project();
    box.commits(5);
    box.tla(".", "cacherev", `${MAIN}--patch-3`);
    const cli = (command, ...args) =>
      box.archts([command, "--from", "archive", ...args]);
    const levels = (
      { stdout },
    ) => [...new Set(JSON.parse(stdout).map(({ name }) => name))];
    box.write(box.tarball("patch-2"), "cut");
    for (
      const expected of [["patch-5", "patch-4", "patch-3", "patch-2"], [
        "patch-5",
        "patch-4",
        "patch-3",
      ]]
    ) {
      const log = cli("log", V, "--path", "list.txt", "--json"),
        annotated = cli("annotate", V, "list.txt", "--json");
      assert.deepEqual([levels(log), levels(annotated).reverse()], [
        expected,
        expected,
      ]);
      for (const { code, stderr } of [log, annotated]) {
        assert.match(
          `${code} ${stderr}`,
          /^1 .*patch-2.*goes back no further/s,
        );
      }
      if (box.exists(`${box.folder}/patch-2`)) {
        box.remove(
          `${box.folder}/patch-2`,
        );
      }
    }
    const lost = `${V}--patch-2`;
    for (
      const args of [["get", lost, "got"], ["cat", lost, "list.txt"], [
        "diff",
        `${V}--patch-1`,
        lost,
      ]]
    ) {
      assert.match(cli(...args).stderr, /--salvage would get this tree back/);
      const { code, stdout } = cli(...args, "--salvage");
      assert.match(`${code} ${stdout}`, /^0 .*(Wrote|more 2\n$)/s);
    }
    box.write(box.tarball("patch-3"), "cut");
    assert.doesNotMatch(cli("get", lost, "other").stderr, /--salvage/);
  },
);

Deno.test(
  "verify groups faults by cause, and says whether an export would be exact",
  needs(permissions),
  async () => {
    using box = new Worn();
    box.commits(5);
    assert.match(
      box.cli("verify").stdout,
      /no faults\nAn export would be exact\n.*"archts migrate".*\n$/,
    );
    box.library("base-0", "patch-6");
    WEAR.executable(box, "old");
    const { code, stdout } = box.cli("verify");
    assert.equal(code, 1);
    assert.match(
      stdout,
      /^DAMAGED \S+base-0\n.*"list.txt".*\n +7 faults of this kind \(mode\).*\n.*7 faults\nAn export would be exact\n/,
    );
    const { faults, exact } = JSON.parse(box.cli("verify", "--json").stdout);
    assert.deepEqual([faults.length, exact], [7, true]);
    box.remove("old");
    box.tla(".", "cacherev", `${MAIN}--patch-6`);
    await box.lose("patch-3");
    assert.match(
      box.cli("verify").stdout,
      /An export with --salvage would be exact\n/,
    );
    box.write(box.tarball("patch-4"), "cut");
    assert.match(
      box.cli("verify").stdout,
      /An export would not be exact\n.*6 of 7/,
    );
  },
);

for (const place of ["checkOut", "library"]) {
  Deno.test(
    `A script without its mode is no wear while other files have theirs: ${place}`,
    needs(permissions),
    async () => {
      using box = new Worn();
      box.commits(1);
      box.write("work/postinst", "#!/bin/sh\n");
      box.tla("work", "add", "postinst");
      box.commit("work", "Add a plain script");
      box[place]("base-0", "patch-1", "patch-2", "patch-3");
      await box.lose("patch-2", "patch-3");
      for (const file of filesIn(box, "old")) {
        Deno.chmodSync(file, Deno.statSync(file).mode | 0o200);
      }
      const { faults } = await box.export(["old"], SALVAGE);
      assert.deepEqual(faults.filter(({ code }) => code === "WORN"), []);
      for (const file of filesIn(box, "old")) Deno.chmodSync(file, 0o644);
      const unzipped = await box.export(["old"], SALVAGE);
      assert.match(`${unzipped.faults}`, /"postinst".* \(mode\)/);
    },
  );
}
