import { tokenMatcher } from "chevrotain";
import { unexpected } from "./messages.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import { TermParser } from "./term-parser.ts";
import * as t from "./tokens.ts";
import type { Branch, Comparison, Goal, Term, UpdateKind } from "./tree.ts";

const UPDATES = new Map<string, UpdateKind>([
  ["insert", "insert"],
  ["delete", "delete"],
  ["dbassert", "dbassert"],
  ["dbretract", "dbretract"],
  ["dbdelete", "dbretract"],
]);

/** The grammar of conditions. */
export class GoalParser extends TermParser {
  readonly goals = this.RULE("goals", (): Goal[] => {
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

  private readonly opening = this.RULE("opening", (): Goal => {
    const start = this.spanOf(this.CONSUME(t.Bang));
    const variable = this.SUBRULE(this.variable);
    return this.ACTION(() => ({ kind: "open", variable, span: this.since(start) }));
  });

  private readonly update = this.RULE("update", (): Goal => {
    const word = this.CONSUME(t.Identifier);
    const call = this.SUBRULE(this.application);
    const update = UPDATES.get(word.image) ?? "insert";
    return this.ACTION(() => ({ kind: "update", update, call, span: this.since(this.spanOf(word)) }));
  });

  /** The goals that start with a term. A call is a term that nothing follows. */
  private readonly termGoal = this.RULE("termGoal", (): Goal => {
    const left = this.SUBRULE(this.term);
    return this.OR([
      { ALT: () => this.SUBRULE(this.comparison, { ARGS: [left] }) },
      { GATE: () => this.at("like"), ALT: () => this.SUBRULE(this.like, { ARGS: [left] }) },
      { ALT: () => this.SUBRULE(this.membership, { ARGS: [left] }) },
      { ALT: () => this.SUBRULE(this.collection, { ARGS: [left] }) },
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
    this.CONSUME(t.Islistof);
    const template = this.SUBRULE(this.term);
    this.CONSUME(t.Where);
    const goals = this.SUBRULE(this.goal);
    return this.ACTION(() => ({ kind: "islistof", result, template, goals, span: this.since(result.span) }));
  });

  private callOf(term: Term): Goal {
    if (term.kind === "application") return { kind: "call", call: term, span: term.span };
    const next = this.LA(1);
    if (tokenMatcher(next, t.Word)) throw new SyntaxProblem(this.spanOf(next), unexpected(next, "a comparison"));
    const help = term.kind === "list" ? "the dot that ends a clause needs white space after it" : undefined;
    throw new SyntaxProblem(term.span, "expected a goal, found a term", help);
  }

  private atUpdate(): boolean {
    return UPDATES.has(this.LA(1).image) && this.LA(2).tokenType === t.Identifier;
  }

  /** Parentheses hold goals unless what follows them makes them part of a term. */
  private atGroup(): boolean {
    let ahead = 1;
    for (let depth = 0; ahead === 1 || depth > 0; ahead++) {
      const { tokenType, image } = this.LA(ahead);
      if (image === "") return true;
      if (tokenType === t.LeftParen) depth++;
      if (tokenType === t.RightParen) depth--;
    }
    const next = this.LA(ahead);
    const continuesTerm = [t.Infix, t.Comparison, t.Colon, t.Islistof].some((type) => tokenMatcher(next, type));
    return !continuesTerm && next.image !== "like";
  }
}
