/**
 * A database body as it is stored: Datalog rules with negation, arithmetic and aggregates, which say nothing about any
 * driver. The goals stand in an order in which each variable is bound before it is needed, so a variable that is new in
 * a `naf` or an aggregate is local to it.
 */
import { SORTS } from "../declarations/builtins.ts";
import type { SortDeclaration } from "../declarations/declarations.ts";
import { constructorsOf } from "../declarations/declarations.ts";
import type { TypeTerm } from "../declarations/type-terms.ts";
import { sortsIn } from "../declarations/type-terms.ts";
import type { QualifiedName } from "../names.ts";
import { CONSTRAINT_ROLE, derivedName, localName } from "../names.ts";
import type { MergeKind, Operator, TotalKind } from "../operators.ts";
import type { TimeKind } from "../times.ts";

export interface ValueSort {
  readonly kind: "integer" | "real" | "string";
  readonly least?: bigint;
  readonly greatest?: bigint;
}

/** The sorts whose values a table can hold. */
export const VALUE_SORTS: Readonly<Record<QualifiedName, ValueSort>> = {
  [SORTS.int]: { kind: "integer" },
  [SORTS.nat]: { kind: "integer", least: 0n },
  [SORTS.posint]: { kind: "integer", least: 1n },
  [SORTS.zero]: { kind: "integer", least: 0n, greatest: 0n },
  [SORTS.negint]: { kind: "integer", greatest: -1n },
  [SORTS.real]: { kind: "real" },
  [SORTS.string]: { kind: "string" },
  // Rules count in days and in microseconds, as `calendar.ts` does. Neither type is a relative of `int`.
  [SORTS.date]: { kind: "integer" },
  [SORTS.timestamp]: { kind: "integer" },
};

export interface ValueType {
  readonly sort: QualifiedName;
  /** It is `option(sort)`. */
  readonly optional: boolean;
  /** The constants of an enumeration. A text column holds their plain names, and rules take them for strings. */
  readonly constants?: readonly QualifiedName[];
}

/** The values that are allowed, whether or not `none` is. */
export type Values = Omit<ValueType, "optional">;

export function kindOf({ sort, constants }: Values): ValueSort["kind"] {
  return constants ? "string" : VALUE_SORTS[sort].kind;
}

/** Nothing, if no column can hold the type, which must be free of abbreviations. */
export function valueTypeOf(
  type: TypeTerm,
  declarationOf: (sort: QualifiedName) => SortDeclaration,
): ValueType | undefined {
  const optional = type.kind === "sort" && type.name === SORTS.option;
  const inner = optional ? type.args[0] : type;
  if (inner.kind !== "sort" || inner.args.length > 0) return undefined;
  if (Object.hasOwn(VALUE_SORTS, inner.name)) return { sort: inner.name, optional };
  const constants: QualifiedName[] = [];
  const sorts = new Set([inner.name]);
  for (const name of sorts) {
    const sort = declarationOf(name);
    const { definition } = sort;
    if (definition.kind === "abstract" || constructorsOf(sort).some(({ domain }) => domain.length > 0))
      return undefined;
    for (const { name } of constructorsOf(sort)) constants.push(name);
    for (const subsort of definition.kind === "abbreviation" ? sortsIn(definition.type) : definition.subsorts)
      sorts.add(subsort);
  }
  return new Set(constants.map(localName)).size === constants.length
    ? { sort: inner.name, optional, constants }
    : undefined;
}

export type Expression =
  /** An index into the variables of its rule. */
  | { readonly kind: "variable"; readonly index: number }
  /** `time` is set if it is the count of a date or a timestamp. That matters only for showing it. */
  | { readonly kind: "integer"; readonly value: bigint; readonly time?: TimeKind }
  | { readonly kind: "real"; readonly value: number }
  | { readonly kind: "string"; readonly value: string }
  | { readonly kind: "none" }
  | { readonly kind: "some"; readonly value: Expression }
  | {
      readonly kind: "operation";
      readonly operator: Operator;
      readonly args: readonly Expression[];
      readonly sort: QualifiedName;
    }
  /** An integer expression that raises an error unless its value lies in the sort. */
  | { readonly kind: "ranged"; readonly value: Expression; readonly sort: QualifiedName };

/** The comparisons that a stored rule can hold. The order is part of the file format. */
export const RULE_COMPARISONS = ["=", "\\=", "<", "=<", ">", ">=", "@<", "@=<", "@>", "@>=", "like"] as const;

export type RuleComparison = (typeof RULE_COMPARISONS)[number];

