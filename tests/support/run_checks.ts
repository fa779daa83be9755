// Runs every check, goes on past a failure, and exits 1 if there was one.

import manifest from "../../deno.json" with { type: "json" };
import { provideTla } from "./provide_tla.ts";
import { DENO, ROOT, Sandbox } from "./sandbox.ts";

const ENTRY_POINTS = Object.values(manifest.exports);
const EXAMPLES = [
  "README.md",
  "docs",
  "mod.ts",
  "name.ts",
  "inventory",
  "storage",
];

provideTla();
// Examples run as they stand, and must not see the user's own archives.
const box = new Sandbox().shared();

const CHECKS = [
  ["fmt", "--check"],
  ["lint"],
  ["check", "--quiet", ...ENTRY_POINTS],
  ["doc", "--lint", ...ENTRY_POINTS],
  ["test", "-A", "--no-check", "--parallel", "tests/"],
  ["test", "-A", "--doc", "--quiet", ...EXAMPLES],
  ["publish", "--dry-run", "--allow-dirty", "--quiet"],
];

const failed = CHECKS.filter((args) => {
  console.log(`\n== deno ${args.slice(0, 3).join(" ")}`);
  const options = { cwd: ROOT, stdout: "inherit", stderr: "inherit" };
  return !box.command(DENO, args, options).outputSync().success;
});
for (const args of failed) {
  console.log(`FAILED: deno ${args.slice(0, 3).join(" ")}`);
}
console.log(failed.length ? "" : "\nAll checks passed.");
Deno.exit(failed.length ? 1 : 0);
