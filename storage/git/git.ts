// The one place that runs git.

import { dirname } from "node:path";
import {
  isGranted,
  optionalEnv,
  optionalEnvs,
} from "../../inventory/system.ts";
import { decodeText } from "../../inventory/text.ts";
import {
  type Output,
  outputLines,
  type RunOptions,
  runProgram,
} from "../system/subprocess.ts";

/** Keeps settings from starting hooks or housekeeping. */
const OVERRIDES = Object.entries({
  "core.hooksPath": "/dev/null",
  "core.fsmonitor": "false",
  "gc.auto": "0",
  "maintenance.auto": "false",
  "safe.bareRepository": "all",
  "submodule.recurse": "false",
});

/** Of the commands that we run, these start hooks. */
const HOOKED = [
  "init",
  "symbolic-ref",
  "update-ref",
  "read-tree",
  "update-index",
  "checkout-index",
  "rm",
];

/** What git needs to find its user's configuration. `GIT_DIR` and its like stay out. */
const PASSED_ON = [
  "PATH",
  "HOME",
  "USERPROFILE",
  "XDG_CONFIG_HOME",
  "GIT_CONFIG_GLOBAL",
  "GIT_CONFIG_SYSTEM",
  "GIT_CONFIG_NOSYSTEM",
  "SUDO_UID",
  "SystemRoot",
];

/** Gives `GIT_CONFIG_COUNT` and its pairs, if all of them may be read. */
function countedSettings(): [string, string][] {
  const names = ["GIT_CONFIG_COUNT"], count = Number(optionalEnv(names[0]));
  for (let i = 0; i < count && optionalEnv(`GIT_CONFIG_KEY_${i}`); i++) {
    names.push(`GIT_CONFIG_KEY_${i}`, `GIT_CONFIG_VALUE_${i}`);
  }
  const isWhole = names.length === 2 * count + 1 &&
    names.every((variable) => isGranted({ name: "env", variable }));
  return isWhole ? names.map((name) => [name, optionalEnv(name) ?? ""]) : [];
}

function environment(folder: string, hooks: readonly string[]) {
  const settings = [
    ...OVERRIDES,
    ...hooks.map((name) => [`hook.${name}.enabled`, "false"]),
  ];
  const quoted = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
  return {
    ...optionalEnvs(PASSED_ON),
    ...Object.fromEntries(countedSettings()),
    // Only the newer form can have "=" in a key, and only a git that knows it has such hooks.
    GIT_CONFIG_PARAMETERS: settings.map(([key, value]) =>
      key.includes("=")
        ? `${quoted(key)}=${quoted(value)}`
        : quoted(`${key}=${value}`)
    ).join(" "),
    GIT_CEILING_DIRECTORIES: dirname(folder),
    GIT_NO_REPLACE_OBJECTS: "1",
  };
}

/** git, in the folder of a repository or of one of its worktrees. */
export class Git {
  #settings: Promise<ReadonlyMap<string, string>> | undefined;

  /**
   * git is detached, so that Ctrl-C stops us and never git in the middle of a step.
   * That makes starting it slower, and a scratch repository does not need it.
   */
  constructor(readonly folder: string, readonly isScratch = false) {}

  /** `input` can be text, and is then all of the standard input. */
  async run(
    args: string[],
    { input, ...options }: Omit<RunOptions, "input"> & {
      input?: RunOptions["input"] | string;
    } = {},
  ): Promise<Output> {
    const hooks = args.some((arg) => HOOKED.includes(arg))
      ? await this.#hooks()
      : [];
    const env = environment(this.folder, hooks);
    const program = {
      path: "git",
      hint: "install git, or export without a target to get a stream",
      settings: { env, clearEnv: true, detached: !this.isScratch },
    };
    const feed: RunOptions["input"] = typeof input === "string"
      ? (write) => write(new TextEncoder().encode(input))
      : input;
    return await runProgram(program, args, {
      ...options,
      input: feed,
      cwd: this.folder,
    });
  }

  /** Makes a SHA-1 repository in the folder. */
  async init(): Promise<void> {
    await this.run(["init", "--quiet", "--object-format=sha1"]);
    this.#settings = undefined;
  }

  /** Returns what git has found out about the disk, such as `core.ignorecase`, and its hooks. */
  settings(): Promise<ReadonlyMap<string, string>> {
    const keys =
      "^(core[.](ignorecase|symlinks|precomposeunicode)|hook[.].*[.]event)$";
    const args = ["config", "-z", "--get-regexp", keys];
    return this.#settings ??= this.run(args, { accept: [1] }).then((
      { stdout },
    ) =>
      new Map(
        decodeText(stdout).split("\0").map((entry) =>
          entry.split("\n", 2) as [string, string]
        ),
      )
    );
  }

  /** From version 2.54 on, git also takes hooks from its configuration. Each is turned off by name. */
  async #hooks(): Promise<string[]> {
    return [...(await this.settings()).keys()].flatMap((key) =>
      /^hook\.(.*)\.event$/.exec(key)?.[1] ?? []
    );
  }

  async lines(...args: Parameters<Git["run"]>): Promise<string[]> {
    return outputLines(await this.run(...args));
  }

  /** Gives the first line of an answer, or `undefined` where git has none. */
  async ask(...args: string[]): Promise<string | undefined> {
    const output = await this.run(args, { accept: [1, 128] });
    return output.code ? undefined : outputLines(output)[0];
  }
}
