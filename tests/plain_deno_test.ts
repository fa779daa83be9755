// `deno test` works without our task, whatever permissions and programs it has.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { cpSync, readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { needs } from "./support/needs.ts";
import { CLI, DENO, ROOT, Sandbox } from "./support/sandbox.ts";

Deno.test(
  "A bare deno test runs what needs no permission, and ignores the rest",
  needs({ ...CLI, read: true }),
  () => {
    using box = new Sandbox();
    // One module loads them all, in a tenth of the time that one isolate for each takes.
    const imports = readdirSync(`${ROOT}/tests`, { recursive: true })
      .filter((path) => path.endsWith("_test.ts"))
      .map((path) => `import "${pathToFileURL(`${ROOT}/tests/${path}`)}";\n`);
    const all = box.write("all_test.ts", imports.join(""));
    const output = box.must(DENO, [
      "test",
      "--filter",
      "/deno test|Name|tla/",
      all,
    ], { cwd: ROOT });
    assert.match(
      output,
      /^ok \| [1-9]\d+ passed \| 0 failed \| [1-9]\d+ ignored/m,
    );
    assert.match(output, /^Run "deno test -A"/m);
  },
);

Deno.test(
  "The tests of a missing program are ignored, and one line says what to install",
  needs({ ...CLI, read: true }),
  () => {
    using box = new Sandbox();
    // A copy, because the checkout may have unpacked programs.
    for (
      const name of [
        "deno.json",
        "mod.ts",
        "name.ts",
        "inventory",
        "storage",
        "tests",
      ]
    ) {
      cpSync(`${ROOT}/${name}`, box.path(name), { recursive: true });
    }
    const files = [
      "programs",
      "storage/contract",
      "storage/verify/signatures",
      "storage/export/update",
    ];
    const args = [...files.map((name) => `tests/${name}_test.ts`)];
    const output = box.must(DENO, ["test", "-A", "--no-check", ...args], {
      env: { PATH: box.mkdir("empty") },
    });
    assert.match(output, /^ok \| 0 passed \| 0 failed \| [1-9]\d+ ignored/m);
    assert.equal(output.match(/^Install tla, patch, git, gpg\b/gm).length, 1);
  },
);
