import { SORTS } from "../../pam/declarations/builtins.ts";
import { constructorsOf, type SortDeclaration } from "../../pam/declarations/declarations.ts";
import { NO_GREATEST } from "../../pam/declarations/sort-order.ts";
import { ANY_TYPE_TEXT, EMPTY_TYPE_TEXT, showApplication, type TypeTerm } from "../../pam/declarations/type-terms.ts";
import { localName, type QualifiedName } from "../../pam/names.ts";
import { type TimeKind, timeKindsOfText } from "../../pam/times.ts";
import { RuntimeError } from "../errors.ts";
import { constant, type Term, TYPE } from "../memory/cells.ts";
import type { Constructor, Symbols } from "./symbols.ts";

/** A ground type. Equal types are the same object. */
export class RuntimeType {
  /** What a restricted variable holds. The lowest bit is `excludes`, so that native code can test it. */
  readonly code: number;
  readonly meets = new Map<RuntimeType, RuntimeType>();
  readonly domains = new Map<Constructor, readonly RuntimeType[]>();
  readonly admitted = new Map<QualifiedName, boolean>();

  constructor(
    number: number,
    readonly sort: SortDeclaration | undefined,
    readonly args: readonly RuntimeType[],
    /** Whether a well-typed program can offer a variable of this type a value that is not of it. */
    readonly excludes: boolean,
    readonly inhabited: boolean,
    readonly depth: number,
  ) {
    this.code = number * CODE_STEP + (excludes ? EXCLUDES : 0);
  }

  get term(): Term {
    return constant(TYPE, this.code);
  }

  get text(): string {
    if (!this.sort) return this.inhabited ? ANY_TYPE_TEXT : EMPTY_TYPE_TEXT;
    return showApplication(
      localName(this.sort.name),
      this.args.map((arg) => arg.text),
    );
  }
}

/** The code of a type is its number, followed by this one flag. */
export const EXCLUDES = 1;
const FLAG_BITS = 1;
export const CODE_STEP = 1 << FLAG_BITS;
export const MAX_TYPE_CODE = 2 ** 22;

/** Only polymorphic recursion builds types without bound. */
const MAX_TYPE_DEPTH = 1000;

/** The types that a run has met, and the operations of typed unification on them. */
export class TypeTable {
  readonly any = new RuntimeType(0, undefined, [], false, true, 0);
  readonly empty = new RuntimeType(1, undefined, [], true, false, 0);
  private readonly byNumber = [this.any, this.empty];
  private readonly byKey = new Map<string, RuntimeType>();

  constructor(private readonly symbols: Symbols) {}

  withCode(code: number): RuntimeType {
    return this.byNumber[code >>> FLAG_BITS];
  }

  /** `args` gives the meaning of each of the `parameters`. The type must be free of abbreviations. */
  instance(type: TypeTerm, parameters: readonly string[] = [], args: readonly RuntimeType[] = []): RuntimeType {
    if (type.kind === "parameter") return args[parameters.indexOf(type.name)] ?? this.any;
    if (type.kind !== "sort") return this[type.kind];
    const parts = type.args.map((arg) => this.instance(arg, parameters, args));
    return this.application(this.symbols.sort(type.name), parts);
  }

  application(sort: SortDeclaration, args: readonly RuntimeType[]): RuntimeType {
    const key = `${sort.name} ${args.map((arg) => arg.code)}`;
    let type = this.byKey.get(key);
    if (!type) {
      const depth = 1 + Math.max(0, ...args.map((arg) => arg.depth));
      if (depth > MAX_TYPE_DEPTH || this.byNumber.length * CODE_STEP >= MAX_TYPE_CODE) {
        throw new RuntimeError("type", `the types built from ${localName(sort.name)} grow without end`);
      }
      const excludes = args.some((arg) => arg.excludes) || !this.symbols.order.holdsWholeFamily(sort.name);
      const inhabited = this.isInhabited(
        sort,
        args.map((arg) => arg.inhabited),
        new Set(),
      );
      type = new RuntimeType(this.byNumber.length, sort, args, excludes, inhabited, depth);
      this.byNumber.push(type);
      this.byKey.set(key, type);
    }
    return type;
  }

  /** The greatest common subtype. */
  meet(a: RuntimeType, b: RuntimeType): RuntimeType {
    if (a === b || b === this.any) return a;
    if (a === this.any) return b;
    const met = a.meets.get(b) ?? this.computeMeet(a, b);
    a.meets.set(b, met);
    return met;
  }

  /** Whether terms whose principal symbol is of the sort can belong to the type. */
  admits(type: RuntimeType, sort: QualifiedName): boolean {
    let admitted = type.admitted.get(sort);
    if (admitted === undefined) {
      admitted = type.sort ? this.symbols.order.isSubsort(sort, type.sort.name) : type === this.any;
      type.admitted.set(sort, admitted);
    }
    return admitted;
  }

  /** The one constructor of the type that has this name, plain or qualified. */
  constructorIn(type: RuntimeType, name: string): Constructor | undefined {
    const found = this.symbols
      .constructorsCalled(name)
      .filter(({ sort }) => sort.definition.kind === "union" && this.admits(type, sort.name));
    // A module's own `true` hides the built-in one.
    const meant = found.length > 1 ? found.filter(({ sort }) => sort.name !== SORTS.bool) : found;
    return meant.length === 1 ? meant[0] : undefined;
  }

  timeKindsOfText(type: RuntimeType): TimeKind[] {
    return timeKindsOfText((sort) => this.admits(type, sort));
  }

  /** The types of a constructor's arguments, in a term of the given type. */
  domainOf(functor: Constructor, type: RuntimeType): readonly RuntimeType[] {
    let domain = type.domains.get(functor);
    if (!domain) {
      domain = this.symbols
        .domainOf(functor)
        .map((formal) => this.instance(formal, functor.sort.parameters, type.args));
      type.domains.set(functor, domain);
    }
    return domain;
  }

  private computeMeet(a: RuntimeType, b: RuntimeType): RuntimeType {
    const name = a.sort && b.sort && this.symbols.order.greatestCommonSubsort(a.sort.name, b.sort.name);
    if (name === undefined) return this.empty;
    // No compiler run sees this if two modules hide their subtypes behind abstract types.
    if (name === NO_GREATEST) throw new RuntimeError("type", `${a.text} and ${b.text} have no greatest common subtype`);
    return this.application(
      this.symbols.sort(name),
      a.args.map((arg, index) => this.meet(arg, b.args[index])),
    );
  }

  /**
   * A greatest fixed point: cyclic terms are values too, so a type that recurs in its own question counts as inhabited.
   */
  private isInhabited(sort: SortDeclaration, args: readonly boolean[], asked: ReadonlySet<string>): boolean {
    const question = `${sort.name} ${args}`;
    if (!args.includes(false) || sort.definition.kind !== "union" || asked.has(question)) return true;
    const nowAsked = new Set(asked).add(question);
    const holdsValues = (type: TypeTerm): boolean => {
      if (type.kind === "parameter") return args[sort.parameters.indexOf(type.name)];
      return (
        type.kind === "sort" && this.isInhabited(this.symbols.sort(type.name), type.args.map(holdsValues), nowAsked)
      );
    };
    const { symbols } = this;
    return constructorsOf(sort).some(({ name }) => symbols.domainOf(symbols.constructorNamed(name)).every(holdsValues));
  }
}
