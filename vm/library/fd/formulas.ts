/** Turns the term of a constraint into propagators. What is linear stays in one, and each other part gets a variable. */

import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { isVariable, STRUCTURE, TAG_BITS, tagOf } from "../../machine/memory/cells.ts";
import { localName } from "../../pam/names.ts";
import type { ConstraintOperator, FormulaName } from "../../pam/operators.ts";
import { FORMULAS, isConstraintOperator } from "../../pam/operators.ts";
import type { Nonlinear } from "./arithmetic.ts";
import { operation } from "./arithmetic.ts";
import { constantOf, variableOf } from "./domains.ts";
import type { Linear, Relation } from "./linear.ts";
import { Solver } from "./solver.ts";
import { Sum } from "./sum.ts";
import { Variable } from "./variable.ts";

/** The sign of left minus right, the constant to add, and the relation to zero. */
interface LinearForm {
  readonly sign: number;
  readonly offset: number;
  readonly relation: Relation;
}

const LINEAR_FORMS: Readonly<Record<ConstraintOperator, LinearForm>> = {
  "#=": { sign: 1, offset: 0, relation: "=" },
  "#\\=": { sign: 1, offset: 0, relation: "\\=" },
  "#=<": { sign: 1, offset: 0, relation: "=<" },
  "#<": { sign: 1, offset: 1, relation: "=<" },
  "#>=": { sign: -1, offset: 0, relation: "=<" },
  "#>": { sign: -1, offset: 1, relation: "=<" },
};

/** A constructor of formulas. Only a comparison has a form. */
interface Operator {
  readonly name: FormulaName;
  readonly form: LinearForm | undefined;
}

/** The name is taken from the table, because such a string compares by its address. */
function operatorNamed(text: string): Operator {
  const name = Object.keys(FORMULAS).find((known) => known === text) as FormulaName;
  return { name, form: isConstraintOperator(name) ? LINEAR_FORMS[name] : undefined };
}

export class Formulas {
  private readonly solver: Solver;
  /** By the number of the constructor. */
  private readonly operators: Operator[] = [];

  constructor(private readonly machine: Machine) {
    this.solver = machine.part(Solver);
  }

  post(root: Term): boolean {
    const { solver, machine } = this;
    const formula = machine.store.deref(root);
    const left = machine.terms.argumentOf(formula, 0);
    const right = machine.terms.argumentOf(formula, 1);
    if (this.operatorOf(formula).name !== "#=" || !isVariable(left) || !this.isComparison(right))
      return this.comparisonOf(formula).post(solver);
    const truth = variableOf(solver, left);
    return solver.within(this.reify(right, truth), 0, 1);
  }

  private operatorOf(term: Term): Operator {
    const number = this.machine.terms.keyOf(term) >>> TAG_BITS;
    this.operators[number] ??= operatorNamed(localName(this.machine.terms.constructorOf(term).name));
    return this.operators[number];
  }

  private isComparison(term: Term): boolean {
    return tagOf(term) === STRUCTURE && this.operatorOf(term).form !== undefined;
  }

  private comparisonOf(term: Term): Linear {
    const { terms } = this.machine;
    const { sign, offset, relation } = this.operatorOf(term).form as LinearForm;
    const left = this.addTo(new Sum(), terms.argumentOf(term, 0), sign);
    return this.addTo(left, terms.argumentOf(term, 1), -sign).addConstant(offset).compared(relation);
  }

  private reify(term: Term, truth: Variable): Variable {
    this.comparisonOf(term).reify(this.solver, truth);
    return truth;
  }

  /** Adds a multiple of the term. The compiler has limited its depth. */
  private addTo(sum: Sum, term: Term, scale: number): Sum {
    const { solver } = this;
    const { terms } = this.machine;
    if (isVariable(term)) return sum.add(variableOf(solver, term), scale);
    if (tagOf(term) !== STRUCTURE) return sum.addConstant(scale * constantOf(solver, term, ""));
    const { name, form } = this.operatorOf(term);
    if (form) return sum.add(this.reify(term, new Variable(0, 1)), scale);
    if (name === "+" || name === "-") {
      this.addTo(sum, terms.argumentOf(term, 0), scale);
      return this.addTo(sum, terms.argumentOf(term, 1), name === "+" ? scale : -scale);
    }
    const left = this.addTo(new Sum(), terms.argumentOf(term, 0), 1);
    const right = name === "abs" ? left : this.addTo(new Sum(), terms.argumentOf(term, 1), 1);
    if (name === "*" && left.isConstant) return sum.addSum(right, scale * left.constant);
    if (name === "*" && right.isConstant) return sum.addSum(left, scale * right.constant);
    const x = left.named(solver);
    const [y, result] = [right === left ? x : right.named(solver), new Variable()];
    solver.post(operation(name as Nonlinear, x, y, result), [x, y, result], name === "abs" ? "any" : "bounds");
    return sum.add(result, scale);
  }
}
