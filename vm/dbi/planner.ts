/**
 * Turns a call into a plan by unfolding rules into one another, so that bound arguments reach the tables and their
 * indexes. Unfolding multiplies alternatives. Where that would go too far, a relation that needs no input is
 * computed whole instead, once.
 */
import { RuntimeError } from "../machine/errors.ts";
import { localName } from "../pam/names.ts";
import type { DatabaseRelation, Expression, Rule, RuleGoal, RuleProgram, ValueType } from "../pam/rules.ts";
import { bindVariables, UnboundOutputs } from "./binding.ts";
import {
  both,
  type Conjunction,
  conjunction,
  datumOf,
  instantiate,
  newVariable,
  type Pattern,
  sizeOf,
} from "./conjunction.ts";
import type { Given, Plan, Row, Source } from "./plan.ts";

/** Free arguments with the same `variable` are the same variable. */
export type ArgumentPattern = Given | { readonly kind: "free"; readonly variable: number; readonly isSome: boolean };

interface Extent {
  readonly alternatives: number;
  /** In its longest join. */
  readonly scans: number;
  readonly size: number;
}

const WORTH_UNFOLDING: Extent = { alternatives: 64, scans: 12, size: 4000 };
const MAX_SIZE = 200_000;

export class Planner {
  private readonly extents = new Map<DatabaseRelation, Extent>();
  private readonly wholes = new Map<DatabaseRelation, Plan>();
  private readonly definitions = new Map<DatabaseRelation, { facts: readonly Row[]; rules: readonly Rule[] }>();

  constructor(private readonly program: RuleProgram) {}

  /** The plan has one column for each free argument. */
  plan(relation: DatabaseRelation, patterns: readonly ArgumentPattern[]): Plan {
    const variables = patterns.map(newVariable);
    const args = patterns.map((pattern): Pattern => {
      if (pattern.kind !== "free") return pattern;
      return pattern.isSome ? { kind: "some", value: variables[pattern.variable] } : variables[pattern.variable];
    });
    const outputs = args.filter((_, index) => patterns[index].kind === "free");
    try {
      const selections = this.unfold(relation, args).flatMap(
        (alternative) => bindVariables(alternative, outputs) ?? [],
      );
      return { width: outputs.length, selections };
    } catch (error) {
      if (!(error instanceof UnboundOutputs)) throw error;
      const index = args.findIndex((arg, at) => relation.parameters[at].needed && error.outputs.includes(arg));
      const needs = `\`${localName(relation.name)}\` needs a value for ${index < 0 ? "an input" : `argument ${index + 1}`}`;
      throw new RuntimeError("instantiation", `${needs}, but got an unbound variable`);
    }
  }

  private unfold(relation: DatabaseRelation, args: readonly Pattern[]): Conjunction[] {
    const { definition, parameters } = relation;
    if (definition.kind === "table") return [scan({ kind: "table", table: definition }, args, parameters)];
    const { facts, rules } = this.factsAndRules(relation, definition.rules);
    const alternatives = rules.flatMap((rule) => this.unfoldRule(relation, rule, args));
    return facts.length > 0 ? [scan({ kind: "facts", rows: facts }, args, parameters), ...alternatives] : alternatives;
  }

  /** Facts count as one table, however many they are. */
  private factsAndRules(relation: DatabaseRelation, all: readonly Rule[]) {
    let found = this.definitions.get(relation);
    if (!found) {
      const rows = all.map(rowOf);
      found = { facts: rows.filter((row) => row !== undefined), rules: all.filter((_, index) => !rows[index]) };
      this.definitions.set(relation, found);
    }
    return found;
  }

  private unfoldRule(relation: DatabaseRelation, rule: Rule, args: readonly Pattern[]): Conjunction[] {
    const { body, line } = rule;
    const variables = rule.variables.map(newVariable);
    const use = (expression: Expression): Pattern => instantiate(expression, variables, line);
    const head = rule.head.map(use);
    const entry = conjunction({
      equations: head.map((pattern, index) => [args[index], pattern]),
      // The rule may bind an input itself, and takes its declared type for granted.
      tests: relation.parameters.flatMap(({ sort, output }, index) =>
        output ? [] : { kind: "membership", sort, args: [head[index]] },
      ),
    });
    if (body.kind === "goals") return this.unfoldGoals(relation, body.goals, use, entry);
    const { query } = body;
    const at = <T>(items: readonly T[], indexes: readonly number[]): T[] => indexes.map((index) => items[index]);
    const source: Source = { kind: "embedded", relation, query, line };
    return [
      both(entry, scan(source, at(head, query.into), at(relation.parameters, query.into), at(head, query.parameters))),
    ];
  }

