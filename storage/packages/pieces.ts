// The names that `split` gives to the pieces of a file.

/** Tells whether a name ends as that of a first piece does: `xaa`, `old.tgz.00`, `old.zip.001`. */
export function mayBeFirstPiece(name: string): boolean {
  return /(a|(?<!\d)0*[01])$/.test(name);
}

/** Tells whether a name differs from that of a first piece only in its suffix. */
export function mayFollowPiece(first: string, name: string): boolean {
  const stem = first.replace(/(a+|\d+)$/, "");
  return name.startsWith(stem) &&
    /^([a-z]+|\d+)$/.test(name.slice(stem.length));
}

/** GNU split lengthens the suffix before it runs out: `yz` is followed by `zaaa`, and `89` by `9000`. */
function namesAfter(name: string): string[] {
  const digits = /\d+$/.exec(name)?.[0];
  const [carried, zero] = digits
    ? [/9*$/.exec(digits)![0], "0"]
    : [/z*$/.exec(name)![0], "a"];
  const zeros = zero.repeat(carried.length),
    at = name.length - carried.length - 1;
  if (carried === digits) return [`${name.slice(0, at + 1)}1${zeros}`];
  const next = name.slice(0, at) +
    String.fromCharCode(name.charCodeAt(at) + 1) + zeros;
  return carried ? [next, next + zero + zero] : [next];
}

/** Returns the pieces after the first, as far as `find` has them without a gap. */
export async function piecesAfter<Piece>(
  first: string,
  find: (name: string) => Promise<Piece | undefined> | Piece | undefined,
): Promise<Piece[]> {
  const pieces: Piece[] = [];
  for (let names = namesAfter(first); names.length;) {
    const name = names.shift()!;
    const piece = mayFollowPiece(first, name) ? await find(name) : undefined;
    if (piece === undefined) continue;
    pieces.push(piece);
    names = namesAfter(name);
  }
  return pieces;
}
