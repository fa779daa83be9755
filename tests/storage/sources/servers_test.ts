// Web servers as they really are.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit, verify } from "../../../mod.ts";
import { apache } from "../../support/apache.ts";
import { Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS } from "../../support/project.ts";
import {
  CLI,
  FILES,
  LOOPBACK,
  SAMPLE_ARCHIVE,
  Sandbox,
} from "../../support/sandbox.ts";
import { serve } from "../../support/server.ts";

const WITH_APACHE = { ...TOOLS, ...LOOPBACK, run: [...TOOLS.run, "apache2"] };
const permissions = { read: [SAMPLE_ARCHIVE], ...LOOPBACK };
const page = (text, status = 200, headers = {}) =>
  new Response(`<html><body>${text}</body></html>`, { status, headers });

async function assertWhole(url, options) {
  const { faults, revisions } = await verify(
    await ArchiveReader.open(url, options),
  );
  assert.deepEqual([faults, revisions], [[], 12]);
}

Deno.test(
  "Apache's index is read, and an author's page is never taken for one",
  needs(WITH_APACHE),
  async () => {
    using box = new Project("--tla");
    box.tla(".", "tag", "--setup", MAIN, `${A}/lib--main--1.0`);
    box.tla(".", "archive-setup", `${A}/app--empty--1`);
    await using server = await apache(
      box,
      ["speling"],
      "CheckSpelling On\nIndexOptions FancyIndexing",
    );
    const from = [`${server.url}/archive`];
    assert.equal((await box.export(from)).tips, (await box.export()).tips);
    await assert.rejects(box.open([`${from}/app/app--main`]), {
      message: /inside the archive ".*\/archive\/"/,
    });
    for (
      const text of [
        '<a href="/">Home</a>',
        '<a href="../">Up</a> <a href="app--empty/">One</a>',
      ]
    ) {
      box.write("archive/app/index.html", `<html><body>${text}</body></html>`);
      await assert.rejects(box.export(from, { names: A }), {
        message: /app\/\.listing/,
      });
      const { ok, faults, refs } = await box.export(from);
      assert.match(faults[0].message, /app\/\.listing/);
      assert.deepEqual([ok, refs.length], [false, 1]);
    }
    box.write("archive/index.html", "<html><body>My archive</body></html>");
    await assert.rejects(verify(await box.open(from), A), {
      code: "NOT_FOUND",
    });
    assert.equal((await verify(await box.open(from))).ok, false);
  },
);

Deno.test(
  "WebDAV is listed by PROPFIND, and a 403 is called a 403",
  needs(WITH_APACHE),
  async () => {
    using box = new Project();
    box.commits(2);
    box.copy("archive", "closed");
    Deno.chmodSync(box.mkdir("lock"), 0o777);
    const configuration = `DavLockDB ${box.path("lock/db")}
    <Directory ${box.path("archive")}>\nDav On\nOptions None\n</Directory>
    <Directory ${box.path("closed")}>\nRequire all denied\n</Directory>`;
    await using server = await apache(box, ["dav", "dav_fs"], configuration);
    assert.equal(
      (await box.export([`${server.url}/archive`])).tips,
      (await box.export()).tips,
    );
    box.must("tar", ["czf", "old.tgz", "archive"]);
    assert.deepEqual(
      await (await box.open([`${server.url}/old.tgz`])).archives(),
      [A],
    );
    await assert.rejects(box.open([`${server.url}/closed`]), {
      code: "NETWORK",
      message: /status 403/,
    });
  },
);

Deno.test(
  "A stale .listing at any level gives way to the server's index",
  needs(WITH_APACHE),
  async () => {
    using box = new Project("--tla", "--listing");
    box.copy("archive", "before");
    box.commits(1);
    for (const version of ["app--main--2.0", "app--side--1", "lib--1"]) {
      box.tla(".", "tag", "--setup", MAIN, `${A}/${version}`);
    }
    for (
      const folder of [
        "",
        "app",
        "app/app--main",
        "app/app--main/app--main--1.0",
      ]
    ) {
      box.write(
        `archive/${folder}/.listing`,
        `${box.read(`before/${folder}/.listing`)}gone\r\n`,
      );
    }
    await using server = await apache(box, [], "");
    const { tips, warnings } = await box.export([`${server.url}/archive`]);
    assert.equal(tips, (await box.export()).tips);
    assert.equal(
      warnings.filter(({ message }) => /out of date/.test(message)).length,
      4,
    );
  },
);

Deno.test(
  "A page with status 200, or an odd answer to a guess, is a miss",
  needs(permissions),
  async () => {
    for (const status of [200, 300, 400, 406]) {
      await using server = serve(SAMPLE_ARCHIVE, {
        intercept: (path, _, answer) =>
          answer(path).ok ? undefined : page("Sorry", status),
      });
      await assertWhole(server.url);
    }
  },
);

