// Carries out an export, into a stream or into a repository.

import { decodeByteString, quote } from "../../inventory/text.ts";
import type { StorageError } from "../errors.ts";
import { ObjectDatabase } from "../git/object_database.ts";
import { HEADS, isLikeHead, twinRefs } from "../git/ref_names.ts";
import {
  diverged,
  type GitRepository,
  type RefMove,
} from "../git/repository.ts";
import { mainLine } from "../history/main_line.ts";
import type { Commit, Mapping } from "../history/merges.ts";
import { quotePath } from "../model/paths.ts";
import { Conversion, type ConvertOptions } from "./conversion.ts";
import { type ExportInput, planOf } from "./input.ts";
import { ObjectWriter } from "./object_writer.ts";
import { type StopRule, stopRuleOf } from "./stop_rule.ts";
import { StreamWriter } from "./stream_writer.ts";

export interface ExporterOptions extends ConvertOptions {
  readonly keepGoing?: boolean;
  readonly mapping?: Mapping;
}

export interface Exported {
  readonly conversion: Conversion;
  /** For a repository, what became of each of the conversion's tips. */
  readonly moves?: readonly RefMove[];
  /** For a repository, why each diverged ref has stayed. */
  readonly unmoved?: ReadonlyMap<string, StorageError>;
  /** For a repository, the id of each commit. */
  readonly ids?: ReadonlyMap<Commit, string>;
}

/** The names of an export are promised, so they are not changed for another system. */
function warnOfRefs({ tips, problems }: Conversion): void {
  const refs = tips.map(({ ref }) => ref);
  const heads = refs.filter(isLikeHead).map((ref) => [ref, "HEAD"]);
  for (const pair of [...twinRefs(refs), ...heads]) {
    const message =
      `Windows and macOS cannot tell ${pair.map(quote).join(" from ")}; ` +
      "choose another name with NAME:BRANCH";
    problems.warn("git", message, { topic: pair.join(" ") });
  }
}

export async function exportToStream(
  input: ExportInput,
  output: WritableStream<Uint8Array>,
  options: ExporterOptions,
): Promise<Exported> {
  const conversion = new Conversion(input, options.mapping ?? 2, options);
  const sink = output.getWriter();
  const writer = new StreamWriter((bytes) => sink.write(bytes));
  try {
    await conversion.run(writer, stopRuleOf(input, options.keepGoing));
    await writer.end(conversion.tips);
  } finally {
    sink.releaseLock();
  }
  warnOfRefs(conversion);
  const twins = conversion.files.caseTwins?.map(quotePath).join(" and ");
  if (twins) {
    const message = `${twins} differ only in case. Where core.ignorecase is ` +
      "set, as on macOS, git would lose one: import with " +
      '"git -c core.ignorecase=false fast-import"';
    conversion.problems.warn("git", message, { topic: "case" });
  }
  return { conversion };
}

/** Chooses the branch that a new repository is left on. */
function firstBranch({ tips }: Conversion): string | undefined {
  const branches = tips.filter(({ ref }) => ref.startsWith(HEADS));
  const named = branches.filter(({ ref }) =>
    /^(main|master)$/.test(ref.slice(HEADS.length))
  );
  return mainLine(named.length ? named : branches)?.ref;
}

/** Gives the commits to which mapping 1 would give other parents or picks. */
function disputedCommits({ input, plan }: Conversion): Commit[] {
  const old = planOf(input, 1).commits;
  const shapeOf = ({ parents, picked }: Commit) =>
    `${parents.length} ${picked.join(" ")}`;
  return [...plan.commits.values()].filter((commit) =>
    shapeOf(commit) !== shapeOf(old.get(commit.record.key) ?? commit)
  );
}

/** An export under one mapping, before any ref has moved. */
interface Attempt {
  readonly conversion: Conversion;
  readonly moves: readonly RefMove[];
  readonly writer: ObjectWriter;
  readonly divergedRefs: readonly RefMove[];
  /** Its commits that the repository already has, on any ref. */
  readonly shared: ReadonlySet<Commit>;
}

