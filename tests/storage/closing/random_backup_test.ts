// Of a random backup, all is in a repository or is named, and no commit has a tree that never was.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { isDeepStrictEqual } from "node:util";
import { verify } from "../../../mod.ts";
import { asGitFiles, commitsIn, filesIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { PACKING } from "../../support/packages.ts";
import { seeds } from "../../support/random.ts";
import { RandomBackup } from "../../support/random_backup.ts";
import { snapshot } from "../../support/sandbox.ts";

/** Returns the files of each revision's commit, and of each checkout's branches. */
function readRepositories(box, { repositories }) {
  const revisions = new Map(), work = [];
  for (const { path, tags, uncommitted } of repositories) {
    for (const { revision, commit } of tags) {
      revisions.set(`${revision}`, filesIn(box, path, commit));
    }
    for (const [name, { id }] of commitsIn(box, path)) {
      if (name && !revisions.has(name)) {
        revisions.set(name, filesIn(box, path, id));
      }
    }
    for (const one of uncommitted) {
      work.push({ ...one, files: filesIn(box, path, one.commit) });
    }
  }
  return { revisions, work };
}

async function checkRevisions(
  box,
  top,
  { faults, lost, account },
  { revisions },
) {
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
    }
  }
  assert(account.copies.length >= box.copies.length);
}

async function checkCheckouts(
  box,
  top,
  { faults, left, account },
  { revisions, work },
) {
  for (const { location, unimportant } of box.checkouts) {
    const place = `${top}/${location}`,
      own = work.filter((one) => one.location === place);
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
    const inGit = own.find(({ undo }) => !undo)?.files ??
      revisions.get(`${revision}`);
    const named = left.filter(({ subject }) => subject === place).flatMap((
      { parts },
    ) => parts);
    for (const [path, blob] of await asGitFiles(snapshot(box.path(location)))) {
      assert(
        inGit.get(path) === blob || named.includes(path) ||
          unimportant.includes(path),
        `${path} in ${location} is nowhere`,
      );
      assert(
        !/^[+.]|\.o$/.test(path) || !inGit.has(path),
        `${path} was committed`,
      );
    }
    const hasUndo = own.some(({ undo }) => undo) ||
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
          inGit = readRepositories(box, summary);
        await checkRevisions(box, top, summary, inGit);
        await checkCheckouts(box, top, summary, inGit);
        const hasParted = box.everTrees.values().some(({ length }) =>
          length > 1
        );
        const others = [
          await box.export([from], { keepGoing: true }),
          await verify(await box.open([from])),
        ];
        for (const { faults } of [summary, ...others]) {
          assert.deepEqual(
            faults.filter(({ reason }) => reason === "unaccounted"),
            [],
          );
          assert(
            hasParted || !faults.some(({ reason }) => reason === "diverged"),
            `${faults}`,
          );
        }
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
