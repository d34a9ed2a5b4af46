/**
 * Turns a stored rule program into Datalog. Each `;`, aggregate and compound `naf` becomes an auxiliary predicate, as in
 * the transformation of Lloyd and Topor ("Making Prolog More Expressive", 1984), and each operation becomes a goal:
 *
 *     p(X, Y + 1) <-- q(X, Y) & (r(X) ; s(X)).
 *
 *     p(X, Z) <-- R := Y + 1 & Z = R & q(X, Y) & p[or 1](X).
 *     p[or 1](X) <-- r(X).
 *     p[or 1](X) <-- s(X).
 *
 * The order of the goals means nothing here. schedule.ts chooses one for each binding pattern.
 */

import { RuntimeError } from "../../machine/errors.ts";
import { localName } from "../../pam/names.ts";
import type {
  DatabaseRelation,
  EmbeddedQuery,
  Expression,
  Rule,
  RuleGoal,
  RuleProgram,
} from "../../pam/rules/rules.ts";
import { isNarrow } from "../../pam/rules/rules.ts";
import type { Cell, Datum } from "../drivers/data.ts";
import { readerOf } from "../drivers/data.ts";
import type { BoundTable, Database, Lookup } from "../drivers/driver.ts";
import type { Argument, Definition, FlatRule, Goal } from "./predicates.ts";
import { isVariable, Predicate, passingRule, variablesOf } from "./predicates.ts";
import { bindableBy } from "./schedule.ts";

/** One predicate for each relation. `tables` has an entry for each `dbrel`, and `first` is the database of `EXEC SQL`. */
export function flatten(
  { relations }: RuleProgram,
  tables: ReadonlyMap<DatabaseRelation, BoundTable>,
  first: Database,
): Predicate[] {
  const predicates = relations.map(
    ({ name, parameters }) =>
      new Predicate(
        localName(name),
        parameters.map(({ needed }) => needed),
      ),
  );
  relations.forEach((relation, index) => {
    const { definition, line } = relation;
    const predicate = predicates[index];
    if (definition.kind === "table") {
      predicate.definition = { kind: "table", table: tables.get(relation) as BoundTable };
      return;
    }
    if (definition.kind === "procedure") return;
    const auxiliaries = new Auxiliaries(predicate.name);
    const all = definition.rules.map((rule) =>
      new RuleFlattener(rule, predicates, auxiliaries).flatten(relation, first),
    );
    const isFact = ({ head, goals }: FlatRule): boolean => goals.length === 0 && !head.some(isVariable);
    const rules = all.filter((rule) => !isFact(rule));
    const facts: Definition = {
      kind: "facts",
      rows: all.filter(isFact).map(({ head }) => head.map((arg) => (arg as { datum: Datum }).datum)),
    };
    if (facts.rows.length > 0 && rules.length > 0) {
      const noneNeeded = predicate.needed.map(() => false);
      rules.push(passingRule(auxiliaries.add("facts", noneNeeded, facts), line));
    }
    predicate.definition = rules.length === 0 ? facts : { kind: "rules", rules };
    predicate.hasFixedKey = definition.rules.length === 1 && definition.rules[0].body.kind === "sql";
  });
  return predicates;
}

/** Makes the auxiliary predicates of one predicate, and numbers their names. */
export class Auxiliaries {
  private count = 0;

  constructor(private readonly owner: string) {}

  add(role: string, needed: readonly boolean[], definition: Definition): Predicate {
    const auxiliary = new Predicate(`${this.owner}[${role} ${++this.count}]`, needed, true);
    auxiliary.definition = definition;
    auxiliary.hasFixedKey = definition.kind === "sql" || definition.kind === "total";
    return auxiliary;
  }
}

class RuleFlattener {
  private variables: number;

  constructor(
    private readonly rule: Rule,
    private readonly predicates: readonly Predicate[],
    private readonly auxiliaries: Auxiliaries,
  ) {
    this.variables = rule.variables.length;
  }

  flatten(relation: DatabaseRelation, first: Database): FlatRule {
    const { body } = this.rule;
    const goals: Goal[] = [];
    const head = this.rule.head.map((expression) => this.argument(expression, goals));
    const inputs = head.filter((_, index) => !relation.parameters[index].output);
    // The body relies on the declared type of an input. A call may leave the input free, so the type is tested here.
    relation.parameters.forEach((parameter, index) => {
      if (!parameter.output && isNarrow(parameter) && isVariable(head[index]))
        goals.push({ kind: "test", test: parameter, args: [head[index]] });
    });
    if (body.kind === "sql") goals.push(this.embedded(body.query, head, relation, first));
    else goals.push(...this.goals(body.goals, new Set(inputs.filter(isVariable))));
    return this.ruleOf(head, goals);
  }

  private ruleOf(head: readonly Argument[], goals: readonly Goal[]): FlatRule {
    return { head, goals, names: this.rule.variables, line: this.rule.line };
  }

  /** Adds to `bound` what the goals bind. */
  private goals(goals: readonly RuleGoal[], bound: Set<number>): Goal[] {
    return goals.flatMap((goal) => {
      const flat: Goal[] = [];
      flat.push(this.goal(goal, bound, flat));
      for (const variable of variablesOf(flat.filter((part) => part.kind !== "call" || !part.negated)))
        bound.add(variable);
      return flat;
    });
  }

