// The option by which a user names the main line of a project.

import { quote } from "../../inventory/text.ts";
import type { Name, NameLike } from "../../name.ts";
import { StorageError } from "../errors.ts";
import { someOf } from "../model/messages.ts";
import { bareName, exactName, isAtOrBelow } from "../model/names.ts";

function refusal(
  code: "INVALID_ARGUMENT" | "NOT_FOUND",
  text: string,
  cause: string,
): StorageError {
  return new StorageError(code, `Cannot use ${quote(text)} as main: ${cause}`);
}

export class MainChoice {
  readonly category: string;
  readonly #text: string;
  readonly #name: Name;
  readonly #hasArchive: boolean;

  /** `given` is a category, a branch or a version, with or without its archive. */
  constructor(given: NameLike) {
    const isBare = typeof given === "string" && !/[@/]/.test(given);
    const name = isBare
      ? bareName(given, "category+")
      : exactName(given, "category+");
    this.#text = `${isBare ? given : name ?? given}`;
    if (!name || name.revision) {
      const cause =
        "name a branch or a version, such as app--stable or app--stable--1.0";
      throw refusal("INVALID_ARGUMENT", this.#text, cause);
    }
    this.category = name.category!;
    this.#name = name;
    this.#hasArchive = !isBare;
  }

  covers(revision: Name): boolean {
    const { archive } = this.#hasArchive ? this.#name : revision;
    return isAtOrBelow(revision, this.#name.with({ archive }));
  }

  /** Throws unless it covers one of some revisions, which are one of each version. */
  check(revisions: readonly Name[]): void {
    if (revisions.some((one) => this.covers(one))) return;
    const own = revisions.filter(({ category }) => category === this.category);
    const spell = (one: Name) =>
      !own.length
        ? one.category!
        : this.#hasArchive
        ? one.parent().fqn()
        : one.parent().nan();
    const there = new Set((own.length ? own : revisions).map(spell));
    const cause = `the migration has no such line; it has ${
      someOf([...there].sort(), 40) || "none"
    }`;
    throw refusal("NOT_FOUND", this.#text, cause);
  }

  clashWith(other: MainChoice): StorageError {
    const cause = `${
      quote(this.#text)
    } is of the same project, which can have only one`;
    return refusal("INVALID_ARGUMENT", other.#text, cause);
  }
}
