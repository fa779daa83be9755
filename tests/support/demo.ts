// Shows the main job on the sample. It needs no tla, and leaves nothing behind.
// @ts-nocheck: tests have no type annotations.

import { dirname } from "node:path";

const FROM = "--from tests/sample/archive";
const STEPS = [
  ["What is in the archive?", `browse ${FROM}`],
  ["What was merged where?", `graph ${FROM}`],
  ["The history of one version", `log ${FROM} hello--main--1.0`],
  ["One revision, a merge", `show ${FROM} hello--main--1.0--patch-3`],
  ["Who wrote each line?", `annotate ${FROM} hello--main src/hello.c`],
  ["Is the archive whole?", `verify ${FROM}`],
  ["The files of a checked-out tree", "inventory tests/sample/tree"],
];

function run(program, args, stdout = "inherit") {
  const cwd = dirname(dirname(import.meta.dirname));
  const { code } = new Deno.Command(program, {
    args,
    cwd,
    stdout,
    stderr: "inherit",
  }).outputSync();
  if (code) throw new Error(`${program} failed with exit code ${code}`);
}

function archts(title, args, allow = [], stdout = "inherit") {
  console.log(`\n# ${title}\n$ archts ${args.join(" ")}`);
  run(Deno.execPath(), [
    "run",
    "--allow-read",
    ...allow,
    "cli/main.ts",
    ...args,
  ], stdout);
}

function hasGit() {
  try {
    return new Deno.Command("git", { args: ["--version"] }).outputSync()
      .success;
  } catch {
    return false;
  }
}

for (const [title, command] of STEPS) archts(title, command.split(" "));
if (hasGit()) {
  const to = Deno.makeTempDirSync({ prefix: "archts-demo-" });
  try {
    archts(
      "Move it to git, here into a folder that is removed afterwards",
      ["migrate", ...FROM.split(" "), "--to", to],
      [`--allow-write=${to}`, "--allow-run=git", "--allow-env=PATH"],
    );
    const log = "log --graph --oneline --decorate --branches";
    console.log(`\n# The result\n$ git ${log}`);
    run("git", ["--no-pager", "-C", `${to}/hello`, ...log.split(" ")]);
  } finally {
    Deno.removeSync(to, { recursive: true });
  }
} else {
  const title =
    "migrate needs git. A git stream does not; here it is thrown away";
  archts(title, ["export", ...FROM.split(" ")], [], "null");
}
console.log(`
Now yours:
  deno task archts migrate --from PATH/TO/BACKUP --to PATH/TO/NEW-FOLDER`);
