import { EmbeddedActionsParser, type IToken, tokenMatcher } from "chevrotain";
import type { ConstraintOperator } from "../../vm/pam/operators.ts";
import { Source, type Span, spanning } from "../diagnostics/source.ts";
import { MAX_ARITY } from "./limits.ts";
import { readLiteral } from "./literals.ts";
import { PARSER_MESSAGES, unexpected } from "./messages.ts";
import { groupOperands, negate } from "./precedence.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import * as t from "./tokens.ts";
import type { Application, Name, Term, TypeExpression, Variable } from "./tree.ts";

const NO_ARGUMENTS: readonly Term[] = [];

/**
 * The grammar of terms and types. Chevrotain first runs each rule once with dummy tokens to record it, so whatever
 * looks into a result stands inside `ACTION`. After that, the busiest rules return early where nothing optional
 * follows. Lists are copied when they are complete, because an array that has grown keeps room for 16 more items.
 */
export class TermParser extends EmbeddedActionsParser {
  /** The part of a source from whose start the tokens count their offsets. */
  text: Span = { source: new Source("", ""), start: 0, end: 0 };

  constructor() {
    super(t.ALL_TOKENS, { maxLookahead: 1, skipValidations: true, errorMessageProvider: PARSER_MESSAGES });
  }

  readonly term = this.RULE("term", (): Term => {
    const first = this.SUBRULE(this.operand);
    if (!this.RECORDING_PHASE && !tokenMatcher(this.LA(1), t.Infix)) return first;
    const operands = [first];
    const operators: string[] = [];
    this.MANY(() => {
      operators.push(this.CONSUME(t.Infix).image);
      operands.push(this.SUBRULE2(this.operand));
    });
    return this.ACTION(() => groupOperands({ operands, operators }));
  });

  private operandForms: { ALT: () => Term }[] | undefined;

  private readonly unsigned = this.RULE("unsigned", (): Term => {
    this.operandForms ??= [
      { ALT: () => this.SUBRULE(this.variable) },
      { ALT: () => this.SUBRULE(this.application) },
      { ALT: () => this.SUBRULE(this.literal) },
      { ALT: () => this.SUBRULE(this.bracketedList) },
      { ALT: () => this.SUBRULE(this.parenthesised) },
    ];
    return this.OR({ DEF: this.operandForms, ERR_MSG: "a term" });
  });

  private readonly operand = this.RULE("operand", (): Term => {
    if (!this.RECORDING_PHASE && !tokenMatcher(this.LA(1), t.Sign)) return this.SUBRULE(this.unsigned);
    const signs: IToken[] = [];
    this.MANY(() => signs.push(this.CONSUME(t.Sign)));
    const operand = this.SUBRULE(this.unsigned);
    return this.ACTION(() => signs.reduceRight((term, sign) => negate(term, this.spanOf(sign)), operand));
  });

  protected readonly variable = this.RULE("variable", (): Variable => {
    const token = this.CONSUME(t.Variable);
    return { kind: "variable", name: token.image, span: this.spanOf(token) };
  });

  protected readonly name = this.RULE("name", (): Name => {
    const first = this.CONSUME(t.Identifier);
    if (!this.RECORDING_PHASE && this.LA(1).tokenType !== t.Qualifier) return this.nameOf(first);
    const qualified = this.OPTION((): Name => {
      this.CONSUME(t.Qualifier);
      const second = this.CONSUME2(t.Identifier);
      return { module: first.image, text: second.image, span: spanning(this.spanOf(first), this.spanOf(second)) };
    });
    return qualified ?? this.nameOf(first);
  });

  protected readonly application = this.RULE("application", (): Application => {
    const name = this.SUBRULE(this.name);
    if (this.RECORDING_PHASE || this.LA(1).tokenType === t.LeftBrace) {
      const named = this.OPTION2(() => this.SUBRULE(this.namedArguments, { ARGS: [name] }));
      if (!this.RECORDING_PHASE && named) return named;
    }
    if (!this.RECORDING_PHASE && this.LA(1).tokenType !== t.LeftParen)
      return { kind: "application", name, args: NO_ARGUMENTS, span: name.span };
    const args: Term[] = [];
    this.OPTION(() => {
      this.CONSUME(t.LeftParen);
      args.push(this.SUBRULE(this.term));
      this.MANY(() => {
        this.CONSUME(t.Comma);
        args.push(this.SUBRULE2(this.term));
      });
      this.CONSUME(t.RightParen);
    });
    return this.ACTION(() => {
      const span = this.since(name.span);
      return { kind: "application", name, args: this.withinArity(args, span), span };
    });
  });

