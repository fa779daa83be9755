// Finds the versions and revisions that a name covers.

import { quote } from "../../inventory/text.ts";
import { Name, type NameLike } from "../../name.ts";
import { reportable, StorageError } from "../errors.ts";
import { someOf } from "../model/messages.ts";
import { bareName, isAtOrBelow, strictName } from "../model/names.ts";
import { OPTION_NAMES } from "../model/option_names.ts";
import type { Call } from "../model/problems.ts";
import type { AbortOptions } from "../options.ts";
import { absenceOf } from "../store/absence.ts";
import type { VersionRecord } from "../store/record.ts";
import type { RevisionStore } from "../store/revision_store.ts";
import { mapBounded } from "../system/concurrency.ts";

/** Is told of a folder that cannot be listed, and may throw. */
type OnFault = (fault: StorageError) => void;

const rethrow: OnFault = (fault) => {
  throw fault;
};

/** What a `Storage` has for finding names. */
interface Names {
  resolve(name: NameLike, options: AbortOptions): Promise<Name>;
  children(name: NameLike, options: AbortOptions): Promise<Name[]>;
}

/** Tells whether a name is a category or a branch without its archive. */
export function isProject(name: NameLike): name is string {
  const parsed = typeof name === "string" && !/[@/]/.test(name) &&
    bareName(name, "category+");
  return Boolean(parsed && parsed.level < 4);
}

/**
 * Gives what a name stands for: itself, or for a project its name in each archive
 * that has it. An archive that cannot be listed may have it, and so is among them.
 */
export async function scopesOf(
  storage: Names,
  name: NameLike,
  options: AbortOptions = {},
): Promise<Name[]> {
  if (!isProject(name)) {
    return [await storage.resolve(strictName(name), options)];
  }
  const archives = await storage.children(new Name(), options);
  const all = archives.map((archive) => new Name(`${archive}/${name}`));
  if (all.length === 1) return all;
  const others = new Set<string>();
  const has = async (scope: Name, signal: AbortSignal) => {
    for (let level = 1; level < scope.level; level++) {
      const there = await storage.children(scope.cast(level)!, { signal });
      if (there.some((one) => isAtOrBelow(scope, one))) continue;
      for (const one of there) others.add(one.nan());
      return false;
    }
    return true;
  };
  const answers = await mapBounded(
    all,
    options.signal,
    (scope, signal) => has(scope, signal).catch(reportable),
  );
  if (answers.some(Boolean)) return all.filter((_, i) => answers[i]);
  const there = others.size ? `; they have ${someOf([...others].sort())}` : "";
  const message = `Cannot find ${quote(name)} in any archive${there}`;
  throw new StorageError("NOT_FOUND", message);
}

/** Tells whether scopes were searched for, so that one that fails need not stop the rest. */
export function isWide(scopes: readonly Name[]): boolean {
  return scopes.length > 1 || !scopes[0].level;
}

/** Gives scopes under the official names of their archives. One that is named alone must exist. */
export async function officialScopes(
  storage: Names & { clearCache(): void },
  { archives, call }: Pick<RevisionStore, "archives" | "call">,
  name: NameLike = new Name(),
): Promise<Name[]> {
  storage.clearCache(); // A project may have got a branch, or an archive, since.
  const scopes = await scopesOf(storage, name, call);
  if (isWide(scopes)) return scopes;
  await storage.children(scopes[0], call); // Says NOT_FOUND.
  return [await archives.officialName(scopes[0], call)];
}

/** Lists the versions at or below some names, side by side. One that ends at a revision is cut there. */
export async function versionsIn(
  store: RevisionStore,
  scopes: readonly Name[],
  onFault = rethrow,
): Promise<VersionRecord[]> {
  const list = async (scope: Name) =>
    (await versionsUnder(store, scope, onFault))
      .map((version) => ({
        ...version,
        revisions: revisionsUpTo(version, scope),
      }));
  return (await mapBounded(scopes, store.call.signal, list)).flat();
}

async function versionsUnder(
  store: RevisionStore,
  scope: Name,
  onFault: OnFault,
): Promise<VersionRecord[]> {
  const { archives, call } = store, { signal } = call;
  const orNone = (error: unknown) => {
    onFault(reportable(error));
    return [];
  };
  let names = scope.level
    ? [scope.cast(4) ?? scope]
    : archives.names.sort().map((name) => new Name(name));
  for (let level = Math.max(scope.level, 1); level < 4; level++) {
    const list = (parent: Name, signal: AbortSignal) =>
      archives.children(parent, { ...call, signal }).catch(orNone);
    names = (await mapBounded(names, signal, list)).flat();
  }
  const list = async (name: Name) => {
    const version = await store.listVersion(name);
    if (version.unlisted && !version.revisions.length) throw version.unlisted;
    return version;
  };
  return (await mapBounded(names, signal, (name) => list(name).catch(orNone)))
    .flat();
}

/**
 * Leaves out the versions of which only project trees have something, unless
 * there are no others. The logs in a tree name much that nobody asked about.
 */
export function withoutCheckoutOnly(
  versions: readonly VersionRecord[],
  withPristines: boolean,
  { problems }: Call,
): VersionRecord[] {
  const filled = versions.filter(({ revisions }) => revisions.length);
  const kept = filled.filter(({ availability }) =>
    availability !== "logs" && (withPristines || availability !== "pristine")
  );
  if (!kept.length) return filled;
  for (const { name, availability } of withPristines ? [] : filled) {
    if (availability !== "pristine") continue;
    const message = `${name} is left out: ${onlyInCheckout()}`;
    problems.warn("missing-history", message, { topic: `checkout ${name}` });
  }
  return kept;
}

/** Words why a version is left out. */
export function onlyInCheckout(): string {
  const { exportWith, salvage } = OPTION_NAMES;
  return `only a checkout of it is at hand, which ${exportWith} ${salvage} takes`;
}

/** Cuts off the revisions that were never mirrored, of which a project tree has the logs. */
export function withoutUnmirrored(version: VersionRecord): VersionRecord {
  if (!version.mirror?.last) return version;
  const isMirrored = (one: Name) => absenceOf(version, one) !== "unmirrored";
  return { ...version, revisions: version.revisions.filter(isMirrored) };
}

/** A scope that is a revision also asks for those before it in its version. */
export function isAskedFor(revision: Name, scopes: readonly Name[]): boolean {
  return scopes.some((scope) =>
    isAtOrBelow(revision, scope.cast("version") ?? scope) &&
    (!scope.revision || Name.compare(revision, scope) <= 0)
  );
}

/** Gives the revisions of a version, up to `scope` if that is one of them. */
export function revisionsUpTo(
  { revisions }: VersionRecord,
  scope: Name,
): Name[] {
  return revisions.filter((name) =>
    !scope.revision || Name.compare(name, scope) <= 0
  );
}

export async function everyRevision(
  store: RevisionStore,
  scope: Name,
  onFault?: OnFault,
): Promise<Name[]> {
  const versions = await versionsIn(store, [scope], onFault);
  return versions.flatMap(({ revisions }) => revisions);
}
