// Checks the arguments of a command against its description.

import { parseArgs } from "node:util";

export class UsageError extends Error {}

export interface Option {
  readonly name: string;
  readonly short?: string;
  /** What to call its value, if it takes one. */
  readonly value?: string;
  readonly help: string;
}

export interface Command {
  /** The heading that it stands under in the help. */
  readonly group: string;
  readonly usage: string;
  readonly summary: string;
  readonly details: string;
  readonly example: string;
  readonly operands: readonly [least: number, most: number];
  readonly options: readonly Option[];
  /** Each command loads only the code that it uses. */
  load(): Promise<{ run(args: Arguments): number | Promise<number> }>;
}

export const HELP: Option = {
  name: "help",
  short: "h",
  help: "show this help",
};

export class Arguments {
  /** The `--from` that stands for the tree here, which is not searched for other data. */
  treeRoot: string | undefined;
  readonly operands: string[] = [];
  readonly given: { name: string; value?: string }[] = [];

  has(name: string): boolean {
    return this.last(name) !== undefined;
  }

  values(name: string): string[] {
    return this.given.filter((one) => one.name === name)
      .map(({ value }) => value!);
  }

  value(name: string): string | undefined {
    return this.values(name).at(-1);
  }

  /** Of options that exclude each other, gives the one that wins. */
  last<Name extends string>(...names: Name[]): Name | undefined {
    return this.given.map(({ name }) => name as Name)
      .findLast((name) => names.includes(name));
  }
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const above = row;
    row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = above[j] + Number(a[i] !== b[j]);
      row.push(Math.min(replace, above[j + 1] + 1, row[j] + 1));
    }
  }
  return row[b.length];
}

/** Gives the end of a message that names the nearest word, if one is near. */
export function suggest(typed: string, words: Iterable<string>): string {
  const distance = (word: string) =>
    typed.length > 2 && word.startsWith(typed) ? 1 : editDistance(typed, word);
  const [nearest] = [...words].sort((a, b) => distance(a) - distance(b));
  return distance(nearest) <= 2 ? `; did you mean "${nearest}"?` : "";
}

/** Quotes a word of the command line, without what may be a password. */
export function quoteWord(word: string): string {
  return JSON.stringify(word.replace(/^(.*?:\/\/)?[^:]*:.*@/s, "$1***@"));
}

export function parseArguments(command: Command, words: string[]): Arguments {
  const options = [...command.options, HELP], args = new Arguments();
  const { tokens } = parseArgs({
    args: words,
    options: Object.fromEntries(options.map(({ name, short, value }) => [
      name,
      { type: value ? "string" : "boolean", ...short && { short } },
    ])),
    strict: false,
    tokens: true,
  });
  for (const token of tokens) {
    if (token.kind === "positional") args.operands.push(token.value);
    if (token.kind !== "option") continue;
    const { name, rawName, value, inlineValue } = token;
    const option = options.find((option) => option.name === name);
    if (!option) {
      const known = options.map((option) => `--${option.name}`);
      throw new UsageError(
        `unknown option ${rawName}${suggest(rawName, known)}`,
      );
    }
    if (option.value && (!value || (!inlineValue && value.startsWith("--")))) {
      throw new UsageError(`${rawName} needs a value: ${option.value}`);
    }
    if (!option.value && value !== undefined) {
      throw new UsageError(`${rawName} takes no value`);
    }
    args.given.push({ name, value });
  }
  const [least, most] = command.operands, extra = args.operands[most];
  if (args.has("help")) return args;
  if (args.operands.length < least) {
    throw new UsageError("an operand is missing");
  }
  if (extra === undefined) return args;
  throw new UsageError(`${quoteWord(extra)} is one operand too many`);
}
