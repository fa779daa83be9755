// Corners of the library in which a wrong result would pass unnoticed.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import {
  ArchiveReader,
  exportToGit,
  Inventory,
  Library,
  listAuthors,
  Log,
  Name,
  NameError,
  parseConfig,
  Session,
  Tree,
  verify,
} from "../mod.ts";
import { FileTree, linkTo } from "../storage/model/file_tree.ts";
import { linkType } from "../storage/system/tree_writer.ts";
import { changesetFiles, Forge } from "./support/forge.ts";
import { needs } from "./support/needs.ts";
import {
  CLI,
  DENO,
  FILES,
  FILES_AND_TLA,
  namesIn,
  ROOT,
  SAMPLE,
  SAMPLE_ARCHIVE,
  Sandbox,
} from "./support/sandbox.ts";

const NONE = { permissions: "none" };
const A = "dev@example.org--2005";
const VERSION = `${A}/app--main--1`;
const TAG = "dev@example.org--sample/hello--main--1.1--base-0";

Deno.test(
  "Each Name that is handed out throws on bad input",
  needs(FILES),
  async () => {
    const reader = await ArchiveReader.open([SAMPLE_ARCHIVE]);
    const log = await reader.getRevisionLog(TAG);
    const lenient = new Name(TAG, { onError: "ignore" });
    reader.workingName = lenient;
    const names = [
      log.name,
      log.continuationOf,
      reader.workingName,
      await reader.resolve(lenient),
      (await reader.readChangeset(TAG)).ancestor,
      ...await reader.expandedRevisions(lenient),
      await (await Tree.open(`${SAMPLE}/tree`)).getRevision(),
    ];
    for (const name of names) {
      assert.throws(() => name.apply({ revision: "patch1" }), NameError);
    }
  },
);

Deno.test(
  "A name whose error is set is refused wherever a name is taken",
  needs(FILES),
  async () => {
    const reader = await ArchiveReader.open([SAMPLE_ARCHIVE]);
    const tree = await Tree.open(`${SAMPLE}/tree`);
    const bad = new Name(TAG.replace("base-0", "patch1"), {
      onError: "record",
    });
    const uses = [
      () => reader.getTree(bad),
      () => reader.revisions(bad),
      () => reader.setWorkingName(bad),
      () => verify(reader, bad),
      () => exportToGit(reader, bad, { output: new WritableStream() }),
      () => tree.getLogRevisions(bad),
      () => new Session().initTree(bad),
    ];
    for (const use of uses) await assert.rejects(use, NameError, `${use}`);
    assert.throws(() => reader.workingName = bad, NameError);
  },
);

Deno.test(
  "init() keeps the options that it is not given",
  needs(FILES_AND_TLA),
  async () => {
    using box = new Sandbox();
    box.archive(A);
    const session = new Session({ home: box.home });
    session.init({ useLibrary: false, home: undefined });
    assert.deepEqual(await session.archives(), [A]);
    const library = new Library({
      home: box.home,
      fallbackDir: box.path("lib"),
    });
    library.init({ backend: "tla" });
    assert.deepEqual(await library.archives(), []);
  },
);

Deno.test(
  "A fallbackDir that tla would cut is refused before any writing",
  needs(FILES_AND_TLA),
  async () => {
    using box = new Sandbox();
    for (const name of ["my cache", "my\tcache", "my\ncache"]) {
      const options = { home: box.home, fallbackDir: box.path(name) };
      await assert.rejects(new Library(options).archives(), {
        code: "INVALID_ARGUMENT",
        message: /white space/,
      });
    }
    assert.deepEqual(namesIn(box.dir), ["home"]);
  },
);

