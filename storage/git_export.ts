import { Name } from "../name.ts";
import { type ArchiveReader, archivesOf } from "./archive_reader.ts";
import { StorageError } from "./errors.ts";
import { Authors } from "./git/authors.ts";
import { writeCommits } from "./git/commits.ts";
import { GitFiles } from "./git/files.ts";
import { Lineage } from "./history/lineage.ts";
import { mainLine, type Tip } from "./git/main_line.ts";
import { planExport, type PlannedCommit } from "./git/plan.ts";
import { type ExportName, wantedRefs } from "./git/refs.ts";
import {
  diverged,
  GitRepository,
  type RefMove,
  type RefStatus,
} from "./git/repository.ts";
import { GitStream } from "./git/stream.ts";
import type { ProgressOptions, StorageWarning } from "./options.ts";

/** Options of {@linkcode exportToGit}. Give either `to` or `output`. */
export interface ExportOptions extends ProgressOptions {
  /** The git repository to create or update. */
  readonly to?: string;
  /** Gets the `git fast-import` stream, and is left open. */
  readonly output?: WritableStream<Uint8Array>;
  /** The path of a file with lines of the form `id = Name <address>`. */
  readonly authors?: string;
  /** Export `{arch}`, `.arch-ids` and `.arch-inventory` too. */
  readonly keepControl?: boolean;
  /** Export all that depends on no fault, and report the faults. */
  readonly keepGoing?: boolean;
}

/** A branch or tag of an export. */
export interface ExportedRef {
  /** Its full name, such as `refs/heads/main`. */
  readonly ref: string;
  /** The newest exported revision on it. */
  readonly revision: Name;
  /** The id of that revision's commit. Only with `to`. */
  readonly commit?: string;
  /** What became of the ref. Only with `to`. */
  readonly status?: RefStatus;
}

/** What {@linkcode exportToGit} did. */
export interface ExportSummary {
  /** True if there is no fault. */
  readonly ok: boolean;
  /** How many revisions are commits, counting those of earlier runs. */
  readonly commits: number;
  /** How many of them merge another in full. */
  readonly merges: number;
  /** How many of them have `Arch-Picked` trailers. */
  readonly picks: number;
  /** The branches and tags. */
  readonly refs: readonly ExportedRef[];
  /** The folders that are empty in some commit, which git cannot hold. */
  readonly emptyFolders: readonly string[];
  /** The paths that git refuses, such as `.git`, which were left out. */
  readonly gitPaths: readonly string[];
  /** With `keepGoing`, each fault that kept something from being exported. */
  readonly faults: readonly StorageError[];
  /** The revisions asked for that those faults kept out. */
  readonly skipped: readonly Name[];
  /** What else to know, such as a history that starts from a cached tree. */
  readonly warnings: readonly StorageWarning[];
}

type WriteCommits = (stream: GitStream) => Promise<Tip[]>;

async function exportToStream(
  output: WritableStream<Uint8Array>,
  write: WriteCommits,
): Promise<void> {
  const writer = output.getWriter();
  try {
    const stream = new GitStream((bytes) => writer.write(bytes));
    for (const { ref, commit } of await write(stream)) {
      stream.setRef(ref, commit.number);
    }
    await stream.end();
  } finally {
    writer.releaseLock();
  }
}

/** Imports objects alone, and moves refs only when all of them are in. */
async function exportToRepository(
  repository: GitRepository,
  refs: readonly string[],
  write: WriteCommits,
  onFault: (fault: StorageError) => void,
): Promise<RefMove[]> {
  try {
    await repository.prepare(refs);
    let tips: Tip[] = [];
    const ids = await repository.importStream(async (send) => {
      const stream = new GitStream(send);
      try {
        tips = await write(stream);
        for (const { commit } of tips) stream.askId(commit.number);
      } finally {
        // Also after a failure: a cut stream would leave a crash report.
        await stream.end();
      }
    });
    const wanted = new Map(tips.map(({ ref }, index) => [ref, ids[index]]));
    const moves = await repository.compare(wanted);
    for (const move of moves) {
      if (move.status === "diverged") onFault(diverged(move, repository.path));
    }
    await repository.move(moves, mainLine(tips));
    return moves;
  } catch (error) {
    repository.discardIfNew();
    throw error;
  }
}

