// Records what becomes of the files of checkouts.

import type { Name } from "../../name.ts";
import { problemOf } from "../errors.ts";
import { isControlPath } from "../model/arch_paths.ts";
import type { Ledger } from "../model/ledger.ts";
import type { CheckoutWork } from "../queries/checkout_work.ts";

/** Records the files that no commit ever gets. */
export function leaveNonSource(
  ledger: Ledger,
  { checkout: { location }, junk, precious }: CheckoutWork,
): void {
  const reason =
    "precious and unrecognized files can hold secrets or build products";
  ledger.leave("precious", location, reason, precious);
  ledger.leave("junk", location, "they are junk or backups", junk);
}

/** For export and verify, which take no work from a checkout. `taken` are their revisions. */
export function leaveWork(
  ledger: Ledger,
  checkouts: readonly CheckoutWork[],
  taken: readonly { name: Name }[],
): void {
  const revisions = new Set(taken.map(({ name }) => name.fqn()));
  for (const work of checkouts) {
    const {
      checkout: { location },
      revision,
      fault,
      unchanged,
      edited,
      unadded,
      unreadable,
    } = work;
    const leave = (reason: string, paths?: readonly string[]) =>
      ledger.leave("uncommitted", location, reason, paths);
    leaveNonSource(ledger, work);
    const why = fault
      ? `it may have uncommitted work: ${problemOf(fault)}`
      : "only a migration takes uncommitted work";
    const paths = [
      ...edited.filter((path) => !isControlPath(path)),
      ...unadded,
    ];
    leave(why, fault && !work.all.length ? undefined : paths);
    for (const [path, { message }] of unreadable) leave(message, [path]);
    if (revisions.has(`${revision}`)) ledger.take(location, unchanged);
    else {
      const reason = `its revision ${revision} was not taken`;
      ledger.leave("checkout-only", location, reason, unchanged);
    }
  }
}
