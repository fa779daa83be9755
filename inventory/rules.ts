// Parses `{arch}/=tagging-method` and `.arch-inventory`.

import { InventoryError, type InventoryWarning } from "./errors.ts";
import { Matcher } from "./regexp.ts";
import { parseRegexp } from "./regexp_parser.ts";
import {
  decodeByteString,
  quote,
  toByteString,
  utf16Encoding,
  UTF8_BOM,
} from "./text.ts";

/** How the files of a tree get their ids. */
export type TaggingMethod = "names" | "explicit" | "tagline" | "implicit";

/** The classes of names, in the order in which their regexps are tried. */
export const CLASSES = [
  "junk",
  "backup",
  "precious",
  "unrecognized",
  "source",
] as const;
export type NameClass = typeof CLASSES[number];
export type PatternKey = NameClass | "exclude";

export interface Pattern {
  test(name: string): boolean;
}
export type Patterns = { [key in PatternKey]?: Pattern };

export interface Rules {
  method?: TaggingMethod;
  /** What a would-be source file without an id counts as. */
  disposition?: NameClass;
  patterns: Patterns;
  /** The regexps of those patterns, as byte strings, one for each line. */
  sources: { [key in PatternKey]?: string[] };
  warnings: InventoryWarning[];
}

interface PatternLine {
  source: string;
  line: number;
}

export const METHODS: readonly string[] = [
  "names",
  "explicit",
  "tagline",
  "implicit",
];
const PATTERN_KEYS: readonly string[] = ["exclude", ...CLASSES];
const KEYWORDS = new Set([...METHODS, ...PATTERN_KEYS, "untagged-source"]);

function trim(text: string): string {
  let end = text.length;
  while (end > 0 && " \t\r\f\v".includes(text[end - 1])) end--;
  return text.slice(0, end).replace(/^[ \t-\r]+/, "");
}

function invalid(file: string, line: number, cause: string): InventoryError {
  return new InventoryError(
    "INVALID_RULE",
    `Cannot use line ${line} of ${quote(file)}: ${cause}`,
    { file, line },
  );
}

/** Says why tla passes over a line that was plainly meant as a directive. */
function whyIgnored(text: string): string | undefined {
  const marked = text.startsWith(UTF8_BOM);
  const bare = marked ? text.slice(UTF8_BOM.length) : text;
  const word = /^[\s\xc2]*([A-Za-z-]+)(:|\s|\xc2\xa0|$)/.exec(bare);
  const keyword = word?.[1].toLowerCase();
  if (!word || !KEYWORDS.has(keyword!)) return undefined;
  const reason = marked
    ? "a byte order mark (BOM) precedes it"
    : !bare.startsWith(word[1])
    ? "it is indented"
    : word[1] !== keyword
    ? "it is not in lower case"
    : word[2]
    ? "no plain space follows it"
    : "the file has no final newline";
  return `"${word[1]}" is ignored because ${reason}`;
}

function compilePattern(file: string, lines: PatternLine[]): Pattern {
  // tla joins the lines as text, which decides how groups are numbered.
  const build = (some: PatternLine[]) =>
    new Matcher(parseRegexp(some.map(({ source }) => `(${source})`).join("|")));
  const blame = ({ source, line }: PatternLine, error: unknown) => {
    if (!(error instanceof InventoryError)) return error;
    const regexp = quote(decodeByteString(source));
    return invalid(file, line, `invalid regexp ${regexp}: ${error.message}`);
  };
  let matcher: Matcher;
  try {
    matcher = build(lines);
  } catch (error) {
    for (const line of lines) {
      try {
        build([line]);
      } catch (own) {
        throw blame(line, own);
      }
    }
    throw blame(lines[0], error);
  }
  return {
    test(name) {
      try {
        return matcher.test(name);
      } catch (error) {
        const slow = lines.find(({ source }) => /\\\d/.test(source));
        throw blame(slow ?? lines[0], error);
      }
    },
  };
}

function hasStackedQuantifier(source: string): boolean {
  try {
    return /[*+?}][*+?{]/.test(source) && parseRegexp(source).stacked;
  } catch {
    return false; // Compiling reports it.
  }
}

/** Parses a rules file. In a `"folder"` file only the regexps count. */
export function parseRules(
  bytes: Uint8Array,
  file: string,
  scope: "tree" | "folder",
): Rules {
  const rules: Rules = { patterns: {}, sources: {}, warnings: [] };
  const warn = (line: number, cause: string) =>
    rules.warnings.push({ file, line, cause });
  // tla reads the file as a C string.
  const [read, ...lost] = toByteString(bytes).split("\0");
  const lines = read.split("\n");
  if (utf16Encoding(bytes)) {
    warn(1, "every rule is ignored because the file is UTF-16");
  } else if (lost.some((text) => /\S/.test(text))) {
    warn(lines.length, "all that follows a NUL byte is ignored");
  }
  const sources = new Map<PatternKey, PatternLine[]>();
  for (const [index, text] of lines.entries()) {
    const line = index + 1;
    if (/\r[a-z]/.test(text)) {
      warn(line, "what follows a lone CR is not read as a new line");
    }
    const ended = line < lines.length ? `${text}\n` : text;
    const keyword = /^([a-z-]+)[ \t-\r]/.exec(ended)?.[1] ?? "";
    const value = trim(text.slice(keyword.length));
    if (!KEYWORDS.has(keyword)) {
      const cause = whyIgnored(text);
      if (cause) warn(line, cause);
    } else if (PATTERN_KEYS.includes(keyword)) {
      const key = keyword as PatternKey;
      if (!sources.has(key)) sources.set(key, []);
      sources.get(key)!.push({ source: value, line });
      if (hasStackedQuantifier(value)) {
        warn(line, "a quantifier that follows another is ignored");
      }
    } else if (scope === "folder") {
      warn(line, `"${keyword}" is ignored outside {arch}/=tagging-method`);
    } else if (METHODS.includes(keyword)) {
      rules.method = keyword as TaggingMethod;
      rules.disposition = keyword === "explicit" ? "precious" : "source";
    } else if (CLASSES.includes(value as NameClass)) {
      rules.disposition = value as NameClass;
    } else {
      const cause = `untagged-source takes one of ${CLASSES.join(", ")}, not `;
      throw invalid(file, line, cause + quote(decodeByteString(value)));
    }
  }
  for (const [key, list] of sources) {
    rules.patterns[key] = compilePattern(file, list);
    rules.sources[key] = list.map(({ source }) => source);
  }
  return rules;
}
