/**
 * Checks the facts of one relation without inferring each anew. Whether a literal or a constant fits an argument
 * depends only on its sort or its name. So once the full check has let one through unchanged, the next of its kind needs none.
 */

import { sortOfInteger } from "../../vm/pam/declarations/builtins.ts";
import type * as syntax from "../syntax/tree.ts";
import type { Clause, Structure, Term } from "./checked-tree.ts";
import type { ModuleContext } from "./clauses/clause-context.ts";
import { checkClause } from "./clauses/clauses.ts";
import type { Callable } from "./types/environment.ts";

/** Nothing for a term that is neither a literal nor a plain name. A qualified name or a kind in capitals is no plain name. */
function kindOf(term: syntax.Term): string | undefined {
  if (term.kind === "integer") return sortOfInteger(term.value);
  if (term.kind === "string") return "STRING";
  if (term.kind === "real") return "REAL";
  const isPlainName = term.kind === "application" && term.args.length === 0 && !term.labels && !term.name.module;
  return isPlainName ? term.name.text : undefined;
}

const isFact = ({ goals, result }: syntax.Clause | Clause): boolean => goals.length === 0 && !result;

export class ClauseChecker {
  /** For each argument, the kinds that are known to fit, with what the check has made of one of them. */
  private readonly fitting: readonly Map<string | undefined, Term>[];
  /** A fact that has passed the full check. */
  private model: Clause | undefined;

  constructor(
    private readonly owner: Callable,
    private readonly context: ModuleContext,
  ) {
    this.fitting = owner.domain.map(() => new Map());
  }

  check(clause: syntax.Clause): Clause | undefined {
    const { model, fitting } = this;
    const { args, span } = clause;
    const isKnown =
      isFact(clause) && args.length === fitting.length && args.every((arg, at) => fitting[at].has(kindOf(arg)));
    if (!model || !isKnown) return this.checkFully(clause);
    return { ...model, head: args.map((arg, at) => this.resolve(arg, at)), span };
  }

  private resolve(arg: syntax.Term, at: number): Term {
    if (arg.kind !== "application") return arg as syntax.Literal;
    // The scope keeps a list of all uses.
    this.context.scope.resolve("term", arg);
    return { ...(this.fitting[at].get(arg.name.text) as Structure), span: arg.span };
  }

  private checkFully(clause: syntax.Clause): Clause | undefined {
    const { diagnostics } = this.context;
    const reported = diagnostics.errorCount + diagnostics.warningCount;
    const checked = checkClause(clause, this.owner, this.context);
    const isClean = diagnostics.errorCount + diagnostics.warningCount === reported;
    if (!checked || !isClean || !isFact(clause) || !isFact(checked) || !clause.args.every(kindOf)) return checked;
    this.model = checked;
    clause.args.forEach((arg, at) => {
      const term = checked.head[at];
      const isUnchanged =
        arg.kind === "application" ? term.kind === "structure" && term.args.length === 0 : term === arg;
      if (isUnchanged) this.fitting[at].set(kindOf(arg), term);
    });
    return checked;
  }
}
