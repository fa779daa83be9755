// Opens the storage that the options ask for, and completes names for it.

import { mayRead, mayRun, optionalEnv } from "../inventory/system.ts";
import { decodeEdited, quote } from "../inventory/text.ts";
import { Name } from "../name.ts";
import {
  ArchiveReader,
  archivesOf,
  openWithTrees,
} from "../storage/archive_reader.ts";
import {
  hasCode,
  hidePasswords,
  orNothing,
  ownError,
} from "../storage/errors.ts";
import { isProject, scopesOf } from "../storage/history/scope.ts";
import { checkEncoding } from "../storage/log.ts";
import { newestBelow } from "../storage/model/aliases.ts";
import { someOf, whatIsThere } from "../storage/model/messages.ts";
import { bareName } from "../storage/model/names.ts";
import { OPTION_NAMES } from "../storage/model/option_names.ts";
import type { HistoryOptions } from "../storage/options.ts";
import type { Storage } from "../storage/storage.ts";
import { exists, readIfPresent } from "../storage/system/disk.ts";
import { defaultBackend } from "../storage/tla/tla.ts";
import { Tree } from "../storage/tree.ts";
import { Arguments, UsageError } from "./arguments.ts";
import { scanProgress } from "./printers/progress.ts";
import { showStatus } from "./printers/terminal.ts";
import { sayWarning, warn } from "./warnings.ts";

// Every command that reads a storage loads this file, so its messages name flags.
Object.assign(
  OPTION_NAMES,
  {
    salvage: "--salvage",
    workingFiles: "--working-files",
    salvageWorkingFiles: "--salvage --working-files",
    exportWith: "export",
    keepGoing: "--keep-going",
    encoding: "--encoding NAME",
    keyring: "--keyring",
    maxBytes: "--max-bytes",
    maxMembers: "--max-members",
    to: "--to DIR",
    from: "--from",
  } satisfies typeof OPTION_NAMES,
);

function amount(args: Arguments, option: string, unit = 1): number | undefined {
  const text = args.value(option);
  if (text === undefined) return undefined;
  const [, digits, suffix] = /^(\d+(?:\.\d+)?)([KMG]?)$/i.exec(text) ?? [];
  const power = suffix ? "KMG".indexOf(suffix.toUpperCase()) + 1 : 0;
  const number = Math.ceil(Number(digits) * 1024 ** power * unit);
  if (number > 0) return number;
  throw new UsageError(
    `--${option} needs a positive number, not ${quote(text)}`,
  );
}

function storageKind(args: Arguments): string | undefined {
  const kind = args.value("storage");
  if (kind === undefined || kind === "native") return kind;
  if (kind !== "session" && kind !== "library") {
    throw new UsageError(
      `--storage is native, session or library, not ${quote(kind)}`,
    );
  }
  if (!args.has("from")) return kind;
  throw new UsageError(
    `--from reads without tla, so not with --storage ${kind}`,
  );
}

export function encodingOf(args: Arguments): string | undefined {
  try {
    return checkEncoding(args.value("encoding"));
  } catch (error) {
    throw new UsageError(ownError(error).message);
  }
}

export async function openReader(
  args: Arguments,
  signal?: AbortSignal,
  onWarning = warn,
): Promise<ArchiveReader> {
  if ((storageKind(args) ?? "native") !== "native") {
    throw new UsageError("this command works only with --storage native");
  }
  const options = {
    maxBytes: amount(args, "max-bytes"),
    maxMembers: amount(args, "max-members"),
    timeout: amount(args, "timeout", 1000),
    encoding: encodingOf(args),
    onScan: scanProgress(),
    onWarning,
    signal,
  };
  if (!args.has("from")) return await ArchiveReader.registered(options);
  const roots = args.treeRoot ? [args.treeRoot] : [];
  const locations = args.values("from").filter((one) => one !== args.treeRoot);
  return openWithTrees(locations, roots, options).finally(() => showStatus(""));
}

/** A reader reports the warnings of all its calls. Other storages need a listener in each. */
export function warningOptions(storage: Storage): HistoryOptions {
  return storage instanceof ArchiveReader ? {} : { onWarning: warn };
}

/** Tells whether tla may succeed where reading directly has failed like this. */
export function needsTla(args: Arguments, error: unknown): boolean {
  if (args.has("storage") || args.has("from")) return false;
  const cause = error instanceof Error && error.cause;
  return [error, cause].some((one) => hasCode(one, "UNSUPPORTED_LOCATION")) ||
    (hasCode(error, "PERMISSION_DENIED") &&
      mayRun(defaultBackend()));
}

