// Unpacks bzip2, xz, zstd and compress data through the system's programs, as tar does.

import { mayRun, optionalEnvs } from "../../inventory/system.ts";
import { toByteString } from "../../inventory/text.ts";
import { damaged, hasCode, onDisk, StorageError } from "../errors.ts";
import {
  type Ending,
  outputLines,
  pipeThrough,
  type Program,
  runProgram,
} from "../system/subprocess.ts";
import {
  type ByteStream,
  type Chunks,
  chunksOf,
} from "../tarball/byte_stream.ts";
import { type BsdtarFormat, throughBsdtar } from "./bsdtar.ts";
import { notATarball, UNPACK } from "./package_kinds.ts";
import { needsMoreMemory } from "./unpack_budget.ts";

export interface Packer {
  readonly name: BsdtarFormat | "compress";
  readonly start: RegExp;
  /** The programs that unpack it with `-dc`, the most usual first. */
  readonly programs: readonly string[];
  /** Whether it keeps up with a pipe. Feeding it a file through one would then double the time. */
  readonly isFast?: boolean;
  /** Returns the options that bound the memory which a file may ask for. */
  readonly bounds?: (mebibytes: number) => string[];
}

const PACKERS: readonly Packer[] = [
  { name: "bzip2", start: /^BZh[1-9]/, programs: ["bzip2"] },
  {
    name: "xz",
    start: /^\xfd7zXZ/,
    programs: ["xz"],
    bounds: (mebibytes) => [`--memlimit-decompress=${mebibytes}MiB`],
  },
  {
    name: "zstd",
    // pzstd starts with a frame that holds no data.
    start: /^(\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18)/,
    programs: ["zstd"],
    isFast: true,
    bounds: (mebibytes) => [`--memory=${Math.min(mebibytes, 2048)}MiB`],
  },
  { name: "compress", start: /^\x1f\x9d/, programs: ["gzip", "compress"] },
];

export function packerOf(head: Uint8Array): Packer | undefined {
  const text = toByteString(head.subarray(0, 5));
  return PACKERS.find(({ start }) => start.test(text));
}

/** Variables such as `XZ_OPT` would change what a program does. */
function programAt(path: string): Program {
  const env = optionalEnvs(["PATH", "SystemRoot"]);
  return { path, hint: `install ${path}`, settings: { env, clearEnv: true } };
}

function check({ name }: Packer, { code, signal, stderr }: Ending): void {
  if (!code) return;
  if (signal) {
    throw new StorageError("IO", `${name} was stopped by ${signal}`);
  }
  if (/(much|enough) memory|memory usage limit/i.test(stderr)) {
    throw needsMoreMemory(`its ${name} data`);
  }
  const [line] = stderr.trim().split("\n");
  const said = line.replace(/^.*: /, "").replace(/\W*$/, "");
  throw damaged(
    `its ${name} data is broken (${said.trim() || "no reason given"})`,
  );
}

async function* fromFile(
  program: Program,
  args: string[],
  { file, onUnpacked }: Chunks,
): AsyncGenerator<Uint8Array, Ending> {
  // zstd refuses a link.
  const real = onDisk("read", file!, Deno.realPathSync);
  await using output = pipeThrough(program, [...args, "--", real], chunksOf());
  for (let size = 0;;) {
    const next = await output.next();
    if (next.done) return next.value;
    onUnpacked?.(size += next.value.length);
    yield next.value;
  }
}

/** On macOS and Windows, `tar` is bsdtar. */
async function isBsdtar(path: string): Promise<boolean> {
  if (path === "bsdtar") return true;
  const output = await runProgram(programAt(path), ["--version"], {
    accept: [1, 2],
  });
  return outputLines(output).some((line) => line.startsWith("bsdtar"));
}

function unavailable({ name, programs: [program] }: Packer): StorageError {
  const remedy = mayRun(program)
    ? `install ${program}`
    : `grant --allow-run=${program}, which must be installed`;
  const hint = `${UNPACK}; or ${remedy}`;
  return notATarball({ kind: `packed with ${name}`, hint });
}

/** Unpacks with the first program that is installed and permitted, in at most `memory` bytes. It never prompts. */
export async function* unpackedBy(
  packer: Packer,
  packed: ByteStream,
  memory: number,
): AsyncGenerator<Uint8Array, void> {
  const { name, programs, bounds } = packer;
  const args = ["-dc", ...bounds?.(Math.ceil(memory / 2 ** 20)) ?? []];
  for (const path of [...programs, "bsdtar", "tar"].filter(mayRun)) {
    const program = programAt(path), input = packed.upTo(Infinity);
    try {
      if (programs.includes(path)) {
        const output = packer.isFast && packed.chunks.file
          ? fromFile(program, args, packed.chunks)
          : pipeThrough(program, args, input);
        return check(packer, yield* output);
      }
      if (name !== "compress" && await isBsdtar(path)) {
        return check(packer, yield* throughBsdtar(program, name, input));
      }
    } catch (error) {
      if (!hasCode(error, "COMMAND_NOT_FOUND")) throw error;
    }
  }
  throw unavailable(packer);
}
