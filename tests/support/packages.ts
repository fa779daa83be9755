// A small home folder, and ways to pack it and to compare what is read of it.
// @ts-nocheck: tests have no type annotations.

import { canRun } from "./needs.ts";
import { Project, TOOLS } from "./project.ts";
import { refsIn } from "./git.ts";

export const PACKERS = ["bzip2", "xz", "zstd", "compress"];
export const PACKING = {
  ...TOOLS,
  run: [...TOOLS.run, ...PACKERS, "gzip", "zip", "split"],
};

export function packedBy(box, packer, bytes) {
  return box.run(packer, ["-cf", box.write("unpacked", bytes)]).bytes;
}

/** Migrates, and returns all that must not depend on the package. */
export async function viewOf(box, from) {
  const { to, ok, warnings, account } = await box.migrate(from);
  const { unread, unopened, checkouts } = account;
  const work = checkouts.map(({ uncommitted }) => uncommitted);
  return {
    ok,
    warnings,
    unread,
    unopened,
    work,
    refs: refsIn(box, `${to}/app`),
  };
}

/** The folder `robin` has an archive, and a checkout with a script, a link and an edit. `plain` is its tar. */
export async function packedHome() {
  if (!canRun(...PACKING.run)) return {};
  const box = new Project().shared();
  box.write("work/configure", "#!/bin/sh\n", 0o755);
  Deno.symlinkSync("configure", box.path("work/link"));
  box.commit("work", "Add a script");
  box.edit((text) => `${text}uncommitted\n`);
  for (const folder of ["archive", "work"]) box.move(folder, `robin/${folder}`);
  const plain = box.run("tar", ["c", "--sort=name", "robin"]).bytes;
  return { box, plain, expected: await viewOf(box, ["robin"]) };
}
