/** Predicates and goals as text, for `--explain`. */

import { showApplication } from "../../pam/declarations/type-terms.ts";
import { localName } from "../../pam/names.ts";
import type { Cell } from "../drivers/data.ts";
import { Misfit, showDatum } from "../drivers/data.ts";
import type { Argument, Goal, Predicate } from "./predicates.ts";
import { isVariable } from "./predicates.ts";

export function showArgument(arg: Argument, names: readonly string[]): string {
  // A name that the compiler has made has a dollar sign.
  if (isVariable(arg)) return names[arg] && !names[arg].includes("$") ? names[arg] : `_${arg}`;
  return arg.datum === null ? "none" : showDatum(arg.datum);
}

export function showCall({ name, showCall }: Predicate, args: readonly string[]): string {
  return showCall?.(args) ?? showApplication(name, args);
}

/** The name of the relation that the predicate is, or is a piece of. */
export function declaredNameOf({ name }: Predicate): string {
  return name.split("[")[0];
}

/** A tuple, with `_` for a cell that is missing. It has the name of the declared relation. */
export function showRow(predicate: Predicate, cells: readonly (Cell | undefined)[]): string {
  const show = (cell: Cell | undefined): string =>
    cell === undefined || cell instanceof Misfit ? "_" : showArgument({ datum: cell }, []);
  return showApplication(declaredNameOf(predicate), cells.map(show));
}

const MOST_SHOWN = 8;

export function showCycle(members: readonly string[], link: string): string {
  return [...members.slice(0, MOST_SHOWN), ...(members.length > MOST_SHOWN ? ["..."] : []), members[0]].join(
    ` ${link} `,
  );
}

export function showPattern(predicate: Predicate, key: readonly number[]): string {
  return showCall(
    predicate,
    predicate.columns.map((column) => (key.includes(column) ? "given" : "?")),
  );
}

export function showGoal(goal: Goal, show: (arg: Argument) => string): string {
  const args = goal.args.map(show);
  if (goal.kind === "compute") {
    const { operator, result } = goal;
    return `${show(result)} = ${/\w/.test(operator) ? showApplication(operator, args) : args.join(` ${operator} `)}`;
  }
  if (goal.kind === "call") {
    const { definition } = goal.predicate;
    const written = definition.kind === "procedure" && !definition.hasOutputs ? args.slice(0, -1) : args;
    return `${goal.negated ? "naf " : ""}${showCall(goal.predicate, written)}`;
  }
  if (typeof goal.test === "object") return `${args[0]} : ${localName(goal.test.sort)}`;
  return goal.test === "present" ? `${args[0]} \\= none` : args.join(` ${goal.test} `);
}
