/**
 * Turns a stored rule into Datalog. Each `;`, aggregate, `ordered` and compound `naf` becomes an auxiliary predicate, as in
 * the transformation of Lloyd and Topor ("Making Prolog More Expressive", 1984), and each operation becomes a goal:
 *
 *     p(X, Y + 1) <-- q(X, Y) & (r(X) ; s(X)).
 *
 *     p(X, Z) <-- R := Y + 1 & Z = R & q(X, Y) & p[or 1](X).
 *     p[or 1](X) <-- r(X).
 *     p[or 1](X) <-- s(X).
 *
 * The order of the goals means nothing afterwards. schedule.ts chooses one for each binding pattern.
 */

import { RuntimeError } from "../../../machine/errors.ts";
import type { QualifiedName } from "../../../pam/names.ts";
import { localName } from "../../../pam/names.ts";
import type { DatabaseRelation, EmbeddedQuery, Expression, Rule, RuleGoal } from "../../../pam/rules/rules.ts";
import { isNarrow } from "../../../pam/rules/rules.ts";
import type { Cell } from "../../drivers/data.ts";
import { readerOf } from "../../drivers/data.ts";
import type { Database, Lookup } from "../../drivers/driver.ts";
import { boundBy, unboundIn } from "../binding.ts";
import type { Argument, Auxiliaries, Computation, FlatRule, Goal, Predicate } from "../predicates.ts";
import { callOf, equation, isVariable, NONE, variablesOf } from "../predicates.ts";
import { calendarFunctionOf, isBetween } from "../procedures.ts";
import type { Branch, Solutions } from "./questions.ts";
import { aggregateOver, orderingOver } from "./questions.ts";
import { rangeCall } from "./ranges.ts";

export interface Callees {
  readonly relations: readonly DatabaseRelation[];
  /** One for each relation. */
  readonly predicates: readonly Predicate[];
  readonly databases: readonly Database[];
}

export class RuleFlattener {
  private variables: number;

  constructor(
    private readonly rule: Rule,
    private readonly relation: DatabaseRelation,
    private readonly callees: Callees,
    private readonly auxiliaries: Auxiliaries,
  ) {
    this.variables = rule.variables.length;
  }

  flatten(body = this.rule.body): FlatRule {
    const { parameters } = this.relation;
    const goals: Goal[] = [];
    const head = this.rule.head.map((expression) => this.argument(expression, goals));
    const inputs = head.filter((_, index) => !parameters[index].output);
    // The body relies on the declared type of an input. A call may leave the input free, so the type is tested here.
    parameters.forEach((parameter, index) => {
      if (!parameter.output && isNarrow(parameter) && isVariable(head[index]))
        goals.push({ kind: "test", test: parameter, args: [head[index]] });
    });
    if (body.kind === "sql") goals.push(this.embedded(body.query, head));
    else goals.push(...this.goals(body.goals, new Set(inputs.filter(isVariable))));
    return this.ruleOf(head, goals);
  }

  /** Rules with a row for each solution: the head is followed by the clause's number, and by the value of each variable. */
  flattenSolutions(clause: number): FlatRule[] {
    const { body } = this.rule;
    const bodies = body.kind === "sql" ? [body] : alternativesOf(body.goals).map((goals) => ({ ...body, goals }));
    const rules = bodies.map((each) => this.flatten(each));
    const owns = rules.map(({ head, goals }) => this.written(goals.flatMap(boundBy)).filter((v) => !head.includes(v)));
    const locals = [...new Set(owns.flat())];
    return rules.map((rule, at) => ({
      ...rule,
      head: [...rule.head, { datum: BigInt(clause) }, ...locals.map((v) => (owns[at].includes(v) ? v : NONE))],
    }));
  }

  private ruleOf(head: readonly Argument[], goals: readonly Goal[]): FlatRule {
    return { head, goals, names: this.rule.variables, line: this.rule.line };
  }

  /** Leaves out the variables that have been made here. */
  private written(variables: Iterable<number>): number[] {
    return [...variables].filter((variable) => variable < this.rule.variables.length);
  }

