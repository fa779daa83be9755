// The one sequence that ends an export or a migration.

import type { Name } from "../../name.ts";
import { closingCheck } from "../closing/closing_check.ts";
import { failLostMerges } from "../closing/losses.ts";
import { Ledger } from "../model/ledger.ts";
import type { CheckoutWork } from "../queries/checkout_work.ts";
import type { Due } from "../readback/due.ts";
import type { ReadBack } from "../readback/read_back.ts";
import { outcomesOf } from "../rebuild/outcomes.ts";
import type { Conversion } from "./conversion.ts";
import { mendedAmong, missingHistory, warnOfGuessedLogs } from "./report.ts";

export interface Ending<Found> {
  /** The checkouts under the scopes. */
  readonly checkouts: readonly CheckoutWork[];
  readonly takesWork?: boolean;
  /** Asks git what it holds. */
  readBack(due: Due, ledger: Ledger): Promise<Found>;
}

/** Adds the last problems to the call, and returns the fields that both summaries have. */
export async function closeConversion<Found extends Pick<ReadBack, "taken">>(
  conversion: Conversion,
  { checkouts, takesWork, readBack }: Ending<Found>,
) {
  const { input, plan, unbuilt, ownControlFiles } = conversion;
  const { store, history, salvage, scopes, listed, wanted } = input;
  const { problems } = store.call, outcomes = outcomesOf(input, plan, unbuilt);
  const commits = [...plan.commits.values()]
    .filter(({ record }) => !outcomes.losses.has(record.key));
  const records = commits.map(({ record }) => record);
  for (const problem of conversion.problems.entries) problems.add(problem);
  const missingArchives = missingHistory(history, commits, problems);
  for (const { key } of records) {
    if (salvage?.mended.has(key)) problems.add(salvage.mended.get(key)!);
  }
  warnOfGuessedLogs(commits, store.encoding, problems);
  conversion.options.authors.warnOfUnused(problems);
  await failLostMerges(store, records, outcomes);

  const ledger = new Ledger(problems);
  const names: Name[] = [
    ...wanted,
    ...listed.flatMap(({ line }) => line?.revisions ?? []),
  ];
  const found = await readBack(
    { store, plan, outcomes, listed: names },
    ledger,
  );
  const { taken } = found;
  const finished = {
    scopes,
    outcomes,
    listed,
    records,
    taken,
    checkouts,
    takesWork,
    ownControlFiles,
  };
  const { account, left } = await closingCheck(store, ledger, finished);
  const { ok, faults, warnings } = problems;
  const summary = {
    ok,
    mended: salvage ? mendedAmong(plan, salvage) : [],
    lost: salvage ? outcomes.lost : [],
    unchecked:
      [...conversion.written].filter((one) => conversion.unchecked.has(one))
        .length,
    gitPaths: conversion.files.omitted.gitPaths,
    faults,
    warnings,
    missingArchives,
    account,
    left,
  };
  return { summary, outcomes, found };
}

export type SharedSummary = Awaited<
  ReturnType<typeof closeConversion>
>["summary"];
