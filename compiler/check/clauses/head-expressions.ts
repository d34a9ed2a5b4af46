/**
 * An expression in an output of a head stands for a last equation:
 *
 *     size(_ . Rest, N + 1) <-- size(Rest, N).        size(_ . Rest, M) <-- size(Rest, N) & M = N + 1.
 */
import type { Parameter } from "../../../vm/pam/declarations/declarations.ts";
import type { Scope } from "../../modules/scope.ts";
import type * as syntax from "../../syntax/tree.ts";
import { hiddenName } from "../checked-tree.ts";
import { isComputed } from "./terms.ts";

export function withPlainHead(clause: syntax.Clause, parameters: readonly Parameter[], scope: Scope): syntax.Clause {
  const equations: syntax.Goal[] = [];
  const plain = (term: syntax.Term): syntax.Term => {
    if (isComputed(term, scope)) {
      const { span } = term;
      const variable: syntax.Variable = { kind: "variable", name: hiddenName(span.start), span };
      equations.push({ kind: "comparison", operator: "=", left: variable, right: term, span });
      return variable;
    }
    if (term.kind === "list") return { ...term, items: term.items.map(plain), tail: term.tail && plain(term.tail) };
    return term.kind === "application" && term.args.length > 0 ? { ...term, args: term.args.map(plain) } : term;
  };
  const args = clause.args.map((arg, index) => (parameters[index]?.output ? plain(arg) : arg));
  return equations.length === 0 ? clause : { ...clause, args, goals: [...clause.goals, ...equations] };
}
