/** The wording of syntax errors. */
import { EOF, type IParserErrorMessageProvider, type IToken, tokenLabel, tokenMatcher } from "chevrotain";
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

export function unexpectedCharacter(character: string): string {
  if (character === '"') return "this string does not end on its line";
  if (character === "'") return "this character literal does not end on its line";
  const code = `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`;
  return /[!-~]/.test(character) ? `unexpected \`${character}\`` : `unexpected character ${code}`;
}

const HABITS: readonly [written: string, meant: string][] = [
  [":-", "<--"],
  ["<=", "=<"],
  ["\\+", "naf"],
  ["!=", "\\="],
  ["is ", "="],
  [",", "&"],
];

/** The spelling to propose, if the text at a syntax error is a habit from Prolog. */
export function habitAt(text: string, offset: number): string | undefined {
  const habit = HABITS.find(([written]) => text.startsWith(written, offset) || text.startsWith(written, offset - 1));
  return habit && `if you mean Prolog's \`${habit[0].trim()}\`, write \`${habit[1]}\``;
}
