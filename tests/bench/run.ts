// Runs archts and tla in turn as whole processes, and prints a table. Operands
// choose the parts to run: inventory, scale, history, name.

import assert from "node:assert/strict";
import { forgedHistory, historyByTla, treeOf, VERSION } from "./workloads.ts";
import { provideTla } from "../support/provide_tla.ts";
import {
  cliArguments,
  DENO,
  lines,
  ROOT,
  Sandbox,
} from "../support/sandbox.ts";

const ROUNDS = 7;
const GNU_TIME = "/usr/bin/time";

const archts = (allow, ...args) => [DENO, ...cliArguments(args, allow)];

/** Runs a command once. Its output goes to a file, as in a script. */
function measure(box, { command }) {
  using scratch = new Sandbox();
  const memory = scratch.path("memory"), output = scratch.path("output");
  const timed = box.exists(GNU_TIME)
    ? [GNU_TIME, "-f", "%M", "-o", memory]
    : [];
  const words = command.map((word) =>
    word.replace("$OUT", scratch.path("out"))
  );
  const start = performance.now();
  box.must("sh", ["-c", 'exec "$@" > "$0"', output, ...timed, ...words]);
  return {
    seconds: (performance.now() - start) / 1000,
    megabytes: timed.length ? Number(scratch.read(memory)) * 1024 / 1e6 : NaN,
    output: scratch.read(output),
  };
}

/** Runs the jobs in turn, after a warm-up, and gives the median run of each. */
function race(...jobs) {
  const runs = jobs.map(() => []);
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [i, [box, job]] of jobs.entries()) {
      if (job.once && round !== 1) continue;
      const run = measure(box, job);
      if (round) runs[i].push(run);
    }
  }
  return runs.map((all) => ({
    ...all.sort((a, b) => a.seconds - b.seconds)[all.length >> 1],
    megabytes: Math.max(...all.map(({ megabytes }) => megabytes)),
  }));
}

function report(work, ours, peer, ratio) {
  const cells = ({ seconds, megabytes }) =>
    `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`;
  const slower = ours.seconds / peer.seconds;
  const said = {
    share: `${slower.toFixed(2)} of the time`,
    speed: `${(1 / slower).toFixed(0)} times as fast`,
    growth: `${slower.toFixed(1)} times the time`,
  };
  console.log(`| ${work} | ${cells(ours)} | ${cells(peer)} | ${said[ratio]} |`);
}

const INVENTORY = ["inventory", "--source", "--both", "--ids"];
const inventory = (allow) => ({
  command: archts([allow], ...INVENTORY),
});
const READ = ["--allow-read"], WRITE = [...READ, "--allow-write"];
const exportJob = {
  command: archts(
    [...WRITE, "--allow-run=git"],
    "export",
    "--from",
    "archive",
    "--to",
    "$OUT",
  ),
};

const PARTS = {
  inventory() {
    for (const method of ["explicit", "tagline", "names"]) {
      const box = treeOf(50000, method);
      const [ours, scoped, tla] = race(
        [box, inventory("--allow-read")],
        [box, inventory("--allow-read=.")],
        [box, { command: ["tla", ...INVENTORY] }],
      );
      assert.deepEqual(lines(ours.output).sort(), lines(tla.output).sort());
      report(`Inventory, 50,000 files, ${method}`, ours, tla, "share");
      report("The same, reading only the tree", scoped, tla, "share");
    }
  },

  scale() {
    const [large, small] = race(
      ...[200000, 20000].map((
        files,
      ) => [treeOf(files, "explicit"), inventory("--allow-read")]),
    );
    report("Inventory, 200,000 files against 20,000", large, small, "growth");
    const [long, short] = race(
      ...[5000, 500].map((commits) => [forgedHistory(commits), exportJob]),
    );
    report("`export --to`, 5,000 commits against 500", long, short, "growth");
  },

  history() {
    const box = historyByTla();
    const eachLog =
      'for r in $(tla revisions -f "$0"); do tla cat-archive-log "$r"; done';
    const [get, exported, logs, tlaLogs, tlaGet] = race(
      [box, {
        command: archts(WRITE, "get", "--from", "archive", VERSION, "$OUT"),
      }],
      [box, exportJob],
      [box, { command: archts(READ, "log", "--from", "archive", VERSION) }],
      [box, { command: ["sh", "-c", eachLog, VERSION] }],
      [box, { command: ["tla", "get", VERSION, "$OUT"], once: true }],
    );
    assert.match(exported.output, /Exported 501 commits/);
    for (const { output } of [logs, tlaLogs]) {
      assert.equal(output.match(/Change \d+/g).length, 500);
    }
    report("`get` of 500 commits, against `tla get`", get, tlaGet, "speed");
    report(
      "`export --to` of all, against that one `tla get`",
      exported,
      tlaGet,
      "speed",
    );
    report(
      "All their logs, against `tla cat-archive-log` on each",
      logs,
      tlaLogs,
      "speed",
    );
  },

  name() {
    using box = new Sandbox();
    const output = box.must(DENO, [
      "bench",
      "--no-check",
      "--json",
      "tests/bench/name_bench.ts",
    ], { cwd: ROOT });
    const millions = 1000 / JSON.parse(output).benches[0].results[0].ok.avg;
    console.log(
      `| \`Name\`, parse and print | ${
        millions.toFixed(1)
      } million a second | | |`,
    );
  },
};

provideTla();
console.log("| Work | archts | Peer | Ratio |\n| --- | --- | --- | --- |");
for (const part of Deno.args.length ? Deno.args : Object.keys(PARTS)) {
  PARTS[part]();
}
