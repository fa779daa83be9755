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

const SALVAGE = [
  flag("salvage", "get back damaged history from later trees"),
  flag("working-files", "salvage, at last from a checkout's source files"),
];

const AUTHORS: Option[] = [
  {
    name: "authors",
    value: "FILE",
    help: "map identities: id = Name <address>",
  },
  flag("list-authors", "print such a file to edit, and write nothing"),
];

const BINARY = flag("binary", "include binary files, for git apply");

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
    help: "largest tree, or Arch data in packages (default 1G)",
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

const LOOK = "Look at history";
const TAKE = "Get files and history out";
const CHECK = "Check";

export const COMMANDS: ReadonlyMap<string, Command> = new Map<string, Command>([
  ["browse", {
    group: LOOK,
    usage: "[OPTIONS] [NAME]",
    summary: "tell what is there, and what is missing or unread",
    details:
      "Lists each version as whole, partly there or only logs; then the copies that were\nread, uncommitted changes, archives that are not at hand, and all that was not read.",
    example: "browse --from ~/old-archive",
    operands: [0, 1],
    options: READING,
    load: () => import("./commands/browse.ts"),
  }],
  ["log", {
    group: LOOK,
    usage: "[OPTIONS] [NAME]",
    summary: "list revisions, ancestors or the history of a path; print a log",
    details:
      "Lists a version, or prints the log of a revision. Without a NAME it works from\nthe patch logs of the tree you are in.",
    example: "log --from ~/old-archive app--main --path src/main.c",
    operands: [0, 1],
    options: [
      flag("ancestry", "list all ancestors, across tags and archives"),
      {
        name: "path",
        value: "PATH",
        help: "list those that changed a file or folder",
      },
      flag("changelog", "print a GNU-style ChangeLog"),
      ...READING,
    ],
    load: () => import("./commands/log.ts"),
  }],
  ["graph", {
    group: LOOK,
    usage: "[OPTIONS] [NAME]",
    summary: "draw versions, tags, merges and picks",
    details:
      "Without a NAME it draws all that --from gives, or else the logs of the tree you\nare in, or else all registered archives.",
    example: "graph --from ~/old-archive --svg > history.svg",
    operands: [0, 1],
    options: [flag("svg", "print one SVG file"), ...READING],
    load: () => import("./commands/graph.ts"),
  }],
  ["show", {
    group: LOOK,
    usage: "[OPTIONS] REVISION",
    summary: "print the log and the diff of a revision",
    details: "A branch or a version means its newest revision.",
    example: "show --from ~/old-archive app--main--1.0--patch-3",
    operands: [1, 1],
    options: [
      flag("no-log", "print the diff alone"),
      BINARY,
      KEEP_CONTROL,
      ...READING,
    ],
    load: () => import("./commands/show.ts"),
  }],
  ["diff", {
    group: LOOK,
    usage: "[OPTIONS] [REVISION [REVISION]]",
    summary: "print the changes between two revisions, or in a tree",
    details:
      "With one revision, compares it with the tree you are in; with none, the tree's\nown revision. Files are paired by id. The diff is for patch -p1 or git apply.",
    example: "diff --from ~/old-archive app--main--1.0 app--main--2.0",
    operands: [0, 2],
    options: [BINARY, KEEP_CONTROL, ...SALVAGE, ...READING],
    load: () => import("./commands/diff.ts"),
  }],
  ["annotate", {
    group: LOOK,
    usage: "[OPTIONS] REVISION PATH",
    summary: "tell who brought each line of a file, and when",
    details: "Follows renames, tags and full merges.",
    example: "annotate --from ~/old-archive app--main src/main.c",
    operands: [2, 2],
    options: READING,
    load: () => import("./commands/annotate.ts"),
  }],
  ["missing", {
    group: LOOK,
    usage: "[OPTIONS] REVISION VERSION",
    summary: "list the revisions of a version that a revision lacks",
    details: "A revision lacks those whose logs its tree does not hold.",
    example: "missing --from ~/old-archive app--main app--side--1.0",
    operands: [2, 2],
    options: READING,
    load: () => import("./commands/missing.ts"),
  }],
  ["migrate", {
    group: TAKE,
    usage: "[OPTIONS] [NAME]... [--to DIR]",
    summary: "make a git repository of each project, ready to push",
    details:
      "Writes DIR/CATEGORY with main, the open branches, release tags, joined configs\nand ignore rules. It mends what it can, and exits 1 if something is lost.\nWithout a NAME it takes all that --from gives.",
    example: "migrate --from backup.tar.gz --to projects",
    operands: [0, Infinity],
    options: [
      {
        name: "to",
        value: "DIR",
        help: "where the repositories go (default: this folder)",
      },
      {
        name: "main",
        value: "NAME",
        help: "the branch or version that becomes main; once for each project",
      },
      ...AUTHORS,
      ...NATIVE_READING,
    ],
    load: () => import("./commands/migrate.ts"),
  }],
  ["cat", {
    group: TAKE,
    usage: "[OPTIONS] REVISION PATH",
    summary: "print a file as it is at a revision",
    details: "Prints its exact bytes; of a link, the target.",
    example: "cat --from ~/old-archive app--main--1.0--patch-3 README",
    operands: [2, 2],
    options: [...SALVAGE, ...READING],
    load: () => import("./commands/cat.ts"),
  }],
  ["build-config", {
    group: TAKE,
    usage: "[OPTIONS] CONFIG [DIR]",
    summary: "write the nested trees of a config file",
    details:
      "Each line of CONFIG is ./PATH NAME. All trees are written or none, and none\noutside DIR: by default the root of the tree you are in, or else this folder.",
    example: "build-config --from ~/old-archive configs/release src",
    operands: [1, 2],
    options: [...SALVAGE, ...READING],
    load: () => import("./commands/build_config.ts"),
  }],
  ["get", {
    group: TAKE,
    usage: "[OPTIONS] NAME DIR",
    summary: "write the tree of a revision into a new folder",
    details:
      "A branch or a version means its newest revision. DIR must be absent or\nempty, and appears whole or not at all.",
    example: "get --from ~/old-archive app--main app",
    operands: [2, 2],
    options: [...SALVAGE, ...READING],
    load: () => import("./commands/get.ts"),
  }],
  ["verify", {
    group: CHECK,
    usage: "[OPTIONS] [NAME]",
    summary: "check the checksums, changesets and cached trees of archives",
    details:
      "Reports every fault, and exits 1 if there is one. Arch data that cannot be read\nis a fault. With --against, each revision must be in git with its files, and\ndamage that migrate gets past is only a warning.",
    example: "verify --from ~/old-archive",
    operands: [0, 1],
    options: [
      {
        name: "against",
        value: "DIR",
        help: "check that this clone, or what migrate made, has it all",
      },
      flag("signatures", "have gpg check the signatures, offline"),
      { name: "keyring", value: "FILE", help: "with these keys, not your own" },
      ...NATIVE_READING,
    ],
    load: () => import("./commands/verify.ts"),
  }],
  ["export", {
    group: TAKE,
    usage: "[OPTIONS] [NAME[:BRANCH]]... [--to DIR]",
    summary: "write an exact git history, or bring one up to date",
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
      ...AUTHORS,
      flag("original-authors", "take the true authors from logs of cscvs"),
      {
        name: "mapping",
        value: "1|2",
        help: "rules for merges (default: the repository's, else 2)",
      },
      KEEP_CONTROL,
      ...SALVAGE,
      flag("keep-going", "export all that depends on no fault, then exit 1"),
      ...NATIVE_READING,
    ],
    load: () => import("./commands/export.ts"),
  }],
  ["inventory", {
    group: CHECK,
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
    load: () => import("./commands/inventory.ts"),
  }],
  ["lint", {
    group: CHECK,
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
    load: () => import("./commands/lint.ts"),
  }],
  ["name", {
    group: CHECK,
    usage: "[OPTIONS] NAME",
    summary: "check a name and print its components",
    details:
      "Exits 1 if the name is not valid, and says which component is at fault.",
    example: "name dev@example.org--2005/app--main--1.2",
    operands: [1, 1],
    options: [JSON_OUTPUT],
    load: () => import("./commands/name.ts"),
  }],
]);
