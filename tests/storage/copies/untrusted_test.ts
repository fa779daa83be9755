// An archive cannot make us write outside the target, hang or run out of memory.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { ArchiveReader, exportToGit, verify } from "../../../mod.ts";
import { changesetFiles, Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { FILES, LINKS, Sandbox, snapshot } from "../../support/sandbox.ts";

const BASE = "app--1--base-0", PATCH = "app--1--patch-1";
const withMembers = (...extra) => (forge) => forge.import(BASE, {}, { extra });
const onLink = (files) => (forge, outside) => {
  forge.import(BASE, {
    link: { link: outside },
    file: { link: `${outside}/secret` },
  });
  return forge.commit(PATCH, { ...changesetFiles(), ...files });
};

const ESCAPES = {
  "a member above the root": withMembers({
    path: `${BASE}/../../../outside/new`,
  }),
  "an absolute member": (forge, outside) =>
    withMembers({ path: `${outside}/new` })(forge),
  "a member behind a link": (forge, outside) =>
    withMembers({ path: `${BASE}/l`, link: outside }, {
      path: `${BASE}/l/new`,
    })(forge),
  "a hard link to a file outside": (forge, outside) =>
    withMembers({ path: `${BASE}/h`, type: "1", link: `${outside}/secret` })(
      forge,
    ),
  "a device": withMembers({ path: `${BASE}/d`, type: "3" }),
  "an index path above the root": onLink({
    "mod-dirs-index": "./../../outside/new x\n",
  }),
  "an escaped index path above the root": onLink({
    "mod-dirs-index": "./\\(U+2E)./new x\n",
  }),
  "an addition behind a link": onLink(
    changesetFiles({ added: { "link/new": "x" } }),
  ),
  "a patch to a link": onLink(
    changesetFiles({ patched: { file: "@@ -1 +1 @@\n-s\n+x\n" } }),
  ),
  "a move from behind a link": onLink({
    "orig-files-index": "./link/secret x\n",
    "mod-files-index": "./got x\n",
  }),
  "a CONTINUATION that is a path": (forge) =>
    forge.tag(BASE, `${forge.name}/../outside--1--base-0`),
  "a log that is a link": (forge, outside) => {
    const revision = forge.import(BASE, {});
    for (const name of ["log", "checksum"]) {
      forge.box.remove(`forged/app--1/base-0/${name}`);
    }
    Deno.symlinkSync(`${outside}/secret`, `${forge.path}/app--1/base-0/log`);
    return revision;
  },
  "a version that is a link": (forge, outside) => {
    const revision = forge.import(BASE, {});
    Deno.renameSync(`${forge.path}/app--1`, `${outside}/app--1`);
    Deno.symlinkSync(`${outside}/app--1`, `${forge.path}/app--1`);
    return revision;
  },
  "a cycle of continuations": (forge) => {
    forge.tag("other--1--base-0", `${forge.name}/${PATCH}`);
    forge.tag(BASE, `${forge.name}/other--1--base-0`);
    return forge.commit(PATCH);
  },
};

for (const [what, make] of Object.entries(ESCAPES)) {
  Deno.test(
    `An archive with ${what} is refused, and nothing is touched`,
    needs(LINKS),
    async () => {
      using box = new Sandbox();
      box.write("outside/secret", "Summary: s\n");
      const forge = new Forge(box), revision = make(forge, box.path("outside"));
      const before = snapshot(box.dir, null), code = /^(UNSAFE_PATH|DAMAGED)$/;
      const reader = await ArchiveReader.open([forge.path]);
      await assert.rejects(reader.getTree(revision, box.path("out")), { code });
      await assert.rejects(
        exportToGit(reader, [], { output: new WritableStream() }),
        { code },
      );
      assert.match((await verify(reader)).faults[0].code, code);
      assert.deepEqual(snapshot(box.dir, null), before);
    },
  );
}

Deno.test(
  "A FIFO in an archive is refused, not waited for",
  needs({ ...FILES, run: ["mkfifo"] }),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box), revision = forge.import(BASE, {});
    box.remove("forged/app--1/base-0/log");
    box.must("mkfifo", ["forged/app--1/base-0/log"]);
    const reader = await ArchiveReader.open([forge.path]);
    await assert.rejects(reader.getRevisionLog(revision), {
      message: /not a regular file/,
    });
  },
);

Deno.test(
  "Limits on size and members refuse, say how to raise them, and can be raised",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box), MiB = 2 ** 20;
    const get = async (revision, options) => {
      await using tree = await (await ArchiveReader.open([forge.path], options))
        .getTree(revision);
      return Deno.statSync(`${tree.root}/a`).size;
    };
    const refused = (message) => ({ code: "LIMIT_EXCEEDED", message });
    const large = forge.import("large--1--base-0", {
      a: new Uint8Array(40 * MiB),
    });
    await assert.rejects(
      get(large, { maxBytes: 36 * MiB }),
      refused(/"maxBytes"/),
    );
    assert.equal(await get(large), 40 * MiB);

    const links = ["b", "c"].map((name) => ({
      path: `links--1--base-0/${name}`,
      type: "1",
      link: "links--1--base-0/a",
    }));
    const linked = forge.import(
      "links--1--base-0",
      { a: new Uint8Array(MiB) },
      { extra: links },
    );
    await assert.rejects(
      get(linked, { maxBytes: 2 * MiB }),
      refused(/maxBytes/),
    );

    forge.import(BASE, { a: new Uint8Array(MiB) });
    const grown = forge.commit(
      PATCH,
      changesetFiles({ added: { b: new Uint8Array(MiB) } }),
    );
    await assert.rejects(get(grown, { maxBytes: 1.5 * MiB }), {
      ...refused(/maxBytes/),
      revision: grown,
    });

    const deep = forge.import("deep--1--base-0", {
      a: "",
      [`${"d/".repeat(50)}f`]: "",
    });
    await assert.rejects(
      get(deep, { maxMembers: 20 }),
      refused(/"maxMembers"/),
    );
    await assert.rejects(get(deep, { maxMembers: 0 }), {
      code: "INVALID_ARGUMENT",
    });

    const empty = forge.store("nil--1--base-0", {
      log: "A: b\n",
      "nil--1--base-0.src.tar.gz": gzipSync(new Uint8Array(1024)),
    });
    await assert.rejects(get(empty), {
      code: "DAMAGED",
      message: /has no folder/,
    });
  },
);
