// Log, from literal data.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { Log } from "../../storage/mod.ts";
import { latin1, utf16 } from "../support/sandbox.ts";

const NONE = { permissions: "none" };
const LOG = `Revision: proj--main--1.0--patch-3
Archive: dev@example.org--2005
Creator: Dev Ône (work) <dev@example.org>
Date: Thu Feb  3 23:06:24 CET 2005
Standard-date: 2005-02-03 22:06:24 GMT
Renamed-files: old\\(sp)name new
    a b
New-directories: caf\\(U+C3)\\(U+A9)
New-patches: x@y/z--1--patch-1
\tdev@example.org--2005/proj--main--1.0--patch-3
Summary:
  first line
              second line
Keywords:
CSCVSID: MAIN.12

Summary: not a header
`;

Deno.test("Log gives headers, lists, body and description", NONE, () => {
  const log = Log.parse(LOG);
  assert.deepEqual(log.getRevisionDesc(), {
    name: "patch-3",
    summary: "first line second line",
    creator: "Dev Ône (work)",
    email: "dev@example.org",
    date: "2005-02-03 22:06:24 GMT",
    kind: "cset",
    version: `${log.name.parent()}`,
    username: "dev",
  });
  assert.equal(`${log.name}`, log.newPatches[1]);
  assert.deepEqual(log.renamedFiles, [{ from: "old name", to: "new" }, {
    from: "a",
    to: "b",
  }]);
  assert.deepEqual([log.newDirectories, log.removedFiles], [["café"], []]);
  assert.deepEqual([log.header("cscvsid"), log.keywords, log.utcOffset], [
    "MAIN.12",
    "",
    60,
  ]);
  assert.equal(log.body, "Summary: not a header\n");
});

Deno.test("Log reads the same however an editor saved it", NONE, () => {
  const encode = (text) => new TextEncoder().encode(text);
  const crlf = LOG.replaceAll("\n", "\r\n");
  for (
    const bytes of [
      encode(LOG),
      latin1(LOG),
      encode(`\ufeff${crlf}`),
      utf16(crlf),
      encode(LOG.replaceAll("\n", "\r")),
    ]
  ) {
    assert.deepEqual(Log.parse(bytes), Log.parse(LOG));
  }
});

Deno.test(
  "Log shows the last of repeated headers, and keeps them all",
  NONE,
  () => {
    const log = Log.parse("Creator: A <a@x>\nSummary: s\r\nCreator: B <b@x>");
    assert.deepEqual([log.email, log.summary, log.headers.length, log.body], [
      "b@x",
      "s",
      3,
      "",
    ]);
  },
);

Deno.test("Log tells imports, tags and commits apart", NONE, () => {
  const kind = (level, more = "") =>
    Log.parse(`Revision: a--1--${level}\n${more}`).kind;
  const tag = "Continuation-of: a@b/c--1--patch-2\n";
  assert.deepEqual(
    [
      kind("base-0"),
      kind("base-0", tag),
      kind("patch-4", tag),
      kind("version-0"),
      kind("?"),
    ],
    ["import", "tag", "tag", "cset", "unknown"],
  );
});

Deno.test(
  "Log reads the dates of older writers, and measures the offset",
  NONE,
  () => {
    for (
      const [standard, local, date, offset] of [
        [
          "2002-03-09",
          "Sat Mar  9 18:20:05 PST 2002",
          "2002-03-10 02:20:05",
          -480,
        ],
        [
          "2001-10-08",
          "Mon, 8 Oct 2001 09:15:00 -0700 (PDT)",
          "2001-10-08 16:15:00",
          -420,
        ],
        [
          "2005-09-15 18:01:02 GMT",
          "jue sep 15 20:01:02 CEST 2005",
          "2005-09-15 18:01:02",
          120,
        ],
        [
          "2004-12-31 22:00:00 GMT",
          "Sat Jan  1 09:00:00 EST 2005",
          "2004-12-31 22:00:00",
          660,
        ],
        [
          "2005-01-01 00:00:00 GMT",
          "Sat Jan  1 05:29:59 IST 2005",
          "2005-01-01 00:00:00",
          330,
        ],
        ["2005-01-01 00:00:00 GMT", "", "2005-01-01 00:00:00", 0],
      ]
    ) {
      const log = Log.parse(`Date: ${local}\nStandard-date: ${standard}\n`);
      assert.deepEqual([log.date, log.utcOffset], [`${date} GMT`, offset]);
    }
  },
);

Deno.test("Log reads the lists and names of older writers", NONE, () => {
  const log = Log.parse(
    "Revision: app--debian--2.7-1--base-0\nArchive: a@b\n" +
      "New-patches:a@b/a--b--1--base-0\nNew-files: ./.arch-ids ./README\n",
  );
  assert.deepEqual([log.name.version, log.newPatches, log.newFiles], [
    "2.7-1",
    ["a@b/a--b--1--base-0"],
    [".arch-ids", "README"],
  ]);
});

Deno.test("Log.parse() says why something is no log", NONE, () => {
  assert.throws(() => Log.parse(""), { code: "DAMAGED", message: /empty/ });
  assert.throws(() => Log.parse("<html>\n"), {
    message: /"<html>" is not a header/,
  });
});
