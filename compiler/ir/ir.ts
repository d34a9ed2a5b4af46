/**
 * The typed intermediate form. Terms are plain data here: every function call, operator and run-time test
 * is a goal of its own, in the order in which it runs.
 */
import type { PrimitiveName } from "../../vm/pam/declarations/builtins.ts";
import type { Signature } from "../../vm/pam/declarations/declarations.ts";
import type { TypeTerm } from "../../vm/pam/declarations/type-terms.ts";
import type { QualifiedName } from "../../vm/pam/names.ts";
import type { Operator } from "../../vm/pam/operators.ts";
import type { Time } from "../../vm/pam/times.ts";

/** One object for each variable of a clause. */
export interface Variable {
  readonly kind: "variable";
  readonly name: string;
  /** Its type at the end of the clause, if it has one there. */
  readonly type?: TypeTerm;
  /** Its type where it is first produced. For a variable of the head's inputs, that holds in the whole clause. */
  readonly firstType?: TypeTerm;
}

export type Atomic =
  | { readonly kind: "integer"; readonly value: bigint }
  | { readonly kind: "real"; readonly value: number }
  | { readonly kind: "string"; readonly value: string }
  | { readonly kind: "char"; readonly value: number }
  | Time
  | { readonly kind: "type"; readonly type: TypeTerm }
  /** A fact table: a list of rows of ground terms, all of one length. */
  | { readonly kind: "table"; readonly rows: readonly (readonly Term[])[] };

/** A `pattern` holds variables that the goal has yet to produce. */
export type Compound = { readonly pattern: boolean } & (
  | { readonly kind: "structure"; readonly name: QualifiedName; readonly args: readonly Term[] }
  | { readonly kind: "list"; readonly items: readonly Term[]; readonly tail: Term }
);

export type Term = Variable | Atomic | Compound;

export interface Branch {
  readonly condition: readonly Goal[];
  readonly body: readonly Goal[];
}

export type Goal = { readonly line: number } & (
  | {
      readonly kind: "call";
      readonly callee: Signature;
      readonly args: readonly Term[];
      readonly typeArguments: readonly TypeTerm[];
      readonly result?: Variable;
    }
  | {
      readonly kind: "primitive";
      readonly name: PrimitiveName;
      readonly args: readonly Term[];
      readonly result?: Variable;
    }
  | { readonly kind: "compute"; readonly operator: Operator; readonly args: readonly Term[]; readonly result: Variable }
  /** Every variable of the second term is produced already. */
  | { readonly kind: "unify" | "differ" | "less" | "less_equal"; readonly args: readonly [Term, Term] }
  /** `unlessFree` leaves a variable without a restriction as it is, for a callee that will produce it. */
  | {
      readonly kind: "restrict" | "check_range";
      readonly args: readonly [Term];
      readonly type: TypeTerm;
      readonly unlessFree?: boolean;
    }
  | { readonly kind: "conditional"; readonly branches: readonly Branch[]; readonly otherwise: readonly Goal[] }
  | { readonly kind: "naf"; readonly goals: readonly Goal[] }
  /** With `catches`, the choice point is pushed before anything runs, and a cut in either branch is local. */
  | { readonly kind: "or"; readonly branches: readonly (readonly Goal[])[]; readonly catches?: boolean }
  | { readonly kind: "cut" | "fail" }
);

export type GoalOf<Kind extends Goal["kind"]> = Goal & { readonly kind: Kind };

export interface Clause {
  readonly head: readonly Term[];
  readonly goals: readonly Goal[];
  /** The right side of an equation, evaluated once the function has committed to it. */
  readonly result?: { readonly goals: readonly Goal[]; readonly term: Term };
  /**
   * Set in a deterministic variant. The head and the goals up to the first cut must bind nothing, so the code checks
   * that each input they read is bound, and that the `free` outputs are new variables. If not, it calls the fallback.
   */
  readonly modeCheck?: { readonly free: readonly Variable[] };
  readonly line: number;
}

export interface Procedure {
  readonly signature: Signature;
  /** The type variables whose values it takes after its arguments. */
  readonly typeParameters: readonly string[];
  readonly clauses: readonly Clause[];
  /** The argument to choose clauses by, if that is settled. */
  readonly indexed?: number;
  /**
   * A procedure with the same meaning, which is called instead if the indexed argument is unbound or a mode check
   * fails.
   */
  readonly fallback?: Signature;
  readonly line: number;
}
