/** The IR as text, for `--emit ir`. */

import { showSignature } from "../../vm/pam/declarations/show-declarations.ts";
import { showApplication, showTypeTerm } from "../../vm/pam/declarations/type-terms.ts";
import { showChar, showReal, showString } from "../../vm/pam/literals.ts";
import { localName } from "../../vm/pam/names.ts";
import { showTime } from "../../vm/pam/times.ts";
import type { Clause, Goal, Procedure, Term, Variable } from "./ir.ts";
import { forEachVariable, goalsOf, termsOf } from "./traverse.ts";

const TESTS = { unify: "=", differ: "\\=", less: "<", less_equal: "=<" } as const;

export function printProcedures(procedures: readonly Procedure[]): string {
  return procedures.map((procedure) => `${printProcedure(procedure).join("\n")}\n`).join("\n");
}

function printProcedure({ signature, typeParameters, clauses, fallback }: Procedure): string[] {
  const name = localName(signature.name) + showTypeArguments(typeParameters);
  return [
    showSignature(signature) + (fallback ? `  % falls back on ${localName(fallback.name)}` : ""),
    ...clauses.flatMap((clause) => indent(printClause(name, clause))),
  ];
}

function printClause(name: string, clause: Clause): string[] {
  const variables = new Set<Variable>();
  forEachVariable([...clause.head, ...goalsOf(clause).flatMap(termsOf)], (variable) => variables.add(variable));
  const types = [...variables].flatMap(({ name, type }) => (type ? [`${name} : ${showTypeTerm(type)}`] : []));
  const { result } = clause;
  return [
    showCall(name, clause.head) + (types.length > 0 ? `  % ${types.join(", ")}` : ""),
    ...printGoals(clause.goals),
    ...(result
      ? [...indent(["commit"]), ...printGoals(result.goals), ...indent([`return ${showTerm(result.term)}`])]
      : []),
  ];
}

function printGoals(goals: readonly Goal[]): string[] {
  return indent(goals.flatMap(printGoal));
}

function printGoal(goal: Goal): string[] {
  const assignment = "result" in goal && goal.result ? `${goal.result.name} := ` : "";
  switch (goal.kind) {
    case "call": {
      const name = goal.callee.name + showTypeArguments(goal.typeArguments.map(showTypeTerm));
      return [assignment + showCall(name, goal.args)];
    }
    case "primitive":
      return [assignment + showCall(goal.name, goal.args)];
    case "compute":
      if (goal.args.length === 1) return [assignment + showCall(goal.operator, goal.args)];
      return [assignment + goal.args.map(showTerm).join(` ${goal.operator} `)];
    case "restrict":
    case "check_range":
      return [
        `${goal.kind} ${showTerm(goal.args[0])} : ${showTypeTerm(goal.type)}${goal.unlessFree ? " unless free" : ""}`,
      ];
    case "naf":
      return ["naf", ...printGoals(goal.goals)];
    case "or":
      return goal.branches.flatMap((branch, index) => [index === 0 ? "either" : "or", ...printGoals(branch)]);
    case "conditional":
      return [
        ...goal.branches.flatMap(({ condition, body }, index) => [
          index === 0 ? "if" : "elsif",
          ...printGoals(condition),
          "then",
          ...printGoals(body),
        ]),
        ...(goal.otherwise.length > 0 ? ["else", ...printGoals(goal.otherwise)] : []),
      ];
    case "cut":
    case "fail":
      return [goal.kind];
    default:
      return [goal.args.map(showTerm).join(` ${TESTS[goal.kind]} `)];
  }
}

function showTerm(term: Term): string {
  switch (term.kind) {
    case "variable":
      return term.name;
    case "integer":
      return String(term.value);
    case "real":
      return showReal(term.value);
    case "string":
      return showString(term.value);
    case "date":
    case "timestamp":
      return showTime(term);
    case "char":
      return showChar(term.value);
    case "type":
      return showTypeTerm(term.type);
    case "table":
      return `[${term.rows.map((row) => `[${row.map(showTerm).join(", ")}]`).join(", ")}]`;
    case "structure":
      return showCall(localName(term.name), term.args);
    case "list":
      return `[${term.items.map(showTerm).join(", ")} | ${showTerm(term.tail)}]`;
  }
}

function showCall(name: string, args: readonly Term[]): string {
  return showApplication(name, args.map(showTerm));
}

function showTypeArguments(types: readonly string[]): string {
  return types.length > 0 ? `<${types.join(", ")}>` : "";
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
