/** Text to syntax tree: lexing, cutting into sentences, and parsing each. */
import { EOF, type ILexingError, type IToken, Lexer } from "chevrotain";
import type { Diagnostics } from "../diagnostics/diagnostic.ts";
import type { Source } from "../diagnostics/source.ts";
import { MAX_NESTING } from "./limits.ts";
import { habitAt, unexpectedCharacter } from "./messages.ts";
import { QueryParser } from "./query-parser.ts";
import { SentenceParser } from "./sentence-parser.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import type { TermParser } from "./term-parser.ts";
import * as t from "./tokens.ts";
import type { Goal, Sentence, SourceUnits } from "./tree.ts";
import { assembleUnits } from "./units.ts";

const lexer = new Lexer(t.ALL_TOKENS, { positionTracking: "onlyOffset", skipValidations: true, safeMode: true });
let sentenceParser: SentenceParser | undefined;
let queryParser: QueryParser | undefined;

/** Gives nothing if the text has a syntax error: what follows from a lost sentence would only mislead. */
export function parseFile(source: Source, diagnostics: Diagnostics): SourceUnits | undefined {
  sentenceParser ??= new SentenceParser();
  const errorsBefore = diagnostics.errorCount;
  const { tokens, errors } = lexer.tokenize(source.text);
  const sentences: Sentence[] = [];
  let start = 0;
  let nextError = 0;
  while (start < tokens.length || nextError < errors.length) {
    let end = start;
    while (end < tokens.length && tokens[end].tokenType !== t.EndDot) end++;
    const endOffset = tokens[end]?.startOffset ?? source.text.length;
    const firstError = nextError;
    while (nextError < errors.length && errors[nextError].offset < endOffset) nextError++;
    const piece = { source, tokens: tokens.slice(start, end + 1), errors: errors.slice(firstError, nextError) };
    const sentence = parsePiece(piece, sentenceParser, (parser) => parser.sentence(), diagnostics);
    if (sentence) sentences.push(sentence);
    start = end + 1;
  }
  if (diagnostics.errorCount > errorsBefore) return undefined;
  const units = assembleUnits(source, sentences, diagnostics);
  return diagnostics.errorCount > errorsBefore ? undefined : units;
}

export function parseQuery(source: Source, diagnostics: Diagnostics): Goal[] | undefined {
  queryParser ??= new QueryParser();
  return parsePiece({ source, ...lexer.tokenize(source.text) }, queryParser, (parser) => parser.query(), diagnostics);
}

interface Piece {
  readonly source: Source;
  readonly tokens: IToken[];
  readonly errors: readonly ILexingError[];
}

function parsePiece<Parser extends TermParser, T>(
  piece: Piece,
  parser: Parser,
  rule: (parser: Parser) => T,
  diagnostics: Diagnostics,
): T | undefined {
  try {
    parser.source = piece.source;
    rejectStrayCharacters(piece);
    rejectDeepNesting(piece.tokens, parser);
    parser.input = piece.tokens;
    const result = rule(parser);
    rejectUnexpectedToken(piece, parser);
    return result;
  } catch (error) {
    if (!(error instanceof SyntaxProblem)) throw error;
    diagnostics.report(error.code, error.span, error.message, error.help);
    return undefined;
  }
}

function rejectStrayCharacters({ source, errors }: Piece): void {
  if (errors.length === 0) return;
  const start = errors[0].offset;
  const [character] = source.text.slice(start, start + 2);
  const span = { source, start, end: start + character.length };
  throw new SyntaxProblem(span, unexpectedCharacter(character), habitAt(source.text, start));
}

function rejectUnexpectedToken({ source, tokens }: Piece, parser: TermParser): void {
  if (parser.errors.length === 0) return;
  const { token, message } = parser.errors[0];
  if (token.tokenType !== EOF) {
    throw new SyntaxProblem(parser.spanOf(token), message, habitAt(source.text, token.startOffset));
  }
  const end = tokens.length > 0 ? parser.spanOf(tokens[tokens.length - 1]).end : 0;
  throw new SyntaxProblem({ source, start: end, end }, message);
}

const OPENERS = new Set([t.LeftParen, t.LeftBracket, t.If]);
const CLOSERS = new Set([t.RightParen, t.RightBracket, t.Fi]);
/** These nest without a closing token: they reach to the end of their goal. */
const PREFIXES = new Set([t.Naf, t.Where]);
const GOAL_ENDS = new Set([t.And, t.Then, t.Elsif, t.Else]);

function rejectDeepNesting(tokens: readonly IToken[], parser: TermParser): void {
  if (tokens.length <= MAX_NESTING) return;
  const open: IToken[] = [];
  for (const token of tokens) {
    const type = token.tokenType;
    if (GOAL_ENDS.has(type) || CLOSERS.has(type)) {
      while (open.length > 0 && PREFIXES.has(open[open.length - 1].tokenType)) open.pop();
    }
    if (CLOSERS.has(type)) open.pop();
    if ((OPENERS.has(type) || PREFIXES.has(type)) && open.push(token) > MAX_NESTING) {
      const message = `this is nested more than ${MAX_NESTING} levels deep`;
      throw new SyntaxProblem(parser.spanOf(token), message, "give an inner part a name", "limit");
    }
  }
}
