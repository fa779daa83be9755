// One pass of salvage: builds every tree once, keeps none, and notes the damage.

import type { Name } from "../../name.ts";
import { logIn } from "../changeset/from_logs.ts";
import { kindByLog } from "../copies/copy.ts";
import { problemOf, type StorageError } from "../errors.ts";
import { type History, isDue } from "../history/history.ts";
import { copyBytes } from "../model/bytes.ts";
import type { FileTree } from "../model/file_tree.ts";
import { patchLogPath } from "../model/names.ts";
import type { ProgressOptions } from "../options.ts";
import { logRecordOf, type RevisionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import type { Rebuilt } from "./branch_state.ts";
import { buildTrees, type Built } from "./build_trees.ts";
import type { Claim } from "./claims.ts";
import {
  emptySalvage,
  presumedBuildable,
  type Salvage,
} from "./salvage_plan.ts";
import { salvageStandIns } from "./stand_ins.ts";
import { faultsOf } from "./wear_faults.ts";

export interface SurveyOptions extends Pick<ProgressOptions, "onProgress"> {
  readonly onTree?: (record: RevisionRecord, built: Rebuilt) => void;
  /** Is told of each revision, with or without a tree. */
  readonly onBuilt?: (built: Built) => void;
}

export class Survey implements AsyncDisposable {
  /** True until a revision is met that is lost. */
  isComplete = true;
  readonly #found: ReturnType<typeof emptySalvage>;
  readonly #trees: AsyncGenerator<Built>;
  /** The revisions whose logs are lost. They are looked for in the trees. */
  readonly #logless: ReadonlySet<string>;
  readonly #origins = new Map<string, string>();
  /** Each file that was taken from a library or a checkout. */
  readonly claims: Claim[] = [];
  #done = 0;

  constructor(
    readonly store: RevisionStore,
    readonly history: History,
    knownLogs: Salvage["foundLogs"],
    readonly options: SurveyOptions,
  ) {
    const records = [...history.revisions.values()];
    const logless = records.filter((one) => !one.log && isDue(history, one));
    this.#logless = new Set(logless.map(({ key }) => key));
    this.#found = { ...emptySalvage(history), foundLogs: new Map(knownLogs) };
    this.#trees = buildTrees(store, records, {
      ...salvageStandIns(store, this.#found, this.#origins),
      claims: this.claims,
    });
  }

  /**
   * Returns what the survey will find if it stays complete, which fills as it goes on.
   * Returns nothing if the records make that unlikely.
   */
  presume(wanted: readonly Name[]): Salvage | undefined {
    const buildable = presumedBuildable(this.history, wanted);
    return buildable && { ...this.#found, buildable };
  }

  /** Yields each tree while the survey is complete. {@linkcode finish} continues from there. */
  async *completeTrees(): AsyncGenerator<Built> {
    for (let built; (built = await this.#next()) && this.isComplete;) {
      yield built;
    }
  }

  async finish(): Promise<Salvage> {
    while (await this.#next());
    return { ...this.#found, doubts: faultsOf(this.claims) };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#trees.return(undefined);
  }

  async #next(): Promise<Built | undefined> {
    const { done, value: built } = await this.#trees.next();
    if (done) return undefined;
    const { history, options } = this, { record, tree, claims } = built;
    const { key } = record, origin = this.#origins.get(key);
    const fault = built.fault ?? record.logFault ?? this.store.ignored.get(key);
    options.onProgress?.(++this.#done, history.revisions.size);
    options.onBuilt?.(built);
    if (fault) this.#found.faults.set(key, fault);
    this.isComplete &&= isDue(history, record) === Boolean(tree);
    if (!tree) return built;
    this.#found.buildable.add(key);
    if (claims) this.#found.unchecked.add(key);
    options.onTree?.(record, { tree, claims });
    this.#findLogs(built, tree);
    if (fault || (origin ?? key) !== key) this.#noteMend(key, origin, fault);
    return built;
  }

  #findLogs({ record, touched }: Built, tree: FileTree): void {
    const { numbers, encoding } = this.store, { foundLogs } = this.#found;
    const own = record.key,
      { added } = (foundLogs.get(own) ?? record).log ?? {};
    const candidates = touched
      ? [own, ...numbers.namesIn(added)]
      : this.#logless;
    for (const key of candidates) {
      // A later tree may have an edited log, so the revision's own tree wins.
      const isSettled = foundLogs.has(key) && key !== own;
      if (!this.#logless.has(key) || isSettled) continue;
      const { name } = this.history.revisions.get(key)!;
      const parsed = logIn(tree, name);
      if (!parsed) continue;
      const bytes = copyBytes(tree.read(patchLogPath(name))!);
      const log = logRecordOf(name, { bytes }, numbers, encoding);
      const kind = kindByLog(name, parsed), source = parsed.continuationOf;
      foundLogs.set(key, { bytes, log, kind, source });
    }
  }

  #noteMend(revision: string, origin?: string, fault?: StorageError): void {
    let how = "from what the trees at hand hold";
    if (origin === revision) how = "from its whole tree";
    else if (origin) how = `by undoing changesets from ${origin}`;
    else if (fault === this.store.ignored.get(revision)) {
      how = "by passing over its checksum file";
    }
    const cause = fault ? `. ${problemOf(fault)}` : "";
    const message = `${revision} was mended ${how}${cause}`;
    const warning = { kind: "mended", severity: "warning", message } as const;
    this.#found.mended.set(revision, {
      ...warning,
      revision,
      file: fault?.file,
    });
  }
}
