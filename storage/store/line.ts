// Sorts the copies of one version into its line of history, and those that have
// diverged from it after a restore or a second import.

import { quote } from "../../inventory/text.ts";
import { Name } from "../../name.ts";
import type { ArchiveCopy } from "../copies/copy.ts";
import { type Cause, StorageError } from "../errors.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import { type Call, quietCall } from "../model/problems.ts";
import { isPackageName } from "../packages/package_kinds.ts";
import { compareRevision, type Holder } from "./same_revision.ts";

/** Where a copy leaves the line. */
export interface Parting {
  /** The oldest revision that it is known to have otherwise, and the copy that the line has that from. */
  readonly at: Name;
  readonly lead: ArchiveCopy;
  /** Whether only the changesets of that revision differ. */
  readonly hasSameLog: boolean;
}

/** What a copy has of another line. */
export interface OtherLine {
  readonly revisions: Set<string>;
  readonly fault: StorageError;
}

function diverged(
  copy: ArchiveCopy,
  { at, lead }: Parting,
  first: Name,
  tag?: Name,
) {
  // One library can have trees of both lines. Each tree can be read as a checkout.
  const placeOf = (one: ArchiveCopy, name: Name) =>
    (lead === copy && one.logsAround?.(name).location) || one.location;
  const file = placeOf(copy, first);
  const [ours, theirs] = [quote(placeOf(lead, at)), quote(file)];
  const message = `${ours} and ${theirs} have diverged at ${at}. The line of ` +
    `the first is used${
      tag ? `, and ${tag} builds on that of the second` : ""
    }`;
  const isPacked = file.split("/").slice(0, -1).some(isPackageName);
  const hint =
    "to get the other line, migrate again into another folder, and " +
    `give ${OPTION_NAMES.from} ${theirs} without the first` +
    (isPacked ? ", after unpacking its package" : "");
  const details = { revision: (tag ?? at).fqn(), file, hint };
  return new StorageError("DAMAGED", message, {
    ...details,
    reason: "diverged" satisfies Cause,
  });
}

export class Line {
  /** What each copy lists, whichever line it is on. */
  readonly listings = new Map<ArchiveCopy, readonly Name[]>();
  readonly otherLines = new Map<ArchiveCopy, OtherLine>();
  /** The revisions on the line, in order, each with the most trusted copy that has it. */
  readonly #steps: { name: Name; lead: ArchiveCopy }[] = [];
  readonly #leads = new Map<string, ArchiveCopy>();

  constructor(readonly call: Call) {}

  get revisions(): Name[] {
    return this.#steps.map(({ name }) => name);
  }

  get hasStart(): boolean {
    return this.#steps[0]?.name.revision === "base-0";
  }

  /** Returns those of some revisions that a copy is not known to have on another line. */
  onLine(copy: ArchiveCopy, names: readonly Name[]): Name[] {
    return names.filter((name) => !this.faultOf(copy, name));
  }

  /** Returns the fault of a copy that is known to have a revision on another line. */
  faultOf(copy: ArchiveCopy, revision: Name): StorageError | undefined {
    const other = this.otherLines.get(copy);
    return other?.revisions.has(revision.fqn()) ? other.fault : undefined;
  }

  /** Adds what a copy lists. The most trusted copy must come first. */
  async add(copy: ArchiveCopy, names: readonly Name[]): Promise<void> {
    this.listings.set(copy, names);
    if (copy.role !== "library") {
      const { parting, shared } = await this.compare({
        copy,
        from: names.at(-1)!,
      });
      // In a gap of the line, nothing shows which line the copy's revisions are on.
      const isOff = (name: Name) =>
        parting!.hasSameLog
          ? Name.compare(name, parting!.at) >= 0
          : !shared || Name.compare(name, shared) > 0;
      if (parting) this.exclude(copy, names.filter(isOff), parting);
    }
    for (const name of this.onLine(copy, names)) {
      if (this.#leads.has(name.fqn())) continue;
      // Each tree of a library stands alone, and may be older than a restore.
      if (copy.role === "library" && !await this.admits(copy, name)) continue;
      this.#leads.set(name.fqn(), copy);
      this.#steps.splice(this.#countUpTo(name), 0, { name, lead: copy });
    }
  }

  /** Checks one revision of a copy. {@linkcode add} has checked only the newest that the line has too. */
  async admits(copy: ArchiveCopy, name: Name): Promise<boolean> {
    if (this.faultOf(copy, name)) return false;
    if (copy.role === "tree" || this.#leads.get(name.fqn()) === copy) {
      return true;
    }
    const { parting } = await this.compare({ copy, from: name });
    if (parting) this.exclude(copy, [name], parting);
    return !parting;
  }

  /** Records that some revisions of a copy are on another line. `tag` is set if they part in an earlier version. */
  exclude(
    copy: ArchiveCopy,
    names: readonly Name[],
    parting: Parting,
    tag?: Name,
  ): StorageError {
    const other = this.otherLines.get(copy) ??
      {
        revisions: new Set(),
        fault: diverged(copy, parting, names[0] ?? tag, tag),
      };
    this.otherLines.set(copy, other);
    for (const name of names) other.revisions.add(name.fqn());
    this.call.problems.recover("diverged", other.fault, undefined, {
      severity: "damage",
    });
    return other.fault;
  }

  #countUpTo(last: Name): number {
    return this.#steps.findLastIndex(({ name }) =>
      Name.compare(name, last) <= 0
    ) + 1;
  }

  /** Goes back to the newest revision that the copy shares with the line. Lines never meet again. */
  async compare(
    holder: Holder,
    upTo = holder.from,
  ): Promise<{ parting?: Parting; shared?: Name }> {
    const call = quietCall(this.call), { copy } = holder;
    // An archive is asked only for what it lists: it may be on a server.
    const listed = copy.logsAround
      ? undefined
      : new Set(this.listings.get(copy)?.map(String));
    let parting: Parting | undefined;
    for (let i = this.#countUpTo(upTo); i-- > 0;) {
      const { name, lead } = this.#steps[i];
      if (listed?.has(name.fqn()) === false) continue;
      const verdict = await compareRevision(
        name,
        { copy: lead, from: name },
        holder,
        call,
      );
      if (verdict === "same") return { parting, shared: name };
      if (verdict === "incomparable") break;
      if (verdict !== "unknown") {
        parting = { at: name, lead, hasSameLog: verdict === "altered" };
      }
    }
    return { parting };
  }
}