Deno.test(
  "An import needs no message, and a commit does",
  needs(FILES_AND_TLA),
  async () => {
    using box = new Sandbox();
    box.archive(A);
    const session = new Session({ home: box.home });
    const tree = await session.initTree(VERSION, box.path("work"));
    await tree.import();
    const [{ summary, version, username }] = await session.getRevisionDescs(
      VERSION,
    );
    assert.deepEqual([summary, version, username], ["Import", VERSION, "dev"]);
    await assert.rejects(tree.commit(), { code: "INVALID_ARGUMENT" });
  },
);

Deno.test("Inventory.toString() refuses what is no entry", NONE, () => {
  assert.throws(() => Inventory.toString(undefined), { code: "NOT_FOUND" });
  assert.match(`${Inventory}`, /^class/);
});

Deno.test(
  "annotateFs() works after a chdir, and Name without Deno",
  needs(CLI),
  () => {
    using box = new Sandbox();
    const script = `
    import { Inventory, Name } from ${JSON.stringify(`${ROOT}/mod.ts`)};
    const inventory = await Inventory.scan("tree");
    Deno.chdir("/");
    await inventory.annotateFs();
    console.log(inventory.getEntry("README").stat.isFile);
    delete globalThis.Deno;
    try { new Name("a@b").parent(5) } catch ({ code }) { console.log(code) }`;
    const args = ["run", "-R", box.write("use.ts", script)];
    const said = box.must(DENO, args, { cwd: SAMPLE });
    assert.equal(said, "true\nINVALID_ARGUMENT\n");
  },
);

Deno.test("The empty name comes back from its array and its hash", NONE, () => {
  const empty = new Name();
  assert(new Name(empty.toArray()).equals(empty));
  assert(new Name(empty.toHash()).equals(empty));
});

Deno.test("Name.apply() takes a Name", NONE, () => {
  const other = new Name("x@y/z--1");
  assert.equal(`${new Name(TAG).apply(other, "patch-1")}`, "x@y/z--1--patch-1");
});

Deno.test("A branch can be named like its category", NONE, () => {
  const archive = new Name("a@b");
  assert.equal(archive.child("gcc", "gcc", "4.0").nan(), "gcc--gcc--4.0");
  assert.equal(archive.child("gcc").child("gcc", "4.0").branch, "gcc");
  assert.equal(archive.child("gcc", "gcc").branch, "gcc");
  assert.equal(archive.child("gcc", "gcc", "gcc--4.0").branch, "");
});

Deno.test("Continuation-of makes a tag only where tla wrote it", NONE, () => {
  const kind = (level, source, listed) =>
    Log.parse(
      `Revision: a--1--${level}\nArchive: a@b\nNew-patches: ${listed}\n` +
        `Continuation-of: ${source}\n`,
    ).kind;
  const own = "a@b/a--1--patch-1", other = "a@b/c--1--base-0";
  assert.equal(kind("base-0", "no name", ""), "tag");
  assert.equal(kind("patch-1", other, `${own} ${other}`), "tag");
  assert.equal(kind("patch-1", other, own), "cset");
  assert.equal(kind("patch-1", own, own), "cset");
});

Deno.test(
  "A changeset is parsed under the limits of its reader",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    forge.import("app--1--base-0", {});
    const index = { "mod-dirs-index": "./d x\n".repeat(1_000_001) };
    const name = forge.commit("app--1--patch-1", {
      ...changesetFiles(),
      ...index,
    });
    const strict = await ArchiveReader.open([forge.path]);
    await assert.rejects(strict.readChangeset(name), {
      code: "LIMIT_EXCEEDED",
    });
    const raised = await ArchiveReader.open([forge.path], { maxMembers: 2e6 });
    await using changeset = await raised.getRevisionChangeset(name);
    assert.equal(changeset.getChanges()[0].path, "d");
  },
);

