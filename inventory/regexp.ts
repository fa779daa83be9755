// Matches names against a parsed regexp. `RegExp` would take exponential time
// on rules such as `^([a-z]+)*\.c$`, so this runs an automaton instead.

import {
  type ByteSet,
  invalidRegexp,
  type ParsedRegexp,
  type RegexpNode,
} from "./regexp_parser.ts";
import { quote } from "./text.ts";

type Step =
  | { op: "accept" }
  | { op: "set"; members: ByteSet; next: number }
  | { op: "start" | "end"; next: number }
  | { op: "fork"; targets: number[] }
  | { op: "save" | "reference"; slot: number; next: number };

/** The steps that are live after some prefix of a name. */
interface State {
  readonly steps: number[];
  readonly accepts: boolean;
  readonly next: (State | undefined)[];
  acceptsAtEnd?: boolean;
}

const ACCEPT = 0;
const MAX_NODES = 200_000;
const MAX_CACHED_STEPS = 500_000;
const MAX_TRIALS = 500_000;

function compile(regexp: ParsedRegexp): { steps: Step[]; entry: number } {
  const steps: Step[] = [{ op: "accept" }];
  const add = (step: Step) => steps.push(step) - 1;
  const slots = [...regexp.referenced];
  let nodes = 0;

  // Built backwards, so that each step is given the one that follows it.
  function emit(node: RegexpNode, next: number): number {
    if (++nodes > MAX_NODES) throw invalidRegexp("it is too large");
    switch (node.type) {
      case "set":
        return add({ op: "set", members: node.members, next });
      case "start":
      case "end":
        return add({ op: node.type, next });
      case "sequence":
        return node.items.reduceRight((rest, item) => emit(item, rest), next);
      case "choice":
        return add({
          op: "fork",
          targets: node.items.map((item) => emit(item, next)),
        });
      case "group": {
        const slot = 2 * slots.indexOf(node.number);
        if (slot < 0) return emit(node.item, next);
        const close = add({ op: "save", slot: slot + 1, next });
        return add({ op: "save", slot, next: emit(node.item, close) });
      }
      case "reference":
        return add({
          op: "reference",
          slot: 2 * slots.indexOf(node.number),
          next,
        });
      case "repeat": {
        let entry = next;
        if (node.max === Infinity) {
          const targets = [next];
          entry = add({ op: "fork", targets });
          targets.push(emit(node.item, entry));
        } else {
          for (let i = node.min; i < node.max; i++) {
            const targets = [next, emit(node.item, entry)];
            entry = add({ op: "fork", targets });
          }
        }
        for (let i = 0; i < node.min; i++) entry = emit(node.item, entry);
        return entry;
      }
    }
  }
  return { steps, entry: emit(regexp.root, ACCEPT) };
}

/** An unanchored search in ASCII names. */
export class Matcher {
  readonly #steps: Step[];
  readonly #entry: number;
  readonly #slots: number;
  readonly #states = new Map<string, State>();
  #cachedSteps = 0;
  #initial: State | undefined;

  constructor(regexp: ParsedRegexp) {
    ({ steps: this.#steps, entry: this.#entry } = compile(regexp));
    this.#slots = 2 * regexp.referenced.size;
  }

  test(name: string): boolean {
    if (this.#slots) return this.#testWithReferences(name);
    let state = this.#initial ??= this.#state(this.#reach([this.#entry], "^"));
    for (let i = 0; i < name.length && !state.accepts; i++) {
      if (state.steps.length === 0) return false;
      const code = name.charCodeAt(i);
      state = state.next[code] ??= this.#advance(state, code);
    }
    return state.acceptsAtEnd ??= this.#reach(state.steps, "$")[0] === ACCEPT;
  }

  /** Follows the steps that consume nothing, and gives the rest in order. */
  #reach(from: readonly number[], anchor?: "^" | "$"): number[] {
    const seen = new Set(from), reached: number[] = [];
    for (const index of seen) {
      const step = this.#steps[index];
      if (step.op === "fork") {
        for (const target of step.targets) seen.add(target);
      } else if (step.op === "start") {
        if (anchor === "^") seen.add(step.next);
      } else if (step.op === "end" && anchor === "$") seen.add(step.next);
      else reached.push(index);
    }
    return reached.sort((a, b) => a - b);
  }

  #advance(state: State, code: number): State {
    const targets = [this.#entry];
    for (const index of state.steps) {
      const step = this.#steps[index];
      if (step.op === "set" && step.members[code]) targets.push(step.next);
    }
    return this.#state(this.#reach(targets));
  }

  #state(steps: number[]): State {
    const key = steps.join();
    let state = this.#states.get(key);
    if (state) return state;
    if ((this.#cachedSteps += steps.length + 128) > MAX_CACHED_STEPS) {
      this.#states.clear();
      this.#cachedSteps = 0;
      this.#initial = undefined;
    }
    state = { steps, accepts: steps[0] === ACCEPT, next: new Array(128) };
    this.#states.set(key, state);
    return state;
  }

  /** No automaton does back-references: search, but try nothing twice. */
  #testWithReferences(name: string): boolean {
    const unset: number[] = new Array(this.#slots).fill(-1);
    const tried = new Set<string>();
    const todo: [number, number, number[]][] = [];
    for (let at = name.length; at >= 0; at--) {
      todo.push([this.#entry, at, unset]);
    }
    while (todo.length) {
      const [index, at, saved] = todo.pop()!;
      const key = `${index} ${at} ${saved}`;
      if (tried.has(key)) continue;
      if (tried.add(key).size > MAX_TRIALS) {
        throw invalidRegexp(
          `its back-references are too slow on ${quote(name)}`,
        );
      }
      const step = this.#steps[index];
      if (step.op === "accept") return true;
      if (step.op === "fork") {
        for (const target of step.targets) todo.push([target, at, saved]);
      } else if (step.op === "set") {
        if (step.members[name.charCodeAt(at)]) {
          todo.push([step.next, at + 1, saved]);
        }
      } else if (step.op === "save") {
        todo.push([step.next, at, saved.with(step.slot, at)]);
      } else if (step.op === "reference") {
        const text = name.slice(saved[step.slot], saved[step.slot + 1]);
        if (saved[step.slot + 1] >= 0 && name.startsWith(text, at)) {
          todo.push([step.next, at + text.length, saved]);
        }
      } else if (at === (step.op === "start" ? 0 : name.length)) {
        todo.push([step.next, at, saved]);
      }
    }
    return false;
  }
}
