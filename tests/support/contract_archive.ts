// The archive and the library that the contract tests share.
// @ts-nocheck: tests have no type annotations.

import { latin1 } from "./sandbox.ts";

export const A = "dev@example.org--2005";

/** Has tla build an archive with one of everything, and a library of all of it. */
export function fillContractArchive(box, layout) {
  box.archive(A, "archive", layout, "--listing");
  box.import("main", `${A}/app--main--1.9`, {
    "a b.txt": "one\n",
    "src/x.c": "x\n",
  });
  box.write("main/a b.txt", "one\ntwo\n");
  box.commit(
    "main",
    latin1("Summary: Caf\xe9\n  au lait\nKeywords: k\n\nTr\xe8s bon.\n"),
  );
  box.tla("main", "mv", "src/x.c", "src/y.c");
  box.commit("main", "Seal", "--seal");
  box.commit("main", "Fix", "--fix");
  box.branch("next", `${A}/app--main--1.9--patch-1`, `${A}/app--main--1.10`);
  for (let i = 1; i <= 10; i++) box.commit("next", `Step ${i}`);
  box.import("bare", `${A}/app--2`, { README: "branchless\n" });
  box.tla(".", "archive-setup", `${A}/app--empty--1`);
  box.tla(".", "my-revision-library", box.mkdir("library"));
  for (const version of ["app--main--1.9", "app--main--1.10", "app--2"]) {
    for (
      const revision of box.tla(".", "revisions", "-f", `${A}/${version}`)
        .split("\n")
    ) {
      if (revision) box.tla(".", "library-add", revision);
    }
  }
  // tla lists a version of a library as soon as it has a folder.
  box.mkdir(`library/${A}/app/app--empty/app--empty--1`);
}
