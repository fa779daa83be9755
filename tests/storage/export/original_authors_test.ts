// Logs that cscvs wrote, and headers of an author's own.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { Log } from "../../../mod.ts";
import { originalLog } from "../../../storage/export/commit_text.ts";
import { ownHeaders } from "../../../storage/export/commit_text.ts";
import { Forge } from "../../support/forge.ts";
import { needs } from "../../support/needs.ts";
import { CLI, DENO, lines, Sandbox } from "../../support/sandbox.ts";

const DATE = "Date: 2005-02-02 22:34:16 GMT";

Deno.test(
  "An original author needs the header, and both lines at the start of the body",
  {
    permissions: "none",
  },
  () => {
    const read = (text) => {
      const log = originalLog(Log.parse(text));
      return log && [log.creator, log.email, log.date].join("|");
    };
    const date = "2005-02-02 22:34:16 GMT";
    for (
      const [text, expected] of [
        [`CSCVSID: MAIN.7\n\nAuthor: kim\n${DATE}\nFix.\n`, `kim||${date}`],
        [
          `cscvsid:\n\n\nAuthor: K <k@x.org>\r\n${DATE}\r\n`,
          `K|k@x.org|${date}`,
        ],
        [`Summary: no header\n\nAuthor: kim\n${DATE}\n`, undefined],
        [`CSCVSID: 7\n\nFix.\nAuthor: kim\n${DATE}\n`, undefined],
        [`CSCVSID: 7\n\nAuthor:\n${DATE}\n`, undefined],
        [
          "CSCVSID: 7\n\nAuthor: kim\nDate: 2005-02-30 22:34:16 GMT\n",
          undefined,
        ],
      ]
    ) assert.equal(read(text), expected, text);
  },
);

Deno.test(
  "Own headers are those that neither tla nor the commit accounts for",
  {
    permissions: "none",
  },
  () => {
    const own = (text, kind = "cset") =>
      ownHeaders(Log.parse(text), { kind }).map((one) => one.join("="));
    const usual = "Revision: r\nSUMMARY: s\nKeywords: k\nRenamed-files: a b\n";
    assert.deepEqual(own(`${usual}Ticket: 1\n 2\nEmpty:\n`), ["Ticket=1\n 2"]);
    assert.deepEqual(own("Creator: a\nCreator: b\nDate: c\nDate: c\n"), [
      "Creator=a",
      "Creator=b",
    ]);
    assert.deepEqual(own("Continuation-of: x\n"), ["Continuation-of=x"]);
    assert.deepEqual(own("Continuation-of: x\n", "tag"), []);
  },
);

Deno.test(
  "--original-authors changes the author and its date, and not the committer",
  needs({ ...CLI, run: [DENO, "git"] }),
  () => {
    using box = new Sandbox();
    const forge = new Forge(box);
    forge.import("app--1--base-0", { file: "text\n" });
    ["kim", "lee"].forEach((author, i) => {
      const revision = `app--1--patch-${i + 1}`;
      const headers = {
        Creator: "Robot <robot@example.org>",
        CSCVSID: `MAIN.${i}`,
      };
      const log = forge.log(
        revision,
        headers,
        `Author: ${author}\n${DATE}\nFix.\n`,
      );
      forge.commit(revision, undefined, { log });
    });
    const run = (...args) =>
      box.archts(["export", "--from", "forged", ...args]);
    const people = (repository) =>
      lines(box.git(repository, "log", "-2", "--format=%an <%ae> %ai|%cn %ci"));
    const robot = "Robot 2005-02-03 23:06:24 +0100";

    const plain = run("--to", "plain").stdout;
    assert.match(plain, /^The author of 2 commits .* --original-authors /m);
    assert.match(plain, /^Left out 1 log header .*migrate.*: "CSCVSID"$/m);
    assert.match(people("plain")[0], /^Robot /);

    assert.deepEqual(
      lines(run("--original-authors", "--list-authors").stdout),
      [
        "Dev One <dev@example.org> = Dev One <dev@example.org>",
        "Robot <robot@example.org> = Robot <robot@example.org>",
        "kim = kim <>",
        "lee = lee <>",
      ],
    );
    box.write("authors", "kim = Kim K <kim@example.org>\n");
    const flags = ["--original-authors", "--authors", "authors"];
    const { stdout, stderr } = run(...flags, "--to", "true");
    assert.doesNotMatch(stdout + stderr, /robot|warning/);
    assert.deepEqual(people("true"), [
      `lee <> 2005-02-02 22:34:16 +0000|${robot}`,
      `Kim K <kim@example.org> 2005-02-02 22:34:16 +0000|${robot}`,
    ]);

    box.git(".", "init", "-q", "piped");
    box.write("stream", run(...flags).bytes);
    box.git(
      "piped",
      "-c",
      "alias.take=!git fast-import --quiet <../stream",
      "take",
    );
    const tips = (repository) => box.git(repository, "rev-parse", "--branches");
    assert.equal(tips("piped"), tips("true"));
  },
);
