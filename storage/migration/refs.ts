// Makes the refs of a new repository.

import type { Git } from "../git/git.ts";

/** `refs` has the id for each full name. All are made, or none. */
export async function createRefs(
  git: Git,
  refs: ReadonlyMap<string, string>,
): Promise<void> {
  const input = Array.from(refs, ([ref, id]) => `create ${ref} ${id}\n`).join(
    "",
  );
  await git.run(["update-ref", "-m", "archts migrate", "--stdin"], { input });
}
