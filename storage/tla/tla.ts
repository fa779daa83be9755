// The one place that runs tla.

import { join, resolve } from "node:path";
import { mayReadAndWrite, optionalEnv } from "../../inventory/system.ts";
import type { Name } from "../../name.ts";
import { orNothing } from "../errors.ts";
import { checkEncoding } from "../log.ts";
import { listedName } from "../model/names.ts";
import type { AbortOptions, TlaOptions } from "../options.ts";
import { Limiter } from "../system/concurrency.ts";
import { namesIn, pathFrom, removeAll } from "../system/disk.ts";
import { SharedWork } from "../system/shared_work.ts";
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

export type Words = readonly (string | Name)[];

export interface TlaRunOptions extends RunOptions {
  /** The signal counts only until tla starts. */
  readonly isUnstoppable?: boolean;
}

const processes = new Limiter(8);
const questions = new SharedWork<Output>();

export function defaultBackend(): string {
  return optionalEnv("ARCH_BACKEND") ?? "tla";
}

/** Spells a name for tla. It starts with a letter or digit, so is no option. */
function operand(name: Name): string {
  return name.level > 1 ? `${name.archive}/${listedName(name)}` : name.fqn();
}

function spelled(args: Words): string[] {
  return args.map((arg) => typeof arg === "string" ? arg : operand(arg));
}

/** tla unlinks each of these right after making it, unless it is killed in between. */
function removeTemporaryFiles(pid: number): void {
  const folder = "/tmp"; // tla ignores TMPDIR.
  const isOwn = (name: string) =>
    RegExp(`^arch-file\\.\\d+\\.${pid}\\.`).test(name);
  const remove = () =>
    namesIn(folder).filter(isOwn).forEach((name) =>
      removeAll(join(folder, name))
    );
  if (mayReadAndWrite(folder)) orNothing(remove);
}

export class Tla {
  readonly options: TlaOptions;
  readonly #program: Program;

  constructor(options: TlaOptions<string | URL>) {
    const backend = pathFrom(options.backend) ?? defaultBackend();
    // Absolute, because some commands run in another folder.
    const path = backend.includes("/") ? resolve(backend) : backend;
    const home = options.home === undefined
      ? undefined
      : resolve(pathFrom(options.home));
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
  async run(args: Words, options: TlaRunOptions = {}): Promise<Output> {
    const signal = options.isUnstoppable ? undefined : options.signal;
    let pid: number | undefined;
    const onStart = (started: number) => {
      pid = started;
      options.onStart?.(started);
    };
    const settings = { ...options, signal, onStart };
    const start = () => runProgram(this.#program, spelled(args), settings);
    try {
      return await processes.run(start, options.signal);
    } finally {
      if (pid && signal?.aborted) removeTemporaryFiles(pid);
    }
  }

  /** Runs a command that writes nothing. Equal ones that overlap share a process. */
  ask(
    args: Words,
    options: Pick<RunOptions, "signal" | "accept"> = {},
  ): Promise<Output> {
    const { backend, home = optionalEnv("HOME") } = this.options,
      { accept } = options;
    const request = JSON.stringify([backend, home, spelled(args), accept]);
    const run = ({ signal }: AbortOptions) =>
      this.run(args, { signal, accept });
    return questions.run(request, options, run);
  }

  async lines(...question: Parameters<Tla["ask"]>): Promise<string[]> {
    return outputLines(await this.ask(...question));
  }
}

/** Puts the options that have a value over the others. */
export function withGiven<T extends object>(kept: T, given: T): T {
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  return { ...kept, ...Object.fromEntries(set) };
}
