// The one list of a call's problems. Its warnings, its faults and `ok` derive from it.

import {
  problemOf,
  type StorageError,
  type StorageErrorCode,
} from "../errors.ts";
import type { AbortOptions, StorageWarning, WarningKind } from "../options.ts";

/** What one call of a public function passes to all its work. */
export interface Call extends AbortOptions {
  readonly problems: ProblemList;
}

interface Subject {
  readonly revision?: string;
  readonly file?: string;
  /** Problems with one topic are listed once. By default it is the revision and the file. */
  readonly topic?: string;
}

export interface Problem extends Subject {
  /** For a fault, the code of its error. */
  readonly kind: WarningKind | StorageErrorCode;
  /**
   * - `warning`: the result is right.
   * - `damage`: the same, but `verify` counts it as a fault.
   * - `doubt`: the result may be wrong or partial. It is both a warning and a fault.
   * - `fault`: the result is wrong or partial.
   */
  readonly severity: "warning" | "damage" | "doubt" | "fault";
  readonly message: string;
  /** Set unless it is a plain warning. */
  readonly error?: StorageError;
}

/** Returns the public form of a problem, unless it is only a fault. */
export function warningOf(problem: Problem): StorageWarning | undefined {
  const { kind, severity, message, revision, file, error } = problem;
  if (severity === "fault") return undefined;
  return {
    kind: kind as WarningKind,
    message,
    ...revision && { revision },
    ...file && { file },
    ...severity === "doubt" && { fault: error },
  };
}

/** Equal for two errors that report the same fault. */
function topicOf({ code, reason, revision, file }: StorageError): string {
  // An archive that cannot be reached is one fault, however many revisions need it.
  const isOfArchive = code === "MISSING_ARCHIVE" && file;
  return `${code} ${reason} ${isOfArchive ? "" : revision} ${file}`;
}

export interface ProblemListOptions {
  readonly onWarning?: (problem: Problem) => void;
  /** A list whose entries count as this list's too. */
  readonly inherited?: ProblemList;
  /** Makes a fault of all damage. */
  readonly isStrict?: boolean;
}

export class ProblemList {
  readonly #own = new Map<string, Problem>();
  readonly #failed = new Set<StorageError | undefined>();

  constructor(readonly options: ProblemListOptions = {}) {}

  get entries(): Problem[] {
    const { inherited } = this.options,
      earlier = inherited ? inherited.#own : [];
    return [...new Map([...earlier, ...this.#own]).values()];
  }

  get warnings(): StorageWarning[] {
    return this.entries.flatMap((problem) => warningOf(problem) ?? []);
  }

  get faults(): StorageError[] {
    return this.entries
      .filter(({ severity }) => severity === "fault" || severity === "doubt")
      .map(({ error }) => error!);
  }

  get ok(): boolean {
    return !this.faults.length;
  }

  /** Tells whether this very error is among its own faults, under any topic. */
  has(error: StorageError): boolean {
    return this.#failed.has(error);
  }

  add(problem: Problem): void {
    const { kind, severity, revision, file, topic = `${revision} ${file}` } =
      problem;
    const isDamage = severity === "damage" || severity === "doubt";
    if (isDamage && this.options.isStrict) return this.fail(problem.error);
    const key = `${severity === "fault" ? severity : kind} ${topic}`;
    if (this.#own.has(key)) return;
    this.#own.set(key, problem);
    if (severity === "fault") this.#failed.add(problem.error);
    else this.options.onWarning?.(problem);
  }

  warn(
    kind: WarningKind,
    message: string,
    { revision, file, topic }: Subject,
  ): void {
    this.add({ kind, severity: "warning", message, revision, file, topic });
  }

  /** Warns of an error that did not stop the work. `outcome` says what was done about it. */
  recover(
    kind: WarningKind,
    error: StorageError,
    outcome: string | undefined,
    { severity = "warning", topic = topicOf(error) }: Partial<
      Pick<Problem, "severity" | "topic">
    > = {},
  ): void {
    const message = outcome ? `${problemOf(error)}; ${outcome}` : error.message;
    const { revision, file } = error;
    this.add({ kind, severity, message, revision, file, topic, error });
  }

  fail(error: StorageError | undefined, topic?: string): undefined {
    if (!error) return;
    const { code: kind, message, revision, file } = error, severity = "fault";
    topic ??= topicOf(error);
    this.add({ kind, severity, message, revision, file, topic, error });
  }
}

/** Returns a call for a trial run, whose problems nobody is told of. */
export function quietCall({ signal }: AbortOptions): Call {
  return { signal, problems: new ProblemList() };
}
