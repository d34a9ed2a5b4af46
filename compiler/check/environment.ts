import {
  constructorsOf,
  type ModuleInterface,
  type Signature,
  type SortDeclaration,
  typeParametersOf,
} from "../../vm/pam/declarations.ts";
import { type ProcedureId, procedureKey } from "../../vm/pam/module.ts";
import { BUILTIN_MODULE, moduleOf, type QualifiedName } from "../../vm/pam/names.ts";
import { SortOrder } from "../../vm/pam/sort-order.ts";
import type { TypeTerm } from "../../vm/pam/type-terms.ts";
import type { Interfaces } from "../modules/resolve.ts";
import { Lattice } from "./lattice.ts";
import { INVALID, instantiate, sortType, type Type } from "./types.ts";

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
  readonly signatures = new Map<string, Signature>();

  /** Of two definitions of one name the first counts, as it does in the scope. */
  constructor({ sorts, signatures }: Declarations) {
    for (const sort of sorts.toReversed()) {
      this.sorts.set(sort.name, sort);
      for (const { name, domain } of constructorsOf(sort).toReversed()) this.constructors.set(name, { sort, domain });
    }
    for (const signature of signatures.toReversed()) this.signatures.set(procedureKey(signature), signature);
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
  /** The abbreviations that were found to contain themselves. */
  readonly cyclic = new Set<QualifiedName>();
  private readonly expanding = new Set<QualifiedName>();
  private readonly expansions = new Map<QualifiedName, Type>();
  private readonly constructors = new Map<QualifiedName, Constructor>();
  private readonly callables = new Map<Signature, Callable>();

  /** A body's own declarations come before those of its interface, and so reveal its abstract types. */
  constructor(
    private readonly interfaces: Interfaces,
    imports: readonly string[],
    private readonly body: Declarations = { sorts: [], signatures: [] },
  ) {
    this.modules = interfaces.exports.closure(imports);
    const own = indexOf(body).sorts;
    const others = [BUILTIN_MODULE, ...this.modules].flatMap((module) => interfaces.byName.get(module)?.sorts ?? []);
    this.order = new SortOrder([...others.filter((sort) => !own.has(sort.name)), ...body.sorts]);
    this.lattice = new Lattice(this.order);
  }

  sort(name: QualifiedName): SortDeclaration {
    return this.find(name, (index) => index.sorts.get(name));
  }

  constructorNamed(name: QualifiedName): Constructor {
    let found = this.constructors.get(name);
    if (!found) {
      const { sort, domain } = this.find(name, (index) => index.constructors.get(name));
      found = { name, sort: sort.name, parameters: sort.parameters, domain: domain.map((type) => this.expand(type)) };
      this.constructors.set(name, found);
    }
    return found;
  }

  signature(id: ProcedureId): Signature {
    return this.find(id.name, (index) => index.signatures.get(procedureKey(id)));
  }

  callable(signature: Signature): Callable {
    let found = this.callables.get(signature);
    if (!found) {
      found = {
        signature,
        typeParameters: typeParametersOf(signature),
        domain: signature.parameters.map(({ type }) => this.expand(type)),
        result: signature.kind === "function" ? this.expand(signature.result) : undefined,
      };
      this.callables.set(signature, found);
    }
    return found;
  }

  /** Replaces each abbreviation by what it stands for. */
  expand(type: TypeTerm): Type {
    if (type.kind === "any") return INVALID;
    if (type.kind !== "sort") return type;
    const args = type.args.map((arg) => this.expand(arg));
    const { definition, parameters } = this.sort(type.name);
    if (args.length !== parameters.length) return INVALID;
    if (definition.kind !== "abbreviation") return sortType(type.name, args);
    const instance = new Map(parameters.map((parameter, index) => [parameter, args[index]]));
    return instantiate(this.expansionOf(type.name, definition.type), instance);
  }

  private expansionOf(name: QualifiedName, definition: TypeTerm): Type {
    let expansion = this.expansions.get(name);
    if (expansion) return expansion;
    if (this.expanding.has(name)) {
      this.cyclic.add(name);
      return INVALID;
    }
    this.expanding.add(name);
    expansion = this.expand(definition);
    this.expanding.delete(name);
    this.expansions.set(name, expansion);
    return expansion;
  }

  private find<T>(name: QualifiedName, pick: (index: Index) => T | undefined): T {
    const owner = this.interfaces.byName.get(moduleOf(name));
    const found = pick(indexOf(this.body)) ?? (owner && pick(indexOf(owner)));
    if (found === undefined) throw new StaleInterface(name);
    return found;
  }
}
