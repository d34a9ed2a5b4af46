/** Turns a stored rule program into predicates. flatten-rule.ts does that for one rule. */

import { localName } from "../../../pam/names.ts";
import type { DatabaseRelation, Rule, RuleProgram } from "../../../pam/rules/rules.ts";
import { kindOf } from "../../../pam/rules/rules.ts";
import type { Datum } from "../../drivers/data.ts";
import type { BoundTable, Database } from "../../drivers/driver.ts";
import type { Definition, FlatRule } from "../predicates.ts";
import { Auxiliaries, isVariable, Predicate, passingRule } from "../predicates.ts";
import type { Procedure } from "../procedures.ts";
import type { Callees } from "./flatten-rule.ts";
import { RuleFlattener } from "./flatten-rule.ts";
import type { Merged } from "./merges.ts";
import { lowerMerges } from "./merges.ts";

/** What the relations of a body are bound to. */
export interface Sources {
  readonly databases: readonly Database[];
  /** It has an entry for each `dbrel`. */
  readonly tables: ReadonlyMap<DatabaseRelation, BoundTable>;
  procedureOf(relation: DatabaseRelation): Procedure;
}

/** One predicate for each relation. */
export function flatten({ relations }: RuleProgram, sources: Sources): Predicate[] {
  const predicates = relations.map((relation) => predicateFor(relation, sources));
  const callees: Callees = { relations, predicates, databases: sources.databases };
  const merges = new Map<Predicate, Merged>();
  relations.forEach((relation, index) => {
    const { definition, parameters, merge, line } = relation;
    if (definition.kind !== "rules") return;
    const predicate = predicates[index];
    const auxiliaries = new Auxiliaries(predicate.name);
    const flatteners = definition.rules.map((rule) => new RuleFlattener(rule, relation, callees, auxiliaries));
    if (merge?.kind === "sum") {
      const rules = flatteners.flatMap((flattener, clause) => flattener.flattenSolutions(clause));
      predicate.definition = { kind: "rules", rules };
    } else {
      const rules = flatteners.map((flattener) => flattener.flatten());
      predicate.definition = withFactsApart(rules, predicate, auxiliaries, line);
    }
    if (merge) merges.set(predicate, { ...merge, isReal: kindOf(parameters[merge.column]) === "real", line });
  });
  lowerMerges(merges);
  return predicates;
}

function predicateFor(relation: DatabaseRelation, { tables, procedureOf }: Sources): Predicate {
  const { name, parameters, definition, merge } = relation;
  const needed = parameters.map((parameter) => parameter.needed);
  if (definition.kind === "procedure") {
    const hasOutputs = needed.includes(false);
    const inputsFirst = [...needed.filter(Boolean), ...(hasOutputs ? needed.filter((each) => !each) : [false])];
    const predicate = new Predicate(localName(definition.callee), inputsFirst, true);
    predicate.definition = { kind: "procedure", procedure: procedureOf(relation), hasOutputs };
    return predicate.fixKey();
  }
  const predicate = new Predicate(localName(name), needed);
  if (definition.kind === "table") predicate.definition = { kind: "table", table: tables.get(relation) as BoundTable };
  else if (merge) predicate.unkeyed = [merge.column];
  else if (definition.rules.length === 1 && givesAnOrder(definition.rules[0])) predicate.fixKey().keepsOrder = true;
  return predicate;
}

function givesAnOrder({ body }: Rule): boolean {
  return body.kind === "sql" || body.goals.some((goal) => goal.kind === "ordered");
}

/** Facts are data, which needs no plan. */
function withFactsApart(
  all: readonly FlatRule[],
  owner: Predicate,
  auxiliaries: Auxiliaries,
  line: number,
): Definition {
  const isFact = ({ head, goals }: FlatRule): boolean => goals.length === 0 && !head.some(isVariable);
  const rules = all.filter((rule) => !isFact(rule));
  const facts: Definition = {
    kind: "facts",
    rows: all.filter(isFact).map(({ head }) => head.map((arg) => (arg as { datum: Datum }).datum)),
  };
  if (rules.length === 0) return facts;
  if (facts.rows.length === 0) return { kind: "rules", rules };
  const noneNeeded = owner.needed.map(() => false);
  return { kind: "rules", rules: [...rules, passingRule(auxiliaries.add("facts", noneNeeded, facts), line)] };
}