  private unfoldGoals(
    owner: DatabaseRelation,
    goals: readonly RuleGoal[],
    use: (expression: Expression) => Pattern,
    start: Conjunction,
  ): Conjunction[] {
    const alternativesOf = (goal: RuleGoal, before: readonly Conjunction[]): Conjunction[] => {
      switch (goal.kind) {
        case "call":
          return this.call(this.program.relations[goal.relation], goal.args.map(use), extentOf(before));
        case "comparison": {
          const { kind, operator } = goal;
          const args = [use(goal.left), use(goal.right)] as const;
          return [conjunction(operator === "=" ? { equations: [args] } : { tests: [{ kind, operator, args }] })];
        }
        case "membership":
          return [conjunction({ tests: [{ kind: "membership", sort: goal.type.sort, args: [use(goal.value)] }] })];
        case "naf":
          return [conjunction({ absent: this.unfoldGoals(owner, goal.goals, use, conjunction({})) })];
        case "fail":
          return [];
      }
    };
    let alternatives = [start];
    for (const goal of goals) {
      const next = alternativesOf(goal, alternatives);
      if (product(extentOf(alternatives), extentOf(next)).size > MAX_SIZE) {
        const help = "it combines too many rules that need their inputs; move some of them to a program body";
        throw new RuntimeError("database", `\`${localName(owner.name)}\` is too large for one statement: ${help}`);
      }
      alternatives = alternatives.flatMap((first) => next.map((second) => both(first, second)));
    }
    return alternatives;
  }

  private call(callee: DatabaseRelation, args: readonly Pattern[], before: Extent): Conjunction[] {
    if (callee.parameters.some(({ needed }) => needed) || this.isWorthUnfolding(callee, before)) {
      return this.unfold(callee, args);
    }
    const free = args.map((_, variable): ArgumentPattern => ({ kind: "free", variable, isSome: false }));
    const plan = this.wholes.get(callee) ?? this.plan(callee, free);
    this.wholes.set(callee, plan);
    return [scan({ kind: "derived", plan }, args, callee.parameters)];
  }

  private isWorthUnfolding(callee: DatabaseRelation, before: Extent): boolean {
    const own = this.extents.get(callee) ?? extentOf(this.unfold(callee, callee.parameters.map(newVariable)));
    this.extents.set(callee, own);
    if (own.size > WORTH_UNFOLDING.size) return false;
    const { alternatives, scans } = product(before, own);
    const fewAlternatives = own.alternatives <= 1 || alternatives <= WORTH_UNFOLDING.alternatives;
    return fewAlternatives && (own.scans <= 1 || scans <= WORTH_UNFOLDING.scans);
  }
}

function scan(
  source: Source,
  args: readonly Pattern[],
  types: readonly ValueType[],
  inputs: readonly Pattern[] = [],
): Conjunction {
  const columns = types.map((type, index) => [newVariable(), { kind: "column", source, index, type }] as const);
  const equations = columns.map(([variable], index) => [args[index], variable] as const);
  return conjunction({ scans: [{ source, inputs, columns }], equations });
}

function rowOf({ head, body }: Rule): Row | undefined {
  const row = head.map(datumOf);
  const isFact = body.kind === "goals" && body.goals.length === 0;
  return isFact && row.every((datum) => datum !== undefined) ? row : undefined;
}

function extentOf(alternatives: readonly Conjunction[]): Extent {
  const scans = alternatives.reduce((most, { scans }) => Math.max(most, scans.length), 0);
  return { alternatives: alternatives.length, scans, size: sizeOf(alternatives) };
}

function product(a: Extent, b: Extent): Extent {
  return {
    alternatives: a.alternatives * b.alternatives,
    scans: a.scans + b.scans,
    size: a.size * b.alternatives + b.size * a.alternatives,
  };
}
