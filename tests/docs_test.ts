// Runs the commands in the manual. Its TypeScript runs under `deno test --doc`.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { dirname } from "node:path";
import { needs } from "./support/needs.ts";
import { CLI, namesIn, ROOT, SAMPLE, Sandbox } from "./support/sandbox.ts";

const pages = () => [
  "README.md",
  ...namesIn(`${ROOT}/docs`).map((name) => `docs/${name}`),
];
const textOf = (page) => Deno.readTextFileSync(`${ROOT}/${page}`);

Deno.test(
  "Each command in the manual prints what the manual shows",
  needs({ ...CLI, read: true }, "git"),
  () => {
    const blocks = pages().flatMap((
      page,
    ) => [...textOf(page).matchAll(/^```console\n(.*?)^```/gms)]);
    assert(blocks.length >= 3);
    for (const [, block] of blocks) {
      using box = new Sandbox();
      cpSync(SAMPLE, box.path("clone/tests/sample"), { recursive: true });
      for (
        const [, command, shown] of block.matchAll(
          /^\$ archts (.*)\n((?:(?!\$).*\n)*)/gm,
        )
      ) {
        const { stdout, stderr } = box.archts(command.split(" "), {
          cwd: "clone",
        });
        assert.equal(stdout + stderr, shown);
      }
    }
  },
);

Deno.test(
  "Each link between pages leads to a page and a heading",
  needs({ read: [ROOT] }),
  () => {
    for (const page of pages()) {
      for (
        const [, path, anchor] of textOf(page).matchAll(
          /\]\(([\w./]*)(?:#([\w-]+))?\)/g,
        )
      ) {
        const target = textOf(path ? `${dirname(page)}/${path}` : page);
        if (anchor) {
          assert.match(
            target,
            RegExp(`^#+ ${anchor.replaceAll("-", " ")}$`, "im"),
          );
        }
      }
    }
  },
);
