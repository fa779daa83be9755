/**
 * Parse, build and compare GNU Arch names. Needs no permission.
 *
 * @module
 */

/** The name of one of the five components. */
export type ComponentName =
  | "archive"
  | "category"
  | "branch"
  | "version"
  | "revision";

/** The depth of a name as a word. */
export type LevelName = "none" | ComponentName;

/** A depth to test for: exactly that deep or, with `+`, at least that deep. */
export type LevelTest = number | LevelName | `${ComponentName}+`;

/** Components by key. The branch of a branchless name is `""`. */
export type NameParts = { readonly [key in ComponentName]?: string | null };

/** Components in a list, where `undefined` or `null` stands for an absent one. */
export type ComponentList = readonly (string | undefined | null)[];

/** Anything that a {@linkcode Name} can be made from. */
export type NameLike = Name | string | ComponentList | NameParts;

/** One argument of {@linkcode Name.apply}. */
export type NameChange = Name | string | ComponentList | NameParts;

/** Options for making a {@linkcode Name}. Names derived from it inherit them. */
export interface NameOptions {
  /**
   * What bad input does. `"throw"` is the default. The other two give the
   * longest valid prefix, and `"record"` also sets {@linkcode Name.error}.
   */
  readonly onError?: "throw" | "record" | "ignore";
}

/** The stable codes of {@linkcode NameError}. */
export type NameErrorCode =
  | "EMPTY_NAME"
  | "INVALID_COMPONENT"
  | "MISSING_COMPONENT"
  | "TOO_MANY_COMPONENTS"
  | "INVALID_ARGUMENT";

/**
 * A name, or an argument of one of its methods, is not valid.
 *
 * @example
 * ```ts
 * import { Name } from "@arch-ts/arch/name";
 *
 * const { error } = new Name("a@b/c--1.x", { onError: "record" });
 * console.log(error?.code, error?.component); // INVALID_COMPONENT version
 * ```
 */
export class NameError extends Error {
  /** Always `"NameError"`. */
  override readonly name = "NameError";
  /** What went wrong, for programs. */
  readonly code: NameErrorCode;
  /** The component at fault, if there is one. */
  readonly component: ComponentName | undefined;

  /** Makes an error with a code. */
  constructor(code: NameErrorCode, message: string, component?: ComponentName) {
    super(message);
    this.code = code;
    this.component = component;
  }
}

const COMPONENTS = [
  "archive",
  "category",
  "branch",
  "version",
  "revision",
] as const;
const LEVELS = ["none", ...COMPONENTS] as const;
const LEVEL_KINDS = ["base", "patch", "version", "versionfix"];

const isAlias = (text: string): boolean =>
  text === "FIRST" || text === "LATEST";

// Runs of one character class plus a search for what is forbidden: unlike
// repeated groups, these take linear time and no stack on any input.
const isWord = (text: string): boolean =>
  /^[A-Za-z][\w%,-]*$/.test(text) && !/-(-|$)/.test(text);

const GRAMMAR: readonly ((text: string) => boolean)[] = [
  (text) =>
    /^[A-Za-z0-9][\w.-]*@[\w.-]*$/.test(text) &&
    !/\.\.|\.@/.test(text.slice(0, text.indexOf("@") + 1)),
  isWord,
  (text) => text === "" || isWord(text),
  (text) =>
    (/^\d[\d.-]*$/.test(text) && !/[.-]([.-]|$)/.test(text)) || isAlias(text),
  (text) =>
    /^(base-0|(patch|version|versionfix)-\d+)$/.test(text) || isAlias(text),
];

function split(text: string): string[] {
  if (text === "") return [];
  const slash = text.indexOf("/");
  if (slash < 0) return [text];
  const parts = text.slice(slash + 1).split("--", 6);
  const [, second, third = ""] = parts;
  // In `cat--LATEST--1.0` a version follows, so there LATEST is a branch.
  const branchless = second !== undefined &&
    (/^\d/.test(second) || (isAlias(second) && !/^\d/.test(third)));
  if (branchless) parts.splice(1, 0, "");
  parts.unshift(text.slice(0, slash));
  return parts;
}

function spell(value: unknown): string {
  try {
    return typeof value === "object" ? JSON.stringify(value) : String(value);
  } catch {
    return "an object";
  }
}

function quote(value: unknown): string {
  const text = spell(value);
  return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text);
}

function badArgument(what: string, value: unknown): NameError {
  return new NameError(
    "INVALID_ARGUMENT",
    `Cannot use ${quote(value)} as ${what}`,
  );
}

/**
 * Returns the components that an object sets. Its other keys, such as those of a
 * spread name, do not count. With only such keys it is a mistake.
 */