export async function openSession(args: Arguments): Promise<Storage> {
  const { Session } = await import("../storage/session.ts");
  return new Session({ encoding: encodingOf(args) });
}

/** Gives `work` a storage; where reading directly cannot do it, then tla. */
export async function withStorage<T>(
  args: Arguments,
  work: (storage: Storage) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const kind = storageKind(args);
  if (kind === "library") {
    const { Library } = await import("../storage/library.ts");
    return work(new Library({ encoding: encodingOf(args) }));
  }
  try {
    if (kind !== "session") return await work(await openReader(args, signal));
  } catch (error) {
    if (!needsTla(args, error)) throw error;
  }
  return work(await openSession(args));
}

function defaultArchive(): string | undefined {
  const home = optionalEnv("HOME");
  const file = `${home}/.arch-params/=default-archive`;
  const bytes = home && mayRead(file) && readIfPresent(file);
  return bytes ? decodeEdited(bytes).trim() : undefined;
}

export const NO_ARCHIVES =
  "no archive is registered; give one with --from PATH|URL";

/** Gives the archives in which the category, branch and version of `text` exist. */
async function archivesWith(storage: Storage, text: string) {
  const has = async (archive: string) => {
    try {
      return (await storage.expandedVersions(`${archive}/${text}`)).length > 0;
    } catch (error) {
      if (hasCode(error, "NOT_FOUND")) return false;
      throw error;
    }
  };
  const archives = await storage.archives();
  const answers = await Array.fromAsync(archives, has);
  return preferringKept(storage, archives.filter((_, i) => answers[i]));
}

/** The logs of a project tree name many archives of which nothing else is here. */
function preferringKept(storage: Storage, archives: string[]): string[] {
  const { keptNames } = archivesOf(storage as ArchiveReader);
  const kept = archives.filter((name) => keptNames.includes(name));
  return kept.length ? kept : archives;
}

function warnOfDefault(preferred: string, text: string, fitting: string[]) {
  const others = fitting.filter((name) => name !== preferred);
  if (!others.length) return;
  sayWarning(
    `${text} is taken from the default archive ${preferred}. These have it ` +
      `too, and are left out unless you name them: ${others.join(", ")}`,
  );
}

/** Gives the archive that is meant where `text` names none. */
async function impliedArchive(
  args: Arguments,
  storage: Storage,
  text?: string,
): Promise<string> {
  const preferred = defaultArchive();
  let known = await storage.archives();
  if (preferred && !args.has("from")) return preferred;
  const fitting = known.length > 1 && args.has("from") && text
    ? await archivesWith(storage, text)
    : [];
  if (fitting.length) known = fitting;
  if (preferred && known.includes(preferred)) {
    warnOfDefault(preferred, text!, fitting);
    return preferred;
  }
  if (known.length === 1) return known[0];
  throw new UsageError(
    known.length
      ? `name one of the archives, as ARCHIVE/NAME: ${someOf(known, 40)}`
      : NO_ARCHIVES,
  );
}

/** Tells whether a name is in some archive, or may be. */
async function mayName(storage: Storage, text: string): Promise<boolean> {
  const archives = new Set(
    [defaultArchive() ?? [], await storage.archives()].flat(),
  );
  const names = /[@/]/.test(text)
    ? [text]
    : [...archives].map((archive) => `${archive}/${text}`);
  for (const name of names.filter((one) => Name.isValid(one))) {
    const error = await storage.children(name).then(() => undefined, ownError);
    if (!hasCode(error, "NOT_FOUND")) return true;
  }
  return false;
}

/** A checkout is often named like its project, so what is on disk counts only if no archive has the name. */
async function refusePath(storage: Storage, operand: string): Promise<void> {
  const text = operand.replace(/\/$/, "");
  const isOnDisk = () => mayRead(text) && orNothing(() => exists(text));
  const isPath = /^[./~]|[:\\]|^[^@]*\/./.test(operand) ||
    (isOnDisk() && !await mayName(storage, text));
  if (isPath) {
    throw new UsageError(
      `${
        quote(hidePasswords(operand))
      } is no Arch name; a path or URL goes after --from`,
    );
  }
}

export async function fullName(
  args: Arguments,
  storage: Storage,
  operand: string,
): Promise<Name> {
  await refusePath(storage, operand);
  const text = operand.replace(/\/$/, "");
  if (/[@/]/.test(operand)) return new Name(text);
  return new Name(`${await impliedArchive(args, storage, text)}/${text}`);
}

