// The check at the end of migrate, export and verify: all that was found is in
// git, is left on purpose with a reason, or is a fault.

import { quote } from "../../inventory/text.ts";
import type { Name } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { type Ledger, type Leftover, WHOLE } from "../model/ledger.ts";
import { someOf } from "../model/messages.ts";
import { levelsOf } from "../model/names.ts";
import type { ProblemList } from "../model/problems.ts";
import { type Account, takeAccount } from "../queries/account.ts";
import type { CheckoutWork } from "../queries/checkout_work.ts";
import type { RevisionRecord, VersionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { failDiverged, failLostMerges, otherLineSubject } from "./losses.ts";
import { leavePassedOver, leaveUnasked } from "./passed_over.ts";

/** A version with its levels, a checkout with its files, or a place that the search passed over. */
export interface Found {
  readonly subject: string;
  readonly parts: readonly string[];
}

export interface Finished {
  readonly scopes: readonly Name[];
  /** The versions under the scopes, before any filter. */
  readonly listed: readonly VersionRecord[];
  /** The revisions that are in git; for `verify`, those that were checked. */
  readonly taken: readonly RevisionRecord[];
  /** The checkouts under the scopes. The caller has recorded what became of their files. */
  readonly checkouts: readonly CheckoutWork[];
}

export interface Closing {
  readonly left: readonly Leftover[];
  /** The merged revisions that a master lacks, and that no other fault names. */
  readonly lostMerges: readonly Name[];
  readonly account: Account;
}

/** Makes a fault of all that the ledger has in no state. */
export function failUnsettled(
  found: Iterable<Found>,
  ledger: Ledger,
  problems: ProblemList,
): void {
  const hasFault = !problems.ok;
  for (const { subject, parts } of found) {
    const open = ledger.unsettled(subject, parts, hasFault);
    if (!open.length) continue;
    const which = open[0] ? `: ${someOf(open.map(quote), 5)}` : "";
    const message = `Cannot tell what became of ${quote(subject)}${which}`;
    const hint = "keep the backup, and report this as a bug";
    const details = { file: subject, reason: "unaccounted", hint };
    problems.fail(new StorageError("LEFT_BEHIND", message, details));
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
  const files = new Map(checkouts.map(({ checkout, all }) => [checkout, all]));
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
  finished: Finished,
): Promise<Closing> {
  const { ledger, call: { problems } } = store;
  const { scopes, listed, taken, checkouts } = finished;
  for (const { name, version } of taken) ledger.take(version, [name.revision!]);
  const account = await takeAccount(store, scopes, listed, checkouts);
  const lostMerges = await failLostMerges(store, taken);
  failDiverged(store, listed, taken);
  await leaveUnasked(store, scopes, listed, checkouts);
  leavePassedOver(store, taken);
  failUnsettled(allFound(store, finished), ledger, problems);
  return { left: ledger.left, lostMerges, account };
}
