/** Resolves the names in type definitions and declarations. */

import { SORTS } from "../../vm/pam/declarations/builtins.ts";
import type {
  Bound,
  ModuleParameter,
  Signature,
  SortDeclaration,
  SortDefinition,
} from "../../vm/pam/declarations/declarations.ts";
import { typeParametersOf } from "../../vm/pam/declarations/declarations.ts";
import { parameterTerm, sortsIn, type TypeTerm } from "../../vm/pam/declarations/type-terms.ts";
import type { QualifiedName } from "../../vm/pam/names.ts";
import { BUILTIN_MODULE, builtin, moduleOf, qualify } from "../../vm/pam/names.ts";
import { VALUE_SORTS } from "../../vm/pam/rules/rules.ts";
import { timeKindOf } from "../../vm/pam/times.ts";
import type { Diagnostics } from "../diagnostics/diagnostic.ts";
import type { Span } from "../diagnostics/source.ts";
import type {
  Declaration,
  Definition,
  Name,
  TypeDefinition,
  TypedVariable,
  TypeExpression,
  Unit,
  Variable,
} from "../syntax/tree.ts";
import type { Reference, Scope } from "./scope.ts";

export interface ResolvedSort {
  readonly sort: SortDeclaration;
  readonly syntax: TypeDefinition;
}

export interface ResolvedDefinition {
  readonly signature: Signature;
  readonly syntax: Definition;
}

export interface ResolvedUnit {
  readonly unit: Unit;
  readonly scope: Scope;
  readonly sorts: readonly ResolvedSort[];
  readonly definitions: readonly ResolvedDefinition[];
  readonly parameters: readonly ModuleParameter[] | undefined;
  /** Each place where a declaration names a type. */
  readonly mentions: readonly Reference[];
}

/** A type term that knows its place, if it comes from source text. */
export type WrittenType = TypeTerm & { readonly span?: Span };

/** Stands for a type that has been reported as wrong, and raises no further complaint. */
const UNRESOLVED: TypeTerm = { kind: "any" };

export class TypeResolver {
  constructor(
    private readonly scope: Scope,
    private readonly diagnostics: Diagnostics,
  ) {}

  /** `allows` decides on each type variable, and reports the ones that it refuses. */
  resolve(type: TypeExpression, allows: (variable: Variable) => boolean): WrittenType {
    if (type.kind === "variable") return allows(type) ? parameterTerm(type.name) : UNRESOLVED;
    if (type.kind !== "application") {
      this.diagnostics.report("syntax", type.span, "expected a type");
      return UNRESOLVED;
    }
    if (type.labels)
      this.diagnostics.report("syntax", type.span, "expected a type", "put `++` before the constructors");
    const args = type.args.map((arg) => this.resolve(arg, allows));
    const entity = this.scope.resolve("type", type);
    return entity ? { kind: "sort", name: entity.name, args, span: type.span } : UNRESOLVED;
  }

  resolveGround(type: TypeExpression): TypeTerm {
    return this.resolve(type, (variable) => this.refuse(variable, "a type variable cannot stand here"));
  }

  sort(module: string, syntax: TypeDefinition): SortDeclaration {
    const parameters = this.parametersOf(syntax);
    const unused = new Set(parameters);
    const allows = (variable: Variable): boolean => {
      unused.delete(variable.name);
      const message = `the type variable \`${variable.name}\` is no parameter of \`${syntax.name.text}\``;
      return parameters.includes(variable.name) || this.refuse(variable, message);
    };
    const definition = this.definitionOf(module, syntax, allows);
    for (const parameter of definition.kind === "abstract" ? [] : syntax.parameters) {
      if (parameter.kind !== "variable" || !unused.has(parameter.name)) continue;
      this.refuse(parameter, `the type variable \`${parameter.name}\` is not used in the definition`);
    }
    const conversions = syntax.conversions.flatMap(({ to, by }) => {
      const entity = this.procedure("term", by, 1);
      return entity ? { to: this.resolve(to, allows), by: entity } : [];
    });
    return {
      name: qualify(module, syntax.name.text),
      parameters,
      nonMaximal: syntax.nonMaximal,
      definition,
      bounds: this.boundsOn(parameters, syntax.bounds),
      conversions: conversions.length > 0 ? conversions : undefined,
    };
  }

  signature(module: string, syntax: Declaration): Signature {
    const allows = (variable: Variable): boolean =>
      variable.name !== "_" || this.refuse(variable, "a type variable needs a name, such as `T`");
    const name = qualify(module, syntax.name.text);
    const parameters = syntax.parameters.map(({ type, output, name }, index) => {
      if (name && syntax.parameters.findIndex((other) => other.name?.text === name.text) < index)
        this.diagnostics.report("duplicate-definition", name.span, `two arguments are called \`${name.text}\``);
      return { type: this.resolve(type, allows), output, name: name?.text };
    });
    const signature: Signature =
      syntax.kind === "relation"
        ? { kind: "relation", name, class: syntax.class, parameters }
        : { kind: "function", name, parameters, result: this.resolve(syntax.result, allows) };
    return syntax.bounds
      ? { ...signature, bounds: this.boundsOn(typeParametersOf(signature), syntax.bounds) }
      : signature;
  }

