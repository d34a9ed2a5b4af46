/** The syntax tree: what was written, with no name resolved. */

import type { RelationClass } from "../../vm/pam/declarations/declarations.ts";
import type { Comparison, ConstraintOperator, MergeKind, Operator, TotalKind } from "../../vm/pam/operators.ts";
import type { Reading } from "../../vm/pam/rules/rules.ts";
import type { UpdateVerb } from "../../vm/pam/update-goals.ts";
import type { Span } from "../diagnostics/source.ts";

export interface Name {
  readonly text: string;
  /** The `m` of `m::name`. */
  readonly module?: string;
  readonly span: Span;
}

export interface Variable {
  readonly kind: "variable";
  readonly name: string;
  readonly span: Span;
}

/** A name with its arguments: a constructor, a function call, a relation call or a type. */
export interface Application {
  readonly kind: "application";
  readonly name: Name;
  readonly args: readonly Term[];
  /**
   * In `track{title = T}`, the name of each argument. The checker puts them in order, or else leaves these and reports
   * why.
   */
  readonly labels?: readonly Name[];
  /** It is the call of a function. The checker sets this in the goals of a database rule. */
  readonly isComputed?: boolean;
  readonly span: Span;
}

export type Literal =
  | { readonly kind: "integer"; readonly value: bigint; readonly span: Span }
  | { readonly kind: "real"; readonly value: number; readonly span: Span }
  | { readonly kind: "string"; readonly value: string; readonly span: Span }
  | { readonly kind: "char"; readonly value: number; readonly span: Span };

export type Term =
  | Variable
  | Application
  | Literal
  /** A finite-domain constraint. In parentheses it is a term, whose value is 1 if it holds and 0 if not. */
  | {
      readonly kind: "constraint";
      readonly operator: ConstraintOperator;
      readonly args: readonly Term[];
      readonly span: Span;
    }
  /** Flat, so that no walk goes as deep as a list is long. Without a tail it ends in `nil`. */
  | { readonly kind: "list"; readonly items: readonly Term[]; readonly tail?: Term; readonly span: Span }
  | {
      readonly kind: "operation";
      readonly operator: Operator;
      readonly args: readonly Term[];
      /** The number of operators on its longest path. */
      readonly depth?: number;
      readonly span: Span;
    };

/** Types look like terms, and only a declaration tells which one the argument of `sort_eq` is. */
export type TypeExpression = Term;

export type AggregateKind = "islistof" | "issetof" | TotalKind;

export interface Branch {
  readonly condition: readonly Goal[];
  readonly body: readonly Goal[];
}

export interface SortKey {
  readonly value: Term;
  readonly isDescending: boolean;
}

export type Goal = { readonly span: Span } & (
  | { readonly kind: "call"; readonly call: Application }
  /** `assignments` are the braces after `set`, under the name of the relation. */
  | {
      readonly kind: "update";
      readonly verb: UpdateVerb;
      readonly call: Application;
      readonly assignments?: Application;
    }
  | { readonly kind: "comparison"; readonly operator: Comparison; readonly left: Term; readonly right: Term }
  | { readonly kind: "membership"; readonly term: Term; readonly type: TypeExpression }
  | { readonly kind: "open"; readonly variable: Variable }
  | { readonly kind: "naf"; readonly goals: readonly Goal[] }
  | { readonly kind: "constraint"; readonly formula: Term }
  | { readonly kind: "try"; readonly goals: readonly Goal[]; readonly error: Term; readonly handler: readonly Goal[] }
  | { readonly kind: "solve"; readonly goals: readonly Goal[]; readonly span: Span }
  | { readonly kind: "once"; readonly goals: readonly Goal[] }
  | { readonly kind: "or"; readonly branches: readonly (readonly Goal[])[] }
  | {
      readonly kind: "aggregate";
      readonly aggregate: AggregateKind;
      readonly result: Term;
      readonly template: Term;
      /** The variables that tell its groups apart. Without `by` there are none. */
      readonly by: readonly Variable[];
      readonly goals: readonly Goal[];
    }
  | {
      readonly kind: "ordered";
      readonly goals: readonly Goal[];
      readonly keys: readonly SortKey[];
      readonly limit?: Term;
      readonly offset?: Term;
    }
  | { readonly kind: "conditional"; readonly branches: readonly Branch[]; readonly otherwise: readonly Goal[] }
);

export interface ConstructorDefinition {
  readonly name: Name;
  readonly domain: readonly TypeExpression[];
  readonly guard?: Name;
}

/** `T < vehicle` after `where`, or the parameter `Size : int` of a module. */
export interface TypedVariable {
  readonly variable: Variable;
  readonly type: TypeExpression;
}

export interface ConversionPart {
  readonly to: TypeExpression;
  readonly by: Name;
}

export interface ImportedModule extends Name {
  readonly args: readonly Term[];
}

export type TypeBody =
  | { readonly kind: "abstract" }
  | { readonly kind: "abbreviation"; readonly type: TypeExpression }
  | {
      readonly kind: "union";
      readonly subtypes: readonly TypeExpression[];
      readonly constructors: readonly ConstructorDefinition[];
    };

