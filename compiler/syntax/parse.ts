/** Text to syntax tree. Each sentence is lexed and parsed alone. */
import { EOF, type ILexingError, type IToken, Lexer, tokenMatcher } from "chevrotain";
import type { Diagnostics } from "../diagnostics/diagnostic.ts";
import { labelAt } from "../diagnostics/diagnostic.ts";
import type { Source, Span } from "../diagnostics/source.ts";
import { textOf } from "../diagnostics/source.ts";
import { readFact } from "./facts.ts";
import { MAX_FILE_LENGTH } from "./limits.ts";
import { guessCause, unexpectedCharacter } from "./messages.ts";
import { rejectDeepNesting } from "./nesting.ts";
import { QueryParser } from "./query-parser.ts";
import { SentenceParser } from "./sentence-parser.ts";
import { cutIntoSentences, headOfClause } from "./sentences.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import type { TermParser } from "./term-parser.ts";
import * as t from "./tokens.ts";
import type { Clause, Declaration, Goal, PostponedClause, Sentence, SourceUnits } from "./tree.ts";
import { FileBuilder, namesIn, ownerKindOf } from "./units.ts";

/** Preparing the fast lexer takes as long as the plain one needs for about this many characters. */
const LONG_TEXT = 8000;

const newLexer = (safeMode: boolean): Lexer =>
  new Lexer(t.ALL_TOKENS, { positionTracking: "onlyOffset", skipValidations: true, safeMode });
let plainLexer: Lexer | undefined;
let fastLexer: Lexer | undefined;
let lexedCharacters = 0;
let sentenceParser: SentenceParser | undefined;
let queryParser: QueryParser | undefined;

/** The offsets in its tokens and errors count from the start of its span. */
interface Piece {
  readonly span: Span;
  readonly tokens: IToken[];
  readonly errors: readonly ILexingError[];
}

export function tokenize(span: Span): Piece {
  lexedCharacters += span.end - span.start;
  if (lexedCharacters < LONG_TEXT) plainLexer ??= newLexer(true);
  else fastLexer ??= newLexer(false);
  const { tokens, errors } = (fastLexer ?? (plainLexer as Lexer)).tokenize(textOf(span));
  return { span, tokens, errors };
}

/**
 * A sentence with an error is left out. Gives nothing if it is then unclear which modules the file holds.
 * Most clauses are left for `parseClause`, so that a large build never holds the trees of them all.
 */
export function parseFile(source: Source, diagnostics: Diagnostics): SourceUnits | undefined {
  if (source.text.length > MAX_FILE_LENGTH) {
    const message = `this file has more than ${MAX_FILE_LENGTH / 1e6} million characters`;
    diagnostics.report(
      "limit",
      { source, start: 0, end: 0 },
      message,
      "split the module, or keep its data in a database",
    );
    return undefined;
  }
  const file = new FileBuilder(source, diagnostics);
  for (const span of cutIntoSentences(source)) {
    const head = headOfClause(span);
    if (head && file.postpone(head, span)) continue;
    const piece = tokenize(span);
    const sentence = parseSentence(piece, diagnostics);
    if (!sentence && piece.tokens.some(opensUnit)) return undefined;
    for (const part of sentence ? [sentence] : remainsOf(piece)) file.add(part);
  }
  return file.finish();
}

/** Gives nothing for a clause that has an error. */
export function parseClause(
  { span }: PostponedClause,
  owner: Declaration,
  diagnostics: Diagnostics,
): Clause | undefined {
  const clause = readFact(span) ?? parseSentenceAt(span, diagnostics);
  if (clause?.kind === "clause" && ownerKindOf(clause) === owner.kind) return clause;
  if (clause)
    diagnostics.report(
      "unknown-name",
      span,
      `\`${owner.name.text}\` is declared as a ${owner.kind}, and this is no clause of one`,
      undefined,
      labelAt(owner.span),
    );
  return undefined;
}

export function parseSentenceAt(span: Span, diagnostics: Diagnostics): Sentence | undefined {
  return parseSentence(tokenize(span), diagnostics);
}

export function parseQuery(source: Source, diagnostics: Diagnostics): Goal[] | undefined {
  queryParser ??= new QueryParser();
  return parsePiece(
    tokenize({ source, start: 0, end: source.text.length }),
    queryParser,
    (parser) => parser.query(),
    diagnostics,
  );
}

function parseSentence(piece: Piece, diagnostics: Diagnostics): Sentence | undefined {
  sentenceParser ??= new SentenceParser();
  return parsePiece(piece, sentenceParser, (parser) => parser.sentence(), diagnostics);
}

/** A reserved word that is misused as a name opens nothing. */
function opensUnit(token: IToken, index: number, tokens: readonly IToken[]): boolean {
  const isHeaderWord = tokenMatcher(token, t.UnitStart) || token.tokenType === t.DatabaseBody;
  return isHeaderWord && (index === 0 || tokens[index + 1]?.tokenType === t.Identifier);
}

/** Error recovery: what a sentence with an error may have declared, and whether it ends its unit. */
function remainsOf({ span, tokens }: Piece): Sentence[] {
  const types = tokens.map(({ tokenType }) => tokenType);
  const lost: Sentence = {
    kind: "lost",
    names: namesIn(span),
    mayDeclare: types.slice(0, 3).includes(t.Colon) || types.includes(t.Arrow),
    mayImport: types.includes(t.Imports),
    span,
  };
  const end = tokens.slice(-2).find((token) => tokenMatcher(token, t.UnitEnd));
  return end ? [lost, { kind: "end", word: end.image, span }] : [lost];
}

function parsePiece<Parser extends TermParser, T>(
  piece: Piece,
  parser: Parser,
  rule: (parser: Parser) => T,
  diagnostics: Diagnostics,
): T | undefined {
  try {
    parser.text = piece.span;
    rejectStrayCharacters(piece);
    rejectDeepNesting(piece.tokens, parser);
    parser.input = piece.tokens;
    const result = rule(parser);
    rejectUnexpectedToken(piece, parser);
    return result;
  } catch (error) {
    if (!(error instanceof SyntaxProblem)) throw error;
    diagnostics.report(error.code, error.span, error.message, error.help ?? guessCause(error.span));
    return undefined;
  }
}

function rejectStrayCharacters({ span: { source, start: base }, errors }: Piece): void {
  if (errors.length === 0) return;
  const start = base + errors[0].offset;
  const [character] = source.text.slice(start, start + 2);
  const { message, help } = unexpectedCharacter(character);
  throw new SyntaxProblem({ source, start, end: start + character.length }, message, help);
}

function rejectUnexpectedToken({ span, tokens }: Piece, parser: TermParser): void {
  if (parser.errors.length === 0) return;
  const { token, message } = parser.errors[0];
  if (token.tokenType !== EOF) throw new SyntaxProblem(parser.spanOf(token), message);
  const end = tokens.length > 0 ? parser.spanOf(tokens[tokens.length - 1]).end : 0;
  throw new SyntaxProblem({ source: span.source, start: end, end }, message);
}
