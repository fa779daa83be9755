// Of a random backup, all is in a repository or is named, and no commit has a tree that never was.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { verify } from "../../../mod.ts";
import { asGitFiles, commitsIn, filesIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { PACKING } from "../../support/packages.ts";
import { seeds } from "../../support/random.ts";
import { RandomBackup } from "../../support/random_backup.ts";
import { lines, namesIn, snapshot } from "../../support/sandbox.ts";

/** Asks git alone for the files of each revision and each branch of work, and for all its texts. */
function readRepositories(box, folder) {
  const revisions = new Map(), work = new Map();
  let texts = "";
  for (const path of namesIn(folder).map((name) => `${folder}/${name}`)) {
    for (const [name, { id }] of commitsIn(box, path)) {
      if (name) revisions.set(name, filesIn(box, path, id));
    }
    const listed = (prefix, format) =>
      box.git(path, "for-each-ref", `--format=${format}`, prefix);
    const tags = listed("refs/tags", "%(refname)%0a%(contents)");
    for (
      const [, tag, name] of tags.matchAll(
        /^(refs\S+)$[^]*?^Arch-Revision: (.*)/gm,
      )
    ) {
      revisions.set(name, filesIn(box, path, tag));
    }
    for (
      const name of lines(
        listed("refs/heads/uncommitted", "%(refname:lstrip=3)"),
      )
    ) {
      work.set(name, filesIn(box, path, `uncommitted/${name}`));
    }
    texts += `${tags}\n${
      box.git(path, "log", "--branches", "--tags", "--format=%B%N")
    }\n`;
  }
  return { revisions, work, texts };
}

/** Each summary and each correction has a number of its own. */
function checkLogs(location, tree, { texts }) {
  for (const [path, description] of tree) {
    if (!path.includes("/patch-log/")) continue;
    const log = atob(description.split(" ")[1]);
    for (const words of log.match(/(Change|Correction) \d+\n/g) ?? []) {
      assert(
        texts.includes(words),
        `${words} of ${path} in ${location} is nowhere`,
      );
    }
  }
}

async function checkRevisions(
  box,
  top,
  { faults, lost, account },
  inGit,
) {
  const { revisions } = inGit;
  for (const [name, files] of revisions) {
    const trees = await Array.fromAsync(
      box.everTrees.get(name),
      (tree) => asGitFiles(tree),
    );
    const isDoubted = faults.some(({ code }) => code === "WORN");
    assert(
      isDoubted || trees.some((tree) => isDeepStrictEqual(tree, files)),
      `${name} has a tree that never was`,
    );
  }
  for (const { location, trees } of box.copies) {
    const isOther = faults.some(({ reason, file }) =>
      reason === "diverged" && file.startsWith(`${top}/${location}`)
    );
    for (const [name, tree] of trees) {
      const isInGit = isDeepStrictEqual(
        await asGitFiles(tree),
        revisions.get(name),
      );
      assert(
        isInGit || isOther || lost.map(String).includes(name),
        `${name} in ${location} is nowhere`,
      );
      if (!isOther) checkLogs(location, tree, inGit);
    }
  }
  assert(account.copies.length >= box.copies.length);
}

async function checkCheckouts(
  box,
  top,
  { faults, left, account },
  inGit,
) {
  const { revisions, work } = inGit;
  for (const { location, unimportant, undone } of box.checkouts) {
    const place = `${top}/${location}`, branch = basename(location);
    for (const tree of [snapshot(box.path(location)), undone]) {
      checkLogs(location, tree, inGit);
    }
    if (
      faults.some(({ code, reason, file }) =>
        file === place && (reason === "diverged" || code === "LEFT_BEHIND")
      )
    ) {
      continue;
    }
    const { revision } = account.checkouts.find((one) =>
      one.location === place
    );
    const files = work.get(branch) ??
      revisions.get(`${revision}`);
    const named = left.filter(({ subject }) => subject === place).flatMap((
      { parts },
    ) => parts);
    for (const [path, blob] of await asGitFiles(snapshot(box.path(location)))) {
      assert(
        files.get(path) === blob || named.includes(path) ||
          unimportant.includes(path),
        `${path} in ${location} is nowhere`,
      );
      assert(
        !/^[+.]|\.o$/.test(path) || !files.has(path),
        `${path} was committed`,
      );
    }
    const hasUndo = work.has(`${branch}-undo-1`) ||
      left.some(({ subject }) => subject === `${place}/,,undo-1`);
    assert.equal(hasUndo, box.exists(`${location}/,,undo-1`), location);
  }
}

Deno.test(
  "Whatever tla can get from a random backup is in git, or is named",
  needs(PACKING),
  async (test) => {
    for (const seed of seeds(6)) {
      await test.step(`seed ${seed}`, async () => {
        using box = new RandomBackup(seed);
        const isPacked = box.random.chance(30),
          from = isPacked ? "backup.packed" : "backup";
        const [program, flags] = box.random.pick([["tar", "czf"], [
          "tar",
          "cjf",
        ], ["zip", "-qry"]]);
        if (isPacked) box.must(program, [flags, from, "backup"]);
        const top = isPacked ? box.path(from) : box.dir;
        const summary = await box.migrate([from]),
          inGit = readRepositories(box, summary.to);
        await checkRevisions(box, top, summary, inGit);
        await checkCheckouts(box, top, summary, inGit);
        const hasParted = box.everTrees.values().some(({ length }) =>
          length > 1
        );
        const others = [
          await box.export([from], { keepGoing: true }),
          await verify(await box.open([from])),
          await verify(await box.open([from]), undefined, {
            against: summary.to,
          }),
        ];
        for (const { faults } of [summary, ...others]) {
          assert.deepEqual(
            faults.filter(({ reason }) =>
              ["unaccounted", "not in git", "other files"].includes(reason)
            ),
            [],
          );
          assert(
            hasParted || !faults.some(({ reason }) => reason === "diverged"),
            `${faults}`,
          );
        }
        assert.deepEqual(others[2].inGit.missingExtras, []);
        const isDiverged = ({ faults }) =>
          faults.some(({ reason }) => reason === "diverged");
        assert.deepEqual(
          others.map(isDiverged),
          others.map(() => isDiverged(summary)),
        );
      });
    }
  },
);
