import { type TokenType, tokenMatcher } from "chevrotain";
import type { Comparison } from "../../vm/pam/operators.ts";
import { TOTALS } from "../../vm/pam/operators.ts";
import type { UpdateVerb } from "../../vm/pam/update-goals.ts";
import { UPDATE_VERBS } from "../../vm/pam/update-goals.ts";
import { unexpected } from "./messages.ts";
import { CLOSERS, OPENERS } from "./nesting.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import { TermParser } from "./term-parser.ts";
import * as t from "./tokens.ts";
import type { AggregateKind, Application, Branch, Goal, SortKey, Term, Variable } from "./tree.ts";

const UPDATE_WORDS = new Map<string, UpdateVerb>([
  ...UPDATE_VERBS.map((word) => [word, word] as const),
  ["dbdelete", "dbretract"],
]);
const AGGREGATE_WORDS: ReadonlySet<string> = new Set<AggregateKind>(["islistof", "issetof", ...TOTALS]);
/** What a goal can start with, apart from a parenthesis. */
const GOAL_STARTS = new Set([
  t.Identifier,
  t.Variable,
  t.If,
  t.Naf,
  t.Bang,
  t.LeftBracket,
  t.Integer,
  t.Real,
  t.Text,
  t.Char,
]);

const ORDERING_WORDS = new Set(["by", "limit", "offset"]);
const DIRECTIONS = new Set(["asc", "desc"]);

const ONLY_IN_GOALS = [t.And, t.Or, t.Comparison, t.Colon, t.Bang, t.If, t.Naf, t.Where];
const ENDS_OF_TERMS = [t.Identifier, t.Variable, t.Literal, t.RightParen, t.RightBracket];

/** The grammar of conditions. */
export class GoalParser extends TermParser {
  readonly goals = this.RULE("goals", (): Goal[] => {
    const branches = [this.SUBRULE(this.conjunction)];
    this.MANY(() => {
      this.CONSUME(t.Or);
      branches.push(this.SUBRULE2(this.conjunction));
    });
    return this.ACTION(() =>
      branches.length === 1 ? branches[0] : [{ kind: "or", branches, span: this.since(branches[0][0].span) }],
    );
  });

  private readonly conjunction = this.RULE("conjunction", (): Goal[] => {
    const groups = [this.SUBRULE(this.goal)];
    this.MANY(() => {
      this.CONSUME(t.And);
      groups.push(this.SUBRULE2(this.goal));
    });
    return this.ACTION(() => (groups.length === 1 ? groups[0] : groups.flat().slice()));
  });

  private goalForms: { GATE?: () => boolean; ALT: () => Goal[] }[] | undefined;

  /** One condition, or several in parentheses. */
  private readonly goal = this.RULE("goal", (): Goal[] => {
    this.goalForms ??= [
      { ALT: () => [this.SUBRULE(this.conditional)] },
      { ALT: () => [this.SUBRULE(this.negation)] },
      { ALT: () => [this.SUBRULE(this.opening)] },
      { GATE: () => this.atUpdate(), ALT: () => [this.SUBRULE(this.update)] },
      { GATE: () => this.at("once") && GOAL_STARTS.has(this.LA(2).tokenType), ALT: () => [this.SUBRULE(this.once)] },
      { GATE: () => this.at("once") && this.holdsGoals(2), ALT: () => [this.SUBRULE2(this.once)] },
      { GATE: () => this.at("solve") && this.holdsGoals(2), ALT: () => [this.SUBRULE(this.equations)] },
      { GATE: () => this.atOrdered(), ALT: () => [this.SUBRULE(this.ordered)] },
      { GATE: () => this.atTry(), ALT: () => [this.SUBRULE(this.attempt)] },
      { GATE: () => this.atGroup(), ALT: () => this.SUBRULE(this.group) },
      { ALT: () => [this.SUBRULE(this.termGoal)] },
    ];
    return this.OR({ DEF: this.goalForms, ERR_MSG: "a goal" });
  });

  private readonly group = this.RULE("group", (): Goal[] => {
    this.CONSUME(t.LeftParen);
    const goals = this.SUBRULE(this.goals);
    this.CONSUME(t.RightParen);
    return goals;
  });

