// What each command takes, and what its help says.

import type { Command, Option } from "./arguments.ts";

function flag(name: string, help: string, short?: string): Option {
  return { name, help, short };
}

const JSON_OUTPUT = flag("json", "print JSON");
const UNESCAPED = flag("unescaped", 'escape only \\ and " in paths');
const KEEP_CONTROL = flag(
  "keep-control",
  "include {arch}, .arch-ids and .arch-inventory",
);

const SALVAGE = flag("salvage", "get back damaged history from later trees");

const READING: Option[] = [
  {
    name: "from",
    value: "PATH|URL",
    help: "read what is there, not the registered archives; repeatable",
  },
  {
    name: "storage",
    value: "KIND",
    help: "native (no tla), session (tla) or library",
  },
  {
    name: "encoding",
    value: "NAME",
    help: "of logs that are not UTF-8 (default Latin-1)",
  },
  {
    name: "max-bytes",
    value: "SIZE",
    help: "largest unpacked tarball or tree (default 1G)",
  },
  {
    name: "max-members",
    value: "N",
    help: "most files in one of them (default 1000000)",
  },
  {
    name: "timeout",
    value: "SECONDS",
    help: "longest silence of a server (default 30)",
  },
  JSON_OUTPUT,
];

const NATIVE_READING = READING.map((option) =>
  option.name === "storage"
    ? { ...option, help: "only native can do this" }
    : option
);

export const COMMANDS: ReadonlyMap<string, Command> = new Map<string, Command>([
  ["browse", {
    usage: "[OPTIONS] [NAME]",
    summary: "outline archives, or a part of one",
    details:
      "Lists categories, branches and versions; for a version, its revisions.",
    example: "browse --from ~/old-archive",
    operands: [0, 1],
    options: READING,
    load: () => import("./browse.ts"),
  }],
  ["log", {
    usage: "[OPTIONS] [VERSION|REVISION]",
    summary: "list the revisions of a version, or print one log",
    details: "Without an operand, lists the patch logs of the tree you are in.",
    example: "log --from ~/old-archive app--main--1.0",
    operands: [0, 1],
    options: READING,
    load: () => import("./log.ts"),
  }],
  ["show", {
    usage: "[OPTIONS] REVISION",
    summary: "print the log and the diff of a revision",
    details: "A branch or a version means its newest revision.",
    example: "show --from ~/old-archive app--main--1.0--patch-3",
    operands: [1, 1],
    options: [KEEP_CONTROL, ...READING],
    load: () => import("./show.ts"),
  }],
  ["get", {
    usage: "[OPTIONS] NAME DIR",
    summary: "write the tree of a revision into a new folder",
    details:
      "A branch or a version means its newest revision. DIR must be absent or\nempty, and appears whole or not at all.",
    example: "get --from ~/old-archive app--main app",
    operands: [2, 2],
    options: [SALVAGE, ...READING],
    load: () => import("./get.ts"),
  }],
  ["verify", {
    usage: "[OPTIONS] [NAME]",
    summary: "check the checksums, changesets and cached trees of archives",
    details: "Reports every fault, and exits 1 if there is one.",
    example: "verify --from ~/old-archive",
    operands: [0, 1],
    options: [
      flag("signatures", "have gpg check the signatures, offline"),
      { name: "keyring", value: "FILE", help: "with these keys, not your own" },
      ...NATIVE_READING,
    ],
    load: () => import("./verify.ts"),
  }],
  ["export", {
    usage: "[OPTIONS] [NAME[:BRANCH]]... [--to DIR]",
    summary: "move history to git",
    details:
      "Makes a commit of each revision and a branch of each version. Without a NAME it\ntakes all that --from gives. Without --to it prints a git fast-import stream.",
    example: "export --from ~/old-archive app--main--1.0:main --to app-git",
    operands: [0, Infinity],
    options: [
      {
        name: "to",
        value: "DIR",
        help: "create or update this git repository",
      },
      {
        name: "authors",
        value: "FILE",
        help: "map identities: id = Name <address>",
      },
      flag("list-authors", "print such a file to edit, and export nothing"),
      {
        name: "mapping",
        value: "1|2",
        help: "rules for merges (default: the repository's, else 2)",
      },
      KEEP_CONTROL,
      SALVAGE,
      flag("keep-going", "export all that depends on no fault, then exit 1"),
      ...NATIVE_READING,
    ],
    load: () => import("./export.ts"),
  }],
  ["inventory", {
    usage: "[OPTIONS] [DIR]...",
    summary: "classify the files of a tree, as tla inventory does",
    details: "By default lists files, not folders, of every category but junk.",
    example: "inventory --source --both --ids",
    operands: [0, Infinity],
    options: [
      flag("source", "list source", "s"),
      flag("precious", "list precious files", "p"),
      flag("backups", "list backups", "b"),
      flag("junk", "list junk", "j"),
      flag("unrecognized", "list unrecognized files", "u"),
      flag("trees", "list the roots of nested trees", "t"),
      flag("directories", "list only folders", "d"),
      flag("files", "list all but folders", "f"),
      flag("both", "list folders and files", "B"),
      flag("kind", "mark each entry: r file, d folder, > link"),
      flag("all", "include control files"),
      flag("nested", "enter nested trees"),
      flag("ids", "add the id of each source entry"),
      flag("untagged", "count as source what only lacks an id"),
      ...["explicit", "implicit", "tagline", "names"].map((method) =>
        flag(method, `use the tagging method ${method}, not the tree's`)
      ),
      UNESCAPED,
      JSON_OUTPUT,
    ],
    load: () => import("./inventory.ts"),
  }],
  ["lint", {
    usage: "[OPTIONS] [DIR]",
    summary: "check a tree, as tla tree-lint does",
    details: "Exits 1 on a finding for which tla refuses to commit.",
    example: "lint --strict",
    operands: [0, 1],
    options: [
      flag("untagged-files", "list only files that lack an id", "t"),
      flag(
        "unrecognized-files",
        "list only files against the conventions",
        "u",
      ),
      flag("broken-symlinks", "list only links that lead nowhere", "s"),
      flag("missing-files", "list only ids whose file is gone", "m"),
      flag("duplicate-ids", "list only files that share an id", "d"),
      flag("strict", "exit 1 on any finding"),
      UNESCAPED,
      JSON_OUTPUT,
    ],
    load: () => import("./lint.ts"),
  }],
  ["name", {
    usage: "[OPTIONS] NAME",
    summary: "check a name and print its components",
    details:
      "Exits 1 if the name is not valid, and says which component is at fault.",
    example: "name dev@example.org--2005/app--main--1.2",
    operands: [1, 1],
    options: [JSON_OUTPUT],
    load: () => import("./name.ts"),
  }],
]);