export type RuleGoal =
  /** `relation` is an index into the relations of the program. */
  | { readonly kind: "call"; readonly relation: number; readonly args: readonly Expression[] }
  | {
      readonly kind: "comparison";
      readonly operator: RuleComparison;
      readonly left: Expression;
      readonly right: Expression;
    }
  | { readonly kind: "membership"; readonly value: Expression; readonly type: ValueType }
  | { readonly kind: "naf"; readonly goals: readonly RuleGoal[] }
  | { readonly kind: "fail" }
  | { readonly kind: "or"; readonly branches: readonly (readonly RuleGoal[])[] }
  | {
      readonly kind: "total";
      readonly total: TotalKind;
      readonly result: Expression;
      readonly value: Expression;
      readonly isReal: boolean;
      readonly goals: readonly RuleGoal[];
      /** The variables after `by`. There is a solution for each of their values among the solutions of the goals. */
      readonly by?: readonly Expression[];
    }
  /** It binds all that its goals bind. */
  | {
      readonly kind: "ordered";
      readonly goals: readonly RuleGoal[];
      readonly keys: readonly SortKey[];
      readonly limit?: Expression;
      readonly offset?: Expression;
    };

export interface SortKey {
  readonly value: Expression;
  readonly isDescending: boolean;
  /** For an enumeration, its constants in their order. */
  readonly constants?: readonly QualifiedName[];
}

/** The query of `EXEC SQL`, without its `INTO` list. Arguments are counted from 0. */
export interface EmbeddedQuery {
  /** The text before, between and after the parameters. */
  readonly pieces: readonly string[];
  /** The argument that each parameter stands for. */
  readonly parameters: readonly number[];
  /** The argument that each selected column goes into. */
  readonly into: readonly number[];
  /** An index into the databases of its program, if it does not read the first. */
  readonly database?: number;
}

export interface Rule {
  readonly variables: readonly string[];
  readonly head: readonly Expression[];
  readonly body:
    | { readonly kind: "goals"; readonly goals: readonly RuleGoal[] }
    | { readonly kind: "sql"; readonly query: EmbeddedQuery };
  readonly line: number;
}

/** How a column of numbers is read: `scale 2` gives hundredths, and `in seconds` a timestamp. */
export type Reading =
  | { readonly kind: "scale"; readonly decimals: number }
  | { readonly kind: "epoch"; readonly unit: (typeof EPOCH_UNITS)[number] };

/** The order is part of the file format. */
export const EPOCH_UNITS = ["seconds", "milliseconds"] as const;

/** With more, the number 1 would leave 64 bits. */
export const MOST_DECIMALS = 18;

export function canBeReadAs(type: Values, reading: Reading): boolean {
  if (reading.kind === "epoch") return type.sort === SORTS.timestamp;
  const isTime = type.sort === SORTS.date || type.sort === SORTS.timestamp;
  return kindOf(type) === "integer" && !isTime && reading.decimals <= MOST_DECIMALS;
}

export interface Table {
  readonly kind: "table";
  /** An index into the databases of its program. */
  readonly database: number;
  readonly table: string;
  readonly columns: readonly string[];
  /** Declared as `urel`. */
  readonly updatable: boolean;
  /** One for each column, if any column has one. */
  readonly readings?: readonly (Reading | undefined)[];
}

export interface RelationParameter extends ValueType {
  /** As declared. */
  readonly output: boolean;
  /** Some rule cannot bind this argument, so a caller has to. */
  readonly needed: boolean;
}

/**
 * A function or a relation that the machine computes for the rules. The inputs are its `needed` parameters, and a function's
 * result is one more parameter. `callee` is what the rule names.
 */
export interface MachineProcedure {
  readonly kind: "procedure";
  readonly callee: QualifiedName;
}

/** `where min km`, and likewise `max` and `sum`. */
export interface Merge {
  readonly kind: MergeKind;
  readonly column: number;
}

export interface DatabaseRelation {
  readonly name: QualifiedName;
  readonly parameters: readonly RelationParameter[];
  readonly definition: Table | { readonly kind: "rules"; readonly rules: readonly Rule[] } | MachineProcedure;
  readonly line: number;
  readonly merge?: Merge;
}

export interface DatabaseName {
  readonly text: string;
  /** Written as a string. */
  readonly isPath: boolean;
}

export interface RuleProgram {
  readonly databases: readonly DatabaseName[];
  /**
   * An integrity constraint is one of these too: the relation of its violations, whose one rule has only variables in
   * its head.
   */
  readonly relations: readonly DatabaseRelation[];
}

export function isConstraint({ name }: DatabaseRelation): boolean {
  return name.endsWith(derivedName("", CONSTRAINT_ROLE));
}

/** A relation of another body is stored as a procedure of its own name. The linker puts its definition in that place. */
export function isImported({ name, definition }: DatabaseRelation): boolean {
  return definition.kind === "procedure" && definition.callee === name;
}

/** The names of an integrity constraint's variables, one for each argument. */
export function variableNamesOf({ definition }: DatabaseRelation): string[] {
  const [rule] = definition.kind === "rules" ? definition.rules : [];
  return rule?.head.map((arg) => (arg.kind === "variable" ? rule.variables[arg.index] : "_")) ?? [];
}

export function isInRange(value: bigint, { least = value, greatest = value }: ValueSort): boolean {
  return least <= value && value <= greatest;
}

/** Whether the sort holds only some values of its kind. */
export function isNarrow({ sort, constants }: Values): boolean {
  if (constants) return true;
  const { least, greatest } = VALUE_SORTS[sort];
  return least !== undefined || greatest !== undefined;
}
