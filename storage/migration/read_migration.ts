// Reads the repositories of a migration back.

import { join } from "node:path";
import { Git } from "../git/git.ts";
import { HEADS, TAGS } from "../git/ref_names.ts";
import type { AbortOptions } from "../options.ts";
import { Holdings } from "../readback/holdings.ts";
import type { DueRef, Repository } from "../readback/read_back.ts";
import { mapBounded } from "../system/concurrency.ts";
import type { MigratedRepository } from "./results.ts";

/** Returns the refs that the report names. */
function refsOf(
  { branches, tags, uncommitted, configs }: MigratedRepository,
): DueRef[] {
  const joined = configs.flatMap(({ branch: name }) =>
    name ? { ...branches[0], name } : []
  );
  return [
    ...[...branches, ...uncommitted, ...joined]
      .map(({ name, revision }) => ({ ref: HEADS + name, revision })),
    ...tags.map(({ name, revision }) => ({ ref: TAGS + name, revision })),
  ];
}

/** The repositories are in `stage`, and will be moved to `to`. */
export function readRepositories(
  made: readonly MigratedRepository[],
  { stage, to, signal }: AbortOptions & { stage: string; to: string },
): Promise<Repository[]> {
  return mapBounded(made, signal, async (one, signal) => ({
    location: join(to, one.path),
    holdings: await Holdings.read(new Git(join(stage, one.path), true), {
      signal,
    }),
    categories: [one.category, ...one.formerCategories],
    refs: refsOf(one),
  }));
}
