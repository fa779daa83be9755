// The text of the account that ends browse, verify and export.

import type { Unread } from "../../storage/discovery/findings.ts";
import type {
  Account,
  CheckoutAccount,
  CopyAccount,
  VersionAccount,
} from "../../storage/queries/account.ts";
import { firstFew, section } from "./lists.ts";
import { count } from "./terminal.ts";

/** So many lines of one section are shown where the account is cut. */
const FEW = 10;

export function stateOf(
  { state, revisions, atHand }: Omit<VersionAccount, "version">,
): string {
  if (state === "logs") return "only logs";
  if (state === "absent") return "not there, though other logs name it";
  if (state !== "partial") return state;
  if (atHand === revisions) return "partly there: no tree to start from";
  return atHand
    ? `partly there: ${atHand} of ${count(revisions, "revision")}`
    : "partly there: a tree, but no changesets";
}

function describeCopy({ kind, location, archives }: CopyAccount): string {
  const name = kind === "checkout" ? "" : `  (${archives[0]})`;
  return `${kind.padEnd(8)}  ${location}${name}`;
}

function describeChanges(checkout: CheckoutAccount): string {
  const { location, revision, uncommitted = [] } = checkout;
  const since = revision ? `since ${revision}` : "never committed";
  return `${location}, ${since}: ${firstFew(uncommitted)}`;
}

function withReason({ location, reason }: Unread | CheckoutAccount): string {
  return `${location}: ${reason}`;
}

function sectionsOf(account: Account): [title: string, lines: string[]][] {
  const { checkouts, missingArchives, unread, unopened } = account;
  return [
    [
      "Checkouts with uncommitted changes, which no export takes",
      checkouts.filter(({ uncommitted }) => uncommitted?.length)
        .map(describeChanges),
    ],
    [
      "Checkouts that may have uncommitted changes",
      checkouts.filter(({ reason }) => reason).map(withReason),
    ],
    [
      "Archives that logs name, and that are not at hand",
      missingArchives.map(({ archive, revisions }) =>
        `${archive}  (${count(revisions, "revision")})`
      ),
    ],
    ["Arch data that was not read", unread.map(withReason)],
    ["Packages and folders that were not opened", unopened.map(withReason)],
  ];
}

function format(sections: [string, string[]][], most = Infinity): string[] {
  return sections.flatMap(([title, lines]) =>
    section(`${title} (${lines.length}):`, lines, most, '"archts browse"')
  );
}

function versionLines(versions: readonly VersionAccount[]): string[] {
  return versions.map((one) => `${one.version}  ${stateOf(one)}`);
}

/** Gives all that an outline does not show. */
export function formatAccount(account: Account): string[] {
  const absent = account.versions.filter(({ state }) => state === "absent");
  return format([
    ["Copies that were read", account.copies.map(describeCopy)],
    ["Versions that are missing", versionLines(absent)],
    ...sectionsOf(account),
  ]);
}

/** Gives only what needs attention. */
export function formatAttention(account: Account, most = FEW): string[] {
  const open = account.versions
    .filter(({ state }) => state !== "whole" && state !== "empty")
    // The logs in a checkout can name hundreds.
    .sort((a, b) => Number(a.state === "logs") - Number(b.state === "logs"));
  return format([
    ["Versions that are not whole", versionLines(open)],
    ...sectionsOf(account),
  ], most);
}
