// The one place that runs tla.

import { resolve } from "node:path";
import { optionalEnv } from "../../inventory/system.ts";
import type { Name } from "../../name.ts";
import { checkEncoding } from "../log.ts";
import { listedName } from "../model/names.ts";
import type { TlaOptions } from "../options.ts";
import { Limiter } from "../system/concurrency.ts";
import {
  type Output,
  outputLines,
  type Program,
  type RunOptions,
  runProgram,
} from "../system/subprocess.ts";

/** The command that lists the children of a name, by the name's level. */
export const LISTINGS = [
  "archives",
  "categories",
  "branches",
  "versions",
  "revisions",
];

const processes = new Limiter(8);

export function defaultBackend(): string {
  return optionalEnv("ARCH_BACKEND") ?? "tla";
}

/** Spells a name for tla. It starts with a letter or digit, so is no option. */
function operand(name: Name): string {
  return name.level > 1 ? `${name.archive}/${listedName(name)}` : name.fqn();
}

export class Tla {
  readonly options: TlaOptions;
  readonly #program: Program;

  constructor(options: TlaOptions) {
    const backend = options.backend ?? defaultBackend();
    // Absolute, because some commands run in another folder.
    const path = backend.includes("/") ? resolve(backend) : backend;
    const home = options.home === undefined ? undefined : resolve(options.home);
    const encoding = checkEncoding(options.encoding);
    this.options = { backend: path, home, encoding };
    this.#program = {
      path,
      hint: 'on Debian or Ubuntu run "apt-get install tla"; elsewhere build ' +
        "it from https://www.gnu.org/software/gnu-arch/",
      settings: { env: { EDITOR: "false", ...home && { HOME: home } } },
    };
  }

  /** Paths among `args` must be absolute or start with `./`. */
  run(args: (string | Name)[], options?: RunOptions): Promise<Output> {
    const words = args.map((arg) =>
      typeof arg === "string" ? arg : operand(arg)
    );
    return processes.run(() => runProgram(this.#program, words, options));
  }

  async lines(
    args: (string | Name)[],
    options?: RunOptions,
  ): Promise<string[]> {
    return outputLines(await this.run(args, options));
  }
}

/** Puts the options that have a value over the others. */
export function withGiven<T extends TlaOptions>(kept: T, given: T): T {
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  return { ...kept, ...Object.fromEntries(set) };
}
