// Records the outcome of each revision that some copy lists.

import type { Name } from "../../name.ts";
import { onlyInCheckout } from "../history/scope.ts";
import type { Ledger } from "../model/ledger.ts";
import { levelsOf } from "../model/names.ts";
import type { Outcomes } from "../rebuild/outcomes.ts";
import { isBeyondMaster } from "../store/absence.ts";
import type { VersionRecord } from "../store/record.ts";
import { UNASKED } from "./passed_over.ts";

export const ONLY_LOGS = "only logs are at hand";

/** Names the revisions that only a library or a checkout has, past the end of their master. */
function warnOfWithdrawn({ problems }: Ledger, names: readonly Name[]): void {
  const [first] = names;
  if (!first) return;
  const message = `only a library or a checkout has ${first}${
    names.length > 1 ? ` .. ${names.at(-1)!.revision}` : ""
  }, past the end of its archive; the owner may have withdrawn that`;
  problems.warn("withdrawn", message, { revision: first.fqn() });
}

/** A revision that is due and not `taken` stays in no state, which is a fault. */
export function recordRevisions(
  ledger: Ledger,
  listed: VersionRecord,
  outcomes: Outcomes,
  taken: ReadonlySet<string>,
): void {
  const version = listed.name.fqn(), revisions = listed.line?.revisions ?? [];
  const stateOf = (revision: Name) => {
    if (taken.has(revision.fqn())) return "taken";
    const outcome = outcomes.of(revision);
    return outcome.state === "lost" ? outcome.fault : outcome.state;
  };
  for (const [state, own] of Map.groupBy(revisions, stateOf)) {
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
  const beyond = revisions.filter((one) =>
    taken.has(one.fqn()) && isBeyondMaster(listed, one)
  );
  if (!listed.isFolderLost) warnOfWithdrawn(ledger, beyond);
}
