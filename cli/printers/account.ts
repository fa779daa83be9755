// The text of the account that ends browse, verify and export.

import type { Unread } from "../../storage/discovery/findings.ts";
import type {
  Account,
  CheckoutAccount,
  CopyAccount,
  VersionAccount,
} from "../../storage/queries/account.ts";
import type { MissingArchive } from "../../storage/queries/missing_archives.ts";
import { firstFew, section } from "./lists.ts";
import { byRelevance, lacksSomething } from "./relevance.ts";
import { count } from "./terminal.ts";

/** So many lines of one section are shown where the account is cut. */
const FEW = 10;

export const POINTER =
  'To move all of it to git, run "archts migrate" in place of this command.';

export function stateOf(
  { state, revisions, atHand }: Omit<VersionAccount, "version">,
): string {
  if (state === "logs") return "only logs";
  if (state === "absent") {
    return `not there, though ${
      revisions ? "other logs name" : "a listing names"
    } it`;
  }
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
  const { location, revision, uncommitted = [], unadded } = checkout;
  const since = revision ? `since ${revision}` : "never committed";
  const lists = [
    firstFew(uncommitted),
    unadded.length ? `never added: ${firstFew(unadded)}` : "",
  ];
  return `${location}, ${since}: ${lists.filter(Boolean).join("; ")}`;
}

function withReason({ location, reason }: Unread | CheckoutAccount): string {
  return `${location}: ${reason}`;
}

/** `lister` is the command or flag that shows the lines that are cut. */
export interface Cut {
  readonly most: number;
  readonly lister?: string;
}

const UNCUT: Cut = { most: Infinity };

export function counted(
  title: string,
  lines: readonly string[],
  { most, lister }: Cut,
): string[] {
  return section(`${title} (${lines.length}):`, lines, most, lister);
}

function describeMissing(
  { archive, revisions, mirror }: MissingArchive,
): string {
  const where = mirror ? ` that the mirror ${mirror} lacks` : "";
  return `${archive}  (${count(revisions, "revision")}${where})`;
}

/** Gives the history that is missing or unread, and the places where it may be. `unopened` defaults to the account's. */
export function formatMissing(
  account: Account,
  cut: Cut,
  unopened: readonly Unread[] = account.unopened,
): string[] {
  const { places, pinned } = byRelevance(unopened, account);
  const unread = account.unread.toSorted((a, b) =>
    Number(!a.fault) - Number(!b.fault)
  );
  const missing = account.missingArchives.toSorted((a, b) =>
    b.revisions - a.revisions
  );
  return [
    ...counted("Arch data that was not read", unread.map(withReason), cut),
    ...counted(
      "Archives that logs name, and that are not at hand",
      missing.map(describeMissing),
      cut,
    ),
    ...counted(
      "Packages, links and folders that were not opened",
      places.map(withReason),
      { ...cut, most: Math.max(cut.most, pinned) },
    ),
  ];
}

export function formatAbsentFiles({ checkouts }: Account, cut: Cut): string[] {
  const lines = checkouts.filter(({ absent }) => absent.length)
    .map(({ location, absent }) => `${location}: ${firstFew(absent)}`);
  return counted(
    "Checkouts that lack files, which do not count as deleted",
    lines,
    cut,
  );
}

function formatCheckouts(account: Account, cut: Cut): string[] {
  const { checkouts } = account;
  const changed = checkouts.filter(({ uncommitted, unadded }) =>
    uncommitted?.length || unadded.length
  );
  return [
    ...counted(
      "Checkouts with uncommitted work, which only migrate takes",
      changed.map(describeChanges),
      cut,
    ),
    ...counted(
      "Checkouts that may have uncommitted work",
      checkouts.filter(({ reason }) => reason).map(withReason),
      cut,
    ),
    ...formatAbsentFiles(account, cut),
  ];
}

function versionLines(versions: readonly VersionAccount[]): string[] {
  return versions.map((one) => `${one.version}  ${stateOf(one)}`);
}

/** Gives all that an outline does not show. */
export function formatAccount(account: Account): string[] {
  const absent = account.versions.filter(({ state }) => state === "absent");
  return [
    ...counted(
      "Copies that were read",
      account.copies.map(describeCopy),
      UNCUT,
    ),
    ...counted("Versions that are missing", versionLines(absent), UNCUT),
    ...formatMissing(account, UNCUT),
    ...formatCheckouts(account, UNCUT),
    POINTER,
  ];
}

/** Gives only what needs attention. `isOpen` can leave out the versions that the result has dealt with. */
export function formatAttention(
  account: Account,
  isOpen: (version: VersionAccount) => boolean = () => true,
): string[] {
  const cut = { most: FEW, lister: '"archts browse"' };
  const open = account.versions
    .filter((one) => lacksSomething(one) && isOpen(one))
    // The logs in a checkout can name hundreds.
    .sort((a, b) => Number(a.state === "logs") - Number(b.state === "logs"));
  return [
    ...counted("Versions that are not whole", versionLines(open), cut),
    ...formatMissing(account, cut),
    ...formatCheckouts(account, cut),
  ];
}
