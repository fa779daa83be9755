// Lists all notes that a migration must write, from the backup alone.

import type { Conversion } from "../export/conversion.ts";
import { type CheckoutWork, divergenceOf } from "../queries/checkout_work.ts";
import type { DueNote } from "../readback/notes_check.ts";
import { doubtNotes } from "./doubt_notes.ts";
import { headerNotes, logNotes } from "./log_notes.ts";
import type { LogTexts } from "./log_texts.ts";

/** `texts` has seen each tree. `repeats` are the releases that get neither a commit nor a tag. */
export async function dueNotes(
  conversion: Conversion,
  texts: LogTexts,
  checkouts: readonly CheckoutWork[],
  repeats: ReadonlySet<string>,
): Promise<DueNote[]> {
  const { input, plan } = conversion;
  for (const version of input.listed) await texts.addCopies(version);
  for (const work of checkouts) {
    const { checkout, revision, fault } = work;
    const isSeen = !fault && plan.commits.has(`${revision}`) &&
      !await divergenceOf(input.store, checkout, revision!);
    await texts.addCheckout(work, isSeen);
  }
  return [
    ...doubtNotes(conversion),
    ...headerNotes(plan, repeats),
    ...await logNotes(input, plan, texts, repeats),
  ];
}