  /** Adds to `bound` what the goals bind. */
  private goals(goals: readonly RuleGoal[], bound: Set<number>): Goal[] {
    return goals.flatMap((goal) => {
      const flat: Goal[] = [];
      this.goal(goal, bound, flat);
      for (const variable of flat.flatMap(boundBy)) bound.add(variable);
      return flat;
    });
  }

  private goal(goal: RuleGoal, bound: ReadonlySet<number>, flat: Goal[]): void {
    const args = (...expressions: readonly Expression[]): Argument[] =>
      expressions.map((expression) => this.argument(expression, flat));
    const optional = (expression: Expression | undefined): Argument => (expression ? args(expression)[0] : NONE);
    switch (goal.kind) {
      case "call":
        flat.push(...this.call(goal.relation, args(...goal.args)));
        break;
      case "comparison":
        flat.push({ kind: "test", test: goal.operator, args: args(goal.left, goal.right) });
        break;
      case "membership":
        flat.push({ kind: "test", test: goal.type, args: args(goal.value) });
        break;
      case "fail":
        flat.push({ kind: "test", test: "present", args: [NONE] });
        break;
      case "naf":
        flat.push(this.negation(this.goals(goal.goals, new Set(bound)), bound));
        break;
      case "or": {
        const ends = goal.branches.map(() => new Set(bound));
        const branches = goal.branches.map((branch, index) => this.goals(branch, ends[index]));
        const shared = variablesOf(branches.flat()).filter((variable) => ends.every((end) => end.has(variable)));
        flat.push(callOf(this.auxiliary("or", shared, branches, bound), shared));
        break;
      }
      case "total": {
        const by = goal.by && args(...goal.by).filter(isVariable);
        flat.push(aggregateOver(this.solutions(goal.goals, [goal.value], bound), goal, by, args(goal.result)[0]));
        break;
      }
      case "ordered": {
        const values = goal.keys.map(({ value }) => value);
        const window = [optional(goal.limit), optional(goal.offset)];
        flat.push(orderingOver(this.solutions(goal.goals, values, bound), goal.keys, window, () => this.variables++));
      }
    }
  }

  private call(relation: number, args: readonly Argument[]): Goal[] {
    const predicate = this.callees.predicates[relation];
    if (predicate.definition.kind !== "procedure") return [callOf(predicate, args)];
    const { parameters } = this.callees.relations[relation];
    const typed = args.map((arg, at) => ({ arg, type: parameters[at] }));
    const inputs = typed.filter(({ type }) => type.needed);
    const given = inputs.map(({ arg }) => arg);
    const outputs = typed.filter(({ type }) => !type.needed);
    const calendar = calendarFunctionOf(predicate.definition.procedure);
    if (calendar) return this.computation(calendar, outputs[0].type.sort, given, outputs[0].arg);

    // The goal that narrows an input to its type may run later, and the procedure must get no other value.
    const tests = inputs.flatMap(({ arg, type }): Goal[] =>
      isNarrow(type) && isVariable(arg) ? [{ kind: "test", test: type, args: [arg] }] : [],
    );
    if (isBetween(predicate.definition.procedure)) {
      // The equation keeps the call from being the whole goal of an aggregate or a negation.
      const value = this.variables++;
      return [rangeCall(predicate, given, value), equation(outputs[0].arg, value)];
    }
    // An error of the procedure arrives in its outputs, and `result` treats it like that of an operation.
    const wanted = outputs.length > 0 ? outputs : [{ arg: NONE, type: { sort: predicate.name } }];
    const raw = wanted.map(() => this.variables++);
    const results = wanted.flatMap(({ arg, type }, at) => this.computation("result", type.sort, [raw[at]], arg));
    return [...tests, callOf(predicate, [...given, ...raw]), ...results];
  }

  /** Another goal may bind `target` before the operands are known. The equation then tests it. */
  private computation(
    operator: Computation["operator"],
    sort: QualifiedName,
    args: readonly Argument[],
    target: Argument,
  ): Goal[] {
    const result = this.variables++;
    return [{ kind: "compute", operator, sort, args, result }, equation(target, result)];
  }

