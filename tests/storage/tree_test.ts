// Tree, against tla.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, Changeset, Library, Session, Tree } from "../../mod.ts";
import { needs } from "../support/needs.ts";
import {
  FILES,
  FILES_AND_TLA,
  LINKS,
  LINKS_AND_TLA,
  namesIn,
  SAMPLE,
  Sandbox,
  snapshot,
  text,
} from "../support/sandbox.ts";

const A = "dev@example.org--2005", VERSION = `${A}/app--main--1`;
const brief = (changes) => changes.map(({ type, path }) => `${type} ${path}`);

Deno.test(
  "A tree goes from initTree to commit, and every storage reads it back",
  needs(FILES_AND_TLA),
  async () => {
    using box = new Sandbox();
    const { home } = box, session = new Session({ home });
    box.archive(A);
    box.tla(".", "my-revision-library", box.mkdir("library"));
    const tree = await session.initTree(VERSION, box.path("work"), {
      method: "explicit",
    });
    for (const path of ["a b", "old", "gone", "src/x"]) {
      box.write(
        `work/${path}`,
        "one\n",
      );
    }
    await tree.add(["a b", "old", "gone", "src", "src/x"]);
    assert.equal(`${await tree.import("Start")}`, `${VERSION}--base-0`);
    assert.deepEqual(await tree.getChanges(), []);
    const stale = await session.getTree(VERSION, box.path("apart/stale"));

    box.write("work/a b", "two\n"); // The same size in the same second.
    await tree.move("old", "src/new");
    await tree.delete("gone");
    box.remove("work/gone");
    const changes = await tree.getChanges({ control: false });
    assert.deepEqual(brief(changes), [
      "modify a b",
      "delete gone",
      "rename src/new",
    ]);
    await using pending = await tree.getChangeset();
    assert.deepEqual(pending.getChanges({ control: false }), changes);
    const revision = await tree.commit("--Édit\n\nSummary: no header\nline 2", {
      keywords: "k",
    });

    const library = new Library({ home });
    await library.addRevision(revision);
    for (
      const storage of [
        session,
        library,
        await ArchiveReader.registered({ home }),
      ]
    ) {
      await using changeset = await storage.getRevisionChangeset(revision);
      assert.deepEqual(changeset.getChanges({ control: false }), changes);
      const { summary, body, keywords } = await storage.getRevisionLog(
        revision,
      );
      assert.deepEqual([summary, body, keywords], [
        "--Édit",
        "Summary: no header\nline 2\n",
        "k",
      ]);
    }
    assert.deepEqual(await stale.getMissingRevisions(), [revision]);
    assert.equal(
      (await tree.commit("Seal", { seal: true })).revision,
      "version-0",
    );
    assert.deepEqual(namesIn(tree.root), [".arch-ids", "a b", "src", "{arch}"]);
  },
);

Deno.test(
  "Tree refuses bad operands, and a failed commit leaves no litter",
  needs(FILES_AND_TLA),
  async () => {
    using box = new Sandbox();
    box.archive(A);
    box.import("work", VERSION, { a: "a\n", b: "b\n" });
    const tree = await Tree.open(box.path("work"), { home: box.home });
    await assert.rejects(tree.add("absent"), { code: "NOT_FOUND" });
    await assert.rejects(tree.add("../outside"), { code: "INVALID_ARGUMENT" });
    await assert.rejects(tree.move("a", "b"), { code: "TARGET_NOT_EMPTY" });
    await assert.rejects(tree.commit(" \n"), { code: "INVALID_ARGUMENT" });
    box.write("work/--help", "x\n");
    await tree.add("--help");
    assert(box.exists("work/.arch-ids/--help.id"));
    box.remove("work/a");
    await assert.rejects(tree.commit("Lint fails"), {
      code: "COMMAND_FAILED",
      message: /a\.id/,
    });
    assert.deepEqual(
      [...snapshot(tree.root, null).keys()].filter((path) =>
        /,,(?!inode-sigs)/.test(path)
      ),
      [],
    );
    await assert.rejects(Tree.open(box.home), { code: "NOT_A_TREE" });
  },
);

Deno.test(
  "Tree reads its version, logs and inventory without tla",
  needs({ read: [`${SAMPLE}/tree`] }),
  async () => {
    const tree = await Tree.open(`${SAMPLE}/tree/src`);
    assert.equal(tree.root, `${SAMPLE}/tree`);
    assert.equal((await tree.getRevision()).nan(), "hello--main--1.1--patch-1");
    assert.equal(await tree.getTaggingMethod(), "explicit");
    const versions = await tree.getLogVersions();
    assert.deepEqual(versions.map((name) => name.nan()), [
      "hello--main--1.0",
      "hello--main--1.1",
      "hello--polite--1.0",
    ]);
    const picked = await tree.getRevisionDescs(versions[2]);
    assert.deepEqual(picked.map(({ name }) => name), [
      "base-0",
      "patch-1",
      "patch-2",
      "patch-4",
    ]);
    assert.equal((await tree.getLog()).summary, "Pick the new idea");
    assert.equal((await tree.getInventory()).getEntry("README").category, "S");
  },
);

