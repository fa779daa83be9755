// Writes the naming rules of one folder as the lines of a `.gitignore`.

import { DEFAULT_PATTERNS } from "./conventions.ts";
import { InventoryError, type InventoryWarning } from "./errors.ts";
import {
  type Glob,
  globsOf,
  matchesName,
  spellGlob,
  withoutCovered,
} from "./globs.ts";
import { parseRegexp } from "./regexp_parser.ts";
import { type NameClass, parseRules, type Rules } from "./rules.ts";
import { decodeByteString } from "./text.ts";

/** A rule that a `.gitignore` follows only in part. */
export interface InexactRule {
  /** The path of its `=tagging-method` or `.arch-inventory`, in the tree. */
  readonly file: string;
  /** Such as `precious ^stamp-[0-9]+$`. */
  readonly rule: string;
}

export interface IgnoreLines {
  /** In ASCII, or else byte strings. None if the rules leave nothing to say. */
  readonly lines: readonly string[];
  readonly inexact: readonly InexactRule[];
  /** Tells whether the lines hide a name only where git ignores case. */
  readonly hidesByCase: (name: string) => boolean;
  /** The lines of the rules that tla passes over or refuses. */
  readonly warnings: readonly InventoryWarning[];
}

const IGNORED = ["junk", "backup", "precious"] as const;
const SHOWN = ["unrecognized", "source"] as const;

/** tla tries these before any rule. */
const ALWAYS_IGNORED = globsOf(parseRegexp("^(\\+\\+|,,)").root).lower;

/** tla's own rules have `=build\.*`, which is not worth a report in every project. */
const STOCK_DOTS = /(?<==build|=install|\|install\))\\\.\*/g;

/** Gives each line by itself, unless a group or a back-reference spans lines. */
function parseLines(sources: readonly string[], isIgnored: boolean) {
  const parse = (source: string) => {
    const text = isIgnored ? source.replace(STOCK_DOTS, "\\.?") : source;
    return { source, regexp: parseRegexp(`(${text})`).root };
  };
  try {
    return sources.map(parse);
  } catch (error) {
    if (!(error instanceof InventoryError)) throw error;
    return [parse(sources.join(")|("))];
  }
}

function comment(text: string): string {
  return `# ${text.replace(/[\0-\x1f\x7f]/g, "?")}`;
}

/** Gives the globs of some classes. In doubt a name is not ignored. */
function translate(classes: readonly NameClass[], sources: Rules["sources"]) {
  const globs: Glob[] = [], inexact: string[] = [];
  for (const key of classes) {
    const isIgnored = classes === IGNORED;
    for (
      const { source, regexp } of parseLines(sources[key] ?? [], isIgnored)
    ) {
      const { lower, upper, isExact } = globsOf(regexp);
      for (const glob of isIgnored ? lower : upper) globs.push(glob);
      if (!isExact) inexact.push(`${key} ${source}`);
    }
  }
  return { globs, inexact };
}

function patternLines({ sources }: Rules, scope: "tree" | "folder") {
  const spell = (prefix: string, globs: readonly Glob[]) =>
    withoutCovered(globs).map((glob) => prefix + spellGlob(glob));
  if (scope === "tree") {
    const defaults = IGNORED.map((
      key,
    ) => [key, [DEFAULT_PATTERNS[key].source]]);
    const all = { ...Object.fromEntries(defaults), ...sources };
    const { globs, inexact } = translate(IGNORED, all);
    return {
      patterns: spell("", [...globs, ...ALWAYS_IGNORED]),
      globs,
      inexact,
    };
  }
  // A folder's own source rule wins over the tree's rules. In git, the last line wins.
  const shown = translate(SHOWN, sources),
    ignored = translate(IGNORED, sources);
  const again = shown.globs.length ? ALWAYS_IGNORED : [];
  return {
    patterns: [
      ...spell("!/", shown.globs),
      ...spell("/", [...ignored.globs, ...again]),
    ],
    globs: ignored.globs,
    inexact: [...shown.inexact, ...ignored.inexact],
  };
}

/** Returns the lines that show some folders again. Their paths are byte strings, from the `.gitignore` on. */
export function showingLines(folders: readonly string[]): string[] {
  const spell = (path: string) =>
    path.replace(/[*?[\\]/g, "\\$&").replace(/[\r\n]/g, "?");
  return folders.length
    ? [
      comment("Where git ignores case, a rule above would hide these"),
      ...folders.map((path) => `!/${spell(path)}/`),
    ]
    : [];
}

/** `file` is the tree's `=tagging-method`, or an `.arch-inventory`. */
export function ignoreLines(
  bytes: Uint8Array,
  file: string,
  scope: "tree" | "folder",
): IgnoreLines {
  const name = scope === "tree" ? "=tagging-method" : ".arch-inventory";
  let rules: Rules;
  try {
    rules = parseRules(bytes, file, scope);
  } catch (error) {
    if (!(error instanceof InventoryError)) throw error;
    const cause = `it gives no ignore rules. ${error.message}`;
    return {
      lines: [comment(`Arch's ${name} is not valid, and gives no rules`)],
      inexact: [],
      hidesByCase: () => false,
      warnings: [{ file, cause }],
    };
  }
  const { patterns, globs, inexact } = patternLines(rules, scope);
  const hides = (name: string, ignoresCase: boolean) =>
    globs.some((glob) => matchesName(glob, name, ignoresCase));
  const lines = [
    ...inexact.map((rule) => comment(`Globs cannot say all of: ${rule}`)),
    ...patterns,
  ];
  return {
    lines: lines.length ? [comment(`From Arch's ${name}`), ...lines] : [],
    inexact: inexact.map((rule) => ({ file, rule: decodeByteString(rule) })),
    hidesByCase: (name) => hides(name, true) && !hides(name, false),
    warnings: rules.warnings,
  };
}
