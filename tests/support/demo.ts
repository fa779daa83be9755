// Shows the main job on the sample. It needs no tla, and writes nothing.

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
  ["All of it as a git stream, here thrown away", `export ${FROM}`, "null"],
];

for (const [title, command, stdout = "inherit"] of STEPS) {
  console.log(`\n# ${title}\n$ archts ${command}`);
  const { code } = new Deno.Command(Deno.execPath(), {
    args: ["run", "--allow-read", "cli/main.ts", ...command.split(" ")],
    cwd: dirname(dirname(import.meta.dirname)),
    stdout,
    stderr: "inherit",
  }).outputSync();
  if (code) Deno.exit(code);
}
console.log(`
Now yours:
  deno task archts export --from PATH/TO/ARCHIVE --to PATH/TO/NEW-REPOSITORY`);