Deno.test(
  "Tree reads a version such as 2.7-1, on which tla panics",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    box.tree("t");
    box.write("t/{arch}/++default-version", "\ufeffa@b/app--debian--2.7-1\r\n");
    box.write(
      "t/{arch}/app/app--debian/app--debian--2.7-1/a@b/patch-log/patch-1",
      "Summary: Old\n",
    );
    const tree = await Tree.open(box.path("t"));
    assert.equal(
      `${await tree.getRevision()}`,
      "a@b/app--debian--2.7-1--patch-1",
    );
    assert.equal((await tree.getLogs())[0].summary, "Old");
  },
);

Deno.test(
  "Changeset types every change, and patch applies its diff",
  needs({ ...LINKS, run: ["tla", "patch"] }),
  async () => {
    using box = new Sandbox();
    const link = (target, path) => {
      if (box.exists(`work/${path}`)) box.remove(`work/${path}`);
      Deno.symlinkSync(target, box.path("work", path));
    };
    box.archive(A);
    const files = {
      'say "hi"': "a\nb",
      bin: "\0one",
      mode: "",
      tolink: "x\n",
      "dir/f": "f\n",
      "old/g": "g\n",
    };
    box.import("work", VERSION, files);
    link("one", "link");
    link("one", "tofile");
    box.tla("work", "add", "link", "tofile");
    box.commit("work", "Links");
    box.tla(".", "get", VERSION, "before");
    box.write('work/say "hi"', "a\nc\n");
    box.write("work/bin", "\0two");
    box.write("work/mode", "", 0o755);
    box.write("work/new/a b", "new");
    box.tla("work", "add", "new", "new/a b");
    link("two", "link");
    link("two", "tolink");
    box.remove("work/tofile");
    box.write("work/tofile", "file\n");
    box.remove("work/old");
    box.tla("work", "mv", "dir", "moved");
    box.commit("work", "Everything");
    box.tla(".", "get-changeset", `${VERSION}--patch-2`, "changes");

    const changeset = await Changeset.open(box.path("changes"));
    const file = { isDirectory: false }, folder = { isDirectory: true };
    assert.deepEqual(changeset.getChanges({ control: false }), [
      { type: "modify", path: "bin", ...file, binary: true },
      {
        type: "link-target",
        path: "link",
        ...file,
        oldTarget: "one",
        target: "two",
      },
      { type: "mode", path: "mode", ...file, oldMode: 0o644, mode: 0o755 },
      { type: "rename", path: "moved", ...folder, oldPath: "dir" },
      { type: "add", path: "new", ...folder },
      { type: "add", path: "new/a b", ...file },
      { type: "delete", path: "old", ...folder },
      { type: "delete", path: "old/g", ...file },
      { type: "modify", path: 'say "hi"', ...file, binary: false },
      { type: "link-to-file", path: "tofile", ...file, oldTarget: "one" },
      { type: "file-to-link", path: "tolink", ...file, target: "two" },
    ]);
    assert.equal(`${changeset.ancestor}`, `${VERSION}--patch-1`);
    assert.match(text(changeset.getPatch("bin")), /^Binary files/);
    assert.throws(() => changeset.getPatch("absent"), { code: "NOT_FOUND" });
    box.must("patch", [
      "-p1",
      "-i",
      box.write("diff", changeset.getDiff({ control: false })),
    ], { cwd: "before" });
    assert.deepEqual(
      [box.read('before/say "hi"'), box.read("before/new/a b")],
      [
        "a\nc\n",
        "new",
      ],
    );
    assert(!box.exists("before/old/g"));
    await assert.rejects(Changeset.open(box.home), { code: "NOT_FOUND" });
  },
);

Deno.test(
  "A tree from a Library can be edited without harming the library",
  needs(LINKS_AND_TLA),
  async () => {
    using box = new Sandbox();
    box.archive(A);
    box.import("work", VERSION, { a: "a\n" });
    box.commit("work", "Second");
    box.tla(".", "my-revision-library", box.mkdir("library"));
    const library = new Library({ home: box.home });
    const revision = `${VERSION}--patch-1`;
    const kept = await library.findRevisionTree(revision, { add: true });
    const before = snapshot(box.path("library"), null);
    for (const storage of [library, new Session({ home: box.home })]) {
      await using tree = await storage.getTree(revision);
      Deno.writeTextFileSync(`${tree.root}/a`, "edited\n");
      await using changeset = await storage.getRevisionChangeset(revision);
      assert.equal(changeset.directory, `${kept}/,,patch-set`);
    }
    assert.deepEqual(snapshot(box.path("library"), null), before);
  },
);
