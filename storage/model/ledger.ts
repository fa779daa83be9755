// Records what became of each thing that a call has found.

import type { StorageError } from "../errors.ts";
import type { ProblemList } from "./problems.ts";

/** Why something was left. `docs/json.md` explains each. Later releases may add kinds. */
export type LeftoverKind =
  | "unread"
  | "unopened"
  | "uncommitted"
  | "checkout-only"
  | "cached-tree"
  | "unasked"
  | "logs"
  | "precious"
  | "junk"
  | "same-release"
  | "control"
  | "other";

/** Something that was found, and left out on purpose. */
export interface Leftover {
  /** What it is, for programs. */
  readonly kind: LeftoverKind;
  /** A full name, or a path or URL. */
  readonly subject: string;
  /** The levels of a version, or files. A folder stands for the files in it. Empty if all of it is meant. */
  readonly parts: readonly string[];
  /** Why it was left. */
  readonly reason: string;
}

/** The one part of a subject that has no others. */
export const WHOLE = [""];

class Parts {
  readonly #bySubject = new Map<string, Set<string>>();

  add(subject: string, parts: readonly string[]): void {
    const own = this.#bySubject.get(subject) ?? new Set();
    this.#bySubject.set(subject, own);
    for (const part of parts) own.add(part);
  }

  has(subject: string, part: string): boolean {
    return this.#bySubject.get(subject)?.has(part) ?? false;
  }
}

/** Whatever drops something says so here. The closing check makes a fault of the rest. */
export class Ledger {
  readonly #taken = new Parts();
  readonly #blamed = new Parts();
  readonly #named = new Parts();
  readonly #left = new Map<string, Leftover>();

  constructor(readonly problems: ProblemList) {}

  /** What was left, and not taken or lost after all. */
  get left(): Leftover[] {
    return [...this.#left.values()].flatMap((one) => {
      const { subject, parts } = one;
      const rest = (parts.length ? parts : WHOLE).filter((part) =>
        !this.isTaken(subject, part) && !this.isBlamed(subject, part)
      );
      return rest.length ? { ...one, parts: parts.length ? rest : [] } : [];
    });
  }

  /** It is in git; for `verify`, it has been checked. */
  take(subject: string, parts: readonly string[] = WHOLE): void {
    this.#taken.add(subject, parts);
  }

  /** A fault has kept it out. That fault is reported, so no blame is without one. */
  blame(
    fault: StorageError,
    subject: string,
    parts: readonly string[] = WHOLE,
  ): void {
    if (!this.problems.has(fault)) this.problems.fail(fault);
    this.#blamed.add(subject, parts);
  }

  /** Without `parts`, all of it is left. With an empty list, nothing is. `shown` can name them more briefly. */
  leave(
    kind: LeftoverKind,
    subject: string,
    reason: string,
    parts?: readonly string[],
    shown = parts,
  ): void {
    if (parts && !parts.length) return;
    const key = `${kind} ${subject} ${reason}`;
    const all = new Set([...this.#left.get(key)?.parts ?? [], ...shown ?? []]);
    this.#left.set(key, { kind, subject, parts: [...all], reason });
    this.#named.add(subject, parts ?? WHOLE);
  }

  isTaken(subject: string, part = ""): boolean {
    return this.#taken.has(subject, part);
  }

  isBlamed(subject: string, part = ""): boolean {
    return this.#blamed.has(subject, part);
  }

  isNamed(subject: string, part = ""): boolean {
    return this.#named.has(subject, part);
  }

  /** Returns the parts that are in no state. */
  unsettled(subject: string, parts: readonly string[]): string[] {
    return parts.filter((part) =>
      !this.isTaken(subject, part) && !this.isNamed(subject, part) &&
      !this.isBlamed(subject, part)
    );
  }
}