  moduleParameters(written: readonly TypedVariable[]): ModuleParameter[] {
    return written.map(({ variable, type }, index) => {
      const resolved = this.resolveGround(type);
      const sort = resolved.kind === "sort" && resolved.name === builtin("integer") ? SORTS.int : sortsIn(resolved)[0];
      const isAllowed = Object.hasOwn(VALUE_SORTS, sort) && !timeKindOf(sort);
      if (sort && !isAllowed)
        this.diagnostics.report(
          "type-mismatch",
          type.span,
          "a parameter of a module is an integer, a real or a string",
        );
      if (variable.name === "_" || written.findIndex((other) => other.variable.name === variable.name) < index)
        this.diagnostics.report("duplicate-definition", variable.span, "each parameter needs a name of its own");
      return { name: variable.name, sort: isAllowed ? sort : SORTS.int };
    });
  }

  private boundsOn(parameters: readonly string[], written: readonly TypedVariable[] | undefined): Bound[] | undefined {
    return written?.flatMap(({ variable, type }, index) => {
      const isRepeated = written.findIndex((other) => other.variable.name === variable.name) < index;
      if (parameters.includes(variable.name) && !isRepeated)
        return { parameter: variable.name, type: this.resolveGround(type) };
      this.refuse(
        variable,
        `the type variable \`${variable.name}\` ${isRepeated ? "has a bound already" : "does not occur before `where`"}`,
      );
      return [];
    });
  }

  /** The guard of a constructor, or the function of a conversion. */
  private procedure(namespace: "relation" | "term", name: Name, arity: number): QualifiedName | undefined {
    const args = Array<Variable>(arity).fill({ kind: "variable", name: "_", span: name.span });
    const entity = this.scope.resolve(namespace, { kind: "application", name, args, span: name.span });
    if (!entity || (entity.kind !== "constructor" && moduleOf(entity.name) !== BUILTIN_MODULE)) return entity?.name;
    this.diagnostics.report(
      "unknown-name",
      name.span,
      `\`${name.text}\` is no ${namespace === "term" ? "function" : namespace} of a module`,
    );
    return undefined;
  }

  private parametersOf({ parameters }: TypeDefinition): string[] {
    const names: string[] = [];
    for (const parameter of parameters) {
      const name = parameter.kind === "variable" ? parameter.name : "_";
      if (name === "_") this.refuse(parameter, "the parameter of a type is a type variable, such as `T`");
      else if (names.includes(name)) this.refuse(parameter, `the type variable \`${name}\` stands twice`);
      names.push(name);
    }
    return names;
  }

  private definitionOf(module: string, syntax: TypeDefinition, allows: (v: Variable) => boolean): SortDefinition {
    const { body } = syntax;
    if (body.kind === "abstract") return body;
    if (body.kind === "abbreviation") return { kind: "abbreviation", type: this.resolve(body.type, allows) };
    const subsorts = body.subtypes.flatMap((subtype) => {
      const type = this.resolve(subtype, allows);
      if (type.kind === "any") return [];
      if (type.kind === "sort" && type.args.length === 0 && syntax.parameters.length === 0) return [type.name];
      const problem = syntax.parameters.length > 0 ? "cannot have subtypes" : "cannot be a subtype";
      const name = subtype.kind === "application" && syntax.parameters.length === 0 ? subtype.name : syntax.name;
      const message = `the polymorphic type \`${name.text}\` ${problem}`;
      this.diagnostics.report("invalid-subtype", subtype.span, message, "wrap it in a constructor");
      return [];
    });
    const constructors = body.constructors.map(({ name, domain, guard }) => ({
      guard: guard && this.procedure("relation", guard, domain.length),
      name: qualify(module, name.text),
      domain: domain.map((type) => this.resolve(type, allows)),
    }));
    return { kind: "union", subsorts, constructors };
  }

  private refuse({ span }: TypeExpression, message: string): false {
    this.diagnostics.report("type-variable", span, message);
    return false;
  }
}

export function resolveUnit(unit: Unit, scope: Scope, diagnostics: Diagnostics): ResolvedUnit {
  const module = unit.header.name.text;
  const resolver = new TypeResolver(scope, diagnostics);
  const sorts = unit.types.map((syntax) => ({ sort: resolver.sort(module, syntax), syntax }));
  const definitions = unit.definitions.map((syntax) => ({
    signature: resolver.signature(module, syntax.declaration),
    syntax,
  }));
  const parameters = unit.header.parameters && resolver.moduleParameters(unit.header.parameters);
  const mentions = scope.references.filter(({ entity }) => entity.kind === "type");
  for (const { span } of unit.lost) scope.skip(span);
  return { unit, scope, sorts, definitions, parameters, mentions };
}
