// Random histories are rebuilt and exported as tla gets them.
// @ts-nocheck: tests have no type annotations.

import assert from "node:assert/strict";
import { ArchiveReader, exportToGit, verify } from "../../../mod.ts";
import { asGitFiles, commitsIn, filesIn } from "../../support/git.ts";
import { needs } from "../../support/needs.ts";
import { seeds } from "../../support/random.ts";
import { makeRandomHistory } from "../../support/random_history.ts";
import { LINKS, LOOPBACK, Sandbox, snapshot } from "../../support/sandbox.ts";
import { serve } from "../../support/server.ts";

for (const seed of seeds(4)) {
  Deno.test(
    `Random history ${seed} is rebuilt and exported as tla gets it`,
    needs({ ...LINKS, ...LOOPBACK, run: ["tla", "git"] }),
    async () => {
      using box = new Sandbox();
      const { locations, revisions, merge, pick, tag } = makeRandomHistory(
        box,
        seed,
      );
      const untouched = snapshot(box.path("archives"), null);
      await using server = serve(box.path("archives"));
      const disk = await ArchiveReader.open(locations);
      const web = await ArchiveReader.open([
        `${server.url}/0`,
        `${server.url}/1/`,
      ]);
      await exportToGit(disk, [], { to: box.path("git") });
      const commits = commitsIn(box, "git");
      assert.deepEqual([...commits.keys()].sort(), revisions.toSorted());

      for (const revision of revisions) {
        const expected = box.tlaSnapshot(revision);
        for (const reader of [disk, web]) {
          await using tree = await reader.getTree(revision);
          assert.deepEqual([revision, snapshot(tree.root)], [
            revision,
            expected,
          ]);
        }
        assert.deepEqual(
          [revision, filesIn(box, "git", commits.get(revision).id)],
          [revision, await asGitFiles(expected)],
        );
      }

      const told = (
        { revision },
      ) => [
        commits.get(revision).parents.slice(1),
        commits.get(revision).picked,
      ];
      assert.deepEqual(told(merge), [[merge.merged], []]);
      assert.deepEqual(told(pick), [[], [pick.picked]]);
      assert.deepEqual(commits.get(tag.revision).parents, [
        tag.previous,
        tag.source,
      ]);
      assert.equal(
        commits.values().filter(({ parents }) => parents.length > 1).toArray()
          .length,
        2,
      );
      const fsck = box.run("git", ["fsck", "--strict", "--no-progress"], {
        cwd: "git",
      });
      assert.deepEqual([fsck.code, fsck.stdout + fsck.stderr], [0, ""]);
      for (const reader of [disk, web]) {
        const { faults, warnings } = await verify(reader);
        assert.deepEqual([faults, warnings], [[], []]);
      }
      assert.deepEqual(snapshot(box.path("archives"), null), untouched);

      await disk.getTree(revisions.at(-1), box.path("apart/ours"));
      box.tla("apart/ours", "changes");
      box.write("apart/ours/new", "new\n");
      box.commit("apart/ours", "Go on in our tree");
      assert(
        box.tlaSnapshot(revisions.at(-1).replace(/--patch-\d+$/, "")).has(
          "new",
        ),
      );
    },
  );
}
