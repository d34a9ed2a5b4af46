/** A compiled module: the content of a `.pam` file. */
import type { ModuleInterface, ModuleParameter, Signature, SortDeclaration } from "../declarations/declarations.ts";
import type { TypeTerm } from "../declarations/type-terms.ts";
import type { QualifiedName } from "../names.ts";
import type { RuleProgram } from "../rules/rules.ts";
import { isInRange, VALUE_SORTS } from "../rules/rules.ts";
import type { Time } from "../times.ts";
import type { Instruction } from "./instructions.ts";

/** A ground term. Its parts are earlier entries of the same table. */
export type Constant =
  | { readonly kind: "integer"; readonly value: bigint }
  | { readonly kind: "real"; readonly value: number }
  | { readonly kind: "string"; readonly value: string }
  | { readonly kind: "char"; readonly value: number }
  | Time
  | { readonly kind: "type"; readonly type: TypeTerm }
  | { readonly kind: "structure"; readonly functor: number; readonly args: readonly number[] }
  | { readonly kind: "list"; readonly items: readonly number[]; readonly tail: number }
  /**
   * A list of lists of this width, row by row. An even cell is twice a small integer, and an odd one `2 * entry + 1`.
   */
  | { readonly kind: "table"; readonly width: number; readonly cells: readonly number[] };

/** A constructor, as the code refers to it. */
export interface Functor {
  readonly name: QualifiedName;
  readonly arity: number;
}

/** Relations and functions have separate name spaces, so a reference names both. */
export interface ProcedureId {
  readonly kind: Signature["kind"];
  readonly name: QualifiedName;
}

export interface Procedure extends ProcedureId {
  /**
   * The arguments, and then the type arguments if it needs them. A caller may pass type arguments that are not needed.
   */
  readonly arity: number;
  readonly code: readonly Instruction[];
  /** The source line of each instruction. */
  readonly lines: readonly number[];
}

/** Code with the tables that its operands point into. A module is one, and so is a compiled query. */
export interface CodeUnit {
  /** The source file's name without its folder, so that the bytes do not depend on where it was compiled. */
  readonly sourceFile: string;
  readonly constants: readonly Constant[];
  readonly functors: readonly Functor[];
  readonly callees: readonly ProcedureId[];
  readonly procedures: readonly Procedure[];
}

export interface Dependency {
  readonly module: string;
  readonly fingerprint: string;
}

export interface PamModule {
  readonly interface: ModuleInterface;
  readonly fingerprint: string;
  /** A hash of its source and its compiler, by which a later build knows that it is current. It may be empty. */
  readonly origin: string;
  /** Every interface that the module was compiled against, directly or not. */
  readonly dependencies: readonly Dependency[];
  /** All of the module's sorts, the private ones and the definitions of the abstract ones included. */
  readonly sorts: readonly SortDeclaration[];
  readonly unit: CodeUnit;
  /** The relations of a database body, whose unit holds only the wrappers of what its rules call. */
  readonly rules?: RuleProgram;
  readonly foreign?: ForeignBody;
  /** The imports of its interface and of its body. */
  readonly imports: readonly Import[];
}

export type Literal = Extract<Constant, { kind: "integer" | "real" | "string" }>;

export interface Import {
  readonly module: string;
  /** A parameter is one of the importing module, by its position. */
  readonly args: readonly (Literal | { readonly kind: "parameter"; readonly index: number })[];
}

/** The literal as a value of the parameter, if it is one. */
export function asArgument(literal: Literal, { sort }: ModuleParameter): Literal | undefined {
  const values = VALUE_SORTS[sort];
  if (literal.kind === "integer" && values?.kind === "real") return { kind: "real", value: Number(literal.value) };
  return literal.kind === values?.kind && (literal.kind !== "integer" || isInRange(literal.value, values))
    ? literal
    : undefined;
}

export interface ForeignBody {
  /** A JavaScript module or a C library. */
  readonly library: string;
  readonly links: readonly ForeignLink[];
}

export interface ForeignLink {
  readonly signature: Signature;
  /** A name in the library, or a C prototype. */
  readonly symbol: string;
  /** The relations and functions that the foreign code may call back. */
  readonly callbacks: readonly Signature[];
  readonly line: number;
}

export function isJavaScript(library: string): boolean {
  return /\.[cm]?js$|^node:/.test(library);
}

/** No module can have this name. */
export const QUERY_NAME: QualifiedName = "?::query";

/** A goal compiled as a relation whose arguments are its variables. */
export interface CompiledQuery {
  readonly unit: CodeUnit;
  readonly variables: readonly { readonly name: string; readonly type: TypeTerm }[];
}

export function procedureKey({ kind, name }: ProcedureId): string {
  return `${kind} ${name}`;
}

/** The fingerprint of every module of the standard library. That only ever grows, so no client of it goes stale. */
export const LIBRARY_FINGERPRINT = "library";

/** Names an instance of a module, by the values of its parameters. */
export interface InstanceId {
  readonly module: string;
  readonly args: readonly Literal[];
}