  private readonly conditional = this.RULE("conditional", (): Goal => {
    const start = this.spanOf(this.CONSUME(t.If));
    const branches = [this.SUBRULE(this.branch)];
    this.MANY(() => {
      this.CONSUME(t.Elsif);
      branches.push(this.SUBRULE2(this.branch));
    });
    const otherwise = this.OPTION(() => {
      this.CONSUME(t.Else);
      return this.SUBRULE(this.goals);
    });
    this.CONSUME(t.Fi);
    return this.ACTION(() => ({ kind: "conditional", branches, otherwise: otherwise ?? [], span: this.since(start) }));
  });

  private readonly branch = this.RULE("branch", (): Branch => {
    const condition = this.SUBRULE(this.goals);
    this.CONSUME(t.Then);
    return { condition, body: this.SUBRULE2(this.goals) };
  });

  private readonly negation = this.RULE("negation", (): Goal => {
    const start = this.spanOf(this.CONSUME(t.Naf));
    const goals = this.SUBRULE(this.goal);
    return this.ACTION(() => ({ kind: "naf", goals, span: this.since(start) }));
  });

  private readonly once = this.RULE("once", (): Goal => {
    const start = this.spanOf(this.CONSUME(t.Identifier));
    const goals = this.SUBRULE(this.goal);
    return this.ACTION(() => ({ kind: "once", goals, span: this.since(start) }));
  });

  private readonly ordered = this.RULE("ordered", (): Goal => {
    const start = this.spanOf(this.CONSUME(t.Identifier));
    const goals = this.SUBRULE(this.goal);
    this.ACTION(() => {
      const next = this.LA(1);
      if (next.tokenType === t.And)
        throw new SyntaxProblem(this.spanOf(next), unexpected(next, "`by`"), "put several goals in parentheses");
    });
    this.SUBRULE(this.keyword, { ARGS: ["by"] });
    const keys = this.SUBRULE(this.sortKeys);
    const limit = this.OPTION({ GATE: () => this.at("limit"), DEF: () => this.SUBRULE(this.count) });
    const offset = this.OPTION2({ GATE: () => this.at("offset"), DEF: () => this.SUBRULE2(this.count) });
    return this.ACTION(() => {
      if (offset && !limit && this.at("limit"))
        throw new SyntaxProblem(this.spanOf(this.LA(1)), "`limit` comes before `offset`");
      return { kind: "ordered", goals, keys, limit, offset, span: this.since(start) };
    });
  });

  private readonly sortKeys = this.RULE("sortKeys", (): SortKey[] => {
    const keys: SortKey[] = [];
    this.OR({
      DEF: [
        {
          GATE: () => this.atKeyList(),
          ALT: () => {
            this.CONSUME(t.LeftParen);
            keys.push(this.SUBRULE(this.sortKey));
            this.MANY(() => {
              this.CONSUME(t.Comma);
              keys.push(this.SUBRULE3(this.sortKey));
            });
            this.CONSUME(t.RightParen);
          },
        },
        { ALT: () => void keys.push(this.SUBRULE2(this.sortKey)) },
      ],
      ERR_MSG: "a key to order by",
    });
    this.ACTION(() => {
      if (this.LA(1).tokenType === t.Comma)
        throw new SyntaxProblem(this.spanOf(this.LA(1)), "several keys need parentheses", "write `by (A, B)`");
    });
    return keys;
  });

  private readonly sortKey = this.RULE("sortKey", (): SortKey => {
    const term = this.SUBRULE(this.term);
    // `by (A #< B)` is read as any constraint in parentheses is, and the checker says where one may stand.
    const value = this.OPTION2(() => this.SUBRULE(this.constraint, { ARGS: [term] })) ?? term;
    const direction = this.OPTION({
      GATE: () => DIRECTIONS.has(this.LA(1).image),
      DEF: () => this.CONSUME(t.Identifier).image,
    });
    return { value, isDescending: direction === "desc" };
  });

  /** `limit N` or `offset K`. */
  private readonly count = this.RULE("count", (): Term => {
    this.CONSUME(t.Identifier);
    return this.SUBRULE(this.term);
  });

  private readonly equations = this.RULE("equations", (): Goal => {
    const start = this.spanOf(this.CONSUME(t.Identifier));
    const goals = this.SUBRULE(this.group);
    return this.ACTION(() => ({ kind: "solve", goals, span: this.since(start) }));
  });

