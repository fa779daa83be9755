// Runs the commands in the manual. Its TypeScript runs under `deno test --doc`.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { dirname } from "node:path";
import { needs } from "./support/needs.ts";
import {
  cliArguments,
  DENO,
  FILES,
  namesIn,
  ROOT,
  SAMPLE,
  Sandbox,
} from "./support/sandbox.ts";

const pages = () => [
  "README.md",
  ...namesIn(`${ROOT}/docs`).map((name) => `docs/${name}`),
];
const textOf = (page) => Deno.readTextFileSync(`${ROOT}/${page}`);

/** The folder in which the manual's commands seem to run. */
const PLACE = "/home/you";

Deno.test(
  "Each command in the manual prints what the manual shows",
  needs({ ...FILES, read: true, run: ["sh"] }, "git"),
  () => {
    let count = 0;
    for (const page of pages()) {
      const blocks = textOf(page).match(/^```console\n.*?^```/gms);
      if (!blocks) continue;
      using box = new Sandbox();
      const cwd = box.mkdir("clone"), bin = box.mkdir("bin");
      cpSync(SAMPLE, `${cwd}/tests/sample`, { recursive: true });
      cpSync(`${ROOT}/tests/story`, cwd, { recursive: true });
      const archts = [DENO, ...cliArguments([])].map((word) => `'${word}'`)
        .join(" ");
      box.write("bin/archts", `#!/bin/sh\nexec ${archts} "$@"\n`, 0o755);
      const steps = blocks.join("\n").matchAll(
        /^\$ (.*)\n((?:(?![$`]).*\n)*)/gm,
      );
      for (const [, command, shown] of steps) {
        const script = `PATH='${bin}':$PATH; exec 2>&1; ${
          command.replace(PLACE, cwd)
        }`;
        const { stdout } = box.run("sh", ["-c", script], { cwd });
        assert.equal(
          stdout.replaceAll(cwd, PLACE),
          shown,
          `${page}: ${command}`,
        );
        count++;
      }
    }
    assert(count >= 15);
  },
);

Deno.test(
  "The table of errors has each code once",
  needs({ read: [ROOT] }),
  () => {
    const codes = ["name.ts", "inventory/errors.ts", "storage/errors.ts"]
      .flatMap((file) =>
        textOf(file).match(/ErrorCode =[^;]*/)[0].match(/(?<=")[A-Z_]+(?=")/g)
      );
    const firstCells = textOf("docs/errors.md").match(/^\| `[A-Z_]+`[^|]*/gm);
    assert.deepEqual(
      firstCells.join().match(/[A-Z_]+/g).sort(),
      [...new Set(codes)].sort(),
    );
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
            RegExp(`^#+ ${anchor.replaceAll("-", "\\.? ")}$`, "im"),
          );
        }
      }
    }
  },
);
