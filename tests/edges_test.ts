// Corners of the library in which a wrong result would pass unnoticed.

import assert from "node:assert/strict";
import {
  ArchiveReader,
  exportToGit,
  Inventory,
  Library,
  Log,
  Name,
  NameError,
  Session,
  Tree,
  verify,
} from "../mod.ts";
import { changesetFiles, Forge } from "./support/forge.ts";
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

Deno.test("Each Name that is handed out throws on bad input", {
  permissions: FILES,
}, async () => {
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
});

Deno.test("A name whose error is set is refused wherever a name is taken", {
  permissions: FILES,
}, async () => {
  const reader = await ArchiveReader.open([SAMPLE_ARCHIVE]);
  const tree = await Tree.open(`${SAMPLE}/tree`);
  const bad = new Name(TAG.replace("base-0", "patch1"), { onError: "record" });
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
});

Deno.test("init() keeps the options that it is not given", {
  permissions: FILES_AND_TLA,
}, async () => {
  using box = new Sandbox();
  box.archive(A);
  const session = new Session({ home: box.home });
  session.init({ useLibrary: false, home: undefined });
  assert.deepEqual(await session.archives(), [A]);
  const library = new Library({ home: box.home, fallbackDir: box.path("lib") });
  library.init({ backend: "tla" });
  assert.deepEqual(await library.archives(), []);
});

Deno.test("A fallbackDir that tla would cut is refused before any writing", {
  permissions: FILES_AND_TLA,
}, async () => {
  using box = new Sandbox();
  for (const name of ["my cache", "my\tcache", "my\ncache"]) {
    const options = { home: box.home, fallbackDir: box.path(name) };
    await assert.rejects(new Library(options).archives(), {
      code: "INVALID_ARGUMENT",
      message: /white space/,
    });
  }
  assert.deepEqual(namesIn(box.dir), ["home"]);
});

Deno.test("An import needs no message, and a commit does", {
  permissions: FILES_AND_TLA,
}, async () => {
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
});

Deno.test("Inventory.toString() refuses what is no entry", NONE, () => {
  assert.throws(() => Inventory.toString(undefined), { code: "NOT_FOUND" });
  assert.match(`${Inventory}`, /^class/);
});

Deno.test("annotateFs() works after a chdir, and Name without Deno", {
  permissions: CLI,
}, () => {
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
});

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

Deno.test("A changeset is parsed under the limits of its reader", {
  permissions: FILES,
}, async () => {
  using box = new Sandbox();
  const forge = new Forge(box);
  forge.import("app--1--base-0", {});
  const index = { "mod-dirs-index": "./d x\n".repeat(1_000_001) };
  const name = forge.commit("app--1--patch-1", {
    ...changesetFiles(),
    ...index,
  });
  const strict = await ArchiveReader.open([forge.path]);
  await assert.rejects(strict.readChangeset(name), { code: "LIMIT_EXCEEDED" });
  const raised = await ArchiveReader.open([forge.path], { maxMembers: 2e6 });
  await using changeset = await raised.getRevisionChangeset(name);
  assert.equal(changeset.getChanges()[0].path, "d");
});
