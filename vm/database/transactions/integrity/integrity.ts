/**
 * Checks the integrity constraints of a body at a commit. A constraint is a predicate whose rows are its violations. Where
 * the changed tuples are known, only its delta is evaluated (differences.ts), and otherwise the whole predicate.
 */
import { RuntimeError } from "../../../machine/errors.ts";
import type { Machine } from "../../../machine/machine.ts";
import type { Task } from "../../../machine/run/task.ts";
import { declaredName } from "../../../pam/names.ts";
import type { DatabaseRelation, RuleProgram } from "../../../pam/rules/rules.ts";
import { isConstraint, variableNamesOf } from "../../../pam/rules/rules.ts";
import type { Cell } from "../../drivers/data.ts";
import { Misfit, showTyped } from "../../drivers/data.ts";
import type { BoundTable } from "../../drivers/driver.ts";
import type { Answers, EvaluatorOptions } from "../../evaluate/evaluator.ts";
import { Evaluator } from "../../evaluate/evaluator.ts";
import { dependsOnRows } from "../../evaluate/sources.ts";
import type { Predicate } from "../../plan/predicates.ts";
import { reachedFrom } from "../../plan/predicates.ts";
import type { Changes } from "./changes.ts";
import { Differences, hasDifferences } from "./differences.ts";

interface Constraint {
  readonly relation: DatabaseRelation;
  /** Its position among the relations. */
  readonly index: number;
  /** The violations that the transaction may have caused, if rules can tell. */
  readonly gained: Predicate | undefined;
  readonly tables: readonly BoundTable[];
  /** It reads more than its tables. */
  readonly isOpaque: boolean;
}

export class Integrity {
  private readonly differences = new Differences();
  private readonly evaluator: Evaluator;
  private readonly constraints: readonly Constraint[];

  /** The predicates must be as they were flattened, for a planner rewrites them. `askAll` finds all rows of a relation. */
  constructor(
    { relations }: RuleProgram,
    predicates: readonly Predicate[],
    options: EvaluatorOptions,
    private readonly askAll: (machine: Machine, relation: number) => Task<Answers>,
  ) {
    this.evaluator = new Evaluator(false, { ...options, warn: undefined });
    this.constraints = relations.flatMap((relation, index) => {
      if (!isConstraint(relation)) return [];
      const reached = reachedFrom(predicates[index]);
      const definitions = reached.map(({ definition }) => definition);
      return {
        relation,
        index,
        gained: reached.every(hasDifferences) ? this.differences.gainOf(predicates[index]) : undefined,
        tables: definitions.flatMap((definition) => (definition.kind === "table" ? definition.table : [])),
        isOpaque: definitions.some(
          (each) => each.kind === "sql" || (each.kind === "procedure" && !each.procedure.isPure),
        ),
      };
    });
  }

  *check(machine: Machine, changes: Changes): Task {
    for (const [table, facts] of this.differences.touched) {
      for (const side of ["absent", "present"] as const)
        facts[side].definition = { kind: "facts", rows: changes.of(table)?.[side] ?? [] };
    }
    this.evaluator.noteChange();
    for (const { relation, index, gained, tables, isOpaque } of this.constraints) {
      const touched = tables.map((table) => changes.of(table));
      if (!isOpaque && touched.every((tuples) => tuples && tuples.absent.length + tuples.present.length === 0))
        continue;
      let violations: Answers | undefined;
      try {
        if (gained && !touched.includes(undefined)) violations = yield* this.evaluator.ask(machine, gained, [], []);
      } catch (error) {
        // The delta rules also evaluate the old state. An error that arises only there must not stop the commit.
        if (!dependsOnRows(error)) throw error;
      }
      const { count, cells, dictionary, pages } = violations ?? (yield* this.askAll(machine, index));
      pages?.close();
      if (count === 0) continue;
      const first = relation.parameters.map((_, column) => dictionary.cellOf(cells[column]));
      throw new RuntimeError("constraint", describe(relation, first));
    }
  }
}

function describe(relation: DatabaseRelation, cells: readonly Cell[]): string {
  const values = variableNamesOf(relation).map((name, at) => {
    const cell = cells[at];
    if (cell instanceof Misfit) return `${name}, where ${cell.message}`;
    return `${name} = ${showTyped(cell, relation.parameters[at])}`;
  });
  return `the constraint ${declaredName(relation.name)} is violated${values.length > 0 ? ` by ${values.join(", ")}` : ""}`;
}
