/** How a rule program is stored. New kinds go last in their unions, and new fields are marked with `since`. */
import {
  bigInteger,
  type Codec,
  flag,
  float,
  keyOf,
  list,
  natural,
  oneOf,
  optional,
  record,
  recursive,
  since,
  text,
  variant,
} from "../codec.ts";
import { MERGES, OPERATORS, TOTALS } from "../operators.ts";
import {
  type DatabaseName,
  type DatabaseRelation,
  type EmbeddedQuery,
  EPOCH_UNITS,
  type Expression,
  type Merge,
  type Reading,
  type RelationParameter,
  RULE_COMPARISONS,
  type Rule,
  type RuleGoal,
  type RuleProgram,
  type SortKey,
  type ValueType,
} from "../rules/rules.ts";
import { TIME_KINDS } from "../times.ts";
import { qualifiedName } from "./declaration-format.ts";

const valueType = { sort: qualifiedName, optional: flag, constants: optional(list(qualifiedName)) };

const operand = recursive(() => expression);

const expression: Codec<Expression> = variant<Expression>("kind", {
  variable: { index: natural },
  integer: { value: bigInteger, time: since(2, oneOf(TIME_KINDS)) },
  real: { value: float },
  string: { value: text },
  none: {},
  some: { value: operand },
  operation: { operator: keyOf(OPERATORS), args: list(operand), sort: qualifiedName },
  ranged: { value: operand, sort: qualifiedName },
});

const goal: Codec<RuleGoal> = variant<RuleGoal>("kind", {
  call: { relation: natural, args: list(expression) },
  comparison: { operator: oneOf(RULE_COMPARISONS), left: expression, right: expression },
  membership: { value: expression, type: record<ValueType>(valueType) },
  naf: { goals: list(recursive(() => goal)) },
  fail: {},
  or: { branches: list(list(recursive(() => goal))) },
  total: {
    total: oneOf(TOTALS),
    result: expression,
    value: expression,
    isReal: flag,
    goals: list(recursive(() => goal)),
    by: since(2, list(expression)),
  },
  ordered: {
    goals: list(recursive(() => goal)),
    keys: list(record<SortKey>({ value: expression, isDescending: flag, constants: valueType.constants })),
    limit: optional(expression),
    offset: optional(expression),
  },
});

const rule = record<Rule>({
  variables: list(text),
  head: list(expression),
  body: variant<Rule["body"]>("kind", {
    goals: { goals: list(goal) },
    sql: {
      query: record<EmbeddedQuery>({
        pieces: list(text),
        parameters: list(natural),
        into: list(natural),
        database: since(2, natural),
      }),
    },
  }),
  line: natural,
});

const reading = variant<Reading>("kind", { scale: { decimals: natural }, epoch: { unit: oneOf(EPOCH_UNITS) } });

const relation = record<DatabaseRelation>({
  name: qualifiedName,
  parameters: list(record<RelationParameter>({ ...valueType, output: flag, needed: flag })),
  definition: variant<DatabaseRelation["definition"]>("kind", {
    table: {
      database: natural,
      table: text,
      columns: list(text),
      updatable: flag,
      readings: since(2, list(optional(reading))),
    },
    rules: { rules: list(rule) },
    procedure: { callee: qualifiedName },
  }),
  line: natural,
  merge: since(2, record<Merge>({ kind: oneOf(MERGES), column: natural })),
});

export const ruleProgram: Codec<RuleProgram> = record<RuleProgram>({
  databases: list(record<DatabaseName>({ text, isPath: flag })),
  relations: list(relation),
});
