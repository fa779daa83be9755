// The report of archts migrate.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { Forge } from "../support/forge.ts";
import { needs } from "../support/needs.ts";
import { CLI, DENO, lines, Sandbox } from "../support/sandbox.ts";

const permissions = { ...CLI, run: [DENO, "git", "sh"] };

Deno.test(
  "The commands of the report push the branches, tags and notes",
  needs(permissions),
  () => {
    using box = new Sandbox();
    const forge = new Forge(box, "dev@example.lock");
    const body = "Author: kim\nDate: 2005-02-02 22:34:16 GMT\n";
    const log = forge.log("app--1--base-0", { CSCVSID: "MAIN.1" }, body);
    forge.tag(
      "app--release--1--base-0",
      forge.import("app--1--base-0", { a: "" }, { log }),
    );
    const from = ["migrate", "--from", box.path("forged"), "--to=-it's $here"];
    const cwd = box.mkdir("mine");
    assert.match(
      box.archts([...from, "--list-authors"], { cwd }).stdout,
      /^kim = kim <>$/m,
    );

    const authors = box.write(
      "authors",
      "\ufeffkim = Kim <kim@example.org>\r\n",
    );
    const allow = [
      `--allow-read=${box.dir}`,
      `--allow-write=${cwd}`,
      "--allow-run=git",
    ];
    const { code, stdout, stderr } = box.archts(
      [...from, "--authors", authors],
      {
        cwd,
        allow,
      },
    );
    assert.deepEqual([code, stderr], [0, ""]);
    assert.match(
      stdout,
      /^ {2}app {2}1 revision, 1 branch, 1 tag, 1 note; main is dev@/m,
    );
    box.git(".", "init", "-q", "--bare", "remote");
    box.git("remote", "config", "receive.fsckObjects", "true");
    const script = stdout.split(/^Next.*\n/m)[1].replace(
      /URL$/m,
      box.path("remote"),
    );
    box.must("sh", ["-ec", script], { cwd });
    assert.deepEqual(
      lines(box.git("remote", "for-each-ref", "--format=%(refname)")),
      [
        "refs/heads/main",
        "refs/notes/commits",
        "refs/tags/release-1",
      ],
    );
    assert.equal(
      box.git("remote", "log", "-1", "--format=%an %cn", "main"),
      "Kim Dev One",
    );

    const again = box.archts(from, { cwd });
    assert.equal(again.code, 1);
    assert.match(
      again.stderr,
      /app": it exists and is not an empty folder; choose another/,
    );
  },
);

Deno.test(
  "The report of a large, worn backup fits a screen, and its JSON has all",
  needs(permissions),
  () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    for (let i = 0; i < 12; i++) {
      forge.import(
        `app${i}--1--base-0`,
        i ? {} : { "big.iso": new Uint8Array(100 * 2 ** 20 + 1) },
      );
      forge.commit(`app${i}--1--patch-1`);
      box.write(
        `forged/app${i}--1/patch-1/app${i}--1--patch-1.patches.tar.gz`,
        "",
      );
    }
    const { code, stdout, stderr } = box.archts([
      "migrate",
      "--from",
      "forged",
      "--to",
      "out",
    ]);
    assert.equal(code, 1);
    assert(lines(stdout + stderr).length <= 30, stdout + stderr);
    assert.match(stdout, /^Lost 12 revisions:/);
    assert.match(stdout, /^Made 12 repositories/m);
    assert.match(stdout, /^Files over 100 MiB.*\n {2}app0: big\.iso$/m);

    const json = box.archts([
      "migrate",
      "--from",
      "forged",
      "--to",
      "json",
      "--json",
      "app1",
      "app2",
    ]);
    const { ok, repositories, lost, nextSteps } = JSON.parse(json.stdout);
    assert.deepEqual([json.code, ok, lost.length, nextSteps.length], [
      1,
      false,
      2,
      3,
    ]);
    assert.deepEqual(repositories.map(({ path }) => path), [
      box.path("json/app1"),
      box.path("json/app2"),
    ]);
  },
);
