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
import { Evaluation } from "../../evaluate/evaluation.ts";
import { Analysis } from "../../plan/analyse.ts";
import type { Explainer } from "../../plan/explain.ts";
import type { Predicate } from "../../plan/predicates.ts";
import { calleesOf } from "../../plan/predicates.ts";
import { Statements } from "../../plan/statements.ts";
import type { Changes } from "./changes.ts";
import { Differences } from "./differences.ts";

interface Constraint {
  readonly relation: DatabaseRelation;
  /** All its violations. */
  readonly all: Predicate;
  /** The violations that the transaction may have caused. */
  readonly gained: Predicate;
  /** All that it depends on. */
  readonly reached: readonly Predicate[];
}

export class Integrity {
  private readonly differences = new Differences();
  private readonly statements = new Statements();
  private readonly constraints: readonly Constraint[];

  /** The predicates must be as they were flattened, for the analysis rewrites them. */
  constructor(
    { relations }: RuleProgram,
    predicates: readonly Predicate[],
    private readonly explainer: Explainer | undefined,
  ) {
    this.constraints = relations.flatMap((relation, index) => {
      if (!isConstraint(relation)) return [];
      const reached = new Set([predicates[index]]);
      for (const predicate of reached) for (const callee of calleesOf(predicate)) reached.add(callee);
      return {
        relation,
        all: predicates[index],
        gained: this.differences.gainOf(predicates[index]),
        reached: [...reached],
      };
    });
    new Analysis().add(this.constraints.flatMap(({ all, gained }) => [all, gained]));
  }

  *check(machine: Machine, changes: Changes): Task {
    for (const [table, facts] of this.differences.touched) {
      for (const side of ["absent", "present"] as const)
        facts[side].definition = { kind: "facts", rows: changes.of(table)?.[side] ?? [] };
    }
    for (const { relation, all, gained, reached } of this.constraints) {
      const touched = reached.flatMap(({ definition }) =>
        definition.kind === "table" ? [changes.of(definition.table)] : definition.kind === "sql" ? [undefined] : [],
      );
      if (touched.every((tuples) => tuples && tuples.absent.length + tuples.present.length === 0)) continue;
      let violation: readonly Cell[] | undefined;
      try {
        violation = yield* this.firstOf(touched.includes(undefined) ? all : gained, machine);
      } catch (error) {
        // The delta rules also evaluate the old state. An error that arises only there must not stop the commit.
        if (!(error instanceof RuntimeError) || (error.kind !== "arithmetic" && error.kind !== "type")) throw error;
        violation = yield* this.firstOf(all, machine);
      }
      if (violation) throw new RuntimeError("constraint", describe(relation, violation));
    }
  }

  private *firstOf(predicate: Predicate, machine: Machine): Task<Cell[] | undefined> {
    const evaluation = new Evaluation(this.statements, this.explainer);
    evaluation.budget.machine = machine;
    const demand = evaluation.extentOf(predicate).demand([]);
    demand.keys.add([]);
    yield evaluation.meet(demand);
    const { rows } = demand.extent;
    return rows.count > 0 ? rows.row(0).map((id) => evaluation.dictionary.cellOf(id)) : undefined;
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
