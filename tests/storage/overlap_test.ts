// Calls that overlap or are aborted: the answers of calls in turn, and nothing left behind.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { Library, Session, Tree } from "../../mod.ts";
import { needs } from "../support/needs.ts";
import { Random, seeds } from "../support/random.ts";
import {
  CLI,
  DENO,
  FILES_AND_TLA,
  LOOPBACK,
  namesIn,
  ROOT,
  Sandbox,
  snapshot,
  text,
} from "../support/sandbox.ts";
import { A, COUNTED, MAIN, Workplace } from "../support/three_storages.ts";

const WITH_PATCH = needs(FILES_AND_TLA, "patch"),
  COUNTING = needs(COUNTED, "tla", "patch");
const VERSION_FOLDER = `library/${A}/app/app--main/app--main--1.0`;
const thrice = (call) => Promise.all([call(), call(), call()]);

/** Lists scratch, and the folders that would show as names with nothing in them. */
function litterIn(box) {
  const isEmpty = (path) =>
    /^library(\/[^/]+){1,4}$/.test(path) && !path.includes("=") &&
    !namesIn(box.path(path)).length;
  return readdirSync(box.dir, { recursive: true }).filter((path) =>
    /(^|\/),,(?!patch-set|index|inode-sigs(\/|$))|^tmp\//.test(path) ||
    isEmpty(path)
  );
}

function runScript(box, allow, body) {
  const script = box.write(
    "script.js",
    `import { ArchiveReader, Library, Session } from "${ROOT}/mod.ts";\n${body}`,
  );
  const env = { TMPDIR: box.mkdir("tmp") };
  return box.must(DENO, ["run", "--no-prompt", ...allow, script], { env });
}

Deno.test("Equal requests share one process", COUNTING, async () => {
  using box = new Workplace(3);
  const options = box.counting(), last = `${MAIN}--patch-3`;
  const trees = await thrice(() => new Library(options).addRevision(last));
  assert.equal(new Set(trees).size, 1);
  box.write("runs", "");
  const session = new Session(options);
  await thrice(() => session.revisions(MAIN));
  await thrice(() => session.getRevisionLog(last));
  assert.deepEqual([box.runsOf("revisions"), box.runsOf("cat-archive-log")], [
    1,
    1,
  ]);
  const files = await thrice(() => session.readFile(last, "still"));
  assert.deepEqual(files.map(text), Array(3).fill("still\n"));
  assert.equal(box.runsOf("get"), 1);
});

Deno.test(
  "Adding and greedy reading take turns in a library",
  WITH_PATCH,
  async () => {
    using box = new Workplace(4, { library: ["--greedy"] });
    const [session, library] = await box.storages();
    assert.deepEqual(await library.archives(), []);
    await Promise.all([4, 3, 2].flatMap((n) => [
      session.getTree(`${MAIN}--patch-${n}`, box.path(`out/${n}/tree`)),
      library.addRevision(`${MAIN}--patch-${n}`, { sparse: n === 3 }),
    ]));
    assert.equal((await library.revisions(MAIN)).length, 5);
    assert.deepEqual(litterIn(box), []);
  },
);

Deno.test(
  "The calls on one tree run in their order, by whichever path",
  needs({ ...COUNTED, write: true }, "tla", "patch"),
  async () => {
    using box = new Workplace(0);
    Deno.symlinkSync("work", box.path("link"));
    const [one, other] = await Promise.all(
      ["work", "link"].map((dir) =>
        Tree.open(box.path(dir), { home: box.home })
      ),
    );
    box.write("work/new", "new\n");
    const [, , before, revision, after] = await Promise.all([
      one.add("new"),
      other.move("new", "moved"),
      one.getChanges({ control: false }),
      other.commit("Add"),
      one.getChanges(),
    ]);
    assert.deepEqual(
      [before.map(({ path }) => path), revision.revision, after],
      [["moved"], "patch-1", []],
    );
    assert.deepEqual(litterIn(box), []);
  },
);

Deno.test(
  "Of two requests for a working name the later wins, unless it fails",
  WITH_PATCH,
  async () => {
    using box = new Workplace(1);
    box.tla(".", "library-add", `${MAIN}--patch-1`);
    for (const storage of await box.storages()) {
      const slow = () =>
        storage.setWorkingName(`${A}/app--main--LATEST--LATEST`);
      const [first] = await Promise.all([slow(), storage.setWorkingName(A)]);
      assert.deepEqual([first.revision, `${storage.workingName}`], [
        "patch-1",
        A,
      ]);
      await Promise.allSettled([
        slow(),
        storage.setWorkingName(`${A}/no--LATEST`),
      ]);
      const ancestry = storage.getAncestry(), late = slow();
      storage.workingName = `${MAIN}--base-0`;
      await late;
      assert.deepEqual(
        [(await ancestry).length, storage.workingName.revision],
        [2, "base-0"],
      );
    }
  },
);

