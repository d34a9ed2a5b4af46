import { sortTerm } from "../../../vm/pam/declarations/type-terms.ts";
import type { CheckedModule } from "../../check/module.ts";
import type { Environment } from "../../check/types/environment.ts";
import type { Clause, Procedure } from "../ir.ts";
import { lowerDefinition } from "../lower.ts";
import { indexOtherArguments } from "./argument-indexes.ts";
import type { SortRelations } from "./conditions.ts";
import { noteVariables } from "./debugging.ts";
import { exploitDeterminism } from "./determinism.ts";
import { storeFactsAsData } from "./fact-tables.ts";
import { guardCallsOf } from "./guard-calls.ts";
import type { GuardOf } from "./guarded-terms.ts";
import { separateGuardedTerms } from "./guarded-terms.ts";
import { applyStrategy } from "./strategies.ts";
import { constructInPlace } from "./tail-construction.ts";
import { wrapTransaction } from "./transactions.ts";
import { dropUnusedTypeArguments } from "./type-arguments.ts";

export function withGuards(
  clauses: readonly Clause[],
  environment: Environment,
  outputs: readonly boolean[] = [],
): readonly Clause[] {
  if (environment.guards.size === 0) return clauses;
  const guardOf: GuardOf = (name) => environment.guards.get(name);
  return clauses.map((clause) => separateGuardedTerms(clause, guardOf, outputs));
}

/** From the checked definitions of a module to the procedures that are emitted. */
export function transform(
  { definitions, environment, sorts: declaredSorts }: CheckedModule,
  debug: boolean,
): Procedure[] {
  const sorts: SortRelations = {
    areDisjoint: (a, b) => environment.areSurelyDisjoint(a, b),
    sortOf: (name) => sortTerm(environment.constructorNamed(name).sort),
  };
  const lowered = definitions.flatMap((definition) => {
    const { clauses, ...declared } = lowerDefinition(definition);
    const outputs = declared.signature.parameters.map(({ output }) => output);
    const plain = storeFactsAsData({ ...declared, clauses: withGuards(clauses, environment, outputs) });
    const [outer, ...inner] = wrapTransaction(debug ? { ...plain, clauses: plain.clauses.map(noteVariables) } : plain);
    return [...applyStrategy(outer, definition.strategy, definition.merge), ...inner];
  });
  lowered.push(...declaredSorts.flatMap((sort) => guardCallsOf(sort, environment)));
  if (debug) return dropUnusedTypeArguments(lowered);
  return dropUnusedTypeArguments(lowered)
    .flatMap(constructInPlace)
    .flatMap((procedure) => exploitDeterminism(procedure, sorts))
    .flatMap(indexOtherArguments);
}