  private negation(goals: readonly Goal[], bound: ReadonlySet<number>): Goal {
    const [only] = goals;
    if (goals.length === 1 && only.kind === "call" && !only.negated) {
      const free = only.args.filter(isVariable).filter((variable) => !bound.has(variable));
      if (new Set(free).size === free.length) return { ...only, negated: new Set(free) };
    }
    const shared = variablesOf(goals).filter((variable) => bound.has(variable));
    return { ...callOf(this.auxiliary("naf", shared, [goals], bound), shared), negated: new Set() };
  }

  private solutions(goals: readonly RuleGoal[], values: readonly Expression[], bound: ReadonlySet<number>): Solutions {
    const branches = alternativesOf(goals).map((branch): Branch => {
      const known = new Set(bound);
      const flat = this.goals(branch, known);
      const own = this.written(known).filter((variable) => !bound.has(variable));
      return { goals: flat, own, values: values.map((value) => this.argument(value, flat)) };
    });
    const used = branches.flatMap(({ goals, values }) => [...variablesOf(goals), ...values.filter(isVariable)]);
    const fixed = [...new Set(used)].filter((variable) => bound.has(variable));
    return { branches, fixed, auxiliaries: this.auxiliaries, ruleOf: (head, body) => this.ruleOf(head, body) };
  }

  private auxiliary(
    role: string,
    head: readonly number[],
    bodies: readonly (readonly Goal[])[],
    bound: ReadonlySet<number>,
  ): Predicate {
    const needed = unboundIn(head, bodies).map((isUnbound, column) => isUnbound && bound.has(head[column]));
    return this.auxiliaries.add(role, needed, {
      kind: "rules",
      rules: bodies.map((goals) => this.ruleOf(head, goals)),
    });
  }

  private embedded(query: EmbeddedQuery, head: readonly Argument[]): Goal {
    const { name, parameters } = this.relation;
    const database = this.callees.databases[query.database ?? 0];
    const description = `the query of \`${localName(name)}\` on line ${this.rule.line}`;
    const into = query.into.map((arg, index) => {
      const read = readerOf(parameters[arg], `column ${index + 1} of ${description}`);
      return (stored: unknown): Cell | undefined =>
        stored === null && !parameters[arg].optional ? undefined : read(stored);
    });
    let lookup: Lookup | undefined;
    const prepared = (): Lookup => {
      lookup ??= database.embed(query, description, parameters);
      return lookup;
    };
    const predicate = this.auxiliaries.add("SQL", [...query.parameters.map(() => true), ...into.map(() => false)], {
      kind: "sql",
      lookup: prepared,
      into,
    });
    return callOf(
      predicate,
      [...query.parameters, ...query.into].map((arg) => head[arg]),
    );
  }

  private argument(expression: Expression, before: Goal[]): Argument {
    switch (expression.kind) {
      case "variable":
        return expression.index;
      case "none":
        return NONE;
      case "some": {
        const value = this.argument(expression.value, before);
        if (isVariable(value)) before.push({ kind: "test", test: "present", args: [value] });
        return value;
      }
      case "operation":
      case "ranged": {
        const [operator, operands] =
          expression.kind === "ranged"
            ? (["range", [expression.value]] as const)
            : [expression.operator, expression.args];
        const args = operands.map((operand) => this.argument(operand, before));
        const value = this.variables++;
        before.push(...this.computation(operator, expression.sort, args, value));
        return value;
      }
      default:
        return { datum: expression.value };
    }
  }
}

const MOST_ALTERNATIVES = 4096;

/** The conjunctions that the goals stand for, once each `;` among them is multiplied out. */
function alternativesOf(goals: readonly RuleGoal[]): RuleGoal[][] {
  return goals.reduce<RuleGoal[][]>(
    (starts, goal) => {
      const ends = goal.kind === "or" ? goal.branches.flatMap(alternativesOf) : [[goal]];
      if (starts.length * ends.length > MOST_ALTERNATIVES) {
        throw new RuntimeError(
          "database",
          `the goal of an aggregate has more than ${MOST_ALTERNATIVES} alternatives; give a part of it a name`,
        );
      }
      return starts.flatMap((start) => ends.map((end) => [...start, ...end]));
    },
    [[]],
  );
}
