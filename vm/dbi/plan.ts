/** What a call asks of a database, in terms that suit any driver: a union of joins. */
import type { QualifiedName } from "../pam/names.ts";
import type { Operator } from "../pam/operators.ts";
import type { Comparison, DatabaseRelation, EmbeddedQuery, Table, ValueType } from "../pam/rules.ts";

/** An integer, a real, a string, or `none`. `some(V)` is `V` itself. */
export type Datum = bigint | number | string | null;

export type Row = readonly Datum[];

export interface EmbeddedSource {
  readonly kind: "embedded";
  readonly relation: DatabaseRelation;
  readonly query: EmbeddedQuery;
  readonly line: number;
}

/** One object for each use, so that a table can be joined with itself. */
export type Source =
  | { readonly kind: "table"; readonly table: Table }
  | { readonly kind: "facts"; readonly rows: readonly Row[] }
  /** A relation that is computed once, whole, however often the plan uses it. */
  | { readonly kind: "derived"; readonly plan: Plan }
  | EmbeddedSource;

export interface Column {
  readonly kind: "column";
  readonly source: Source;
  readonly index: number;
  readonly type: ValueType;
}

export interface Operation<Operand = Value> {
  readonly kind: "operation";
  /** `range` gives its operand, and is an error if that lies outside the sort. */
  readonly operator: Operator | "range";
  readonly args: readonly Operand[];
  readonly sort: QualifiedName;
  readonly line: number;
}

export type Given =
  | { readonly kind: "constant"; readonly datum: Datum }
  /** The argument of the call at this index. It is never `none`. */
  | { readonly kind: "parameter"; readonly index: number; readonly sort: QualifiedName };

export type Value = Column | Given | Operation;

export type Condition<Operand = Value> =
  | { readonly kind: "comparison"; readonly operator: Comparison; readonly args: readonly Operand[] }
  /** The operand is `none`, or lies in the sort. */
  | { readonly kind: "membership"; readonly sort: QualifiedName; readonly args: readonly Operand[] }
  /** The operand is not `none`. */
  | { readonly kind: "present"; readonly args: readonly Operand[] };

export interface Selection {
  /** Each with the values of its parameters, which only an embedded query has. They come from earlier sources. */
  readonly sources: ReadonlyMap<Source, readonly Value[]>;
  readonly conditions: readonly Condition[];
  /** None of these has a row. They may refer to the sources of this selection. */
  readonly absent: readonly Selection[];
  /** An error in one of these counts even where nothing uses the result. */
  readonly computed: readonly Operation[];
  readonly outputs: readonly Value[];
}

/** The distinct rows of all its selections. */
export interface Plan {
  readonly width: number;
  readonly selections: readonly Selection[];
}

export function isBeyond64Bits(datum: Datum): datum is bigint {
  return typeof datum === "bigint" && BigInt.asIntN(64, datum) !== datum;
}
