// Immutable sets of revisions, as tries of bits. Sets share their equal parts, so
// every revision can keep a few, and comparing two skips what they share.

/** A leaf has a bit for each of 32 revisions, and a branch up to 16 children. */
export type RevisionSet = undefined | number | readonly RevisionSet[];

/** The shift that gives a revision's child of the root, and of the lowest branch. */
const ROOT_SHIFT = 21, LEAF_SHIFT = 5;

/** Numbers the full names of revisions. Only sets of one numbering can be combined. */
export class RevisionNumbers {
  readonly #numbers = new Map<string, number>();
  readonly #names: string[] = [];
  /** The number that last followed each. Lists repeat, and comparing is faster than hashing. */
  readonly #next: number[] = [];

  setOf(names: Iterable<string>): RevisionSet {
    let root: RevisionSet[] | undefined, number = 0;
    for (const name of names) {
      const guess = this.#next[number];
      number = this.#next[number] = this.#names[guess] === name
        ? guess
        : this.#numbers.get(name) ?? this.#add(name);
      let branch = root ??= [];
      for (let shift = ROOT_SHIFT; shift > LEAF_SHIFT; shift -= 4) {
        branch = (branch[number >> shift & 15] ??= []) as RevisionSet[];
      }
      (branch as number[])[number >> LEAF_SHIFT & 15] |= 1 << number;
    }
    return trimmed(root);
  }

  has(set: RevisionSet, name: string): boolean {
    const number = this.#numbers.get(name);
    if (number === undefined) return false;
    for (let shift = ROOT_SHIFT; typeof set === "object"; shift -= 4) {
      set = set[number >> shift & 15];
    }
    return Boolean(set && set & 1 << number);
  }

  namesIn(set: RevisionSet): string[] {
    const names: string[] = [];
    const visit = (part: RevisionSet, path: number) => {
      if (typeof part === "object") {
        return part.forEach((child, i) => visit(child, path * 16 + i));
      }
      for (let bits = part ?? 0; bits; bits &= bits - 1) {
        names.push(this.#names[path * 32 + 31 - Math.clz32(bits & -bits)]);
      }
    };
    visit(set, 0);
    return names;
  }

  #add(slice: string): number {
    // A slice would keep its whole log in memory, so it is copied.
    const name = JSON.parse(JSON.stringify(slice));
    this.#numbers.set(name, this.#names.length);
    return this.#names.push(name) - 1;
  }
}

/** Copies the arrays, since one that has grown has unused capacity. */
function trimmed(set: RevisionSet): RevisionSet {
  return typeof set === "object" ? set.map(trimmed) : set;
}

/** Combines the children of two branches, and gives one of the two if that is equal. */
function combine(
  a: readonly RevisionSet[],
  b: readonly RevisionSet[],
  operation: typeof union,
): RevisionSet {
  const children = new Array<RevisionSet>(Math.max(a.length, b.length));
  let isA = true, isB = true, isEmpty = true;
  for (let i = 0; i < children.length; i++) {
    const child = children[i] = operation(a[i], b[i]);
    isA &&= child === a[i];
    isB &&= child === b[i];
    isEmpty &&= !child;
  }
  return isEmpty ? undefined : isA ? a : isB ? b : children;
}

export function union(a: RevisionSet, b: RevisionSet): RevisionSet {
  if (!a || !b || a === b) return a ?? b;
  return typeof a === "number"
    ? a | b as number
    : combine(a, b as typeof a, union);
}

export function without(a: RevisionSet, b: RevisionSet): RevisionSet {
  if (!a || !b || a === b) return b ? undefined : a;
  return typeof a === "number"
    ? a & ~b || undefined
    : combine(a, b as typeof a, without);
}

export function contains(whole: RevisionSet, part: RevisionSet): boolean {
  return !without(part, whole);
}

export function sizeOf(set: RevisionSet): number {
  if (typeof set === "object") {
    return set.reduce((size: number, part) => size + sizeOf(part), 0);
  }
  // Adds up the bits in pairs, then in fours, then in bytes.
  let bits = (set ?? 0) - ((set ?? 0) >>> 1 & 0x55555555);
  bits = (bits & 0x33333333) + (bits >>> 2 & 0x33333333);
  return Math.imul(bits + (bits >>> 4) & 0x0f0f0f0f, 0x01010101) >>> 24;
}
