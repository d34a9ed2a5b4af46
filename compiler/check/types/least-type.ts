/** The least type of a term, and the choice of type variables that it takes. */
import { CONS, SORTS, sortOfInteger } from "../../../vm/pam/declarations/builtins.ts";
import { localName } from "../../../vm/pam/names.ts";
import type { Span } from "../../diagnostics/source.ts";
import type { List, Structure, Term } from "../checked-tree.ts";
import type { ClauseContext } from "../clauses/clause-context.ts";
import { typeIn } from "../clauses/flow.ts";
import { withinBound } from "./bounds.ts";
import {
  CHAR,
  contains,
  EMPTY,
  HOLE,
  INVALID,
  instantiate,
  isLoose,
  loose,
  mapType,
  QUOTED,
  sortType,
  type Type,
  unknown,
  upperOf,
  withinLimit,
} from "./types.ts";

/** Collects, for each type variable of a declaration, the least type that fits the arguments seen so far. */
export class LowerBounds {
  private readonly bounds = new Map<string, Type>();

  constructor(protected readonly context: ClauseContext) {}

  of(parameter: string): Type {
    return this.bounds.get(parameter) ?? EMPTY;
  }

  /**
   * Collects from an argument whose declared type is `formal`. An output (`mayBeWider`) and a variable without a value
   * are restricted by this use, so their types count only as far as they lie within the bound of the type variable.
   */
  collectTerm(formal: Type, term: Term, typeOf: (part: Term) => Type, mayBeWider = false): void {
    if (!isPolymorphic(formal)) return;
    if (formal.kind === "sort" && (term.kind === "structure" || term.kind === "list") && this.looksInside(formal)) {
      const { sort, parameters, domain } = this.context.environment.constructorNamed(constructorOf(term));
      if (sort === formal.name) {
        const instance = new Map(parameters.map((name, index) => [name, formal.args[index]]));
        forEachPart(term, domain, (part, type) =>
          this.collectTerm(instantiate(type, instance), part, typeOf, mayBeWider),
        );
        return;
      }
    }
    const isRestrictable = term.kind === "variable" && this.context.stateAt(term).kind !== "typed";
    this.collect(formal, this.passedAs(formal, typeOf(term)), term.span, mayBeWider || isRestrictable);
  }

  /** An argument of the wrong shape adds nothing. It is reported when it is fitted. */
  collect(formal: Type, actual: Type, span: Span, mayBeWider = false): void {
    const { lattice } = this.context;
    if (formal.kind === "parameter") {
      const { bound } = formal;
      // A literal that counts as `nat` may still lie in a bound such as `posint`.
      const isLiteral = contains(actual, (part) => part.kind === "sort" && part.literal !== undefined);
      const mayBeCut = (mayBeWider || isLiteral) && bound && upperOf(actual).kind === "sort";
      const isCut = mayBeCut && !lattice.areDisjoint(actual, bound);
      this.add(formal.name, isCut ? lattice.meet(actual, bound) : actual, span);
    }
    if (formal.kind !== "sort" || formal.args.length === 0) return;
    const found = upperOf(lattice.shapedLike(formal, actual));
    formal.args.forEach((arg, index) => {
      if (found.kind === "hole" || found.kind === "invalid") this.collect(arg, found, span);
      if (found.kind !== "sort" || found.name !== formal.name) return;
      this.collect(arg, isLoose(actual) ? loose(found.args[index]) : found.args[index], span, mayBeWider);
      if (found.widens) this.collect(arg, HOLE, span);
    });
  }

  add(parameter: string, type: Type, span: Span): void {
    const joined = this.join(this.of(parameter), type);
    if (!joined) this.context.reportUnrelated(span, this.of(parameter), type);
    this.bounds.set(parameter, joined ?? INVALID);
  }

  /** Whether the parts of a term that is written out count one by one, and not by their common type. */
  protected looksInside(formal: Type): boolean {
    return contains(formal, (part) => part.kind === "parameter" && part.bound !== undefined);
  }

  /** The type that an argument has when the callee gets it. */
  protected passedAs(_formal: Type, type: Type): Type {
    return type;
  }

  protected join(a: Type, b: Type): Type | undefined {
    return this.context.lattice.join(a, b);
  }
}