function keysOf(parts: NameParts): ComponentName[] {
  if (typeof parts !== "object" || !parts) throw badArgument("a name", parts);
  const keys = COMPONENTS.filter((key) => key in parts),
    [other] = Object.keys(parts);
  if (keys.length || other === undefined) return keys;
  throw badArgument("the key of a name component", other);
}

/** Puts the given keys over `base`. By default, all below the deepest of them is dropped. */
function overlay(
  base: ComponentList,
  change: NameParts,
  keepsLower = false,
): ComponentList {
  const deepest = keysOf(change).at(-1);
  if (!deepest) return base;
  const kept = COMPONENTS.slice(
    0,
    keepsLower ? undefined : COMPONENTS.indexOf(deepest) + 1,
  );
  return kept.map((key, index) => key in change ? change[key] : base[index]);
}

function componentsOf(init: NameLike): ComponentList {
  if (typeof init === "string") return split(init);
  if (init instanceof Name) return init.toArray();
  if (Array.isArray(init)) return init;
  return overlay([], init as NameParts);
}

/** Says why the component at `index` does not continue the valid prefix. */
function diagnose(
  init: NameLike,
  parts: ComponentList,
  index: number,
): NameError | undefined {
  const extra = parts.slice(index).find((part) => (part ?? null) !== null);
  if (extra === undefined && init !== "") return undefined;
  const component = COMPONENTS[index];
  const fail = (code: NameErrorCode, cause: string) => {
    const action = typeof init === "string"
      ? `parse name ${quote(init)}`
      : `make a name of [${parts.map((part) => quote(part ?? "")).join(", ")}]`;
    return new NameError(code, `Cannot ${action}: ${cause}`, component);
  };
  if (extra === undefined) return fail("EMPTY_NAME", "it is empty");
  if (!component) {
    return fail("TOO_MANY_COMPONENTS", `${quote(extra)} follows the revision`);
  }
  const hint = index ? "" : "; a name starts with one, such as me@host--2005";
  return parts[index] === extra
    ? fail("INVALID_COMPONENT", `invalid ${component} ${quote(extra)}${hint}`)
    : fail("MISSING_COMPONENT", `no ${component} before ${quote(extra)}`);
}

function levelNumber(level: number | string): number {
  const number = typeof level === "number"
    ? level
    : LEVELS.indexOf(level as LevelName);
  if (LEVELS[number] === undefined) throw badArgument("a level", level);
  return number;
}

/** Reduces a child as tla lists it (`app--main`) to its last component. */
function bareChild(parents: ComponentList, child: string, isBare: boolean) {
  if (parents.length < 2 || typeof child !== "string") return child;
  const archive = `${parents[0]}/`;
  const text = child.startsWith(archive) ? child.slice(archive.length) : child;
  const prefix = parents.slice(1).filter(Boolean).join("--");
  if (parents.length === 2 && text === prefix) return isBare ? text : "";
  return text.startsWith(`${prefix}--`) ? text.slice(prefix.length + 2) : child;
}

const compareText = (a: string, b: string): number =>
  a < b ? -1 : a > b ? 1 : 0;

/** Compares digits as numbers of any size. */
function compareDigits(a: string, b: string): number {
  const width = Math.max(a.length, b.length);
  return compareText(a.padStart(width, "0"), b.padStart(width, "0"));
}

function compareVersions(a: string, b: string): number {
  const left = a.split(/[.-]/), right = b.split(/[.-]/);
  for (let i = 0; i < left.length && i < right.length; i++) {
    const order = compareDigits(left[i], right[i]);
    if (order) return order;
  }
  return left.length - right.length;
}

function compareRevisions(a: string, b: string): number {
  const rank = (level: string) =>
    LEVEL_KINDS.indexOf(level.slice(0, level.indexOf("-")));
  const digits = (level: string) => level.slice(level.indexOf("-") + 1);
  return rank(a) - rank(b) || compareDigits(digits(a), digits(b));
}

function compareComponents(index: number, a: string, b: string): number {
  if (index < 3) return compareText(a, b);
  if (a === "FIRST" || b === "LATEST") return -1;
  if (a === "LATEST" || b === "FIRST") return 1;
  const order = (index === 3 ? compareVersions : compareRevisions)(a, b);
  return Math.sign(order) || compareText(a, b);
}

/**
 * An immutable Arch name: `archive/category--branch--version--revision`, or a
 * prefix of that.
 *
 * @example
 * ```ts
 * import { Name } from "@arch-ts/arch/name";
 *
 * const name = Name.from("dev@example.org--2005/app--main--1.2");
 * console.log(name.branch, name.levelName); // main version
 * console.log(name.parent(2).child("dev", "1.0").nan()); // app--dev--1.0
 * ```
 */
