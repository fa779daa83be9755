// Tells whether two copies mean the same revision by one name.

import type { Name } from "../../name.ts";
import { type ArchiveCopy, isArchive, type LogState } from "../copies/copy.ts";
import { hasCode, reportable } from "../errors.ts";
import { type Log, tryParseLog } from "../log.ts";
import { sameLines } from "../model/bytes.ts";
import type { Call } from "../model/problems.ts";
import { findDifference } from "../model/tree_compare.ts";

/** A copy. Of a library or a checkout, the logs in its tree of `from` are used. */
export interface Holder {
  readonly copy: ArchiveCopy;
  readonly from: Name;
}

/** `altered` if only the changesets differ; `unknown` if a log is absent, damaged or edited; `incomparable` if other revisions would tell no more. */
export type Verdict = "same" | "other" | "altered" | "unknown" | "incomparable";

/** What tla writes, and nobody has a reason to edit. */
const FACTS =
  /^((standard-)?date|continuation-of|(new|removed|renamed|modified)-\w+)$/i;

function factsIn({ headers }: Log): string {
  return headers.filter(([name]) => FACTS.test(name)).join();
}

async function logIn({ copy, from }: Holder, revision: Name, call: Call) {
  const logs = copy.logsAround?.(from);
  const file =
    await (logs?.read(revision, call) ?? copy.readLog(revision, call));
  const state = async (): Promise<LogState> =>
    await logs?.stateOf(revision, file!, call) ?? "original";
  return file && { bytes: file.bytes, state };
}

/** Two commits in one second can have the same log. A tarball can have been packed anew. */
async function haveSameChanges(
  revision: Name,
  archives: ArchiveCopy[],
  call: Call,
) {
  const opened = await Array.fromAsync(
    archives,
    (one) => one.open(revision, call),
  );
  const [first, second] = opened.map((copy) => copy!.fingerprint);
  if (!first || !second || first === second) return true;
  const [ours, theirs] = await Array.fromAsync(
    opened,
    async (copy) => (await (await copy!.fetch(call))(call)).files,
  );
  return findDifference(ours, theirs) === undefined;
}

function isCutShort(whole: Uint8Array, part: Uint8Array): boolean {
  return sameLines(whole.subarray(0, part.length), part);
}

async function verdictOn(
  revision: Name,
  holders: [Holder, Holder],
  call: Call,
): Promise<Verdict> {
  if (holders.some(({ copy }) => copy.rewritesLogs)) return "incomparable";
  const theirs = await logIn(holders[1], revision, call);
  const ours = theirs && await logIn(holders[0], revision, call);
  if (!ours) return "unknown";
  if (sameLines(ours.bytes, theirs.bytes)) {
    const copies = holders.map(({ copy }) => copy);
    const isSame = !copies.every(isArchive) ||
      await haveSameChanges(revision, copies, call);
    return isSame ? "same" : "altered";
  }
  if (
    isCutShort(ours.bytes, theirs.bytes) || isCutShort(theirs.bytes, ours.bytes)
  ) return "unknown";
  const [one, other] = [tryParseLog(ours.bytes), tryParseLog(theirs.bytes)];
  if (!one || !other) return "unknown";
  const states = [await ours.state(), await theirs.state()];
  if (states.includes("edited")) return "unknown";
  const isProven = !states.includes("unproven") ||
    factsIn(one) !== factsIn(other);
  return isProven ? "other" : "unknown";
}

export function compareRevision(
  revision: Name,
  lead: Holder,
  other: Holder,
  call: Call,
): Promise<Verdict> {
  return verdictOn(revision, [lead, other], call).catch((error) =>
    hasCode(reportable(error), "NETWORK") ? "incomparable" : "unknown"
  );
}