/** `unproduced` gives the type to assume for a variable that is not produced yet, from what it may hold already. */
export function leastType(
  term: Term,
  context: ClauseContext,
  unproduced: (held: Type | undefined) => Type = () => EMPTY,
): Type {
  switch (term.kind) {
    case "variable": {
      const state = context.stateAt(term);
      return state.kind === "free" ? unproduced(typeIn(state)) : (typeIn(state) ?? HOLE);
    }
    case "integer":
      return { kind: "sort", name: sortOfInteger(term.value), args: [], literal: "itself" };
    case "real":
      return context.realLiteralType();
    case "string":
      return QUOTED;
    case "date":
    case "timestamp":
      return sortType(SORTS[term.kind]);
    case "char":
      return CHAR;
    case "structure":
    case "list": {
      const { sort, parameters, domain } = context.environment.constructorNamed(constructorOf(term));
      if (parameters.length === 0) return sortType(sort);
      const bounds = new LowerBounds(context);
      forEachPart(term, domain, (part, formal) => {
        bounds.collectTerm(formal, part, (inner) => leastType(inner, context, unproduced));
      });
      const declared = context.environment.sort(sort);
      const args = parameters.map((name) => withinBound(bounds.of(name), name, declared, term.span, context));
      return withinLimit(sortType(sort, args));
    }
    default:
      return term.type;
  }
}

export function constructorOf(term: Structure | List): string {
  return term.kind === "list" ? CONS : term.name;
}

/** Pairs each part of a compound term with its entry of `domain`, which for a list describes head and tail. */
export function forEachPart<T>(
  term: Structure | List,
  domain: readonly T[],
  visit: (part: Term, entry: T) => void,
): void {
  mapParts(term, domain, (part, entry) => {
    visit(part, entry);
    return part;
  });
}

export function mapParts<T>(
  term: Structure | List,
  domain: readonly T[],
  change: (part: Term, entry: T) => Term,
): Term {
  if (term.kind === "structure") {
    return {
      kind: "structure",
      name: term.name,
      args: term.args.map((arg, index) => change(arg, domain[index])),
      span: term.span,
    };
  }
  return {
    kind: "list",
    items: term.items.map((item) => change(item, domain[0])),
    tail: change(term.tail, domain[1]),
    span: term.span,
  };
}

export function isPolymorphic(type: Type): boolean {
  return contains(type, (part) => part.kind === "parameter");
}

/**
 * Replaces the holes in a least type, and so gives the open variables of its term their types. Where `guide`, the type
 * of the other side of an equation, says what they will be bound to, they take that. Elsewhere the type widens as far
 * as the `ceiling` and the bounds of polymorphic types allow, so that no answer is lost.
 */
export function close(least: Type, span: Span, context: ClauseContext, guide: Type = HOLE, ceiling?: Type): Type {
  const { lattice } = context;
  const guiding = upperOf(guide);
  const isGuided = guiding.kind !== "hole" && guiding.kind !== "empty";
  const wanted = isGuided ? guide : (ceiling ?? HOLE);
  const type = lattice.withLiteralsAt(lattice.withTimesAt(least, wanted), wanted);
  if (type.kind === "hole") {
    if (isGuided) return close(guide, span, context);
    return ceiling ? loose(ceiling) : context.undecidedType(true, span);
  }
  if (type.kind !== "sort") return type;
  if (!type.widens) {
    const guides = guiding.kind === "sort" && guiding.name === type.name ? guiding.args : [];
    const args = type.args.map((arg, index) =>
      close(arg, span, context, guides[index], lattice.ceilingOf(type, index, ceiling)),
    );
    return { ...type, args };
  }
  const plain = { ...type, widens: false };
  if (isGuided) return close(lattice.join(plain, guide) ?? plain, span, context);
  const filled = mapType(plain, (part) => (part.kind === "hole" || part.kind === "empty" ? unknown(true) : part));
  const widened = lattice.widen(filled, ceiling, (sort, greatest) => {
    const names = greatest.map(localName);
    const message = `an open variable here has no type yet, and ${localName(sort)} lies in ${names.join(" and in ")}`;
    context.diagnostics.report("untyped-variable", span, message, `give it a type first: \`X : ${names[0]}\``);
  });
  return lattice.confine(widened, ceiling);
}
