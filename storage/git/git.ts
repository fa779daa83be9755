// The one place that runs git.

import { dirname } from "node:path";
import { isGranted, optionalEnv } from "../../inventory/system.ts";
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
}).map(([key, value]) => `'${key}=${value}'`).join(" ");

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

function environment(folder: string) {
  const passed = PASSED_ON.map((name) => [name, optionalEnv(name)])
    .filter(([, value]) => value !== undefined);
  return {
    ...Object.fromEntries([...passed, ...countedSettings()]),
    GIT_CONFIG_PARAMETERS: OVERRIDES,
    GIT_CEILING_DIRECTORIES: dirname(folder),
    GIT_NO_REPLACE_OBJECTS: "1",
  };
}

/** git, in the folder of a repository or of one of its worktrees. */
export class Git {
  /**
   * git is detached, so that Ctrl-C stops us and never git in the middle of a step.
   * That makes starting it slower, and a scratch repository does not need it.
   */
  constructor(readonly folder: string, readonly isScratch = false) {}

  /** `input` can be text, and is then all of the standard input. */
  run(
    args: string[],
    { input, ...options }: Omit<RunOptions, "input"> & {
      input?: RunOptions["input"] | string;
    } = {},
  ): Promise<Output> {
    const env = environment(this.folder);
    const program = {
      path: "git",
      hint: "install git, or export without a target to get a stream",
      settings: { env, clearEnv: true, detached: !this.isScratch },
    };
    const feed: RunOptions["input"] = typeof input === "string"
      ? (write) => write(new TextEncoder().encode(input))
      : input;
    return runProgram(program, args, {
      ...options,
      input: feed,
      cwd: this.folder,
    });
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
