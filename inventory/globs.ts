// Turns a regexp for names into the globs of git. Globs cannot repeat anything but
// "any character", so some regexps get only a lower and an upper bound.

import type { ByteSet, RegexpNode } from "./regexp_parser.ts";

type Token = ByteSet | "*" | "^" | "$";

/** Matches a whole name: each set one character, and each star any number. */
export type Glob = readonly (ByteSet | "*")[];

/**
 * What becomes of a repetition. A number gives a lower bound, with up to so many
 * optional copies. A star before or after the required copies gives an upper bound.
 */
type Bound = number | "star before" | "star after";

const SLASH = 47, MAX_NAME = 255;

/** These keep the list short enough to read. */
const MAX_COPIES = 4, MAX_UNROLLED = 16, MAX_COMBINATIONS = 64;

const CODES = Array.from({ length: 127 }, (_, i) => i + 1)
  .filter((code) => code !== SLASH);
const ANY: ByteSet = new Uint8Array(128).fill(1);

const isControl = (code: number) => code < 32 || code === 127;

function isSubset(part: ByteSet, whole: ByteSet): boolean {
  return part === whole || CODES.every((code) => part[code] <= whole[code]);
}

/** A line of a `.gitignore` cannot list control characters. */
function spellable(members: ByteSet, isLower: boolean): ByteSet {
  const controls = CODES.filter(isControl);
  if (controls.every((code) => members[code] === members[1])) return members;
  return members.map((member, code) => isControl(code) ? +!isLower : member);
}

function alternativesOf(node: RegexpNode, bound: Bound): Token[][] {
  const isLower = typeof bound === "number";
  const unknown: Token[][] = isLower ? [] : [["*"]];
  const join = (heads: Token[][], tails: Token[][]) => {
    const most = Math.max(MAX_COMBINATIONS, heads.length, tails.length);
    if (heads.length * tails.length > most) return unknown;
    return heads.flatMap((head) => tails.map((tail) => [...head, ...tail]))
      .filter((one) =>
        one.filter((t) => typeof t !== "string").length <= MAX_NAME
      );
  };
  const inner = (item: RegexpNode) => alternativesOf(item, bound);
  switch (node.type) {
    case "set": {
      const members = spellable(node.members, isLower);
      return CODES.some((code) => members[code]) ? [[members]] : [];
    }
    case "start":
      return [["^"]];
    case "end":
      return [["$"]];
    case "reference":
      return unknown;
    case "group":
      return inner(node.item);
    case "choice":
      return node.items.flatMap(inner);
    case "sequence":
      return node.items.map(inner).reduce(join, [[]]);
    case "repeat": {
      const once = inner(node.item), optional = node.max - node.min;
      const copies = (count: number) =>
        Array.from({ length: count }, () => once).reduce(join, [[]]);
      const takesAnything = optional === Infinity &&
        once.some(([token, more]) =>
          !more && (token === "*" ||
            (typeof token === "object" && isSubset(ANY, token)))
        );
      if (takesAnything || (!isLower && optional > MAX_COPIES)) {
        return bound === "star before"
          ? join([["*"]], copies(node.min))
          : join(copies(node.min), [["*"]]);
      }
      const extra = isLower ? Math.min(optional, Math.max(bound, 1)) : optional;
      return Array.from({ length: extra + 1 }, (_, i) => copies(node.min + i))
        .flat();
    }
  }
}

/** A regexp matches anywhere in a name, unless it is anchored. */
function anchored(tokens: Token[]): Glob[] {
  const start = tokens.lastIndexOf("^"), end = tokens.indexOf("$");
  const isOutside = (i: number) => i < start || (end >= 0 && i > end);
  if (tokens.some((one, i) => typeof one === "object" && isOutside(i))) {
    return [];
  }
  const glob = [
    ...start < 0 ? ["*" as const] : [],
    ...tokens.filter((_, i) => !isOutside(i)),
    ...end < 0 ? ["*" as const] : [],
  ].filter((one) => one !== "^" && one !== "$")
    .filter((one, i, all) => one !== "*" || all[i - 1] !== "*");
  return glob.length ? [glob] : [];
}