Deno.test(
  "A call that waits for a process ends with its signal",
  needs({ ...FILES_AND_TLA, ...LOOPBACK }, "patch"),
  async () => {
    using box = new Workplace(0);
    using silent = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    box.write(
      "home/.arch-params/=locations/far@away",
      `http://127.0.0.1:${silent.addr.port}/a\n`,
    );
    const session = new Session({ home: box.home }),
      stop = new AbortController();
    const hung = Array.from(
      { length: 8 },
      (_, i) => session.branches(`far@away/c${i}`, stop),
    );
    const connections = await Array.fromAsync(
      hung.keys(),
      () => silent.accept(),
    );
    const signal = AbortSignal.timeout(20);
    await assert.rejects(session.revisions(MAIN, { signal }), {
      name: "TimeoutError",
    });
    stop.abort();
    await Promise.allSettled(hung);
    for (const connection of connections) connection.close();
  },
);

Deno.test(
  "An addition that is aborted or fails removes its own scratch, and no other",
  WITH_PATCH,
  async () => {
    using box = new Workplace(8);
    const library = new Library({ home: box.home }),
      stop = new AbortController();
    const isBuilding = () =>
      box.exists(VERSION_FOLDER) && namesIn(box.path(VERSION_FOLDER)).length;
    const timer = setInterval(() => isBuilding() && stop.abort(), 1);
    await assert.rejects(library.addRevision(`${MAIN}--patch-8`, stop), {
      name: "AbortError",
    });
    clearInterval(timer);
    assert.deepEqual(litterIn(box), []);
    const foreign = `${VERSION_FOLDER}/,,new-revision.1.1.1`;
    box.mkdir(foreign);
    box.write(
      "archive/app/app--main/app--main--1.0/patch-8/app--main--1.0--patch-8.patches.tar.gz",
      "bad",
    );
    await assert.rejects(library.addRevision(`${MAIN}--patch-8`), {
      code: "COMMAND_FAILED",
    });
    assert.deepEqual(litterIn(box), [foreign]);
  },
);

Deno.test(
  "Without permission to clean up, an aborted addition is left to finish",
  needs({ ...CLI, run: [DENO, "tla"] }, "patch"),
  () => {
    using box = new Workplace(4);
    const said = runScript(
      box,
      ["--allow-run=tla", "--allow-read"],
      `
    const stop = new AbortController();
    const isBuilding = () => [...Deno.readDirSync("library")].length;
    const timer = setInterval(() => isBuilding() && stop.abort("stopped"), 1);
    console.log(await new Library().addRevision("${MAIN}--patch-4", stop).catch(String));
    clearInterval(timer);`,
    );
    assert.deepEqual([said, litterIn(box)], ["stopped\n", []]);
  },
);

Deno.test(
  "A walk that is dropped keeps no process alive, and leaves no scratch",
  needs({ ...CLI, run: [DENO, "tla"] }, "patch"),
  () => {
    using box = new Workplace(20);
    box.tla(".", "library-add", `${MAIN}--patch-20`);
    const said = runScript(
      box,
      ["-A"],
      `
    for (const storage of [new Session(), new Library(), await ArchiveReader.open("archive")]) {
      console.log((await storage.walk("${MAIN}").next()).value.log.summary);
    }
    Deno.unrefTimer(setTimeout(() => Deno.exit(1), 20_000));`,
    );
    assert.deepEqual([said, litterIn(box)], ["Import\n".repeat(3), []]);
  },
);