export class Name {
  /** The archive, such as `dev@example.org--2005`. */
  readonly archive: string | undefined;
  /** The category, such as `app`. */
  readonly category: string | undefined;
  /** The branch, such as `main`; `""` in a branchless name. */
  readonly branch: string | undefined;
  /** The version, such as `1.2`, or `FIRST` or `LATEST`. */
  readonly version: string | undefined;
  /** The revision, such as `patch-3`, or `FIRST` or `LATEST`. */
  readonly revision: string | undefined;
  /** The number of components, from 0 (empty) to 5 (a revision). */
  readonly level: number;
  /** Why only a prefix was kept. Set only with `onError: "record"`. */
  readonly error: NameError | undefined;
  readonly #options: NameOptions | undefined;
  /** The full name is the key of many maps, so it is spelled only once. */
  #text: string | undefined;

  /**
   * Makes a name, or without an argument the empty name.
   *
   * @throws {NameError} If `init` is not valid, unless `onError` says otherwise.
   */
  constructor(init?: NameLike, options?: NameOptions) {
    const parts = init === undefined ? [] : componentsOf(init);
    let level = 0;
    for (; level < 5; level++) {
      const part = parts[level];
      if (typeof part !== "string" || !GRAMMAR[level](part)) break;
    }
    const mode = options?.onError ?? "throw";
    const suspect = level < parts.length || init === "";
    if (suspect && init !== undefined && mode !== "ignore") {
      this.error = diagnose(init, parts, level);
      if (this.error && mode !== "record") throw this.error;
    }
    if (level > 0) this.archive = parts[0]!;
    if (level > 1) this.category = parts[1]!;
    if (level > 2) this.branch = parts[2]!;
    if (level > 3) this.version = parts[3]!;
    if (level > 4) this.revision = parts[4]!;
    this.level = level;
    this.#options = options && { onError: mode };
    Object.freeze(this);
  }

  /** Like the constructor, but a `Name` passes through unchanged. */
  static from(init: NameLike, options?: NameOptions): Name {
    return init instanceof Name ? init : new Name(init, options);
  }

  /** Tells whether all of `init` is a valid name, optionally of some level. */
  static isValid(init: NameLike, level?: LevelTest): boolean {
    const name = new Name(init ?? undefined, { onError: "record" });
    return name.isValid(level) && !name.error;
  }

  /** Sorts in Arch order: `1.9` before `1.10`, a parent before its children. */
  static compare(a: NameLike, b: NameLike): number {
    const left = Name.from(a), right = Name.from(b);
    for (let i = 0; i < left.level && i < right.level; i++) {
      const x = left[COMPONENTS[i]]!, y = right[COMPONENTS[i]]!;
      if (x !== y) return compareComponents(i, x, y);
    }
    return Math.sign(left.level - right.level);
  }

  /** The level as a word, from `"none"` to `"revision"`. */
  get levelName(): LevelName {
    return LEVELS[this.level];
  }

