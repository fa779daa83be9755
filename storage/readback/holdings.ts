// What one repository holds of Arch history, according to git alone.

import { type GitRef, readCommits, readRefs } from "../git/contents.ts";
import type { Git } from "../git/git.ts";
import type { AbortOptions } from "../options.ts";

export interface HeldCommit {
  readonly id: string;
  readonly tree: string;
  readonly parents: readonly string[];
  /** The full name in its trailer. */
  readonly revision: string | undefined;
}

/** The commit of a revision, or the one that its annotated tag points to. */
export interface Held {
  readonly commit: HeldCommit;
  /** The message of that tag. */
  readonly tag?: string;
}

/** The body of a log can quote a trailer, and other tools can add paragraphs after ours. */
export function revisionIn(message = ""): string | undefined {
  return message.split("\n\n")
    .map((paragraph) => /^Arch-Revision: (\S+)$/m.exec(paragraph)?.[1])
    .findLast(Boolean);
}

export class Holdings {
  /** By the full name of each revision. Commits come before tags. */
  readonly byRevision: Map<string, Held[]> = new Map();

  private constructor(
    readonly git: Git,
    readonly refs: ReadonlyMap<string, GitRef>,
    readonly commits: ReadonlyMap<string, HeldCommit>,
  ) {
    const add = (revision: string | undefined, held: Held) =>
      revision && this.byRevision.getOrInsert(revision, []).push(held);
    for (const commit of commits.values()) add(commit.revision, { commit });
    for (const { commit: id, message: tag } of refs.values()) {
      const commit = commits.get(id);
      if (commit) add(revisionIn(tag), { commit, tag });
    }
  }

  /** With `only`, other refs do not count. */
  static async read(
    git: Git,
    { only, ...options }: AbortOptions & { only?: ReadonlySet<string> },
  ): Promise<Holdings> {
    const refs = (await readRefs(git, options))
      .filter(({ name }) => only?.has(name) ?? true);
    const tips = refs.map(({ commit }) => commit);
    const commits = (await readCommits(git, tips, options))
      .map(({ message, ...commit }) => ({
        ...commit,
        revision: revisionIn(message),
      }));
    return new Holdings(
      git,
      new Map(refs.map((ref) => [ref.name, ref])),
      new Map(commits.map((commit) => [commit.id, commit])),
    );
  }

  /** Returns the revision of a ref's tag or tip, or else the nearest before that. */
  revisionAt(name: string): string | undefined {
    return this.revisionsOf(name).next().value;
  }

  /** Yields the revisions that a ref reaches, the nearest first. */
  *revisionsOf(name: string): Generator<string> {
    const ref = this.refs.get(name), tagged = revisionIn(ref?.message);
    if (tagged) yield tagged;
    const reached = new Set(ref && [ref.commit]);
    for (const id of reached) {
      const { revision, parents = [] } = this.commits.get(id) ?? {};
      if (revision) yield revision;
      for (const parent of parents) reached.add(parent);
    }
  }
}