function cachedStarts(commits: readonly PlannedCommit[]): StorageWarning[] {
  return commits.filter(({ revision }) => revision.lostSource)
    .map(({ revision: { name, lostSource } }) => ({
      message: `${name} starts from its cached tree: the history of its ` +
        `source ${lostSource} is not at hand`,
      revision: name.fqn(),
    }));
}

/**
 * Exports the revisions at or below `names`, by default all, and their ancestors:
 * one commit for each revision and one branch for each version. The same input
 * always gives the same commit ids. With `to` it needs `--allow-run=git`, and
 * read and write for that folder; with `output`, only what the reader needs.
 *
 * @example
 * ```ts
 * import { ArchiveReader, exportToGit } from "@arch-ts/arch";
 *
 * const reader = await ArchiveReader.open(["tests/sample/archive"]);
 * const to = await Deno.makeTempDir();
 * const names = ["dev@example.org--sample/hello--main--1.1:main"];
 * console.log((await exportToGit(reader, names, { to })).commits); // 10
 * await Deno.remove(to, { recursive: true });
 * ```
 *
 * @throws {StorageError} For an invalid ref, and unless `keepGoing` is set for a
 * damaged revision, a missing archive or a diverged branch. No ref has moved then.
 */
export async function exportToGit(
  reader: ArchiveReader,
  names: ExportName | readonly ExportName[] = [],
  options: ExportOptions = {},
): Promise<ExportSummary> {
  const { to, output, signal, onProgress } = options;
  if ((to === undefined) === (output === undefined)) {
    const message = 'Cannot export: give either the option "to" or "output"';
    throw new StorageError("INVALID_ARGUMENT", message);
  }
  const lineage = new Lineage(archivesOf(reader), { signal });
  const repository = to === undefined ? undefined : new GitRepository(to);
  const authors = new Authors(options.authors);
  const files = new GitFiles(options.keepControl ?? false);
  const faults: StorageError[] = [];
  const onFault = (fault: StorageError) => {
    if (!options.keepGoing) throw fault;
    faults.push(fault);
  };
  const given: readonly ExportName[] = Array.isArray(names) ? names : [names];
  const scope = given.length ? given : [new Name()];
  const refs = await wantedRefs(reader, scope, { signal });
  const wanted = refs.flatMap(({ revisions }) => revisions);
  const plan = await planExport(lineage, wanted);
  plan.faults.forEach(onFault);

  let written = new Set<PlannedCommit>(), tips: Tip[] = [];
  const isWritten = (name: Name) => written.has(plan.commits.get(name.fqn())!);
  const write = async (stream: GitStream) => {
    const settings = { authors, files, onFault, onProgress, signal };
    written = await writeCommits(plan, stream, settings);
    return tips = refs.flatMap(({ ref, revisions }) => {
      const commit = plan.commits.get(`${revisions.findLast(isWritten)}`);
      return commit ? [{ ref, commit }] : [];
    });
  };
  const refNames = refs.map(({ ref }) => ref);
  const moves = repository
    ? await exportToRepository(repository, refNames, write, onFault)
    : await exportToStream(output!, write);

  const commits = [...written];
  const skipped = wanted.filter((name) => !isWritten(name));
  return {
    ok: faults.length === 0,
    commits: commits.length,
    merges: commits.filter(({ isMerge }) => isMerge).length,
    picks: commits.filter(({ picked }) => picked.length).length,
    refs: tips.map(({ ref, commit }, index) => ({
      ref,
      revision: commit.revision.name,
      ...moves ? { commit: moves[index].id, status: moves[index].status } : {},
    })),
    ...files.omitted,
    faults,
    skipped: [...new Map(skipped.map((name) => [`${name}`, name])).values()],
    warnings: [
      ...reader.warnings,
      ...cachedStarts(commits),
      ...authors.warningsOfUnused(),
    ],
  };
}