Deno.test(
  "A path that is not UTF-8 is found by each question",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box), path = "caf\xe9";
    forge.import("app--1--base-0", { [path]: "a\n" });
    const index = `./${path} ?./${path}\n`;
    const last = forge.commit("app--1--patch-1", {
      ...changesetFiles({ patched: { [path]: "@@ -1,0 +2 @@\n+b\n" } }),
      "orig-files-index": index,
      "mod-files-index": index,
    });
    const reader = await ArchiveReader.open(forge.path);
    const levels = (rows) => rows.map(({ name }) => name).join(" ");
    assert.equal((await reader.readFile(last, "café")).length, 4);
    assert.equal(levels(await reader.annotate(last, "café")), "base-0 patch-1");
    assert.equal(
      levels(await reader.getFileHistory(last, "café")),
      "patch-1 base-0",
    );
    await assert.rejects(reader.annotate(last, "cafè"), {
      code: "NOT_FOUND",
      message: /"cafè"/,
    });
  },
);

Deno.test(
  "An export takes a name as components, and authors as a Map",
  needs(FILES),
  async () => {
    const reader = await ArchiveReader.open(SAMPLE_ARCHIVE);
    const parts = [
      "dev@example.org--sample",
      "hello",
      "main",
      "1.0",
      "patch-1",
    ];
    const run = (names, authors) =>
      exportToGit(reader, names, { authors, output: new WritableStream() });
    for (const names of [parts, [parts], [...parts, undefined]]) {
      assert.equal((await run(names)).commits, 2);
    }
    assert.equal((await run([parts[0], `${parts[0]}/hello`])).commits, 12);
    const authors = new Map([["dev", "New <new@example.org>"], [
      "typo",
      "T <t>",
    ]]);
    assert.deepEqual(await listAuthors(reader, parts, { authors }), [
      "Sample Maintainer <dev@example.org> = New <new@example.org>",
    ]);
    assert.equal((await listAuthors(reader)).length, 2);
    assert.match(
      (await run(parts, authors)).warnings[0].message,
      /"typo" matches no/,
    );
    await assert.rejects(run(parts, new Map([["dev", "No Address"]])), {
      code: "INVALID_ARGUMENT",
      message: /"dev = No Address"/,
    });
  },
);

Deno.test("parseConfig() takes text as an editor saves it", {
  permissions: "none",
}, () => {
  assert.deepEqual(
    parseConfig("\ufeff# Trees\r\n./a\\(sp)b\tx@y/app # Why\r\n"),
    [
      { path: "./a b", name: "x@y/app", line: 2 },
    ],
  );
  assert.throws(() => parseConfig("\n./alone"), {
    message: /configuration, line 2/,
  });
});

Deno.test(
  "instance() keeps a Session alive, and no ArchiveReader",
  needs(CLI),
  () => {
    using box = new Sandbox();
    const script = `import { ArchiveReader, Session } from "${ROOT}/mod.ts";
    const open = async () => new WeakRef(await ArchiveReader.open("${SAMPLE_ARCHIVE}"));
    const kept = [await open(), new WeakRef(new Session())];
    console.log(ArchiveReader.instance() === kept[0].deref());
    await new Promise((resolve) => setTimeout(resolve));
    gc();
    console.log(kept.map((one) => Boolean(one.deref())).join(" "));`;
    const args = [
      "run",
      "-A",
      "--v8-flags=--expose-gc",
      box.write("gc.js", script),
    ];
    assert.equal(box.must(DENO, args), "true\nfalse true\n");
  },
);

Deno.test("A link gets the type of what it leads to, which Windows needs", {
  permissions: "none",
}, () => {
  const tree = new FileTree();
  tree.set("dir/file", {
    type: "file",
    mode: 0o644,
    content: new Uint8Array(),
  });
  const targets = {
    a: "../dir/",
    b: "a",
    c: "b/file",
    d: "..",
    e: "../..",
    f: "f",
    g: "gone",
  };
  for (const name in targets) tree.set(`dir/${name}`, linkTo(targets[name]));
  assert.equal(
    Object.keys(targets).map((name) => linkType(tree, `dir/${name}`)).join(" "),
    "dir dir file dir file file file",
  );
});