  private readonly attempt = this.RULE("attempt", (): Goal => {
    const start = this.spanOf(this.CONSUME(t.Identifier));
    const goals = this.SUBRULE(this.goals);
    this.SUBRULE(this.keyword, { ARGS: ["catch"] });
    const error = this.SUBRULE(this.variable);
    this.CONSUME(t.Then);
    const handler = this.SUBRULE2(this.goals);
    this.CONSUME(t.Fi);
    return this.ACTION(() => ({ kind: "try", goals, error, handler, span: this.since(start) }));
  });

  private readonly opening = this.RULE("opening", (): Goal => {
    const start = this.spanOf(this.CONSUME(t.Bang));
    const variable = this.SUBRULE(this.variable);
    return this.ACTION(() => ({ kind: "open", variable, span: this.since(start) }));
  });

  private readonly update = this.RULE("update", (): Goal => {
    const word = this.CONSUME(t.Identifier);
    const call = this.SUBRULE(this.application);
    const verb = UPDATE_WORDS.get(word.image) ?? "insert";
    const assignments =
      this.RECORDING_PHASE || verb === "update" ? this.SUBRULE(this.assignments, { ARGS: [call] }) : undefined;
    return this.ACTION(() => ({ kind: "update", verb, call, assignments, span: this.since(this.spanOf(word)) }));
  });

  private readonly assignments = this.RULE("assignments", (call: Application): Application => {
    this.SUBRULE(this.keyword, { ARGS: ["set"] });
    const assignments = this.SUBRULE(this.namedArguments, { ARGS: [this.ACTION(() => call.name)] });
    return this.ACTION(() => {
      if (assignments.args.length > 0) return assignments;
      throw new SyntaxProblem(assignments.span, "`set` names no argument", "write `set {name = Value}`");
    });
  });

  /** The goals that start with a term. A call is a term that nothing follows. */
  private readonly termGoal = this.RULE("termGoal", (): Goal => {
    const left = this.SUBRULE(this.term);
    return this.OR([
      { ALT: () => this.constraintGoal(this.SUBRULE(this.constraint, { ARGS: [left] })) },
      { ALT: () => this.SUBRULE(this.comparison, { ARGS: [left] }) },
      { GATE: () => this.at("like"), ALT: () => this.SUBRULE(this.like, { ARGS: [left] }) },
      { ALT: () => this.SUBRULE(this.membership, { ARGS: [left] }) },
      { GATE: () => AGGREGATE_WORDS.has(this.LA(1).image), ALT: () => this.SUBRULE(this.collection, { ARGS: [left] }) },
      { ALT: () => this.ACTION(() => this.callOf(left)) },
    ]);
  });

  private readonly comparison = this.RULE("comparison", (left: Term): Goal => {
    const operator = this.CONSUME(t.Comparison).image as Comparison;
    const right = this.SUBRULE(this.term);
    return this.ACTION(() => ({ kind: "comparison", operator, left, right, span: this.since(left.span) }));
  });

  private readonly like = this.RULE("like", (left: Term): Goal => {
    this.CONSUME(t.Identifier);
    const right = this.SUBRULE(this.term);
    return this.ACTION(() => ({ kind: "comparison", operator: "like", left, right, span: this.since(left.span) }));
  });

  private readonly membership = this.RULE("membership", (term: Term): Goal => {
    this.CONSUME(t.Colon);
    const type = this.SUBRULE(this.type);
    return this.ACTION(() => ({ kind: "membership", term, type, span: this.since(term.span) }));
  });

  private readonly collection = this.RULE("collection", (result: Term): Goal => {
    const aggregate = this.CONSUME(t.Word).image as AggregateKind;
    const template = this.SUBRULE(this.term);
    const by = this.OPTION({ GATE: () => this.at("by"), DEF: () => this.SUBRULE(this.grouping) }) ?? [];
    this.CONSUME(t.Where);
    const goals = this.SUBRULE(this.goal);
    return this.ACTION(() => ({
      kind: "aggregate",
      aggregate,
      result,
      template,
      by,
      goals,
      span: this.since(result.span),
    }));
  });

  private readonly grouping = this.RULE("grouping", (): Variable[] => {
    this.CONSUME(t.Identifier);
    const keys = this.SUBRULE(this.sortKeys);
    return this.ACTION(() =>
      keys.map(({ value, isDescending }) => {
        if (isDescending)
          throw new SyntaxProblem(value.span, "groups have no direction", "put `ordered ... by` around the aggregate");
        if (value.kind === "variable") return value;
        const help = "give this a name after `where`, with an equation, and group by that";
        throw new SyntaxProblem(value.span, "an aggregate is grouped by variables", help);
      }),
    );
  });