/** Gives true only if `wide` matches every name that `narrow` does. */
function covers(wide: Glob, narrow: Glob): boolean {
  return matchesAll(
    wide,
    narrow,
    (set, token) => token !== "*" && isSubset(token, set),
  );
}

/** Tells whether a glob matches a name, as git has it with or without `core.ignorecase`. */
export function matchesName(
  glob: Glob,
  name: string,
  ignoresCase: boolean,
): boolean {
  const has = (set: ByteSet, char: string) =>
    Boolean(set[Math.min(char.charCodeAt(0), 127)]);
  return matchesAll(
    glob,
    name,
    (set, char) =>
      has(set, char) ||
      (ignoresCase &&
        (has(set, char.toUpperCase()) || has(set, char.toLowerCase()))),
  );
}

function matchesAll<T>(
  wide: Glob,
  narrow: ArrayLike<T>,
  fits: (set: ByteSet, item: T) => boolean,
): boolean {
  let at = 0, star = -1, resume = 0;
  for (let i = 0; i < narrow.length;) {
    const ours = wide[at], theirs = narrow[i];
    if (ours === "*") [star, resume] = [at++, i];
    else if (ours && fits(ours, theirs)) {
      at++;
      i++;
    } else if (star < 0) return false;
    else [at, i] = [star + 1, ++resume];
  }
  return wide.slice(at).every((token) => token === "*");
}

function spellMembers(codes: readonly number[]): string {
  const spell = (code: number) =>
    String.fromCharCode(code).replace(/[[\]\\^!-]/, "\\$&");
  return codes.map((code, i) => {
    const follows = codes[i - 1] === code - 1,
      leads = codes[i + 1] === code + 1;
    if (!follows || !leads) return spell(code);
    return codes[i - 2] === code - 2 ? "" : "-";
  }).join("");
}

function spellSet(members: ByteSet): string {
  const inside = CODES.filter((code) => members[code]);
  if (inside.length === CODES.length) return "?";
  if (inside.length === 1) {
    return String.fromCharCode(inside[0]).replace(/[*?[\\]/, "\\$&");
  }
  return members[1]
    ? `[!${spellMembers(CODES.filter((code) => !members[code]))}]`
    : `[${spellMembers(inside)}]`;
}

/** Gives a line for a `.gitignore`. */
export function spellGlob(glob: Glob): string {
  return glob.map((token) => token === "*" ? token : spellSet(token)).join("")
    .replace(/^[#!]| $/g, "\\$&");
}

/** Leaves out each glob that another covers. */
export function withoutCovered(globs: readonly Glob[]): Glob[] {
  const distinct = new Map(globs.map((glob) => [spellGlob(glob), glob]));
  const wide = [...distinct].filter(([text]) => /[*?[]/.test(text))
    .map(([, glob]) => glob);
  return [...distinct.values()].filter((glob) =>
    !wide.some((other) => other !== glob && covers(other, glob))
  );
}

export interface Bounds {
  /** They match no name that the regexp does not. */
  readonly lower: readonly Glob[];
  /** They match every name that it does. */
  readonly upper: readonly Glob[];
  /** If so, the two are the same. */
  readonly isExact: boolean;
}

/** Like tla's regexps, this is about names in ASCII. */
export function globsOf(regexp: RegexpNode): Bounds {
  const globsFor = (bound: Bound) =>
    withoutCovered(alternativesOf(regexp, bound).flatMap(anchored));
  const uppers = [globsFor("star after"), globsFor("star before")];
  const isExact = (globs: Glob[]) => {
    const texts = new Set(globs.map(spellGlob));
    return uppers.some((upper) =>
      upper.every((one) =>
        texts.has(spellGlob(one)) || globs.some((glob) => covers(glob, one))
      )
    );
  };
  let lower = globsFor(1);
  const most = lower.length + MAX_UNROLLED;
  for (let copies = 2; !isExact(lower); copies++) {
    if (copies > MAX_COPIES) return { lower, upper: uppers[0], isExact: false };
    const more = globsFor(copies);
    if (more.length >= lower.length && more.length <= most) lower = more;
  }
  return { lower, upper: lower, isExact: true };
}
