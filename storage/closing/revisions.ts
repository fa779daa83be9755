// Records the outcome of each revision that some copy lists.

import type { Name } from "../../name.ts";
import { onlyInCheckout } from "../history/scope.ts";
import type { Ledger } from "../model/ledger.ts";
import { levelsOf } from "../model/names.ts";
import type { Outcomes } from "../rebuild/outcomes.ts";
import type { VersionRecord } from "../store/record.ts";
import { UNASKED } from "./passed_over.ts";

export const ONLY_LOGS = "only logs are at hand";

/** A revision that is due and not `taken` stays in no state, which is a fault. */
export function recordRevisions(
  ledger: Ledger,
  { name, line }: VersionRecord,
  outcomes: Outcomes,
  taken: ReadonlySet<string>,
): void {
  const version = name.fqn();
  const stateOf = (revision: Name) => {
    if (taken.has(revision.fqn())) return "taken";
    const outcome = outcomes.of(revision);
    return outcome.state === "lost" ? outcome.fault : outcome.state;
  };
  for (const [state, own] of Map.groupBy(line?.revisions ?? [], stateOf)) {
    const levels = levelsOf(own);
    if (typeof state === "object") ledger.blame(state, version, levels);
    else if (state === "taken") ledger.take(version, levels);
    else if (state === "unasked") ledger.leave(state, version, UNASKED, levels);
    else if (state === "checkout-only") {
      ledger.leave(state, version, onlyInCheckout(), levels);
    } else if (state !== "written") {
      ledger.leave("logs", version, ONLY_LOGS, levels);
    }
  }
}
