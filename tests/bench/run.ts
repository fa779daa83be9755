// Runs archts and a peer or a floor in turn, as whole processes, and prints a table.
// Operands choose the parts to run: inventory, history, large, team, migrate, or a
// format of a backup, such as tar.xz or zip.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import {
  FORMATS,
  historyByTla,
  largeBackup,
  teamHistory,
  treeOf,
  VERSION,
} from "./workloads.ts";
import { HOT_FILE, largeHistory, manyCategories } from "./large_history.ts";
import { providePrograms } from "../support/provide_programs.ts";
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
    floor: `${slower.toFixed(1)} times the floor`,
  };
  console.log(`| ${work} | ${cells(ours)} | ${cells(peer)} | ${said[ratio]} |`);
}

const INVENTORY = ["inventory", "--source", "--both", "--ids"];
const READ = ["--allow-read"], WRITE = [...READ, "--allow-write"];

const reading = (from, ...args) => ({
  command: archts(READ, ...args, "--from", from),
});
const getting = (from) => ({
  command: archts(WRITE, "get", "--from", from, VERSION, "$OUT"),
});
const toGit = (command) => (from, to, ...flags) => ({
  command: archts(
    [...WRITE, "--allow-run=git"],
    command,
    "--from",
    from,
    "--to",
    to,
    ...flags,
  ),
});
const exporting = toGit("export"), migrating = toGit("migrate");

/** Races jobs beside the floor, which reads the files of `from`, or `only` those. */
function againstFloor(box, [from, ...only], jobs) {
  const command = [
    DENO,
    "run",
    ...READ,
    `${ROOT}/tests/bench/floor.ts`,
    from,
    ...only,
  ];
  const all = [{ command, rounds: 3 }, ...Object.values(jobs)];
  const [floor, ...runs] = race(...all.map((job) => [box, job]));
  Object.keys(jobs).forEach((work, i) => report(work, runs[i], floor, "floor"));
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

function backup(format) {
  const box = largeBackup(format),
    file = `home.${format}`,
    [, ...unpack] = FORMATS[format];
  const peers = { "into a pipe": ['exec "$@" | wc -c', "-", ...unpack, file] };
  // The one format in which the pipe is what limits archts.
  if (format === "tar.xz") {
    peers["to disk"] = ['mkdir "$0" && tar xf "$1" -C "$0"', "$OUT", file];
  }
  const [ours, ...theirs] = race(
    [box, {
      command: archts([...READ, "--allow-run"], "verify", "--from", file),
      rounds: 3,
    }],
    ...Object.values(peers).map((
      words,
    ) => [box, { command: ["sh", "-c", ...words] }]),
  );
  assert.match(ours.output, /^12 revisions checked, no faults/);
  Object.keys(peers).forEach((place, i) =>
    report(
      `\`verify\` of a 2 GB \`.${format}\`, against \`${unpack[0]}\` ${place}`,
      ours,
      theirs[i],
      "share",
    )
  );
}

const PARTS = {
  inventory() {
    for (const method of ["explicit", "names"]) {
      const box = treeOf(50000, method);
      const [ours, tla] = race(
        [box, { command: archts(READ, ...INVENTORY) }],
        [box, { command: ["tla", ...INVENTORY] }],
      );
      assert.deepEqual(lines(ours.output).sort(), lines(tla.output).sort());
      report(`Inventory, 50,000 files, ${method}`, ours, tla, "share");
    }
  },

  history() {
    const box = historyByTla();
    const eachLog =
      'for r in $(tla revisions -f "$0"); do tla cat-archive-log "$r"; done';
    const [get, logs, tlaLogs, tlaGet] = race(
      [box, getting("archive")],
      [box, { command: archts(READ, "log", "--from", "archive", VERSION) }],
      [box, { command: ["sh", "-c", eachLog, VERSION] }],
      [box, { command: ["tla", "get", VERSION, "$OUT"], once: true }],
    );
    for (const { output } of [logs, tlaLogs]) {
      assert.equal(output.match(/Change \d+/g).length, 500);
    }
    report("`get` of 500 commits, against `tla get`", get, tlaGet, "speed");
    report(
      "All their logs, against `tla cat-archive-log` on each",
      logs,
      tlaLogs,
      "speed",
    );
  },

  large() {
    const box = largeHistory();
    againstFloor(box, ["archive"], {
      "`get`, 10,000 commits": getting("archive"),
      "`annotate` of their busiest file": reading(
        "archive",
        "annotate",
        VERSION,
        HOT_FILE,
      ),
      "`export --to` of them": exporting("archive", "$OUT"),
    });
    using scratch = new Sandbox();
    measure(box, exporting("archive", scratch.path("git")));
    reportSize(scratch, "git");
  },

  team() {
    const box = teamHistory();
    againstFloor(box, ["archives"], {
      "`export --to`, a team's 1,000 merges": exporting("archives", "$OUT"),
      "The same with `--salvage`": exporting("archives", "$OUT", "--salvage"),
      "`verify` of them": reading("archives", "verify"),
    });
    againstFloor(box, ["archives", "log"], {
      "`graph` of them": reading("archives", "graph"),
      "`browse` of them": reading("archives", "browse"),
    });
  },

  migrate() {
    for (
      const [work, box, from] of [
        ["a team's 1,000 merges", teamHistory(), "archives"],
        ["50 categories of 200 commits", manyCategories(), "archive"],
      ]
    ) {
      const [ours, plain, salvaged] = race(
        [box, migrating(from, "$OUT")],
        [box, exporting(from, "$OUT")],
        [box, exporting(from, "$OUT", "--working-files", "--original-authors")],
      );
      report(`\`migrate\`, ${work}, against \`export\``, ours, plain, "share");
      report(
        "The same, against `export` with its options",
        ours,
        salvaged,
        "share",
      );
    }
  },

  ...Object.fromEntries(
    Object.keys(FORMATS).map((format) => [format, () => backup(format)]),
  ),
};

providePrograms();
console.log(
  "| Work | archts | Peer or floor | Ratio |\n| --- | --- | --- | --- |",
);
for (const part of Deno.args.length ? Deno.args : Object.keys(PARTS)) {
  PARTS[part]();
}
