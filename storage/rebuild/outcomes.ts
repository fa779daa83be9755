// Works out one outcome for each revision, from the records and the faults alone.
// It never looks at what was written, so that git can be checked against it.

import { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import type { Plan } from "../history/merges.ts";
import { isAskedFor } from "../history/scope.ts";
import { versionIn } from "../model/names.ts";
import { absenceOf } from "../store/absence.ts";
import {
  baseOf,
  type RevisionRecord,
  type VersionRecord,
} from "../store/record.ts";
import { gapRuleOf, type Salvage } from "./salvage_plan.ts";

/** A `written` revision must be in git; for `verify`, it must have been checked. */
export type Outcome =
  | { readonly state: "lost"; readonly fault: StorageError }
  | {
    readonly state:
      | "written"
      | "unmirrored"
      | "logs-only"
      | "checkout-only"
      | "unasked";
  };

export interface Request {
  readonly scopes: readonly Name[];
  readonly versions: ReadonlyMap<string, VersionRecord>;
  /** The revisions that the call set out to take, with their ancestors. */
  readonly planned: Pick<ReadonlySet<string>, "has">;
  readonly isSalvage: boolean;
}

export class Outcomes {
  /** `losses` has, by full name, the fault that each lost revision depends on. */
  constructor(
    readonly request: Request,
    readonly losses: Map<string, StorageError> = new Map(),
  ) {}

  get lost(): Name[] {
    return [...this.losses.keys()].map((key) => new Name(key))
      .sort(Name.compare);
  }

  /** Its version must have been listed. */
  of(revision: Name): Outcome {
    const { scopes, versions, planned, isSalvage } = this.request;
    const key = revision.fqn(), fault = this.losses.get(key);
    if (fault) return { state: "lost", fault };
    if (planned.has(key)) return { state: "written" };
    if (!isAskedFor(revision, scopes)) {
      return { state: "unasked" };
    }
    const version = versions.get(versionIn(key))!, { availability } = version;
    if (availability === "logs") return { state: "logs-only" };
    if (availability === "pristine" && !isSalvage) {
      return { state: "checkout-only" };
    }
    const absence = absenceOf(version, revision);
    // No fault explains it, so it is due although it was not planned.
    return { state: absence === "lost" ? "written" : absence };
  }
}

/** Returns the revisions that salvage could not rebuild, and that were asked for, stood in for, or picked. */
function salvageLosses(
  salvage: Salvage,
  { commits }: Plan,
  wanted: readonly Name[],
): Map<string, StorageError> {
  const { revisions, versions } = salvage.history, stateOf = gapRuleOf(salvage);
  const absence = ({ name, version }: RevisionRecord) =>
    absenceOf(versions.get(version)!, name);
  const asked = new Set(wanted.map(String));
  const named = new Set(
    commits.values().flatMap((
      { lost, picked },
    ) => [...lost.map(({ key }) => key), ...picked]),
  );
  const losses = new Map<string, StorageError>();
  const baseFault = (record: RevisionRecord) => {
    const { key: revision } = record, base = revisions.get(`${baseOf(record)}`);
    const code = base && absence(base) !== "lost"
      ? "MISSING_ARCHIVE"
      : "MISSING_REVISION";
    const what = `the tree of ${base?.key ?? "its base"}`;
    const message = `Cannot build ${revision}: ${what} cannot be had`;
    return losses.get(`${base?.key}`) ??
      new StorageError(code, message, { revision });
  };
  for (const [key, record] of revisions) {
    const isGone = asked.has(key)
      ? !salvage.buildable.has(key)
      : named.has(key) && stateOf(record) === "lost";
    if (isGone && absence(record) !== "unmirrored") {
      losses.set(key, salvage.faults.get(key) ?? baseFault(record));
    }
  }
  return losses;
}

/** What an export knows before it writes. */
interface Planned {
  readonly scopes: readonly Name[];
  readonly wanted: readonly Name[];
  readonly history: Pick<Salvage["history"], "versions">;
  readonly salvage: Salvage | undefined;
}

/** `unbuilt` has why a planned revision turned out to have no tree. */
export function outcomesOf(
  { scopes, wanted, history: { versions }, salvage }: Planned,
  plan: Plan,
  unbuilt: ReadonlyMap<string, StorageError> = new Map(),
): Outcomes {
  const losses = new Map([
    ...plan.keptOut,
    ...salvage ? salvageLosses(salvage, plan, wanted) : [],
  ]);
  for (const [key, { parents }] of unbuilt.size ? plan.commits : []) {
    const fault = parents.map(({ record }) => losses.get(record.key))
      .find(Boolean) ?? unbuilt.get(key);
    if (fault) losses.set(key, fault);
  }
  const isSalvage = salvage !== undefined, planned = plan.commits;
  return new Outcomes({ scopes, versions, planned, isSalvage }, losses);
}

/** Returns the faults that salvage could not make up for. */
export function remainingFaults(
  { history: { revisions, versions } }: Salvage,
  { commits }: Plan,
  { lost, losses }: Outcomes,
): StorageError[] {
  const logless = commits.values().filter(({ record }) => !record.log);
  const unreachable = revisions.values()
    .filter(({ version }) => versions.get(version)!.unreachable);
  return [
    ...lost.map((name) => losses.get(name.fqn())),
    ...logless.map(({ record }) => record.logFault ?? record.fault),
    ...unreachable.map(({ fault }) => fault),
  ].filter((fault) => fault !== undefined);
}
