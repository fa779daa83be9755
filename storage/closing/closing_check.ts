// The check at the end of migrate, export and verify: all that was found is in
// git, is left on purpose with a reason, or is a fault.

import { quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { type Ledger, type Leftover, WHOLE } from "../model/ledger.ts";
import { someOf } from "../model/messages.ts";
import { levelsOf } from "../model/names.ts";
import { type Account, takeAccount } from "../queries/account.ts";
import { asText, type CheckoutWork } from "../queries/checkout_work.ts";
import type { OwnControlFiles } from "../rebuild/control_files.ts";
import type { Outcomes } from "../rebuild/outcomes.ts";
import type { RevisionRecord, VersionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { recordCheckout } from "./checkouts.ts";
import { failDiverged, otherLineSubject } from "./losses.ts";
import { leavePassedOver, leaveUnasked } from "./passed_over.ts";
import { recordRevisions } from "./revisions.ts";
import { leaveStrays } from "./strays.ts";

/** A version with its levels, a checkout with its files, or a place that the search passed over. */
export interface Found {
  readonly subject: string;
  readonly parts: readonly string[];
}

export interface Finished {
  readonly scopes: readonly Name[];
  readonly outcomes: Outcomes;
  /** The versions under the scopes, before any filter. */
  readonly listed: readonly VersionRecord[];
  /** The revisions whose files were read. */
  readonly records: readonly RevisionRecord[];
  /** The full names of the revisions that git has; for `verify`, of those that were checked. */
  readonly taken: ReadonlySet<string>;
  /** The checkouts under the scopes. */
  readonly checkouts: readonly CheckoutWork[];
  /** Whether their work must be in git. */
  readonly takesWork?: boolean;
  readonly ownControlFiles?: OwnControlFiles;
}

/** Makes a fault of all that the ledger has in no state. */
export function failUnsettled(found: Iterable<Found>, ledger: Ledger): void {
  for (const { subject, parts } of found) {
    const open = ledger.unsettled(subject, parts);
    if (!open.length) continue;
    const which = open[0] ? `: ${someOf(open.map(quote), 5)}` : "";
    const message = `Cannot tell what became of ${quote(subject)}${which}`;
    const hint = "keep the backup, and report this as a bug";
    const details = { file: subject, reason: "unaccounted", hint };
    ledger.problems.fail(new StorageError("LEFT_BEHIND", message, details));
  }
}

/** Lists from the copies themselves, so that no filter on the way can hide anything. */
function* allFound(
  { archives }: RevisionStore,
  { listed, checkouts }: Finished,
): Generator<Found> {
  for (const { name, line } of listed) {
    for (const [copy, names] of line?.listings ?? []) {
      const own = line!.onLine(copy, names);
      yield { subject: name.fqn(), parts: levelsOf(own) };
      if (own.length < names.length) {
        yield { subject: otherLineSubject(copy, name.fqn()), parts: WHOLE };
      }
    }
  }
  const files = new Map(
    checkouts.map(({ checkout, files }) => [checkout, [...files.keys()]]),
  );
  for (const checkout of archives.checkouts) {
    yield { subject: checkout.location, parts: files.get(checkout) ?? WHOLE };
  }
  for (const { location } of [...archives.unread, ...archives.unopened]) {
    yield { subject: location, parts: WHOLE };
  }
}

/** Adds the last problems to those of the call, so `ok` must be read after it. */
export async function closingCheck(
  store: RevisionStore,
  ledger: Ledger,
  finished: Finished,
): Promise<{ account: Account; left: readonly Leftover[] }> {
  const { scopes, outcomes, listed, records, taken, checkouts } = finished;
  for (const version of listed) {
    recordRevisions(ledger, version, outcomes, taken);
  }
  for (const work of checkouts) {
    await recordCheckout(store, ledger, work, finished);
  }
  for (const [version, paths] of finished.ownControlFiles ?? []) {
    const reason =
      "they were committed among the control files, which git does not get";
    ledger.leave("control", version, reason, asText(paths).sort());
  }
  const account = await takeAccount(store, scopes, listed, checkouts);
  failDiverged(store, ledger, listed, records);
  await leaveUnasked(store, ledger, scopes, checkouts);
  leavePassedOver(store, ledger, records);
  await leaveStrays(store, ledger, records);
  failUnsettled(allFound(store, finished), ledger);
  return { account, left: ledger.left };
}