Deno.test(
  "Asking for changes leaves a tree as it was, with any pristine copy or none",
  WITH_PATCH,
  async () => {
    using box = new Workplace(2);
    const [, , reader] = await box.storages();
    box.mkdir("a"), box.mkdir("b");
    box.tla(".", "get", MAIN, "a/tree");
    box.tla(".", "get", `${MAIN}--patch-1`, "b/tree");
    box.tla("b/tree", "replay");
    await reader.getTree(MAIN, box.path("c/tree"));
    for (const root of ["a", "b", "c"].map((dir) => box.path(dir, "tree"))) {
      const tree = await Tree.open(root, { home: box.home });
      for (const edited of [[], ["still"]]) {
        for (const path of edited) box.write(`${root}/${path}`, "STILL\n");
        const before = snapshot(root, null);
        assert.deepEqual(
          (await tree.getChanges()).map(({ path }) => path),
          edited,
        );
        await (await tree.getChangeset())[Symbol.asyncDispose]();
        assert.deepEqual(snapshot(root, null), before);
      }
    }
    const pristine =
      `{arch}/++pristine-trees/unlocked/app/app--main/app--main--1.0/${MAIN}--patch-2`;
    box.write(
      `a/tree/${pristine}/list`,
      "tla refuses an edited pristine copy\n",
    );
    const before = snapshot(box.path("a"), null),
      refused = await Tree.open(box.path("a/tree"), { home: box.home });
    await assert.rejects(refused.getChanges(), { code: "COMMAND_FAILED" });
    await assert.rejects(refused.commit("No"), { code: "COMMAND_FAILED" });
    assert.deepEqual(snapshot(box.path("a"), null), before);
  },
);

Deno.test(
  "A killed tla leaves no temporary file",
  needs({ ...COUNTED, write: true }),
  async () => {
    using box = new Sandbox();
    // The real tla has the file only for an instant.
    const script =
      '#!/bin/sh\n: > "/tmp/arch-file.1.$$.1"\necho $$ > "$HOME/pid"\nexec sleep 60\n';
    const session = new Session({
      home: box.home,
      backend: box.write("slow", script, 0o755),
    });
    const stop = new AbortController(),
      pid = () => box.exists("home/pid") && box.read("home/pid").trim();
    const timer = setInterval(() => pid() && stop.abort(), 1);
    await assert.rejects(session.archives(stop), { name: "AbortError" });
    clearInterval(timer);
    assert.equal(box.exists(`/tmp/arch-file.1.${pid()}.1`), false);
  },
);

async function inFolder(getting, read) {
  await using result = await getting;
  return read(result);
}

const QUESTIONS = [
  (storage, name, options) =>
    storage.getRevisionLog(name, options).then(({ summary }) => summary),
  (storage, name, options) => storage.readFile(name, "list", options),
  (storage, name, options) => storage.getAncestry(name, options),
  (storage, name, options) =>
    storage.getFileHistory(name, "list", { ...options, limit: 2 }),
  (storage, name, options) =>
    storage.getSnapshot(name, options).then((all) => [...all]),
  (storage, name, options) =>
    inFolder(
      storage.getRevisionChangeset(name, undefined, options),
      (one) => one.getDiff(),
    ),
  (storage, name, options) =>
    inFolder(
      storage.getTree(name, undefined, options),
      ({ root }) => Deno.readFileSync(`${root}/list`),
    ),
];

for (const seed of seeds(4)) {
  Deno.test(
    `Overlapping and aborted calls answer as calls in turn, seed ${seed}`,
    needs({ ...FILES_AND_TLA, env: ["TMPDIR"] }, "patch"),
    async () => {
      const random = new Random(seed), library = seed % 2 ? ["--greedy"] : [];
      using box = new Workplace(5, { library });
      const storages = await box.storages(), tmp = Deno.env.get("TMPDIR");
      const calls = Array.from({ length: 24 }, () => {
        const storage = random.pick(storages),
          question = random.pick(QUESTIONS);
        const name = `${MAIN}--patch-${1 + random.below(5)}`,
          sparse = random.chance(50);
        return async (options) => {
          if (storage instanceof Library) {
            await storage.addRevision(name, { ...options, sparse });
          }
          return await question(storage, name, options);
        };
      });
      Deno.env.set("TMPDIR", box.mkdir("tmp"));
      try {
        const outcomes = await Promise.all(calls.map(async (call) => {
          const stop = new AbortController();
          const timer = random.chance(40) &&
            setTimeout(() => stop.abort("aborted"), random.below(400));
          return await call({ signal: stop.signal }).catch((error) => {
            if (error !== "aborted") throw error;
          }).finally(() => clearTimeout(timer));
        }));
        assert.deepEqual(litterIn(box), []);
        assert.ok(outcomes.filter(Boolean).length >= 8);
        for (const [i, outcome] of outcomes.entries()) {
          if (outcome) {
            assert.deepEqual(outcome, await calls[i]({}), `call ${i}`);
          }
        }
      } finally {
        if (tmp) Deno.env.set("TMPDIR", tmp);
        else Deno.env.delete("TMPDIR");
      }
    },
  );
}
