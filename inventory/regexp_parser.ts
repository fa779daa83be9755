// Parses tla's dialect of POSIX extended regexps, given as a byte string.

import { InventoryError } from "./errors.ts";

/** For each ASCII code, 1 if it is a member. Other names never meet a regexp. */
export type ByteSet = Uint8Array;

export type RegexpNode =
  | { type: "set"; members: ByteSet }
  | { type: "start" | "end" }
  | { type: "sequence" | "choice"; items: RegexpNode[] }
  | { type: "repeat"; item: RegexpNode; min: number; max: number }
  | { type: "group"; item: RegexpNode; number: number }
  | { type: "reference"; number: number };

export interface ParsedRegexp {
  root: RegexpNode;
  /** The numbers of the groups that a back-reference names. */
  referenced: Set<number>;
  /** Whether a quantifier follows another, which tla ignores. */
  stacked: boolean;
}

const MAX_DEPTH = 200;
const MAX_COUNT = 255;
const EMPTY: RegexpNode = { type: "sequence", items: [] };

const CLASSES = new Map([
  ["alnum", /[A-Za-z0-9]/],
  ["alpha", /[A-Za-z]/],
  ["blank", /[ \t]/],
  ["cntrl", /[\0-\x1f\x7f]/],
  ["digit", /[0-9]/],
  ["graph", /[!-~]/],
  ["lower", /[a-z]/],
  ["print", /[ -~]/],
  ["punct", /[!-/:-@[-`{-~]/],
  ["space", /[ \t-\r]/],
  ["upper", /[A-Z]/],
  ["xdigit", /[0-9A-Fa-f]/],
]);

export function invalidRegexp(cause: string): InventoryError {
  return new InventoryError("INVALID_RULE", cause);
}

function range(first: number, last: number): RegexpNode {
  return { type: "set", members: new Uint8Array(128).fill(1, first, last + 1) };
}

class Parser {
  readonly referenced = new Set<number>();
  stacked = false;
  readonly #source: string;
  readonly #closed = new Set<number>();
  #at = 0;
  #groups = 0;

  constructor(source: string) {
    this.#source = source;
  }

  /** Parses alternatives up to `closer`, or up to the end if there is none. */
  choice(depth: number, closer?: string): RegexpNode {
    if (depth > MAX_DEPTH) throw invalidRegexp("groups nest too deeply");
    const branches: RegexpNode[][] = [[]];
    while (closer ? !this.#take(closer) : this.#at < this.#source.length) {
      if (this.#at >= this.#source.length) {
        throw invalidRegexp('a "(" is never closed');
      }
      if (this.#take("|")) branches.push([]);
      else branches.at(-1)!.push(this.#piece(depth));
    }
    return {
      type: "choice",
      items: branches.map((items) => ({ type: "sequence", items })),
    };
  }

  #take(text: string): boolean {
    const found = this.#source.startsWith(text, this.#at);
    if (found) this.#at += text.length;
    return found;
  }

  #match(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.#at;
    const match = sticky.exec(this.#source);
    if (match) this.#at = sticky.lastIndex;
    return match;
  }

  #piece(depth: number): RegexpNode {
    const leading = "*+?{".includes(this.#source[this.#at]);
    const item = leading ? EMPTY : this.#atom(depth);
    const bounds = this.#quantifier();
    while (this.#quantifier()) this.stacked = true;
    return bounds ? { type: "repeat", item, ...bounds } : item;
  }

  #quantifier(): { min: number; max: number } | undefined {
    if (this.#take("*")) return { min: 0, max: Infinity };
    if (this.#take("+")) return { min: 1, max: Infinity };
    if (this.#take("?")) return { min: 0, max: 1 };
    if (!this.#take("{")) return undefined;
    const interval = this.#match(/(\d+)(?:,(\d*))?\}/y);
    if (!interval) {
      throw invalidRegexp('a "{" starts no interval; write "\\{" for a brace');
    }
    const [, low, high = low] = interval;
    const min = Number(low), max = high ? Number(high) : Infinity;
    if (min > max || Number(high || low) > MAX_COUNT) {
      throw invalidRegexp(`an interval is reversed or above ${MAX_COUNT}`);
    }
    return { min, max };
  }

  #atom(depth: number): RegexpNode {
    if (this.#take("[[:(")) return this.choice(depth + 1, "):]]");
    if (this.#match(/\[\[:cut +\d+:\]\]/y)) return EMPTY;
    if (this.#take("[")) return this.#bracket();
    if (this.#take("^")) return { type: "start" };
    if (this.#take("$")) return { type: "end" };
    if (this.#take(".")) return range(0, 127);
    if (this.#take("(")) {
      const number = ++this.#groups;
      const item = this.choice(depth + 1, ")");
      this.#closed.add(number);
      return { type: "group", item, number };
    }
    if (this.#take("\\")) {
      const digit = this.#match(/\d/y);
      if (digit) return this.#reference(Number(digit[0]));
      if (this.#at >= this.#source.length) {
        throw invalidRegexp("it ends in a backslash");
      }
    }
    const code = this.#source.charCodeAt(this.#at++);
    return range(code, code);
  }

  #reference(number: number): RegexpNode {
    if (!this.#closed.has(number)) {
      throw invalidRegexp(
        `\\${number} names no finished group (the first group is \\2)`,
      );
    }
    this.referenced.add(number);
    return { type: "reference", number };
  }

  #bracket(): RegexpNode {
    const negated = this.#take("^");
    const members = new Uint8Array(128);
    do {
      const named = this.#match(/\[:(\w*):\]/y);
      if (named) {
        const test = CLASSES.get(named[1]);
        if (!test) throw invalidRegexp(`there is no class ${named[0]}`);
        for (let code = 0; code < 128; code++) {
          if (test.test(String.fromCharCode(code))) members[code] = 1;
        }
        continue;
      }
      const first = this.#member();
      const last = this.#match(/-(?!\])/y) ? this.#member() : first;
      if (last < first) throw invalidRegexp("a range runs backwards");
      members.fill(1, first, last + 1);
    } while (!this.#take("]"));
    return {
      type: "set",
      members: negated ? members.map((member) => 1 - member) : members,
    };
  }

  #member(): number {
    const collating = this.#match(/\[\.(.)\.\]/sy);
    if (collating) return collating[1].charCodeAt(0);
    if (this.#match(/\[[.=:]/y)) {
      throw invalidRegexp('a "[.", "[=" or "[:" in brackets is not supported');
    }
    if (this.#at >= this.#source.length) {
      throw invalidRegexp('a "[" is never closed');
    }
    return this.#source.charCodeAt(this.#at++);
  }
}

export function parseRegexp(source: string): ParsedRegexp {
  const parser = new Parser(source);
  const root = parser.choice(0);
  return { root, referenced: parser.referenced, stacked: parser.stacked };
}
