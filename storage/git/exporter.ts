// Carries out a planned export, into a stream or into a repository.

import { quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import type { StorageError } from "../errors.ts";
import { quotePath } from "../format/file_tree.ts";
import { mainLine } from "../history/main_line.ts";
import type { Commit, Mapping, Plan } from "../history/merges.ts";
import type { ProgressOptions, StorageWarning } from "../options.ts";
import type { Authors } from "./authors.ts";
import { CommitWriter, NeedsWholeHistory } from "./commits.ts";
import { GitFiles, type Omitted } from "./files.ts";
import { InlineBlobs } from "./inline_blobs.ts";
import { MAX_DEPTH, Pack } from "./pack.ts";
import { Ledger } from "./ledger.ts";
import { disputed, noteMapping, recognizeMapping } from "./mapping.ts";
import type { ExportPlanner } from "./plan.ts";
import { HEADS } from "./refs.ts";
import { salvageFaults } from "./report.ts";
import { diverged, type GitRepository, type RefStatus } from "./repository.ts";
import { type CommitName, GitStream } from "./stream.ts";

export interface ExporterOptions extends ProgressOptions {
  readonly keepControl?: boolean;
  readonly keepGoing?: boolean;
  readonly mapping?: Mapping;
}

export interface Exported {
  readonly plan: Plan;
  readonly mapping: Mapping;
  readonly written: ReadonlyMap<Commit, CommitName>;
  readonly refs: {
    ref: string;
    revision: Name;
    commit?: string;
    status?: RefStatus;
  }[];
  readonly omitted: Omitted;
  readonly faults: StorageError[];
  readonly warnings: StorageWarning[];
}

interface Tip {
  readonly ref: string;
  readonly commit: Commit;
}

/** Chooses the branch that a new repository is left on. */
function firstBranch(tips: readonly Tip[]): string | undefined {
  const branches = tips.filter(({ ref }) => ref.startsWith(HEADS));
  const named = branches.filter(({ ref }) =>
    /^(main|master)$/.test(ref.slice(HEADS.length))
  );
  return mainLine(named.length ? named : branches)?.ref;
}

export class Exporter {
  readonly #faults = new Map<string, StorageError>();
  readonly #warnings: StorageWarning[] = [];

  constructor(
    readonly planner: ExportPlanner,
    readonly authors: Authors,
    readonly options: ExporterOptions,
  ) {}

  async toStream(output: WritableStream<Uint8Array>): Promise<Exported> {
    const writer = this.#writer(this.options.mapping ?? 2);
    const sink = output.getWriter();
    const stream = new GitStream(
      (bytes) => sink.write(bytes),
      (nextMark) => new InlineBlobs(nextMark),
    );
    try {
      await writer.write(stream);
      for (const { ref, commit } of this.#tips(writer)) {
        stream.setRef(ref, writer.written.get(commit)!);
      }
      await stream.end();
    } finally {
      await stream.settle();
      sink.releaseLock();
    }
    const twins = writer.settings.files.caseTwins?.map(quotePath).join(" and ");
    if (twins) {
      this.#warn(
        `${twins} differ only in case. Where core.ignorecase is set, as on ` +
          "macOS, git would lose one: import with " +
          '"git -c core.ignorecase=false fast-import"',
      );
    }
    return this.#result(writer);
  }

  /** Imports objects alone, and moves refs only when all of them are in. */
  async toRepository(repository: GitRepository): Promise<Exported> {
    const { git, path } = repository;
    try {
      await repository.prepare(this.planner.refs.map(({ ref }) => ref));
      const mapping = await this.#mappingOf(repository);
      const ledger = this.planner.salvage ? undefined : await Ledger.open(git);
      const importing = (reuses: boolean) =>
        this.#import(repository, this.#writer(mapping), ledger, reuses);
      const writer = await importing(true).catch((error) => {
        if (error instanceof NeedsWholeHistory) return importing(false);
        throw error;
      });
      const tips = this.#tips(writer);
      const moves = await repository.compare(
        new Map(
          tips.map(({ ref, commit }) => [ref, writer.written.get(commit)!]),
        ),
      );
      for (const move of moves) {
        if (move.status === "diverged") this.#onFault(diverged(move, path));
      }
      this.options.signal?.throwIfAborted();
      // The note comes first: a branch without it would pass for an older export.
      const isClean = moves.every(({ status }) => status !== "diverged");
      if (isClean || repository.isNew) await noteMapping(git, mapping);
      await repository.move(moves, firstBranch(tips));
      if (writer.entries.size) ledger?.save();
      if (moves[0]?.id.length > 40) {
        this.#warn(
          `${quote(path)} uses SHA-256, so its commit ids differ from ` +
            "those of the same export into a usual repository",
        );
      }
      const result = this.#result(writer);
      const refs = result.refs
        .map((ref, i) => ({
          ...ref,
          commit: moves[i].id,
          status: moves[i].status,
        }));
      return { ...result, refs };
    } catch (error) {
      repository.discardIfNew();
      throw error;
    }
  }

  async #mappingOf({ git, isNew, path }: GitRepository): Promise<Mapping> {
    const { planner, options } = this;
    if (options.mapping || isNew) return options.mapping ?? 2;
    const hasMerges = planner.plan(2).faults.length > 0 ||
      planner.plan(2).commits.values().some(({ merged }) => merged.length);
    const disputes = hasMerges
      ? disputed(planner.plan(1), planner.plan(2))
      : [];
    const mapping = await recognizeMapping(git, disputes);
    if (mapping === 1 && disputes.length) {
      this.#warn(
        `${quote(path)} goes on under mapping 1, to keep its commit ids. ` +
          `A fresh export would find merges in ${disputes.length} more of its ` +
          `commits, such as ${disputes[0][1].node.name}`,
      );
    }
    return mapping;
  }

  /** Afterwards the writer knows each commit by its id. */
  async #import(
    { git }: GitRepository,
    writer: CommitWriter,
    ledger: Ledger | undefined,
    reuses: boolean,
  ): Promise<CommitWriter> {
    const { written } = writer;
    if (ledger) await writer.consult(ledger, reuses);
    if (written.size === writer.plan.commits.size) return writer;
    const [algorithm] = await git.lines(["rev-parse", "--show-object-format"]);
    const store = (pack: Uint8Array) =>
      git.run(["index-pack", "--stdin"], { input: (write) => write(pack) });
    const target = { algorithm, store, known: new Set<string>() };
    let marks: CommitName[] = [];
    const input = async (send: (bytes: Uint8Array) => Promise<void>) => {
      const stream = new GitStream(send, () => new Pack(target));
      try {
        await writer.write(stream);
        marks = [...written.values()].filter((name) => name.startsWith(":"));
        for (const mark of marks) stream.askId(mark);
      } catch (error) {
        stream.discard();
        throw error;
      } finally {
        // Also after a failure: a cut stream would leave a crash report.
        await stream.end();
      }
    };
    const lines = await git.lines([
      "fast-import",
      "--quiet",
      `--depth=${MAX_DEPTH}`,
    ], { input });
    const ids = new Map(marks.map((mark, i) => [mark, lines[i]]));
    for (const [commit, name] of written) {
      written.set(commit, ids.get(name) ?? name);
    }
    for (const [digest, entry] of writer.entries) {
      ledger?.entries.set(digest, { ...entry, id: ids.get(entry.id)! });
    }
    return writer;
  }

  #writer(mapping: Mapping): CommitWriter {
    const { planner, authors, options } = this;
    const { signal, onProgress } = options;
    const { graph, salvage, logOf, wanted } = planner;
    const plan = planner.plan(mapping);
    plan.faults.forEach(this.#onFault);
    for (const fault of salvage ? salvageFaults(salvage, plan, wanted) : []) {
      this.#onFault(fault);
    }
    const files = new GitFiles(options.keepControl ?? false);
    const settings = {
      authors,
      files,
      mapping,
      salvage,
      logOf,
      signal,
      onProgress,
    };
    return new CommitWriter(graph, plan, {
      ...settings,
      onFault: this.#onFault,
    });
  }

  readonly #onFault = (fault: StorageError): void => {
    const isSalvaged = this.planner.salvage && fault.code !== "DIVERGED";
    if (!this.options.keepGoing && !isSalvaged) throw fault;
    // An archive that cannot be reached is one fault, however much needs it.
    if (!this.#faults.has(fault.message)) {
      this.#faults.set(fault.message, fault);
    }
  };

  #warn(message: string): void {
    this.#warnings.push({ message });
  }

  /** Each ref ends at its last revision that has been written. */
  #tips({ plan, written, graph }: CommitWriter): Tip[] {
    const commitOf = (name?: Name) => plan.commits.get(graph.at(name)!);
    return this.planner.refs.flatMap(({ ref, revisions }) => {
      const commit = commitOf(
        revisions.findLast((one) => written.has(commitOf(one)!)),
      );
      return commit ? [{ ref, commit }] : [];
    });
  }

  #result(writer: CommitWriter): Exported {
    const { plan, written, settings: { mapping, files } } = writer;
    return {
      plan,
      mapping,
      written,
      refs: this.#tips(writer).map(({ ref, commit }) => ({
        ref,
        revision: commit.node.name,
      })),
      omitted: files.omitted,
      faults: [...this.#faults.values()],
      warnings: [...this.#warnings, ...this.authors.warningsOfUnused()],
    };
  }
}
