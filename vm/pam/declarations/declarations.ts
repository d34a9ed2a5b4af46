import type { QualifiedName } from "../names.ts";
import { parametersOf, type TypeTerm } from "./type-terms.ts";

export interface ConstructorDeclaration {
  readonly name: QualifiedName;
  readonly domain: readonly TypeTerm[];
  /** The relation that must hold for its arguments. */
  readonly guard?: QualifiedName;
}

/** `where T < vehicle` */
export interface Bound {
  readonly parameter: string;
  readonly type: TypeTerm;
}

/** `as parallelogram by to_parallelogram` */
export interface Conversion {
  readonly to: TypeTerm;
  readonly by: QualifiedName;
}

/** Its type is one of `VALUE_SORTS`. */
export interface ModuleParameter {
  readonly name: string;
  readonly sort: QualifiedName;
}

export type SortDefinition =
  | { readonly kind: "abstract" }
  | { readonly kind: "abbreviation"; readonly type: TypeTerm }
  | {
      readonly kind: "union";
      readonly subsorts: readonly QualifiedName[];
      readonly constructors: readonly ConstructorDeclaration[];
    };

export interface SortDeclaration {
  readonly name: QualifiedName;
  readonly parameters: readonly string[];
  /** Declared with `nmtype`: other modules may use it as a subtype. */
  readonly nonMaximal: boolean;
  readonly definition: SortDefinition;
  readonly bounds?: readonly Bound[];
  readonly conversions?: readonly Conversion[];
}

/** What each class of relation promises. The order is part of the file format. */
export const RELATION_CLASSES = {
  rel: { deterministic: false, total: false, procedure: false },
  drel: { deterministic: true, total: false, procedure: false },
  trel: { deterministic: false, total: true, procedure: false },
  tdrel: { deterministic: true, total: true, procedure: false },
  proc: { deterministic: true, total: false, procedure: true },
  tproc: { deterministic: true, total: true, procedure: true },
  urel: { deterministic: false, total: false, procedure: false },
  trans: { deterministic: true, total: false, procedure: false },
} as const;

export type RelationClass = keyof typeof RELATION_CLASSES;

export interface Parameter {
  readonly type: TypeTerm;
  readonly output: boolean;
  readonly name?: string;
}

export interface RelationDeclaration {
  readonly kind: "relation";
  readonly name: QualifiedName;
  readonly class: RelationClass;
  readonly bounds?: readonly Bound[];
  readonly parameters: readonly Parameter[];
}

export interface FunctionDeclaration {
  readonly kind: "function";
  readonly name: QualifiedName;
  readonly parameters: readonly Parameter[];
  readonly result: TypeTerm;
  readonly bounds?: readonly Bound[];
}

export type Signature = RelationDeclaration | FunctionDeclaration;

/** One name of a `from m : ...` line. */
export interface Transfer {
  readonly from: string;
  readonly name: string;
  readonly abstract: boolean;
}

/** All that a client of a module may know. */
export interface ModuleInterface {
  readonly name: string;
  readonly parameters?: readonly ModuleParameter[];
  readonly imports: readonly string[];
  /** True for a body without an interface, which also exports whatever it imports. */
  readonly exportsImports: boolean;
  readonly transfers: readonly Transfer[];
  readonly sorts: readonly SortDeclaration[];
  readonly signatures: readonly Signature[];
  /** Of a module of the standard library. It is not stored: `readPam` knows it from the fingerprint. */
  readonly isLibrary?: boolean;
}

export function typesIn(signature: Signature): TypeTerm[] {
  const domain = signature.parameters.map((parameter) => parameter.type);
  return signature.kind === "function" ? [...domain, signature.result] : domain;
}

/** A caller passes one type for each of these, after the arguments. */
export function typeParametersOf(signature: Signature): string[] {
  return parametersOf(typesIn(signature));
}

export function boundOf(bounds: readonly Bound[] | undefined, name: string): TypeTerm | undefined {
  return bounds?.find(({ parameter }) => parameter === name)?.type;
}

/** The widest type that each type variable can stand for. */
export function widestTypesOf(signature: Signature): TypeTerm[] {
  return typeParametersOf(signature).map((name) => boundOf(signature.bounds, name) ?? { kind: "any" });
}

export function constructorsOf(sort: SortDeclaration): readonly ConstructorDeclaration[] {
  return sort.definition.kind === "union" ? sort.definition.constructors : [];
}

export function subsortsOf(sort: SortDeclaration): readonly QualifiedName[] {
  return sort.definition.kind === "union" ? sort.definition.subsorts : [];
}

/** A function's result counts as a last output. */
export function argumentsOf(signature: Signature): readonly Parameter[] {
  return signature.kind === "function"
    ? [...signature.parameters, { type: signature.result, output: true }]
    : signature.parameters;
}

/** The names of the outputs, if there are some and each has one. A caller outside then gets an object. */
export function fieldsOf(signature: Signature): string[] | undefined {
  const names = argumentsOf(signature).flatMap(({ output, name }) => (output ? (name ?? "") : []));
  return names.length > 0 && !names.includes("") ? names : undefined;
}

/** What a call gives to a caller outside: yes or no, exactly one result, one or none, or any number. */
export function shapeOf(signature: Signature): "test" | "one" | "optional" | "many" {
  if (signature.kind === "function") return "one";
  if (!signature.parameters.some(({ output }) => output)) return "test";
  const { deterministic, total } = RELATION_CLASSES[signature.class];
  return !deterministic ? "many" : total ? "one" : "optional";
}
