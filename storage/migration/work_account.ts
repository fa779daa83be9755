// Records what a migration has done with each checkout. Work that it could not take is a fault.

import { quote } from "../../inventory/text.ts";
import { leaveNonSource } from "../closing/checkouts.ts";
import type { Checkout } from "../copies/checkout.ts";
import { problemOf, reportable, StorageError } from "../errors.ts";
import { someOf } from "../model/messages.ts";
import { type CheckoutWork, divergenceOf } from "../queries/checkout_work.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import type { TakenWork } from "./work.ts";

function failWork(
  { ledger, call }: RevisionStore,
  { location }: Checkout,
  paths: readonly string[],
  cause: string,
  hint?: string,
): void {
  const which = paths.length ? ` (${someOf(paths.map(quote), 3)})` : "";
  const message = `Cannot take the work in ${
    quote(location)
  }${which}: ${cause}`;
  const details = { file: location, reason: "uncommitted work", hint };
  call.problems.fail(new StorageError("LEFT_BEHIND", message, details));
  ledger.blame(location, paths);
}

function recordTaken(
  store: RevisionStore,
  { checkout, inGit, undos, unreadable }: TakenWork,
): void {
  const { ledger } = store,
    { location } = checkout,
    [first] = unreadable.values();
  ledger.take(location, inGit);
  for (const [undo, reason] of undos) {
    if (reason) ledger.leave("uncommitted", `${location}/${undo}`, reason);
    else ledger.take(`${location}/${undo}`);
  }
  if (first) {
    failWork(
      store,
      checkout,
      [...unreadable.keys()],
      problemOf(first),
      first.hint,
    );
  }
}

async function recordUntaken(
  store: RevisionStore,
  work: CheckoutWork,
): Promise<void> {
  const { checkout, revision, fault, all, junk, precious } = work;
  const source = [...new Set(all).difference(new Set([...junk, ...precious]))];
  const isUnread = fault && !all.length;
  if (!source.length && !isUnread) return;
  const diverged = revision &&
    await divergenceOf(store, checkout, revision).catch(reportable);
  if (diverged) {
    store.call.problems.fail(diverged);
    return store.ledger.blame(checkout.location, source);
  }
  const cause = isUnread
    ? problemOf(fault)
    : revision
    ? `its revision ${revision} has no commit`
    : "it has no log, so its files belong to no revision";
  failWork(store, checkout, source, cause, "copy what you need of it by hand");
}

export async function recordWork(
  store: RevisionStore,
  checkouts: readonly CheckoutWork[],
  taken: ReadonlyMap<Checkout, TakenWork>,
): Promise<void> {
  for (const work of checkouts) {
    leaveNonSource(store.ledger, work);
    const own = taken.get(work.checkout);
    if (own && !own.fault) recordTaken(store, own);
    else await recordUntaken(store, work);
  }
}
