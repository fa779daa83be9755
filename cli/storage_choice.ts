// Opens the storage that the options ask for, and completes names for it.

import { isGranted, mayRead, optionalEnv } from "../inventory/system.ts";
import { decodeEdited, quote } from "../inventory/text.ts";
import { Name } from "../name.ts";
import { ArchiveReader } from "../storage/archive_reader.ts";
import { readIfPresent } from "../storage/system/disk.ts";
import { hasCode } from "../storage/errors.ts";
import { newestBelow } from "../storage/format/names.ts";
import type { Storage } from "../storage/storage.ts";
import { defaultBackend } from "../storage/tla/tla.ts";
import { type Arguments, UsageError } from "./arguments.ts";
import { warn } from "./terminal.ts";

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

export function openReader(
  args: Arguments,
  signal?: AbortSignal,
): Promise<ArchiveReader> {
  if ((storageKind(args) ?? "native") !== "native") {
    throw new UsageError("this command works only with --storage native");
  }
  const options = {
    maxBytes: amount(args, "max-bytes"),
    maxMembers: amount(args, "max-members"),
    timeout: amount(args, "timeout", 1000),
    onWarning: warn,
    signal,
  };
  return args.has("from")
    ? ArchiveReader.open(args.values("from"), options)
    : ArchiveReader.registered(options);
}

/** Tells whether tla may succeed where reading directly has failed like this. */
export function needsTla(args: Arguments, error: unknown): boolean {
  if (args.has("storage") || args.has("from")) return false;
  return hasCode(error, "UNSUPPORTED_LOCATION") ||
    (hasCode(error, "PERMISSION_DENIED") &&
      isGranted({ name: "run", command: defaultBackend() }));
}

export async function openSession(): Promise<Storage> {
  return new (await import("../storage/session.ts")).Session();
}

/** Gives `work` a storage; where reading directly cannot do it, then tla. */
export async function withStorage<T>(
  args: Arguments,
  work: (storage: Storage) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const kind = storageKind(args);
  if (kind === "library") {
    return work(new (await import("../storage/library.ts")).Library());
  }
  try {
    if (kind !== "session") return await work(await openReader(args, signal));
  } catch (error) {
    if (!needsTla(args, error)) throw error;
  }
  return work(await openSession());
}

function defaultArchive(): string | undefined {
  const home = optionalEnv("HOME"),
    file = `${home}/.arch-params/=default-archive`;
  const bytes = home && mayRead(file) && readIfPresent(file);
  return bytes ? decodeEdited(bytes).trim() : undefined;
}

export const NO_ARCHIVES =
  "no archive is registered; give one with --from PATH|URL";

/** Gives the archive that is meant where none is named. */
export async function impliedArchive(
  args: Arguments,
  storage: Storage,
): Promise<string> {
  const known = await storage.archives(), preferred = defaultArchive();
  if (preferred && (!args.has("from") || known.includes(preferred))) {
    return preferred;
  }
  if (known.length === 1) return known[0];
  throw new UsageError(
    known.length
      ? `name one of the archives, as ARCHIVE/NAME: ${known.join(", ")}`
      : NO_ARCHIVES,
  );
}

export async function fullName(
  args: Arguments,
  storage: Storage,
  text: string,
): Promise<Name> {
  if (/^[./~]/.test(text) || text.includes("://")) {
    throw new UsageError(
      "a path or URL goes after --from; an operand is an Arch name",
    );
  }
  const hasArchive = /[@/]/.test(text);
  const prefix = hasArchive ? "" : `${await impliedArchive(args, storage)}/`;
  return new Name(prefix + text.replace(/\/$/, ""));
}

export function newestAt(level: 4 | 5, name: Name): Name {
  if (name.level < 2) {
    throw new UsageError(`${name} is only an archive; add /NAME`);
  }
  return newestBelow(name, level);
}