Deno.test(
  "verify() of an archive with nothing in it is no success",
  needs(FILES),
  async () => {
    using box = new Sandbox();
    const report = await verify(await ArchiveReader.open(new Forge(box).path));
    assert.deepEqual([report.ok, report.faults[0].code], [false, "NOT_FOUND"]);
  },
);

Deno.test(
  "Retry-After holds back all requests, and costs no retry",
  needs(permissions),
  async () => {
    let seen = 0, closedUntil = 0, early = 0;
    await using server = serve(SAMPLE_ARCHIVE, {
      intercept() {
        if (++seen === 20 || seen === 40) closedUntil = Date.now() + 900;
        if (Date.now() >= closedUntil) return;
        early++;
        return page("Slow down", seen < 40 ? 429 : 503, { "retry-after": "1" });
      },
    });
    await assertWhole(server.url, { retries: 1 });
    // Only those that were under way can have come early.
    assert(early >= 2 && early <= 16, `${early}`);
    await using closed = serve(SAMPLE_ARCHIVE, {
      intercept: () => page("Tomorrow", 429, { "retry-after": "86400" }),
    });
    await assert.rejects(ArchiveReader.open(closed.url), {
      message: /429.*try again later/,
    });
  },
);

Deno.test(
  "A failing server is never salvaged as if it were loss",
  needs(permissions),
  async () => {
    await using server = serve(SAMPLE_ARCHIVE, {
      intercept: (path) =>
        path.endsWith("main--1.0--patch-2.patches.tar.gz")
          ? page("No", 403)
          : undefined,
    });
    const reader = await ArchiveReader.open(server.url);
    const output = new WritableStream();
    await assert.rejects(exportToGit(reader, [], { output, salvage: true }), {
      code: "NETWORK",
    });
    assert.match((await verify(reader)).faults[0].message, /status 403/);
  },
);

Deno.test(
  "Escapes in the URL need not be UTF-8",
  needs(permissions),
  async () => {
    await using inner = serve(SAMPLE_ARCHIVE, { index: true });
    await using outer = Deno.serve({
      hostname: "127.0.0.1",
      port: 0,
      onListen() {},
    }, ({ url }) => {
      const path = url.split("/caf%E9")[1];
      return path.endsWith(".listing")
        ? page("No", 404)
        : fetch(inner.url + path);
    });
    await assertWhole(`http://127.0.0.1:${outer.addr.port}/caf%E9`);
  },
);

Deno.test(
  "No password reaches a message, and an unclear host gets no request",
  needs({ ...CLI, ...LOOPBACK }),
  async () => {
    using box = new Sandbox();
    await using server = serve(SAMPLE_ARCHIVE);
    const { host } = new URL(server.url);
    const logins = [
      "dev:/Xy9",
      "dev:12/Xy9",
      "dev:?Xy9",
      "dev:#Xy9",
      "dev:\\Xy9",
      "dev:a@b/Xy9",
      "d.v:12/Xy9",
    ];
    for (const login of logins) {
      const isRight = (error) =>
        error.code === "INVALID_ARGUMENT" && !/Xy9/.test(Deno.inspect(error));
      await assert.rejects(
        ArchiveReader.open(`http://${login}@${host}/archive`),
        isRight,
        login,
      );
    }
    assert.deepEqual(server.requests, []);
    const url = `http://dev:Xy9@${host}/a`;
    for (
      const args of [[url], ["browse", url], ["browse", "x", url], [
        "browse",
        "--from",
        url.slice(7),
      ]]
    ) {
      const { stderr } = box.archts(args, { allow: ["-R"] });
      assert(stderr.startsWith("archts: ") && !stderr.includes("Xy9"), stderr);
    }
    await assert.rejects(
      ArchiveReader.open(`${server.url}/dev@example.org--2004`),
      { code: "NOT_AN_ARCHIVE" },
    );
  },
);

Deno.test(
  "An export asks for each file once, and for versions side by side",
  needs({ ...FILES, ...LOOPBACK }),
  async () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    const source = forge.import("app--main--1--base-0", {});
    for (let i = 0; i < 20; i++) forge.tag(`app--b${i}--1--base-0`, source);
    let open = 0, crowded = 0;
    await using server = serve(forge.path, {
      async intercept(path, _, answer) {
        if (++open >= 4) crowded++;
        await new Promise((resolve) => setTimeout(resolve, 20));
        open--;
        const response = answer(path);
        return path.endsWith("/")
          ? page(`<h1>Index of</h1>${await response.text()}`)
          : response;
      },
      index: true,
    });
    await exportToGit(await ArchiveReader.open(server.url), [], {
      output: new WritableStream(),
    });
    assert.equal(new Set(server.requests).size, server.requests.length);
    assert(
      crowded > server.requests.length / 2,
      `${crowded} of ${server.requests.length}`,
    );
  },
);
