// Runs every check, goes on past a failure, and exits 1 if there was one. An ignored
// test is a failure.
// @ts-nocheck: tests have no type annotations.

import { readdirSync } from "node:fs";
import manifest from "../../deno.json" with { type: "json" };
import { providePrograms } from "./provide_programs.ts";
import { DENO, ROOT, Sandbox, text } from "./sandbox.ts";

const ENTRY_POINTS = Object.values(manifest.exports);
const EXAMPLES = [
  "README.md",
  "docs",
  "mod.ts",
  "name.ts",
  "inventory",
  "storage",
];

providePrograms();
// Examples run as they stand, and must not see the user's own archives.
const box = new Sandbox().shared();

// The tests start many programs, which costs more the larger the process is. So each
// file gets its own. Those of storage/ take longest, and go first.
const TEST_FILES = readdirSync(`${ROOT}/tests`, { recursive: true })
  .filter((path) => path.endsWith("_test.ts")).sort().reverse();

const waiting = [
  ["fmt", "--check"],
  ["lint"],
  ["check", "--quiet", ...ENTRY_POINTS],
  ["doc", "--lint", ...ENTRY_POINTS],
  ...TEST_FILES.map((path) => ["test", "-A", "--no-check", `tests/${path}`]),
  ["test", "-A", "--doc", "--quiet", ...EXAMPLES],
  ["publish", "--dry-run", "--allow-dirty", "--quiet"],
];
const failed = [];

async function runWaiting() {
  while (waiting.length) {
    const args = waiting.shift(), title = `deno ${args.slice(0, 4).join(" ")}`;
    const { success, stdout, stderr } = await box.command(DENO, args, {
      cwd: ROOT,
    }).output();
    console.log(`== ${title}\n${text(stdout)}${text(stderr)}`);
    const hasIgnored = /^ok \|.* [1-9]\d* ignored/m.test(text(stdout));
    if (!success || hasIgnored) failed.push(title);
  }
}

await Promise.all(
  Array.from({ length: navigator.hardwareConcurrency }, runWaiting),
);
for (const title of failed) console.log(`FAILED: ${title}`);
console.log(failed.length ? "" : "All checks passed.");
Deno.exit(failed.length ? 1 : 0);
