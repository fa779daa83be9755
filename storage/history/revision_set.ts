// Sets of revisions as runs of numbers. A tree with ten thousand logs of a few
// versions is then a few numbers, and every revision can keep such a set.

/** Sorted bounds: each pair is the start of a run and the number after its end. */
export type RevisionSet = readonly number[];

/** Numbers revisions so that neighbouring levels are neighbours. */
export class RevisionNumbers {
  readonly #stems = new Map<string, number>();

  setOf(names: Iterable<string>): RevisionSet {
    const numbers = Float64Array.from(names, (name) => this.#numberOf(name));
    const bounds: number[] = [];
    for (const number of numbers.sort()) {
      if (number <= bounds.at(-1)!) bounds[bounds.length - 1] = number + 1;
      else bounds.push(number, number + 1);
    }
    return bounds.slice();
  }

  has(set: RevisionSet, name: string): boolean {
    return contains(set, this.setOf([name]));
  }

  #numberOf(name: string): number {
    const digits = /-([1-9]\d{0,8})$/.exec(name)?.[1] ?? "";
    const stem = name.slice(0, name.length - digits.length);
    if (!this.#stems.has(stem)) this.#stems.set(stem, this.#stems.size);
    return this.#stems.get(stem)! * 2 ** 30 + Number(digits);
  }
}

function combine(
  a: RevisionSet,
  b: RevisionSet,
  keep: (inA: boolean, inB: boolean) => boolean,
): RevisionSet {
  const bounds: number[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const at = Math.min(a[i] ?? Infinity, b[j] ?? Infinity);
    if (a[i] === at) i++;
    if (b[j] === at) j++;
    const open = bounds.length % 2 === 1;
    if (keep(i % 2 === 1, j % 2 === 1) !== open) bounds.push(at);
  }
  // A grown array has room to spare, and each revision keeps a few of these.
  return bounds.slice();
}

export function union(a: RevisionSet, b: RevisionSet): RevisionSet {
  return combine(a, b, (inA, inB) => inA || inB);
}

export function without(a: RevisionSet, b: RevisionSet): RevisionSet {
  return combine(a, b, (inA, inB) => inA && !inB);
}

export function contains(whole: RevisionSet, part: RevisionSet): boolean {
  return without(part, whole).length === 0;
}

export function sizeOf(set: RevisionSet): number {
  return set.reduce(
    (size, bound, i) => i % 2 ? size + bound - set[i - 1] : size,
    0,
  );
}