  private goal(goal: RuleGoal, bound: ReadonlySet<number>, before: Goal[]): Goal {
    const args = (...expressions: readonly Expression[]): Argument[] =>
      expressions.map((expression) => this.argument(expression, before));
    switch (goal.kind) {
      case "call":
        return { kind: "call", predicate: this.predicates[goal.relation], args: args(...goal.args) };
      case "comparison":
        return { kind: "test", test: goal.operator, args: args(goal.left, goal.right) };
      case "membership":
        return { kind: "test", test: goal.type, args: args(goal.value) };
      case "fail":
        return { kind: "test", test: "present", args: [{ datum: null }] };
      case "naf":
        return this.negation(this.goals(goal.goals, new Set(bound)), bound);
      case "or": {
        const ends = goal.branches.map(() => new Set(bound));
        const branches = goal.branches.map((branch, index) => this.goals(branch, ends[index]));
        const shared = variablesOf(branches.flat()).filter((variable) => ends.every((end) => end.has(variable)));
        return { kind: "call", predicate: this.auxiliary("or", shared, branches, bound), args: shared };
      }
      case "ordered":
        throw new RuntimeError("database", "`ordered` cannot be planned");
      case "total":
        return this.total(goal, args(goal.result)[0], bound);
    }
  }

  private negation(goals: readonly Goal[], bound: ReadonlySet<number>): Goal {
    const [only] = goals;
    if (goals.length === 1 && only.kind === "call" && !only.negated) {
      const free = only.args.filter(isVariable).filter((variable) => !bound.has(variable));
      return { ...only, negated: new Set(free) };
    }
    const shared = variablesOf(goals).filter((variable) => bound.has(variable));
    return { kind: "call", predicate: this.auxiliary("naf", shared, [goals], bound), args: shared, negated: new Set() };
  }

  /** The solutions are the distinct bindings of all variables. One that a branch of `;` does not have counts as `none`. */
  private total(
    { goals, value, total, isReal }: RuleGoal & { kind: "total" },
    result: Argument,
    bound: ReadonlySet<number>,
  ): Goal {
    const branches = alternativesOf(goals).map((branch) => {
      const known = new Set(bound);
      const flat = this.goals(branch, known);
      const own = [...known].filter((variable) => !bound.has(variable) && variable < this.rule.variables.length);
      return { flat, own, valued: this.argument(value, flat) };
    });
    const group = variablesOf([
      ...branches.flatMap(({ flat }) => flat),
      { kind: "test", test: "present", args: [branches[0].valued] },
    ]).filter((variable) => bound.has(variable));
    const aggregating = (
      of: Predicate,
      columns: readonly number[],
      args: readonly Argument[],
      valueColumn: number,
    ): Goal => {
      const definition: Definition = { kind: "total", total, isReal, of, group: columns, value: valueColumn };
      return {
        kind: "call",
        predicate: this.auxiliaries.add(total, [...columns.map(() => true), false], definition),
        args: [...args, result],
      };
    };

    // The rows of a single call are its solutions as they stand.
    const [{ flat, valued }] = branches;
    const call = branches.length === 1 && flat.length === 1 && flat[0].kind === "call" ? flat[0] : undefined;
    if (
      call &&
      !call.negated &&
      !call.predicate.hasFixedKey &&
      call.args.includes(valued) &&
      new Set(call.args).size === call.args.length
    ) {
      const isGiven = (arg: Argument): boolean => !isVariable(arg) || bound.has(arg);
      return aggregating(
        call.predicate,
        call.predicate.keyOf((column) => isGiven(call.args[column])),
        call.args.filter(isGiven),
        call.args.indexOf(valued),
      );
    }

    const locals = [...new Set(branches.flatMap(({ own }) => own))];
    const rules = branches.map(({ flat, own, valued }) =>
      this.ruleOf(
        [...group, valued, ...locals.map((variable) => (own.includes(variable) ? variable : { datum: null }))],
        flat,
      ),
    );
    const needed = rules[0].head.map(
      (_, column) => column < group.length && rules.some(({ goals }) => !bindableBy(goals).has(group[column])),
    );
    return aggregating(
      this.auxiliaries.add("solutions", needed, { kind: "rules", rules }),
      [...group.keys()],
      group,
      group.length,
    );
  }

  private auxiliary(
    role: string,
    head: readonly number[],
    bodies: readonly (readonly Goal[])[],
    bound: ReadonlySet<number>,
  ): Predicate {
    const bindable = bodies.map(bindableBy);
    const needed = head.map(
      (variable) => bound.has(variable) && bindable.some((variables) => !variables.has(variable)),
    );
    return this.auxiliaries.add(role, needed, {
      kind: "rules",
      rules: bodies.map((goals) => this.ruleOf(head, goals)),
    });
  }

  private embedded(
    query: EmbeddedQuery,
    head: readonly Argument[],
    { name, parameters }: DatabaseRelation,
    database: Database,
  ): Goal {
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
    return { kind: "call", predicate, args: [...query.parameters, ...query.into].map((arg) => head[arg]) };
  }

  private argument(expression: Expression, before: Goal[]): Argument {
    switch (expression.kind) {
      case "variable":
        return expression.index;
      case "none":
        return { datum: null };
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
        const [result, copy] = [this.variables++, this.variables++];
        // The other goals use a copy, which a call may bind before the operands are known. The equation then tests it.
        before.push(
          { kind: "compute", operator, sort: expression.sort, args, result },
          { kind: "test", test: "=", args: [copy, result] },
        );
        return copy;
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