  /** Gives a name with other content and the same options. */
  set(init: NameLike): Name {
    return new Name(init, this.#options);
  }

  /** Gives an equal name, with `changes` applied if there are any. */
  clone(...changes: NameChange[]): Name {
    return this.apply(...changes);
  }

  /**
   * Gives a name with some components changed. An object sets components by
   * key and drops all below the deepest key. An array replaces components from
   * the last one upwards. A string adds a component, as {@linkcode child} does.
   * A `Name` sets all the components that it has.
   *
   * @example
   * ```ts
   * import { Name } from "@arch-ts/arch/name";
   *
   * const name = Name.from("a@b/cat--felix--1.2.3");
   * name.apply({ branch: "leo" }); // a@b/cat--leo
   * name.apply(["1.2.4"], "patch-6"); // a@b/cat--felix--1.2.4--patch-6
   * ```
   *
   * @throws {NameError} If the result is not valid.
   */
  apply(...changes: NameChange[]): Name {
    let parts: ComponentList = this.toArray();
    for (const [i, change] of changes.entries()) {
      if (typeof change === "string") {
        // A branch can be named like its category. Its neighbours tell.
        const next = typeof changes[i + 1] === "string"
          ? `${changes[i + 1]}`
          : "";
        const isBare = /^\d[^@]*$/.test(next) ||
          (changes[i - 1] === change && !next.includes("--"));
        parts = [...parts, bareChild(parts, change, isBare)];
      } else if (change instanceof Name) {
        if (change.level) parts = change.toArray();
      } else if (Array.isArray(change)) {
        if (change.length > parts.length) {
          throw badArgument(`the end of ${quote(this.fqn())}`, change);
        }
        const kept = parts.slice(0, parts.length - change.length);
        parts = [...kept, ...change.toReversed()];
      } else if (typeof change === "object" && change) {
        parts = overlay(parts, change as NameParts);
      } else throw badArgument("a name component", change);
      const last = parts.findLastIndex((part) => (part ?? null) !== null);
      parts = parts.slice(0, last + 1);
    }
    return new Name(parts.length ? parts : undefined, this.#options);
  }

  /**
   * Returns a name with some components changed, and all others kept. A component
   * that is given as `undefined` or `null` is removed.
   *
   * @example
   * ```ts
   * import { Name } from "@arch-ts/arch/name";
   *
   * const name = Name.from("a@b/cat--felix--1.2.3");
   * name.with({ branch: "leo" }); // a@b/cat--leo--1.2.3
   * ```
   *
   * @throws {NameError} If the result is not valid.
   */
  with(parts: NameParts): Name {
    return new Name(overlay(this.toArray(), parts, true), this.#options);
  }

  /**
   * Gives the name without its last `levels` components.
   *
   * @throws {NameError} If it has fewer than that.
   */
  parent(levels = 1): Name {
    if (!Number.isInteger(levels) || levels < 0 || levels > this.level) {
      throw badArgument(`the levels above ${quote(this.fqn())}`, levels);
    }
    return this.cast(this.level - levels)!;
  }

  /**
   * Gives the name with more components. Each is bare (`main`) or as tla lists
   * it (`app--main`), so the category's own name means the branchless branch,
   * unless the category comes just before it or a bare version after it.
   *
   * @throws {NameError} If the result is not valid.
   */
  child(...components: string[]): Name {
    return this.apply(...components);
  }

  /** The same as {@linkcode parent}. */
  goUp(levels = 1): Name {
    return this.parent(levels);
  }

  /** The same as {@linkcode child}. */
  goDown(...components: string[]): Name {
    return this.child(...components);
  }

  /**
   * Gives the prefix at `level`, or `undefined` if the name is not that deep.
   *
   * @throws {NameError} If there is no such level.
   */
  cast(level: number | LevelName): Name | undefined {
    const depth = levelNumber(level);
    if (depth > this.level) return undefined;
    const parts = depth ? this.toArray().slice(0, depth) : undefined;
    return new Name(parts, this.#options);
  }

  /**
   * Tells whether the name has any component, or is of the given level.
   *
   * @throws {NameError} If there is no such level.
   */
  isValid(level: LevelTest = "archive+"): boolean {
    return typeof level === "string" && level.endsWith("+")
      ? this.level >= levelNumber(level.slice(0, -1))
      : this.level === levelNumber(level);
  }

  /** Tells whether `other` is the same name. Invalid text is never equal. */
  equals(other: NameLike): boolean {
    const name = new Name(other, { onError: "record" });
    return !name.error && Name.compare(this, name) === 0;
  }

  /** Gives the fully qualified name. A branchless branch ends in `--`. */
  toString(): string {
    if (this.level < 2) return this.archive ?? "";
    return this.#text ??= `${this.archive}/${this.toNonarchString()}`;
  }

  /** Gives the name without its archive. */
  toNonarchString(): string {
    let text = this.category ?? "";
    if (this.branch || this.level === 3) text += `--${this.branch}`;
    if (this.version) text += `--${this.version}`;
    if (this.revision) text += `--${this.revision}`;
    return text;
  }

  /** Gives the zero to five components, archive first. */
  toArray(): string[] {
    const { archive, category, branch, version, revision } = this;
    return [archive!, category!, branch!, version!, revision!]
      .slice(0, this.level);
  }

  /** Gives the components by key; absent ones are `undefined`. */
  toHash(): Record<ComponentName, string | undefined> {
    const { archive, category, branch, version, revision } = this;
    return { archive, category, branch, version, revision };
  }

  /** The same as {@linkcode toString}. */
  fqn(): string {
    return this.toString();
  }

  /** The same as {@linkcode toNonarchString}. */
  nan(): string {
    return this.toNonarchString();
  }

  /** The same as {@linkcode toArray}. */
  get(): string[] {
    return this.toArray();
  }

  /** Makes `JSON.stringify` write the fully qualified name. */
  toJSON(): string {
    return this.toString();
  }

  /** Gives the level where a number is wanted, else the full name. */
  [Symbol.toPrimitive](hint: string): string | number {
    return hint === "number" ? this.level : this.toString();
  }
}
