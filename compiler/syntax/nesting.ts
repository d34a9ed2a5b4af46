import type { IToken } from "chevrotain";
import { MAX_NESTING } from "./limits.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import type { TermParser } from "./term-parser.ts";
import * as t from "./tokens.ts";

export const OPENERS = new Set([t.LeftParen, t.LeftBracket, t.LeftBrace, t.If]);
export const CLOSERS = new Set([t.RightParen, t.RightBracket, t.RightBrace, t.Fi]);
/** These nest without a closing token: they reach to the end of their goal. */
const isPrefix = ({ tokenType, image }: IToken): boolean =>
  tokenType === t.Naf || tokenType === t.Where || image === "once" || image === "ordered";
const GOAL_ENDS = new Set([t.And, t.Or, t.Then, t.Elsif, t.Else]);

export function rejectDeepNesting(tokens: readonly IToken[], parser: TermParser): void {
  if (tokens.length <= MAX_NESTING) return;
  const open: IToken[] = [];
  for (const [index, token] of tokens.entries()) {
    const type = token.tokenType;
    if (GOAL_ENDS.has(type) || CLOSERS.has(type)) {
      while (open.length > 0 && isPrefix(open[open.length - 1])) open.pop();
    }
    if (CLOSERS.has(type)) open.pop();
    // Before a parenthesis a word adds no level, since the parenthesis counts.
    const isOpeningWord = (token.image === "try" || isPrefix(token)) && tokens[index + 1]?.tokenType !== t.LeftParen;
    if (OPENERS.has(type) || isOpeningWord) open.push(token);
    if (open.length > MAX_NESTING) {
      const message = `this is nested more than ${MAX_NESTING} levels deep`;
      throw new SyntaxProblem(parser.spanOf(token), message, "give an inner part a name", "limit");
    }
  }
}
