/** The wording of syntax errors. */
import { EOF, type IParserErrorMessageProvider, type IToken, tokenLabel, tokenMatcher } from "chevrotain";
import type { Span } from "../diagnostics/source.ts";
import * as t from "./tokens.ts";

function describe(token: IToken): string {
  if (token.tokenType === EOF) return "the end of the text";
  if (token.tokenType === t.EndDot) return "the end of the clause";
  if (token.tokenType === t.EmbeddedSql) return "`EXEC SQL`";
  const isReserved = tokenMatcher(token, t.Word) && token.tokenType !== t.Identifier && token.tokenType !== t.Variable;
  return `${isReserved ? "the reserved word " : ""}\`${token.image}\``;
}

export function unexpected(token: IToken, expected: string): string {
  return `expected ${expected}, found ${describe(token)}`;
}

export const PARSER_MESSAGES: IParserErrorMessageProvider = {
  buildMismatchTokenMessage: ({ expected, actual }) => unexpected(actual, tokenLabel(expected)),
  buildNotAllInputParsedMessage: ({ firstRedundant }) => unexpected(firstRedundant, "`&` or the end of the query"),
  buildNoViableAltMessage: ({ actual, customUserDescription }) =>
    unexpected(actual[0], customUserDescription ?? "more"),
  buildEarlyExitMessage: ({ actual, expectedIterationPaths }) =>
    unexpected(actual[0], tokenLabel(expectedIterationPaths[0][0])),
};

/** What word processors and web pages put instead of plain characters. */
const LOOK_ALIKES: readonly [characters: RegExp, name: string, plain: string][] = [
  [/[\u201C-\u201F\u00AB\u00BB]/, "a curly quote", 'a straight `"`'],
  [/[\u2018-\u201B\u00B4]/, "a curly quote", "a straight `'`"],
  [/[\u00A0\u2007\u202F]/, "a no-break space", "an ordinary space"],
  [/\p{Zs}/u, "a typographic space", "an ordinary space"],
  [/\p{Cf}/u, "an invisible character", "the line again without it"],
  [/[\u2010-\u2015\u2212]/, "a typographic dash", "`-`"],
  [/\u2190/, "an arrow", "`<--`"],
  [/\u2192/, "an arrow", "`-->`"],
  [/\u2264/, "the sign \u2264", "`=<`"],
  [/\u2265/, "the sign \u2265", "`>=`"],
  [/\u2260/, "the sign \u2260", "`\\=`"],
  [/\u00D7/, "a multiplication sign", "`x` between types, and `*` between numbers"],
  [/\p{L}/u, "a letter outside ASCII", "names with the letters a to z; strings and comments may hold any"],
];

export function unexpectedCharacter(character: string): { message: string; help?: string } {
  if (character === '"') return { message: "this string does not end on its line" };
  if (character === "'") return { message: "this character literal does not end on its line" };
  if (/[!-~]/.test(character)) return { message: `unexpected \`${character}\`` };
  const code = `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`;
  const [, name, plain] = LOOK_ALIKES.find(([characters]) => characters.test(character)) ?? [];
  return name
    ? { message: `${name} (${code}) cannot stand here`, help: `write ${plain}` }
    : { message: `unexpected character ${code}` };
}

/** Spellings from other languages. `at` lists the offsets in the written form at which the parser may give up. */
const HABITS: readonly { written: RegExp; at: readonly number[]; help: string }[] = [
  { written: /:-/y, at: [0, 1], help: "for Prolog's `:-`, write `<--`" },
  { written: /<=/y, at: [1], help: "for `<=`, write `=<`" },
  { written: /\\\+/y, at: [0], help: "for Prolog's `\\+`, write `naf`" },
  { written: /!=/y, at: [0, 1], help: "for `!=`, write `\\=`" },
  { written: /=:=/y, at: [1], help: "for Prolog's `=:=`, write `=`" },
  { written: /=\\=/y, at: [1], help: "for Prolog's `=\\=`, write `\\=`" },
  { written: /is\b/y, at: [0], help: "for Prolog's `is`, write `=`: an expression is evaluated wherever it stands" },
  { written: /! ?[.,&]/y, at: [1, 2], help: "for Prolog's cut, write `protos_cut`" },
  {
    written: /->/y,
    at: [0, 1],
    help: "a function is declared with `-->`, and a choice is `if ... then ... else ... fi`",
  },
  { written: /\/\*/y, at: [0], help: "a comment starts with `%`" },
  { written: /order\s+by\b/iy, at: [0], help: "write `ordered G by Key`" },
  { written: /(group\s+)?by\b/iy, at: [0], help: "write `Total issumof X by Group where G`, or `ordered G by Key`" },
  {
    written: /(asc|desc)(ending)?\b/iy,
    at: [0],
    help: "in `ordered G by (A desc, B asc)`, each key has its direction",
  },
  { written: /,/y, at: [0], help: "write `&` between goals, and `x` between types" },
];

/** The likely cause of a syntax error at this place. */
export function guessCause({ source, start }: Span): string | undefined {
  const habit = HABITS.find(({ written, at }) =>
    at.some((offset) => {
      written.lastIndex = start - offset;
      return start >= offset && written.test(source.text);
    }),
  );
  if (habit) return habit.help;
  const { line, column } = source.positionAt(start);
  const startsLine =
    line > 1 && source.lineText(line).search(/[a-z]|\S/) === column - 1 && /[a-z]/.test(source.text[start] ?? "");
  return startsLine && /[\w)\]}"]\s*$/.test(source.lineText(line - 1))
    ? "the line before may lack its `.` or an `&`"
    : undefined;
}