/** Like `fullName`; but where no default archive applies, a project is left to mean all. */
export async function nameOrProject(
  args: Arguments,
  storage: Storage,
  operand: string,
): Promise<Name | string> {
  const preferred = defaultArchive();
  if (!isProject(operand) || (preferred && !args.has("from"))) {
    return fullName(args, storage, operand);
  }
  await refusePath(storage, operand);
  if (!(await storage.archives()).length) throw new UsageError(NO_ARCHIVES);
  const scopes = preferred ? await scopesOf(storage, operand) : [];
  // The logs of a checkout are no reason to take the default archive alone.
  const isDefault = ({ archive }: Name) =>
    archive === preferred &&
    archivesOf(storage as ArchiveReader).keptNames.includes(archive!);
  const scope = scopes.find(isDefault);
  if (!scope) return operand;
  const fitting = preferringKept(
    storage,
    scopes.map(({ archive }) => archive!),
  );
  warnOfDefault(preferred!, operand, fitting);
  return scope;
}

/** Gives the newest version or revision at or below an operand. */
export async function newestAt(
  level: 4 | 5,
  args: Arguments,
  storage: Storage,
  operand: string,
  signal?: AbortSignal,
): Promise<Name> {
  let name = await fullName(args, storage, operand);
  const list = (parent: Name) => storage.children(parent, { signal });
  if (name.level < 2) {
    const categories = await list(name);
    if (categories.length !== 1) {
      const there = whatIsThere(categories);
      throw new UsageError(`${name} is only an archive; add /NAME${there}`);
    }
    [name] = categories;
  }
  return storage.resolve(await newestBelow(name, level, list), { signal });
}

/** Gives the project tree around the working directory, if there is one. */
export function treeHere(args: Arguments): Promise<Tree | undefined> {
  return Tree.open(".", { encoding: encodingOf(args) }).catch((error) => {
    if (hasCode(error, "NOT_A_TREE", "PERMISSION_DENIED")) return undefined;
    throw error;
  });
}

export function namesStorage(args: Arguments): boolean {
  return args.has("from") || args.has("storage");
}

/** Gives arguments that read the logs and pristine copies of a tree as well. */
export function withTreeAsSource(args: Arguments, { root }: Tree): Arguments {
  const more = new Arguments();
  more.given.push(...args.given, { name: "from", value: root });
  more.treeRoot = root;
  return more;
}

/** Like `withStorage`; for what is not registered, the logs of the tree here. */
export async function withStorageOrLogs<T>(
  args: Arguments,
  work: (storage: Storage, args: Arguments) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const attempt = (args: Arguments) =>
    withStorage(args, (storage) => work(storage, args), signal);
  try {
    return await attempt(args);
  } catch (error) {
    const isAbsent = error instanceof UsageError ||
      hasCode(error, "NOT_FOUND", "PERMISSION_DENIED");
    const tree = isAbsent && !namesStorage(args) && await treeHere(args);
    if (!tree) throw error;
    return attempt(withTreeAsSource(args, tree)).catch(() =>
      Promise.reject(error)
    );
  }
}

export function salvageOptions(args: Arguments) {
  return {
    salvage: args.has("salvage"),
    workingFiles: args.has("working-files"),
  };
}

async function nameToExport(
  args: Arguments,
  storage: Storage,
  operand: string,
) {
  const [name] = operand.split(/:(?!\/\/)/, 1);
  const suffix = operand.slice(name.length);
  return `${await nameOrProject(args, storage, name)}${suffix}`;
}

/** Gives the operands as names, each with its `:BRANCH`. None means all that `--from` gives. */
export async function namesToExport(
  args: Arguments,
  storage: Storage,
): Promise<string[]> {
  if (!args.operands.length) {
    if (args.has("from")) return [];
    const archive = await impliedArchive(args, storage);
    const others = (await storage.archives()).filter((one) => one !== archive);
    const message = `only the default archive ${archive} is exported. Name ` +
      `these registered archives to export them too: ${others.join(", ")}`;
    if (others.length) sayWarning(message);
    return [archive];
  }
  return Array.fromAsync(
    args.operands,
    (one) => nameToExport(args, storage, one),
  );
}

/** Like `namesToExport`; but with `--from`, a name without its archive means all that have it. */
export async function namesToMigrate(
  args: Arguments,
  storage: Storage,
): Promise<string[]> {
  if (!args.has("from")) return namesToExport(args, storage);
  const names = await Array.fromAsync(args.operands, async (operand) => {
    const text = operand.replace(/\/$/, "");
    await refusePath(storage, operand.replace(/:[^/\\]*$/, ""));
    if (isProject(text)) return [text];
    const isVersion = !/[@/]/.test(text) && bareName(text, "version");
    const fitting = isVersion ? await archivesWith(storage, text) : [];
    return fitting.length
      ? fitting.map((archive) => `${archive}/${text}`)
      : [await nameToExport(args, storage, operand)];
  });
  return names.flat();
}
