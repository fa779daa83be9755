// Lists all notes that a migration must write, from the backup alone.

import type { Conversion } from "../export/conversion.ts";
import { type CheckoutWork, divergenceOf } from "../queries/checkout_work.ts";
import type { DueNote } from "../readback/notes_check.ts";
import { doubtNotes } from "./doubt_notes.ts";
import { headerNotes, logNotes } from "./log_notes.ts";
import type { LogTexts } from "./log_texts.ts";

/** Returns the checkouts that were compared with the tree of a commit. */
export async function onCommits(
  { input, plan }: Conversion,
  checkouts: readonly CheckoutWork[],
): Promise<CheckoutWork[]> {
  const found: CheckoutWork[] = [];
  for (const work of checkouts) {
    const { checkout, revision, fault } = work;
    if (fault || !plan.commits.has(`${revision}`)) continue;
    if (!await divergenceOf(input.store, checkout, revision!)) found.push(work);
  }
  return found;
}

/** `texts` has seen each tree. `repeats` are the releases that get neither a commit nor a tag. */
export async function dueNotes(
  conversion: Conversion,
  texts: LogTexts,
  checkouts: readonly CheckoutWork[],
  repeats: ReadonlySet<string>,
): Promise<DueNote[]> {
  const { input, plan } = conversion;
  for (const version of input.listed) {
    await texts.addCopies(version, input.scopes);
  }
  await texts.addUnapplied();
  const seen = new Set(await onCommits(conversion, checkouts));
  for (const work of checkouts) await texts.addCheckout(work, seen.has(work));
  return [
    ...doubtNotes(conversion),
    ...headerNotes(plan, repeats),
    ...await logNotes(input, plan, texts, repeats),
  ];
}
