/** What the checker makes of a clause: names resolved, types attached, and every run-time test spelt out. */
import type { QualifiedName } from "../../vm/pam/names.ts";
import type { Comparison, Operator } from "../../vm/pam/operators.ts";
import type { Merge } from "../../vm/pam/rules/rules.ts";
import type { Time } from "../../vm/pam/times.ts";
import type { Span } from "../diagnostics/source.ts";
import type { AggregateKind, Literal, Strategy } from "../syntax/tree.ts";
import type { Callable } from "./types/environment.ts";
import type { Type } from "./types/types.ts";

/** One object for each variable of a clause. */
export interface Variable {
  readonly name: string;
  /** Where it first stands in the text. */
  first: Span;
  occurrences: number;
  /** It occurs somewhere outside `naf` and the aggregates. */
  outer: boolean;
}

const HIDDEN_PREFIX = "_$";

/** The name of a variable that the compiler adds to a clause. No program can spell it, and no tool shows it. */
export const hiddenName = (key: number | string): string => HIDDEN_PREFIX + key;

export const isHidden = ({ name }: { readonly name: string }): boolean => name.startsWith(HIDDEN_PREFIX);

export interface Occurrence {
  readonly kind: "variable";
  readonly variable: Variable;
  /** The goal produces the variable here, so it may have no restriction yet. */
  readonly produced?: boolean;
  readonly span: Span;
}

export interface Call {
  readonly callee: Callable;
  readonly args: readonly Term[];
  readonly typeArguments: readonly Type[];
  readonly span: Span;
}

export interface Structure {
  readonly kind: "structure";
  readonly name: QualifiedName;
  readonly args: readonly Term[];
  readonly span: Span;
}

export interface List {
  readonly kind: "list";
  readonly items: readonly Term[];
  readonly tail: Term;
  readonly span: Span;
}

/** The terms that carry their type with them. */
export type Computed = { readonly type: Type; readonly span: Span } & (
  | { readonly kind: "application"; readonly call: Call }
  | { readonly kind: "arithmetic"; readonly operator: Operator; readonly args: readonly Term[] }
  /** A type term given for a `type(T)` parameter. */
  | { readonly kind: "type"; readonly denoted: Type }
  /** An integer expression that raises an error unless its value lies in the type. */
  | { readonly kind: "ranged"; readonly term: Term }
  /**
   * A term that is restricted to the type before the goal runs. With `unlessFree`, only if it has been bound or
   * restricted.
   */
  | { readonly kind: "restricted"; readonly term: Term; readonly unlessFree?: boolean }
  | { readonly kind: "invalid" }
);

export type Term = Occurrence | Literal | (Time & { readonly span: Span }) | Structure | List | Computed;

export interface Branch {
  readonly condition: readonly Goal[];
  readonly body: readonly Goal[];
}

export type Goal = { readonly span: Span } & (
  | { readonly kind: "call"; readonly call: Call }
  /** All variables of `value` are produced already. */
  | { readonly kind: "equation"; readonly pattern: Term; readonly value: Term }
  | {
      readonly kind: "comparison";
      readonly operator: Exclude<Comparison, "=">;
      readonly left: Term;
      readonly right: Term;
    }
  | { readonly kind: "membership"; readonly term: Term; readonly type: Type }
  | { readonly kind: "naf"; readonly goals: readonly Goal[] }
  | { readonly kind: "or"; readonly branches: readonly (readonly Goal[])[] }
  | {
      readonly kind: "aggregate";
      readonly aggregate: AggregateKind;
      readonly result: Term;
      readonly template: Term;
      /** It is a total of reals. */
      readonly isReal: boolean;
      /** Each variable after `by`: as the goals leave it, and as the pattern that takes a group's value. */
      readonly by: readonly { readonly value: Term; readonly pattern: Term }[];
      readonly goals: readonly Goal[];
    }
  | {
      readonly kind: "ordered";
      readonly goals: readonly Goal[];
      readonly keys: readonly { readonly value: Term; readonly type: Type; readonly isDescending: boolean }[];
      readonly limit?: Term;
      readonly offset?: Term;
      /** The named variables of the goals that were produced before, and those that the goals produce. */
      readonly given: readonly Variable[];
      readonly produced: readonly Variable[];
    }
  | { readonly kind: "conditional"; readonly branches: readonly Branch[]; readonly otherwise: readonly Goal[] }
  | { readonly kind: "try"; readonly goals: readonly Goal[]; readonly error: Term; readonly handler: readonly Goal[] }
  | { readonly kind: "cut" }
  | { readonly kind: "fail" }
);

export interface Clause {
  readonly head: readonly Term[];
  readonly goals: readonly Goal[];
  readonly result?: Term;
  /** The type of each variable at the end of the clause, where it has one. */
  readonly types: ReadonlyMap<Variable, Type>;
  /** Its type where it is first produced, before any goal has narrowed it. */
  readonly firstTypes: ReadonlyMap<Variable, Type>;
  readonly span: Span;
}

export interface Definition {
  readonly callable: Callable;
  readonly strategy?: Strategy;
  readonly merge?: Merge;
  readonly clauses: readonly Clause[];
  readonly span: Span;
}