  /** `ordered` is a name wherever it could be one: before an operator, and before arguments that no `by` follows. */
  private atOrdered(): boolean {
    if (!this.at("ordered")) return false;
    const next = this.LA(2);
    if (next.tokenType === t.LeftParen) {
      // In `ordered ordered(L) by L`, the `by` belongs to the first word.
      const isOperand = this.LA(0).image === "ordered" && !this.holdsGoals(2);
      return !isOperand && (ORDERING_WORDS.has(this.LA(this.afterParentheses(2)).image) || this.holds(2, t.And));
    }
    const continuesName = next.image === "like" || next.image === "catch" || AGGREGATE_WORDS.has(next.image);
    return GOAL_STARTS.has(next.tokenType) && !continuesName;
  }

  /** Parentheses hold a list of keys, unless they are only the start of one key, as in `(A + B) * 2 desc`. */
  private atKeyList(): boolean {
    if (this.LA(1).tokenType !== t.LeftParen) return false;
    const next = this.LA(this.afterParentheses(1));
    return !tokenMatcher(next, t.Infix) && (!DIRECTIONS.has(next.image) || this.holds(1, t.Comma));
  }

  /** Whether the parentheses that open at `start` hold such a token, outside any inner brackets. */
  private holds(start: number, type: TokenType): boolean {
    const end = this.afterParentheses(start) - 1;
    for (let ahead = start + 1, depth = 0; ahead < end; ahead++) {
      const { tokenType } = this.LA(ahead);
      if (depth === 0 && tokenType === type) return true;
      depth += Number(OPENERS.has(tokenType)) - Number(CLOSERS.has(tokenType));
    }
    return false;
  }

  private callOf(term: Term): Goal {
    if (term.kind === "application") return { kind: "call", call: term, span: term.span };
    const next = this.LA(1);
    if (tokenMatcher(next, t.Word)) throw new SyntaxProblem(this.spanOf(next), unexpected(next, "a comparison"));
    const help = term.kind === "list" ? "the dot that ends a clause needs white space after it" : undefined;
    throw new SyntaxProblem(term.span, "expected a goal, found a term", help);
  }

  private constraintGoal(formula: Term): Goal {
    return { kind: "constraint", formula, span: formula.span };
  }

  /** `try(...)` is a call, unless it holds goals or `catch` follows. */
  private atTry(): boolean {
    if (!this.at("try")) return false;
    if (this.LA(2).tokenType !== t.LeftParen)
      return GOAL_STARTS.has(this.LA(2).tokenType) || tokenMatcher(this.LA(2), t.Sign);
    const next = this.LA(this.afterParentheses(2));
    return this.holdsGoals(2) || next.image === "catch" || tokenMatcher(next, t.Comparison);
  }

  /** The lookahead distance of the token that follows the parentheses which open at `start`. */
  private afterParentheses(start: number): number {
    let ahead = start;
    for (let depth = 0; (ahead === start || depth > 0) && this.LA(ahead).image !== ""; ahead++) {
      if (this.LA(ahead).tokenType === t.LeftParen) depth++;
      if (this.LA(ahead).tokenType === t.RightParen) depth--;
    }
    return ahead;
  }

  private atUpdate(): boolean {
    return UPDATE_WORDS.has(this.LA(1).image) && this.LA(2).tokenType === t.Identifier && this.LA(2).image !== "catch";
  }

  /** Parentheses hold goals unless what follows them makes them part of a term. */
  private atGroup(): boolean {
    const next = this.LA(this.afterParentheses(1));
    const continuesTerm = [t.Infix, t.Comparison, t.Colon].some((type) => tokenMatcher(next, type));
    return !continuesTerm && next.image !== "like" && !AGGREGATE_WORDS.has(next.image);
  }

  /**
   * Whether parentheses open at the lookahead distance `start`, and hold a token that only goals can, and no arguments.
   */
  protected holdsGoals(start: number): boolean {
    if (this.LA(start).tokenType !== t.LeftParen) return false;
    for (let ahead = this.afterParentheses(start) - 2; ahead > start; ahead--) {
      const token = this.LA(ahead);
      if (ONLY_IN_GOALS.some((type) => tokenMatcher(token, type))) return true;
      if (token.tokenType === t.Identifier && ENDS_OF_TERMS.some((type) => tokenMatcher(this.LA(ahead - 1), type)))
        return true;
    }
    return false;
  }
}
