// Runs archts and a peer or a floor in turn, as whole processes, and prints a table.
// Operands choose among PARTS and FURTHER_PARTS; by default all of the first run.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import {
  FORMATS,
  fullLibrary,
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
    share: slower < 1.5
      ? `${slower.toFixed(2)} of the time`
      : `${slower.toFixed(1)} times as long`,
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

/** The floor reads the files of `from`, or `only` those of one name. */
const floorOf = (from, ...only) => ({
  command: [
    DENO,
    "run",
    ...READ,
    `${ROOT}/tests/bench/floor.ts`,
    from,
    ...only,
  ],
  rounds: 3,
});

function againstFloor(box, operands, jobs) {
  const all = [floorOf(...operands), ...Object.values(jobs)];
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
    `| The export of 10,000 commits, against \`git repack -adf\` | ${cells} | ${ratio} |`,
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
    againstFloor(largeHistory(), ["archive"], {
      "`annotate` of the busiest file of 10,000 commits": reading(
        "archive",
        "annotate",
        VERSION,
        HOT_FILE,
      ),
      "`export --to` of those commits": exporting("archive", "$OUT"),
    });
  },

  damaged() {
    const box = teamHistory();
    const [floor, sound, damaged] = race(
      [box, floorOf("archives")],
      [box, migrating("archives", "$OUT")],
      [box, migrating("damaged", "$OUT")],
    );
    assert.match(damaged.output, /^Mended 1 revision/m);
    report("`migrate` of a team's 1,000 merges", sound, floor, "floor");
    report(
      "The same with a changeset to mend, against the sound one",
      damaged,
      sound,
      "share",
    );
  },

  library() {
    const box = fullLibrary();
    const [verify, du, migrate, tar] = race(
      [box, { ...reading("backup", "verify"), rounds: 3 }],
      [box, { command: ["du", "-s", "backup"] }],
      [box, migrating("backup.tar.gz", "$OUT")],
      [box, { command: ["tar", "tzf", "backup.tar.gz"] }],
    );
    assert.match(verify.output, /^501 revisions checked, no faults/);
    report(
      "`verify` of an archive and its full library, against `du`",
      verify,
      du,
      "share",
    );
    report(
      "`migrate` of their tarball, against `tar t`",
      migrate,
      tar,
      "share",
    );
  },

  "tar.gz": () => backup("tar.gz"),
};

/** These take about an hour together. */
const FURTHER_PARTS = {
  size() {
    using scratch = new Sandbox();
    measure(largeHistory(), exporting("archive", scratch.path("git")));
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

  categories() {
    const box = manyCategories();
    const [ours, exported] = race(
      [box, migrating("archive", "$OUT")],
      [box, exporting("archive", "$OUT")],
    );
    report(
      "`migrate` of 50 categories, against `export`",
      ours,
      exported,
      "share",
    );
  },

  ...Object.fromEntries(
    Object.keys(FORMATS).map((format) => [format, () => backup(format)]),
  ),
};

const ALL_PARTS = { ...PARTS, ...FURTHER_PARTS };
const parts = Deno.args.length ? Deno.args : Object.keys(PARTS);
if (!parts.every((part) => Object.hasOwn(ALL_PARTS, part))) {
  console.error(`The parts are: ${Object.keys(ALL_PARTS).join(", ")}`);
  Deno.exit(2);
}
providePrograms();
console.log(
  "| Work | archts | Peer or floor | Ratio |\n| --- | --- | --- | --- |",
);
for (const part of parts) ALL_PARTS[part]();
