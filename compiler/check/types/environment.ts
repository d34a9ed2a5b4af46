import type { ProcedureId } from "../../../vm/pam/bytecode/module.ts";
import {
  type Bound,
  boundOf,
  constructorsOf,
  type ModuleInterface,
  type Signature,
  type SortDeclaration,
  subsortsOf,
  typeParametersOf,
} from "../../../vm/pam/declarations/declarations.ts";
import { SortOrder } from "../../../vm/pam/declarations/sort-order.ts";
import type { TypeTerm } from "../../../vm/pam/declarations/type-terms.ts";
import { BUILTIN_MODULE, moduleOf, type QualifiedName } from "../../../vm/pam/names.ts";
import type { WrittenType } from "../../modules/declarations.ts";
import type { Interfaces } from "../../modules/resolve.ts";
import { MAX_NESTING } from "../../syntax/limits.ts";
import { Lattice } from "./lattice.ts";
import { contains, INVALID, instantiate, isTooLarge, type Type } from "./types.ts";

export interface Constructor {
  readonly name: QualifiedName;
  readonly sort: QualifiedName;
  readonly parameters: readonly string[];
  readonly domain: readonly Type[];
}

/** A signature with its abbreviations expanded. */
export interface Callable {
  readonly signature: Signature;
  readonly typeParameters: readonly string[];
  readonly domain: readonly Type[];
  readonly result: Type | undefined;
}

type Declarations = Pick<ModuleInterface, "sorts" | "signatures">;

/** Declarations by name. */
class Index {
  readonly sorts = new Map<QualifiedName, SortDeclaration>();
  readonly constructors = new Map<QualifiedName, { sort: SortDeclaration; domain: readonly TypeTerm[] }>();
  readonly signatures = {
    relation: new Map<QualifiedName, Signature>(),
    function: new Map<QualifiedName, Signature>(),
  };

  /** Of two definitions of one name the first counts, as it does in the scope. */
  constructor({ sorts, signatures }: Declarations) {
    for (const sort of sorts.toReversed()) {
      this.sorts.set(sort.name, sort);
      for (const { name, domain } of constructorsOf(sort).toReversed()) this.constructors.set(name, { sort, domain });
    }
    for (const signature of signatures.toReversed()) this.signatures[signature.kind].set(signature.name, signature);
  }
}

const indexes = new WeakMap<Declarations, Index>();

function indexOf(declarations: Declarations): Index {
  const index = indexes.get(declarations) ?? new Index(declarations);
  indexes.set(declarations, index);
  return index;
}

/** An interface mentions something that the interface it was compiled against had, and the present one lacks. */
export class StaleInterface extends Error {
  constructor(readonly missing: QualifiedName) {
    super(missing);
  }
}

/** The declarations that one interface, body or query is checked against. */
export class Environment {
  /** The modules whose interfaces are within reach, by import or through other interfaces. */
  readonly modules: ReadonlySet<string>;
  readonly order: SortOrder;
  readonly lattice: Lattice;
  /** The guard of each constructor that has one. */
  readonly guards = new Map<QualifiedName, QualifiedName>();
  /** The sorts that have conversions. */
  readonly convertible: readonly SortDeclaration[];
  /** The abbreviations that were found to contain themselves. */
  readonly cyclic = new Set<QualifiedName>();
  /** Those that stand for too large a type, or for too long a chain of others. */
  readonly oversized = new Set<QualifiedName>();
  private readonly own: Index;
  private readonly sorts: readonly SortDeclaration[];

  private readonly expanding = new Set<QualifiedName>();
  private readonly expansions = new Map<QualifiedName, Type>();
  private readonly constructors = new Map<QualifiedName, Constructor>();
  private readonly callables = new Map<Signature, Callable>();

  /** A body's own declarations come before those of its interface, and so reveal its abstract types. */
  constructor(
    private readonly interfaces: Interfaces,
    imports: readonly string[],
    body: Declarations = { sorts: [], signatures: [] },
  ) {
    this.modules = interfaces.exports.closure(imports);
    this.own = new Index(body);
    const own = this.own.sorts;
    const others = [BUILTIN_MODULE, ...this.modules].flatMap((module) => interfaces.byName.get(module)?.sorts ?? []);
    const sorts = [...others.filter((sort) => !own.has(sort.name)), ...body.sorts];
    this.sorts = sorts;
    this.convertible = sorts.filter(({ conversions }) => conversions);
    for (const sort of sorts)
      for (const { name, guard } of constructorsOf(sort)) if (guard) this.guards.set(name, guard);
    this.order = new SortOrder(sorts);
    this.lattice = new Lattice(this.order, (name, index) => {
      const sort = this.sort(name);
      return this.boundOf(sort, sort.parameters[index]);
    });
  }

