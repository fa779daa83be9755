// Only a page that the server made proves that a listing is complete.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { verify } from "../../../mod.ts";
import { indexStyle } from "../../../storage/sources/http_listing.ts";
import { apache } from "../../support/apache.ts";
import { needs } from "../../support/needs.ts";
import { A, MAIN, Project, TOOLS, V } from "../../support/project.ts";
import { latin1, LOOPBACK, namesIn } from "../../support/sandbox.ts";
import { serve } from "../../support/server.ts";

const permissions = { ...TOOLS, ...LOOPBACK };
const WITH_APACHE = { ...permissions, run: [...TOOLS.run, "apache2"] };
const links = (names) =>
  names.map((name) => `<a href="${encodeURIComponent(name)}">${name}</a>\n`)
    .join("");

Deno.test(
  "An index is known by its heading, or by links that show their names",
  { permissions: "none" },
  () => {
    const styles = [
      ["<title>Index of /d</title>", "index of"],
      ["<h1>Directory listing for /d/</h1>", "directory listing"],
      [
        '<pre>\n<a href="app/">app/</a>\n<a href="%3Dmeta-info/">=meta-info/</a>\n</pre>',
        "links",
      ],
      ['<!doctype html>\n<meta name="viewport">\n<pre>\n</pre>\n', "links"],
      ['<link href="style.css"><body>The lib project.', undefined],
      ['<a href="../">Up</a> The lib project.', undefined],
      ['<a href="app/">Our program</a>', undefined],
      ["app\nlib\n", undefined],
    ];
    for (const [page, style] of styles) {
      assert.equal(
        indexStyle(latin1(page), new URL("http://127.0.0.1/d/")),
        style,
        page,
      );
    }
  },
);

function twoBranches() {
  const box = new Project("--tla");
  box.tla(".", "tag", "--setup", MAIN, `${A}/app--side--1`);
  return box;
}

Deno.test(
  "An author's page is a fault under any name, also with the server's heading",
  needs(WITH_APACHE),
  async () => {
    using box = twoBranches();
    const names = ["index.htm", "index.php", "home.html"];
    await using server = await apache(
      box,
      [],
      `DirectoryIndex ${names.join(" ")}`,
    );
    const from = [`${server.url}/archive`];
    assert((await verify(await box.open(from))).ok);
    for (const name of names) {
      box.write(
        `archive/app/${name}`,
        `<title>Index of /archive/app</title>${links(["app--main"])}`,
      );
      const { ok, commits, faults } = await box.export(from);
      assert.deepEqual([ok, commits, faults[0].reason], [
        false,
        1,
        "saved index",
      ], name);
      box.write(
        `archive/app/${name}`,
        '<link rel="stylesheet" href="style.css">Our project',
      );
      assert.match(
        (await verify(await box.open(from))).faults[0].message,
        /no index of that folder/,
      );
      box.remove(`archive/app/${name}`);
    }
  },
);

Deno.test(
  "A page that a script makes is told by its file, or by its style",
  needs(permissions),
  async () => {
    using box = twoBranches();
    const stale = links(["app--main"]);
    const pages = [
      [/^\/app\/(index\.php)?$/, stale],
      [/^\/app\/$/, `<h1>Index of</h1>${stale}`],
      [/^\/app\/$/, stale, {
        "memento-datetime": "Thu, 03 Feb 2005 22:06:24 GMT",
      }],
    ];
    for (const [paths, page, headers] of pages) {
      const intercept = (path) =>
        paths.test(path) ? new Response(page, { headers }) : undefined;
      await using server = serve(box.path("archive"), {
        index: true,
        intercept,
      });
      const { faults } = await verify(await box.open([server.url]));
      assert.deepEqual(faults.map(({ reason, file }) => [reason, file]), [[
        "saved index",
        `${server.url}/app/`,
      ]]);
    }
  },
);

Deno.test(
  "A saved index of a version is probed past",
  needs(WITH_APACHE),
  async () => {
    using box = new Project("--tla");
    box.commits(1);
    await using server = await apache(box, [], "");
    const saved = await (await fetch(`${server.url}/${box.folder}/`)).text();
    box.commits(2);
    box.commit("work", "Seal", "--seal");
    box.write(`${box.folder}/index.html`, saved);
    const { ok, tips, said } = await box.export([`${server.url}/archive`]);
    assert.deepEqual([ok, tips], [true, (await box.export()).tips]);
    assert.match(said, /out of date/);
  },
);

Deno.test(
  "A bare list of links is an index, and so is one beside pages for what is not found",
  needs(permissions),
  async () => {
    using box = twoBranches();
    box.tla(".", "archive-setup", `${A}/app--empty`);
    const { tips } = await box.export();
    // Go's file server dates its lists, and sends index.html on to the folder.
    const asGo = (path) => {
      if (path.endsWith("/index.html")) {
        return new Response(null, {
          status: 301,
          headers: { location: "./" },
        });
      }
      if (!path.endsWith("/") || !box.exists(`archive${path}`)) return;
      const headers = { "last-modified": "Thu, 03 Feb 2005 22:06:24 GMT" };
      return new Response(
        `<pre>\n${links(namesIn(box.path(`archive${path}`)))}</pre>\n`,
        { headers },
      );
    };
    const soft = (path, _, answer) =>
      answer(path).ok ? undefined : new Response("<html>Sorry");
    for (
      const options of [{ intercept: asGo }, { intercept: soft, index: true }]
    ) {
      await using server = serve(box.path("archive"), options);
      const found = await box.export([server.url]);
      assert.deepEqual([found.faults, found.tips], [[], tips]);
    }
  },
);

Deno.test(
  "On a server, archives in an archive's folder are read and tarballs are named",
  needs(WITH_APACHE),
  async () => {
    using box = new Project("--tla");
    for (const [name, folder] of [["a@b", "guest"], ["c@d", "users/c"]]) {
      box.archive(name, `archive/${folder}`);
      box.tla(".", "tag", "--setup", MAIN, `${name}/${V}`);
    }
    const { tips } = await box.export();
    box.write("archive/2003.tar.gz", "");
    await using server = await apache(box, [], "");
    const found = await box.export([`${server.url}/archive`]);
    assert.deepEqual([found.ok, found.tips, found.refs.length], [
      true,
      tips,
      3,
    ]);
    assert.equal(
      found.account.unopened[0].location,
      `${server.url}/archive/2003.tar.gz`,
    );
    assert.deepEqual(await (await box.open([server.url])).archives(), [
      "a@b",
      "c@d",
      A,
    ]);
  },
);