export interface TypeDefinition {
  readonly kind: "type";
  readonly name: Name;
  readonly parameters: readonly Term[];
  readonly nonMaximal: boolean;
  readonly body: TypeBody;
  readonly conversions: readonly ConversionPart[];
  readonly bounds?: readonly TypedVariable[];
  readonly span: Span;
}

export interface Parameter {
  readonly type: TypeExpression;
  readonly output: boolean;
  readonly name?: Name;
}

/** How a relation is kept from calling itself forever: by tabling, or by failing a call that repeats a running one. */
export type Strategy = "tabled" | "loopcheck";

/** `min km` after `where`. */
export interface MergePart {
  readonly kind: MergeKind;
  readonly argument: Name;
  readonly span: Span;
}

export interface RelationDeclaration {
  readonly kind: "relation";
  readonly class: RelationClass;
  readonly strategy?: Strategy;
  readonly merge?: MergePart;
  readonly name: Name;
  readonly parameters: readonly Parameter[];
  readonly bounds?: readonly TypedVariable[];
  readonly span: Span;
}

export interface FunctionDeclaration {
  readonly kind: "function";
  readonly name: Name;
  readonly parameters: readonly Parameter[];
  readonly bounds?: readonly TypedVariable[];
  readonly result: TypeExpression;
  readonly span: Span;
}

export type Declaration = RelationDeclaration | FunctionDeclaration;

/** A clause of a relation, or with a result an equation of a function. */
export interface Clause {
  readonly kind: "clause";
  /** Missing in the notation `args |> result`. */
  readonly name?: Name;
  readonly args: readonly Term[];
  readonly result?: Term;
  readonly goals: readonly Goal[];
  readonly span: Span;
}

export interface SqlClause {
  readonly kind: "sql";
  readonly name: Name;
  readonly args: readonly Term[];
  /** The text between `EXEC SQL` and `END SQL`. */
  readonly sql: Span;
  readonly span: Span;
}

export interface DatabaseName {
  readonly text: string;
  /** Written as a string. */
  readonly isPath: boolean;
  readonly span: Span;
}

/** A `dbrel` line. */
export interface TableLink {
  readonly kind: "table";
  readonly name: Name;
  readonly table: Name;
  readonly columns: readonly TableColumn[];
  readonly database?: DatabaseName;
  readonly span: Span;
}

export interface TableColumn extends Name {
  readonly reading?: Reading;
}

/** A `foreign` line. */
export interface ForeignLink {
  readonly kind: "foreign";
  readonly name: Name;
  readonly symbol: string;
  readonly callbacks: readonly Application[];
  readonly span: Span;
}

export type Rule = Clause | SqlClause | TableLink | ForeignLink;

/** A clause of a program body that is parsed only when it is checked. */
export interface PostponedClause {
  readonly kind: "postponed";
  readonly span: Span;
}

export interface TransferLine {
  readonly kind: "transfer";
  readonly from: Name;
  readonly names: readonly { readonly name: Name; readonly abstract: boolean }[];
  readonly span: Span;
}

export interface IntegrityConstraint {
  readonly kind: "integrity";
  readonly name: Name;
  readonly goals: readonly Goal[];
  readonly span: Span;
}

export type UnitKind = "interface" | "view" | "module" | "database_body" | "foreign_body";

export interface Header {
  readonly kind: "header";
  readonly unit: UnitKind;
  readonly name: Name;
  readonly databases: readonly DatabaseName[];
  readonly parameters?: readonly TypedVariable[];
  /** The JavaScript module or C library of a foreign body. */
  readonly library?: string;
  readonly span: Span;
}

/** A sentence with a syntax error. It may have been meant to define any of its names. */
export interface LostSentence {
  readonly kind: "lost";
  readonly names: readonly string[];
  readonly mayDeclare: boolean;
  readonly mayImport: boolean;
  readonly span: Span;
}

/** All that stands between two clause-ending dots. */
export type Sentence =
  | LostSentence
  | Header
  | { readonly kind: "end"; readonly word: string; readonly span: Span }
  | { readonly kind: "imports"; readonly modules: readonly ImportedModule[]; readonly span: Span }
  | TransferLine
  | IntegrityConstraint
  | TypeDefinition
  | Declaration
  | Rule;

/** A declaration, and in a body the rules that follow it. */
export interface Definition {
  readonly declaration: Declaration;
  readonly rules: (Rule | PostponedClause)[];
}

/** An interface, a view or a body. */
export interface Unit {
  readonly header: Header;
  readonly imports: ImportedModule[];
  readonly transfers: TransferLine[];
  readonly types: TypeDefinition[];
  readonly definitions: Definition[];
  readonly constraints: IntegrityConstraint[];
  readonly lost: LostSentence[];
}

export interface SourceUnits {
  /** An interface or a view. */
  readonly interface?: Unit;
  readonly body?: Unit;
}