  /** Sorts constructors as the machine does within one module: by the order of their types, and then as listed. */
  inDeclaredOrder(constructors: readonly QualifiedName[]): QualifiedName[] {
    const wanted = new Set(constructors);
    return this.sorts.flatMap(constructorsOf).flatMap(({ name }) => (wanted.has(name) ? name : []));
  }

  sort(name: QualifiedName): SortDeclaration {
    return this.find(name, (index) => index.sorts.get(name));
  }

  constructorNamed(name: QualifiedName): Constructor {
    let found = this.constructors.get(name);
    if (!found) {
      const { sort, domain } = this.find(name, (index) => index.constructors.get(name));
      const expanded = domain.map((type) => this.expandWith(type, sort.bounds));
      found = { name, sort: sort.name, parameters: sort.parameters, domain: expanded };
      this.constructors.set(name, found);
    }
    return found;
  }

  signature(id: ProcedureId): Signature {
    return this.find(id.name, (index) => index.signatures[id.kind].get(id.name));
  }

  isLibrary(module: string): boolean {
    return this.interfaces.byName.get(module)?.isLibrary === true;
  }

  callable(signature: Signature): Callable {
    let found = this.callables.get(signature);
    if (!found) {
      found = {
        signature,
        typeParameters: typeParametersOf(signature),
        domain: signature.parameters.map(({ type }) => this.expandWith(type, signature.bounds)),
        result: signature.kind === "function" ? this.expandWith(signature.result, signature.bounds) : undefined,
      };
      this.callables.set(signature, found);
    }
    return found;
  }

  boundOf({ bounds }: { bounds?: readonly Bound[] }, parameter: string): Type | undefined {
    const bound = boundOf(bounds, parameter);
    return bound && this.expand(bound);
  }

  /**
   * False if another module's abstract type lies below either, since its body may give it subtypes that no client sees.
   */
  areSurelyDisjoint(a: TypeTerm, b: TypeTerm): boolean {
    if (a.kind !== "sort" || b.kind !== "sort" || this.order.greatestCommonSubsort(a.name, b.name) !== undefined)
      return false;
    const below = new Set([a.name, b.name]);
    for (const name of below) {
      const sort = this.sort(name);
      if (sort.definition.kind !== "union" && moduleOf(name) !== BUILTIN_MODULE) return false;
      for (const subsort of subsortsOf(sort)) below.add(subsort);
    }
    return true;
  }

  /** Replaces each abbreviation by what it stands for. */
  expand(type: WrittenType): Type {
    if (type.kind === "any") return INVALID;
    if (type.kind !== "sort") return type;
    const args = type.args.map((arg) => this.expand(arg));
    const { definition, parameters } = this.sort(type.name);
    if (args.length !== parameters.length) return INVALID;
    if (definition.kind !== "abbreviation") return { kind: "sort", name: type.name, args, declaredAt: type.span };
    const instance = new Map(parameters.map((parameter, index) => [parameter, args[index]]));
    const meaning = instantiate(this.expansionOf(type.name, definition.type), instance);
    if (isTooLarge(meaning)) this.oversized.add(type.name);
    if (this.oversized.has(type.name) || contains(meaning, (part) => part === INVALID)) return INVALID;
    return meaning.kind === "sort" ? { ...meaning, declaredAt: type.span, alias: { written: type, meaning } } : meaning;
  }

  /** Like `expand`, and attaches its bound to each type variable. */
  expandWith(type: WrittenType, bounds: readonly Bound[] | undefined): Type {
    const bounded = bounds?.map(({ parameter: name, type }): [string, Type] => [
      name,
      { kind: "parameter", name, bound: this.expand(type) },
    ]);
    return bounded ? instantiate(this.expand(type), new Map(bounded)) : this.expand(type);
  }

  private expansionOf(name: QualifiedName, definition: TypeTerm): Type {
    let expansion = this.expansions.get(name);
    if (expansion) return expansion;
    if (this.expanding.has(name) || this.expanding.size > MAX_NESTING) {
      (this.expanding.has(name) ? this.cyclic : this.oversized).add(name);
      return INVALID;
    }
    this.expanding.add(name);
    expansion = this.expand(definition);
    this.expanding.delete(name);
    this.expansions.set(name, expansion);
    return expansion;
  }

  private find<T>(name: QualifiedName, pick: (index: Index) => T | undefined): T {
    const own = pick(this.own);
    if (own !== undefined) return own;
    const owner = this.interfaces.byName.get(moduleOf(name));
    const found = owner && pick(indexOf(owner));
    if (found === undefined) throw new StaleInterface(name);
    return found;
  }
}