async function attemptExport(
  conversion: Conversion,
  repository: GitRepository,
  database: ObjectDatabase,
  stopsAt?: StopRule,
): Promise<Attempt> {
  const { plan, input: { history: { numbers } } } = conversion;
  const writer = new ObjectWriter(database, [...plan.commits.values()]);
  await conversion.run(writer, stopsAt);
  const shared = new Map(
    writer.ids.entries().filter(([, id]) => database.reachable.has(id))
      .map(([commit, id]) => [id, commit]),
  );
  const tips = conversion.tips.map(({ ref, commit }) => ({
    ref,
    id: writer.ids.get(commit)!,
    descendsFrom: (id: string) =>
      shared.has(id) &&
      numbers.has(commit.ancestors, shared.get(id)!.record.key),
  }));
  const moves = await repository.compare(tips, database.reachable);
  const divergedRefs = moves.filter(({ status }) => status === "diverged");
  const commits = new Set(shared.values());
  return { conversion, writer, moves, divergedRefs, shared: commits };
}

/**
 * Gives the attempt under the newest mapping that continues the repository.
 * Mapping 1 wins if fewer refs diverge under it, or else if the repository has more
 * of its commits, as on a renamed or a remote branch.
 */
async function continueRepository(
  attempt: (mapping: Mapping) => Promise<Attempt>,
  path: string,
): Promise<Attempt> {
  const now = await attempt(2), disputed = disputedCommits(now.conversion);
  const isSettled = disputed.length
    ? disputed.some((commit) => now.shared.has(commit))
    : !now.conversion.hasMisfit;
  if (isSettled && !now.divergedRefs.length) return now;
  const old = await attempt(1);
  const lead = now.divergedRefs.length - old.divergedRefs.length ||
    old.shared.size - now.shared.size;
  if (lead <= 0) return now;
  const difference = disputed.length
    ? `find merges in ${disputed.length} more of its commits, such as ` +
      disputed[0].record.key
    : "place some patches as GNU patch does";
  const message =
    `${quote(path)} goes on under mapping 1, to keep its commit ` +
    `ids. A fresh export would ${difference}`;
  old.conversion.problems.warn("git", message, { topic: "mapping" });
  return old;
}

/** Adds objects first, and moves refs only when git has found all of them. */
export async function exportToRepository(
  input: ExportInput,
  repository: GitRepository,
  options: ExporterOptions,
): Promise<Exported> {
  const { path } = repository, { keepGoing, mapping } = options;
  const stopsAt = stopRuleOf(input, keepGoing);
  try {
    await repository.prepare(input.refs.map(({ ref }) => ref));
    await using database = await ObjectDatabase.open(repository.git);
    const attempt = (mapping: Mapping, stopsAt?: StopRule) => {
      const conversion = new Conversion(input, mapping, options);
      return attemptExport(conversion, repository, database, stopsAt);
    };
    const { conversion, writer, moves, divergedRefs } =
      mapping || !database.reachable.size
        ? await attempt(mapping ?? 2, stopsAt)
        : await continueRepository(attempt, path);
    const { problems } = conversion;
    conversion.throwIfIncomplete(stopsAt);
    if (!keepGoing && divergedRefs.length) {
      throw diverged(divergedRefs[0], path);
    }
    const unmoved = new Map(
      divergedRefs.map((move) => [move.ref, diverged(move, path)]),
    );
    for (const [ref, fault] of unmoved) problems.fail(fault, ref);
    const due = moves.filter(({ status }) => /created|updated/.test(status));
    // A shallow clone lacks old objects, and does not need them.
    if (due.length || divergedRefs.length || database.lacksObjects) {
      await writer.flush();
      await database.indexed();
    }
    await repository.move(due, firstBranch(conversion), async () => {
      await database.checkConnectivity(due.map(({ id }) => id));
      options.signal?.throwIfAborted();
    });
    warnOfRefs(conversion);
    for (const file of repository.notCheckedOut) {
      const message = `${quotePath(file)} is in ${
        quote(path)
      }, but this disk cannot hold it, so it is not checked out`;
      problems.warn("unwritten", message, { file: decodeByteString(file) });
    }
    if (database.algorithm !== "sha1") {
      const message =
        `${quote(path)} uses SHA-256, so its commit ids differ from ` +
        "those of the same export into a usual repository";
      problems.warn("git", message, { topic: "hash" });
    }
    return { conversion, moves, unmoved, ids: writer.ids };
  } catch (error) {
    repository.discardIfNew();
    throw error;
  }
}
