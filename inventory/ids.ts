// Decides where the id of each entry of one folder comes from.

import { type Conventions, isRegularFile } from "./conventions.ts";
import { reading } from "./errors.ts";
import { cleanId, type IdSource } from "./id_reader.ts";
import { unlessAbsent } from "./system.ts";

/** A file to read for an id, which is then `prefix`, its text and `suffix`. */
export interface IdLookup {
  readonly source: IdSource;
  readonly file: string;
  readonly prefix: string;
  readonly suffix?: string;
  /** What holds if the file has no tagline. */
  readonly otherwise?: IdPlan;
}

/** An id, a way to get it, or `undefined` for an entry that has none. */
export type IdPlan = string | IdLookup | undefined;

/** A folder on disk, whose listings are read at most once. */
export class Folder {
  #entries: Deno.DirEntry[] | undefined;
  #idFolder: Folder | undefined;
  #idFiles: Set<string> | undefined;

  constructor(
    readonly location: string,
    /** The path as tla would spell it, in bytes; ids are made from it. */
    readonly spelling: string,
  ) {}

  get entries(): Deno.DirEntry[] {
    return this.#entries ??= reading(
      this.location,
      (path) => [...Deno.readDirSync(path)],
    );
  }

  find(name: string): Deno.DirEntry | undefined {
    for (const entry of this.entries) if (entry.name === name) return entry;
  }

  child(name: string): Folder {
    if (name === ".arch-ids" && this.#idFolder) return this.#idFolder;
    return new Folder(`${this.location}/${name}`, `${this.spelling}/${name}`);
  }

  /** The names of the files in `.arch-ids`: one listing saves many probes. */
  get idFiles(): ReadonlySet<string> {
    if (this.#idFiles) return this.#idFiles;
    this.#idFiles = new Set();
    const found = this.find(".arch-ids");
    if (!found) return this.#idFiles;
    const ids = this.#idFolder = this.child(".arch-ids");
    const usable = found.isDirectory ||
      reading(ids.location, (path) => unlessAbsent(() => Deno.statSync(path)))
        ?.isDirectory;
    for (const entry of usable ? ids.entries : []) {
      if (ids.leadsToFile(entry)) this.#idFiles.add(entry.name);
    }
    return this.#idFiles;
  }

  leadsToFile({ name, isFile, isSymlink }: Deno.DirEntry): boolean {
    return isFile || (isSymlink && isRegularFile(`${this.location}/${name}`));
  }

  /** Looks an id up in the file `name` of `.arch-ids`, if that exists. */
  lookup(name: string, prefix: string, suffix?: string): IdLookup | undefined {
    if (!this.idFiles.has(name)) return undefined;
    const file = `${this.location}/.arch-ids/${name}`;
    return { source: "line", file, prefix, suffix };
  }
}

const ARCH_PATH = /(^|\/)\{arch\}((\/[a-zA-Z=][^/~]*)*|\/\.arch-project-tree)$/;

/** Plans the id of `entry` in `folder`. For a folder, `inside` is that one. */
export function planId(
  { method, disposition }: Conventions,
  folder: Folder,
  entry: Deno.DirEntry,
  inside: Folder | undefined,
): IdPlan {
  const { name } = entry;
  const path = `${folder.spelling}/${name}`;
  if (method === "names") return `?${path}`;
  const inArch = name === "{arch}" || folder.spelling.includes("{arch}");
  if (inArch && ARCH_PATH.test(path)) return `A_${cleanId(path)}`;
  if (name === ".arch-ids") return `D_${cleanId(path)}`;
  const file = `${folder.location}/${name}`;
  const { spelling } = folder;
  if (spelling.endsWith("/.arch-ids") || spelling === ".arch-ids") {
    if (!folder.leadsToFile(entry)) return undefined;
    return { source: "line", file, prefix: "E_" };
  }
  const owner = inside ?? folder;
  const suffix = inside ? "./." : name;
  const explicit = owner.lookup(inside ? "=id" : `${name}.id`, "x_") ??
    owner.lookup("=all", "a_", suffix);
  if (explicit) return explicit;
  let otherwise: IdPlan = owner.lookup("=default", "w_", suffix);
  if (!otherwise && disposition === "source") {
    const prefix = folder.idFiles.has("=dont-care") ? "k_" : "?_";
    otherwise = prefix + cleanId(path);
  }
  return entry.isFile && method !== "explicit"
    ? { source: method, file, prefix: "i_", otherwise }
    : otherwise;
}
