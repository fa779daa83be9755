// Runs archts and tla in turn as whole processes, and prints a table. Operands
// choose the parts to run: inventory, scale, history, large, http, name.

import assert from "node:assert/strict";
import {
  forgedHistory,
  historyByTla,
  manyBranches,
  release,
  treeOf,
  VERSION,
} from "./workloads.ts";
import { HOT_FILE, largeHistory } from "./large_history.ts";
import { refsIn } from "../support/git.ts";
import { provideTla } from "../support/provide_tla.ts";
import {
  cliArguments,
  DENO,
  lines,
  ROOT,
  Sandbox,
  text,
} from "../support/sandbox.ts";

const ROUNDS = 7;
const GNU_TIME = "/usr/bin/time";

const archts = (allow, ...args) => [DENO, ...cliArguments(args, allow)];

/** The same command, of version 0.1.0. */
const formerly = ({ command, ...job }) => ({
  ...job,
  command: command.map((word) =>
    word.endsWith("cli/main.ts") ? release("7e9511c") : word
  ),
});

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
  const rounds = Math.min(...jobs.map(([, job]) => job.rounds ?? ROUNDS));
  const runs = jobs.map(() => []);
  for (let round = 0; round <= rounds; round++) {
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

const reading = (from, ...args) => ({
  command: archts(READ, ...args, "--from", from),
});
const getting = (from) => ({
  command: archts(WRITE, "get", "--from", from, VERSION, "$OUT"),
});
const exporting = (from, to, ...flags) => ({
  command: archts(
    [...WRITE, "--allow-run=git", "--allow-net=127.0.0.1"],
    "export",
    "--from",
    from,
    "--to",
    to,
    ...flags,
  ),
});

/** Compares the questions about one file with `get` of the same revision. */
function questions(box, from, path, title) {
  const jobs = {
    cat: reading(from, "cat", VERSION, path),
    "log --path": reading(from, "log", VERSION, "--path", path),
    annotate: reading(from, "annotate", VERSION, path),
  };
  const all = [{ ...getting(from), rounds: 5 }, ...Object.values(jobs)];
  const [get, ...runs] = race(...all.map((job) => [box, job]));
  Object.keys(jobs).forEach((name, i) =>
    report(`\`${name}\`, ${title}`, runs[i], get, "share")
  );
}

function againstRelease(work, box, job, old = job) {
  const [ours, peer] = race([box, { ...job, rounds: 3 }], [box, formerly(old)]);
  report(`${work}, against 0.1.0`, ours, peer, "share");
}

function reportSize(box, repository) {
  const size = () =>
    Number(
      /size-pack: (\d+)/.exec(box.git(repository, "count-objects", "-v"))[1],
    ) * 1024 / 1e6;
  const written = size();
  box.git(repository, "repack", "-adfq");
  const cells = [written, size()].map((megabytes) =>
    `${megabytes.toFixed(1)} MB`
  ).join(" | ");
  const ratio = `${(written / size()).toFixed(2)} of the size`;
  console.log(
    `| That repository, against \`git repack -adf\` | ${cells} | ${ratio} |`,
  );
}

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
      ...[5000, 500].map((
        commits,
      ) => [forgedHistory(commits), exporting("archive", "$OUT")]),
    );
    report("`export --to`, 5,000 commits against 500", long, short, "growth");
  },

  history() {
    const box = historyByTla();
    const eachLog =
      'for r in $(tla revisions -f "$0"); do tla cat-archive-log "$r"; done';
    const [get, exported, logs, tlaLogs, tlaGet] = race(
      [box, getting("archive")],
      [box, exporting("archive", "$OUT")],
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
    questions(box, "archive", "dir0/file0.c", "500 commits, against `get`");
  },

  large() {
    const box = largeHistory();
    using scratch = new Sandbox();
    const [ours, old] = ["ours", "old"].map((name) =>
      exporting("cached", scratch.path(name))
    );
    againstRelease(
      "`export --to` of 10,000 commits",
      box,
      exporting("cached", "$OUT"),
    );
    againstRelease("The same again, with nothing new", box, ours, old);
    assert.equal(refsIn(scratch, "ours"), refsIn(scratch, "old"));
    reportSize(scratch, "ours");
    againstRelease("`get` with no cached tree", box, getting("archive"));
    const [salvaged, whole] = race(
      [box, { ...exporting("damaged", "$OUT", "--salvage"), rounds: 3 }],
      [box, exporting("cached", "$OUT")],
    );
    const ids = ({ output }) => output.match(/^created.*/gm);
    assert.deepEqual(ids(salvaged), ids(whole));
    report(
      "`export --salvage` with 20 revisions lost, against none",
      salvaged,
      whole,
      "share",
    );
    questions(box, "archive", HOT_FILE, "10,000 commits, against `get`");
    questions(box, "cached", HOT_FILE, "the same with cached trees");
  },

  async http() {
    const box = manyBranches();
    const args = ["run", "-A", `${ROOT}/tests/bench/slow_server.ts`];
    const server = box.command(DENO, args, { stdout: "piped" }).spawn();
    try {
      const url = text((await server.stdout.getReader().read()).value).trim();
      againstRelease(
        "Export of 31 versions at 50 ms a request",
        box,
        exporting(`${url}/archive`, "$OUT"),
      );
    } finally {
      server.kill();
    }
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
    const rate = `${millions.toFixed(1)} million a second`;
    console.log(`| \`Name\`, parse and print | ${rate} | | |`);
  },
};

provideTla();
console.log("| Work | archts | Peer | Ratio |\n| --- | --- | --- | --- |");
for (const part of Deno.args.length ? Deno.args : Object.keys(PARTS)) {
  await PARTS[part]();
}