  protected readonly namedArguments = this.RULE("namedArguments", (name: Name): Application => {
    const [labels, args]: [Name[], Term[]] = [[], []];
    this.CONSUME(t.LeftBrace);
    this.MANY_SEP({
      SEP: t.Comma,
      DEF: () => {
        labels.push(this.nameOf(this.CONSUME(t.Identifier)));
        this.CONSUME(t.Equals);
        args.push(this.SUBRULE(this.term));
      },
    });
    this.CONSUME(t.RightBrace);
    return this.ACTION(() => ({ kind: "application", name, args, labels, span: this.since(name.span) }));
  });

  protected readonly type = this.RULE(
    "type",
    (): TypeExpression =>
      this.OR({
        DEF: [{ ALT: () => this.SUBRULE(this.variable) }, { ALT: () => this.SUBRULE(this.application) }],
        ERR_MSG: "a type",
      }),
  );

  private readonly literal = this.RULE("literal", (): Term => {
    const token = this.CONSUME(t.Literal);
    return this.ACTION(() => readLiteral(token, this.spanOf(token)));
  });

  private readonly bracketedList = this.RULE("bracketedList", (): Term => {
    const start = this.spanOf(this.CONSUME(t.LeftBracket));
    const items: Term[] = [];
    const tail = this.OPTION(() => {
      items.push(this.SUBRULE(this.term));
      this.MANY(() => {
        this.CONSUME(t.Comma);
        items.push(this.SUBRULE2(this.term));
      });
      return this.OPTION2(() => {
        this.CONSUME(t.Bar);
        return this.SUBRULE3(this.term);
      });
    });
    const end = this.spanOf(this.CONSUME(t.RightBracket));
    return { kind: "list", items: items.slice(), tail, span: spanning(start, end) };
  });

  private readonly parenthesised = this.RULE("parenthesised", (): Term => {
    this.CONSUME(t.LeftParen);
    const inner = this.SUBRULE(this.term);
    const constraint = this.OPTION(() => this.SUBRULE(this.constraint, { ARGS: [inner] }));
    this.CONSUME(t.RightParen);
    return constraint ?? inner;
  });

  protected readonly constraint = this.RULE("constraint", (left: Term): Term => {
    const operator = this.CONSUME(t.Constraint).image as ConstraintOperator;
    const right = this.SUBRULE(this.term);
    return this.ACTION(() => ({ kind: "constraint", operator, args: [left, right], span: this.since(left.span) }));
  });

  spanOf({ startOffset, image }: IToken): Span {
    const start = this.text.start + startOffset;
    return { source: this.text.source, start, end: start + image.length };
  }

  protected nameOf(token: IToken): Name {
    return { text: token.image, span: this.spanOf(token) };
  }

  /** From `start` to the end of the token that was read last. */
  protected since(start: Span): Span {
    const { startOffset, image } = this.LA(0);
    return { source: start.source, start: start.start, end: this.text.start + startOffset + image.length };
  }

  /** Whether the next token is this word, which is a keyword by its position only. */
  protected at(word: string): boolean {
    return this.LA(1).image === word;
  }

  protected readonly keyword = this.RULE("keyword", (word: string): void => {
    this.ACTION(() => {
      const next = this.LA(1);
      const place = next.image ? next : this.LA(0);
      if (!this.at(word)) throw new SyntaxProblem(this.spanOf(place), unexpected(next, `\`${word}\``));
    });
    this.CONSUME(t.Identifier);
  });

  protected withinArity<T>(args: T[], span: Span): T[] {
    if (args.length <= MAX_ARITY) return args.slice();
    throw new SyntaxProblem(span, `more than ${MAX_ARITY} arguments`, "group them in a list or a constructor", "limit");
  }
}
