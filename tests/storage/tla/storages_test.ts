// What Session and Library do beyond the shared contract.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { Library, Session } from "../../../mod.ts";
import { Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import {
  FILES,
  FILES_AND_TLA,
  fixture,
  lines,
  namesIn,
  Sandbox,
  snapshot,
} from "../../support/sandbox.ts";

const A = "dev@example.org--2005", VERSION = `${A}/app--main--1`;
const SCRIPTS = { read: true, write: FILES.write, run: true };

function archiveWithCommits(box, count) {
  box.archive(A);
  box.import("work", VERSION, { a: "a\n" });
  for (let i = 1; i <= count; i++) box.commit("work", `Step ${i}`);
}

Deno.test(
  "A missing tla is an error that says how to install it",
  needs({ run: true }),
  async () => {
    await assert.rejects(new Session({ backend: "no-such-tla" }).archives(), {
      code: "COMMAND_NOT_FOUND",
      message: /apt-get install tla/,
    });
  },
);

Deno.test(
  "A missing permission is an error that names the flag",
  needs("none", "tla"),
  async () => {
    await assert.rejects(new Session({ home: "/nowhere" }).archives(), {
      code: "PERMISSION_DENIED",
      message: /--allow-run=tla/,
    });
  },
);

Deno.test(
  "A failed run carries its command, exit code and stderr",
  needs(FILES_AND_TLA),
  async () => {
    using box = new Sandbox();
    box.tla(".", "register-archive", A, box.path("gone"));
    await assert.rejects(new Session({ home: box.home }).categories(A), {
      code: "COMMAND_FAILED",
      command: ["tla", "categories", A],
      exitCode: 2,
      stderr: /\w/,
    });
    box.remove("home/.arch-params/=id");
    assert.equal(await new Session({ home: box.home }).myId(), undefined);
  },
);

Deno.test(
  "Descriptions cost a fixed number of processes, and listings are cached",
  needs(SCRIPTS, "tla"),
  async () => {
    using box = new Sandbox();
    archiveWithCommits(box, 12);
    const session = new Session(box.counting());
    assert.equal((await session.getRevisionDescs(VERSION)).length, 13);
    box.commit("work", "Unseen");
    assert.equal((await session.revisions(VERSION)).length, 13);
    assert.equal(lines(box.read("runs")).length, 3);
    session.clearCache();
    assert.equal((await session.revisions(VERSION)).length, 14);
    assert.equal(Session.instance(), session);
  },
);

Deno.test(
  "Session describes the logs of older writers as Log does",
  needs(FILES_AND_TLA),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box), revision = "old--1--base-0";
    const old = {
      "Standard-date": "2002-03-09",
      Date: "Sat Mar  9 18:20:05 PST 2002",
      Summary: "\n base-0\n  more",
    };
    forge.import(revision, {}, { log: forge.log(revision, old) });
    box.tla(".", "register-archive", forge.path);
    const [desc] = await new Session({ home: box.home }).getRevisionDescs(
      `${forge.name}/old--1`,
    );
    assert.deepEqual([desc.date, desc.summary], [
      "2002-03-10 02:20:05 GMT",
      "base-0 more",
    ]);
  },
);

Deno.test(
  "An abort or a failure of tla leaves no process, litter or half a target",
  needs(SCRIPTS, "tla"),
  async () => {
    using box = new Sandbox();
    archiveWithCommits(box, 1);
    const out = box.mkdir("out"), controller = new AbortController();
    const backend = box.write(
      "hangs",
      `#!/bin/sh\n[ "$1" = get ] || exec tla "$@"\nmkdir "$4" "$4/../,,get"\n` +
        `echo $$ > '${box.path("pid")}'\nexec sleep 60\n`,
      0o755,
    );
    const poll = setInterval(
      () => box.exists("pid") && box.read("pid") && controller.abort(),
      10,
    );
    await assert.rejects(
      new Session({ home: box.home, backend }).getTree(
        VERSION,
        `${out}/tree`,
        controller,
      ),
      { name: "AbortError" },
    ).finally(() => clearInterval(poll));
    assert.throws(
      () => Deno.kill(Number(box.read("pid")), "SIGCONT"),
      Deno.errors.NotFound,
    );

    box.write(
      "archive/app--main--1/patch-1/app--main--1--patch-1.patches.tar.gz",
      "cut",
    );
    const session = new Session({ home: box.home }), code = "COMMAND_FAILED";
    await assert.rejects(session.getTree(VERSION, `${out}/a/tree`), { code });
    await assert.rejects(
      session.getRevisionChangeset(`${VERSION}--patch-1`, out),
      { code },
    );
    assert.deepEqual(namesIn(out), []);
  },
);

Deno.test(
  "Library says that no library is configured, or uses fallbackDir",
  needs(FILES_AND_TLA),
  async () => {
    using box = new Sandbox();
    archiveWithCommits(box, 1);
    const { home } = box, before = snapshot(home);
    await assert.rejects(new Library({ home }).archives(), {
      code: "NO_LIBRARY",
      message: /no library is configured/,
    });
    const library = new Library({ home, fallbackDir: box.path("fallback") });
    assert.equal(
      await library.findRevisionTree(`${VERSION}--patch-1`),
      undefined,
    );
    assert(
      (await library.addRevision(`${VERSION}--LATEST`)).startsWith(
        box.path("fallback"),
      ),
    );
    assert.deepEqual(await library.revisions(VERSION), ["base-0", "patch-1"]);
    await assert.rejects(library.addRevision(`${VERSION}--patch-9`), {
      code: "NOT_FOUND",
    });
    assert.deepEqual(snapshot(home), before);
  },
);

Deno.test(
  "Library reads sparse libraries in several folders",
  needs(FILES_AND_TLA),
  async () => {
    using box = new Sandbox();
    archiveWithCommits(box, 3);
    for (const [folder, level] of [["one", "patch-3"], ["two", "patch-1"]]) {
      box.tla(".", "my-revision-library", box.mkdir(folder));
      box.tla(
        ".",
        "library-add",
        "--sparse",
        "-L",
        box.path(folder),
        `${VERSION}--${level}`,
      );
    }
    const descs = await new Library({ home: box.home }).getRevisionDescs(
      VERSION,
    );
    assert.deepEqual(descs.map(({ name, kind }) => `${name} ${kind}`), [
      "patch-1 cset",
      "patch-3 cset",
    ]);
  },
);

const shared = fixture((box) => {
  archiveWithCommits(box, 1);
  box.tla(".", "my-revision-library", box.mkdir("library"));
  box.tla(".", "library-add", `${VERSION}--patch-1`);
});
const OUT = shared?.path("out") ?? ".";

Deno.test(
  "Session needs only its target, and passes over a library it may not read",
  needs({
    run: ["tla"],
    read: [OUT],
    write: [OUT],
  }),
  async () => {
    const session = new Session({ home: shared.home });
    const changeset = await session.getRevisionChangeset(
      `${VERSION}--patch-1`,
      OUT,
    );
    assert.deepEqual(changeset.getChanges().map(({ type }) => type), ["add"]);
  },
);
