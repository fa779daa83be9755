// The ways in which users get the package, each tried outside the checkout.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import manifest from "../deno.json" with { type: "json" };
import { needs } from "./support/needs.ts";
import {
  CLI,
  DENO,
  LOOPBACK,
  ROOT,
  SAMPLE_ARCHIVE,
  Sandbox,
  text,
} from "./support/sandbox.ts";
import { serve } from "./support/server.ts";

const permissions = { ...CLI, read: true };
const EXPORT = ["export", "--from", SAMPLE_ARCHIVE, "--to", "out"];
const program = (module) => `
  import { ArchiveReader } from ${JSON.stringify(module)};
  const reader = await ArchiveReader.open([${JSON.stringify(SAMPLE_ARCHIVE)}]);
  console.log((await reader.expandedRevisions()).length);`;

function copyPackage(box, folder) {
  for (const name of manifest.publish.include) {
    cpSync(`${ROOT}/${name}`, box.path(folder, name), { recursive: true });
  }
}

Deno.test(
  "deno install of a clone gives a working archts, without a warning",
  needs({ ...permissions, run: true }, "git"),
  () => {
    using box = new Sandbox();
    copyPackage(box, "origin");
    for (
      const args of [["init", "-q"], ["add", "."], ["commit", "-qm", "All"]]
    ) {
      box.git("origin", ...args);
    }
    box.git(".", "clone", "-q", `file://${box.path("origin")}`, "clone");
    const [, command] = /^deno (install .*)$/m.exec(
      box.read("clone/README.md"),
    );
    const env = {
      DENO_INSTALL_ROOT: box.path("tools"),
      PATH: `${DENO.replace(/[^/]*$/, "")}:/usr/local/bin:/usr/bin:/bin`,
    };
    const { code, stderr } = box.run(DENO, command.split(" "), {
      cwd: "clone",
      env,
    });
    assert.equal(code, 0, stderr);
    assert.doesNotMatch(stderr, /warning/i);
    assert.match(
      box.must(box.path("tools/bin/archts"), EXPORT, { env }),
      /Exported 12 commits/,
    );
  },
);

Deno.test("Publishing gives no warning", needs(permissions), () => {
  using box = new Sandbox();
  copyPackage(box, "source");
  const args = ["publish", "--dry-run", "--no-check"];
  const { code, stderr } = box.run(DENO, args, { cwd: "source" });
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stderr, /^warning/im);
});

Deno.test(
  "The module is imported, and the command run, by URL",
  needs({ ...permissions, ...LOOPBACK }, "git"),
  async () => {
    using box = new Sandbox();
    copyPackage(box, "site");
    await using server = serve(box.path("site"));
    const run = async (...args) => {
      const all = [
        "run",
        "--quiet",
        `--allow-import=${new URL(server.url).host}`,
        ...args,
      ];
      const { stdout, stderr } = await box.command(DENO, all, {
        env: { DENO_DIR: box.path("cache") },
      }).output();
      return text(stdout) + text(stderr);
    };
    const script = box.write("use.ts", program(`${server.url}/mod.ts`));
    assert.equal(await run(`--allow-read=${SAMPLE_ARCHIVE}`, script), "12\n");
    const [, example] = /```ts ignore\n(.*?)```/s.exec(
      box.read("site/docs/library.md"),
    );
    const served = example.replace("http://127.0.0.1:8000", server.url);
    assert.equal(await run(box.write("name.ts", served)), "main\n");
    assert.match(
      await run(
        "-RW",
        "--allow-run=git",
        `${server.url}/cli/main.ts`,
        ...EXPORT,
      ),
      /Exported 12 commits/,
    );
  },
);

Deno.test(
  "The packed tarball works from node_modules, and ships no tests",
  needs({ ...permissions, run: [DENO, "tar"] }, "git"),
  () => {
    using box = new Sandbox();
    copyPackage(box, "source");
    box.write("source/tests/a_test.ts", "");
    box.must(DENO, ["pack", "--quiet", "-o", box.path("arch.tgz")], {
      cwd: "source",
    });
    const folder = box.mkdir(`app/node_modules/${manifest.name}`);
    assert.doesNotMatch(
      box.must("tar", [
        "-xvzf",
        "arch.tgz",
        "-C",
        folder,
        "--strip-components=1",
      ]),
      /tests/,
    );
    assert(box.exists(`${folder}/inventory/id_worker.js`));
    box.write(
      "app/package.json",
      JSON.stringify({ dependencies: { [manifest.name]: manifest.version } }),
    );
    box.write("app/use.ts", program(manifest.name));
    assert.equal(
      box.must(DENO, ["run", "-R", "use.ts"], { cwd: "app" }),
      "12\n",
    );
    const exported = box.must(DENO, [
      "run",
      "-A",
      `npm:${manifest.name}/cli`,
      ...EXPORT,
    ], { cwd: "app" });
    assert.match(exported, /Exported 12 commits/);
    const args = ["run", `npm:${manifest.name}/cli`, "--version"];
    assert.equal(
      box.must(DENO, args, { cwd: "app" }),
      `archts ${manifest.version}\n`,
    );
  },
);
