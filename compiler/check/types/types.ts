/**
 * Types as the checker sees them: type terms, and the forms that they take while a clause is being inferred.
 *
 * - An _unknown_ is a unification variable. It is _settled_ once its `bound` is set.
 * - An _open_ variable of the program has been declared with `!`. It may be unbound, and carries its type at run time.
 * - A _loose_ type is that of a term which may hold open variables. Where a narrower type is expected, the term is
 *   restricted at run time, and no error is reported.
 * - A _hole_ marks where an open variable with no type yet stands in a term: `[X]` has the type `list(hole)`.
 *   `close` replaces the holes.
 */
import { SORTS } from "../../../vm/pam/declarations/builtins.ts";
import {
  ANY_TYPE_TEXT,
  EMPTY_TYPE_TEXT,
  showApplication,
  showTypeTerm,
  type TypeTerm,
} from "../../../vm/pam/declarations/type-terms.ts";
import { localName, type QualifiedName } from "../../../vm/pam/names.ts";
import type { Span } from "../../diagnostics/source.ts";

export interface SortType {
  readonly kind: "sort";
  readonly name: QualifiedName;
  readonly args: readonly Type[];
  /**
   * Set if the type comes from number literals:
   * - `itself`: the type of literals, where integers may still be converted to reals;
   * - `from`: the type of a variable that was set from literals, which can no longer be converted;
   * - `converted`: `real`, provided that the integer literals in the term are converted.
   */
  readonly literal?: "itself" | "from" | "converted";
  /**
   * Set if the type comes from string literals:
   * - `itself`: `string`, as the type of literals alone, which may still be converted to dates or timestamps;
   * - `converted`: a type that holds times, provided that the string literals in the term are converted.
   */
  readonly quoted?: "itself" | "converted";
  /** An open variable with no type yet shares this type, so it must be widened before that variable gets it. */
  readonly widens?: boolean;
  /** Where a declaration has written it. */
  readonly declaredAt?: Span;
  /** The abbreviation that it was written as. Messages use that name while the type still equals `meaning`. */
  readonly alias?: { readonly written: TypeTerm; readonly meaning: Type };
}

/** A type variable of a call that its arguments do not constrain. Later uses in the clause settle it. */
export interface Unknown {
  readonly kind: "unknown";
  /**
   * It stands for the type of open variables. Such an unknown is settled widely and never shrinks: a use at a narrower
   * type restricts the one term that is used, there and then.
   */
  open: boolean;
  /** How many branches of the clause had begun when it was made. */
  readonly branchesBefore: number;
  /** The type that it has been settled on. */
  bound: Type | undefined;
  /** A later use has shown that a term of this type may be of this wider one. */
  outgrown?: Type;
}

export type Type =
  | SortType
  | Unknown
  /** A type variable of the definition that is being checked. It is rigid. */
  | {
      readonly kind: "parameter";
      readonly name: string;
      readonly bound?: Type;
      /** A test has shown that this value of it is of a type below the bound. */
      readonly narrowed?: Type;
    }
  | { readonly kind: "empty" }
  /** Stands for the type of an open variable that has none yet. */
  | { readonly kind: "hole" }
  /** The type of something that has been reported. It fits everywhere. */
  | { readonly kind: "invalid" };

export const EMPTY: Type = { kind: "empty" };
export const HOLE: Type = { kind: "hole" };
export const INVALID: Type = { kind: "invalid" };

export function sortType(name: QualifiedName, args: readonly Type[] = []): SortType {
  return { kind: "sort", name, args };
}

export const INT = sortType(SORTS.int);
export const NAT = sortType(SORTS.nat);
export const REAL = sortType(SORTS.real);
export const STRING = sortType(SORTS.string);
export const QUOTED: SortType = { ...STRING, quoted: "itself" };
export const CHAR = sortType(SORTS.char);

export function listOf(element: Type): SortType {
  return sortType(SORTS.list, [element]);
}

export function unknown(open = false, branchesBefore = 0): Unknown {
  return { kind: "unknown", open, branchesBefore, bound: undefined };
}

/** Makes the type loose, by wrapping it in an open unknown. */
export function loose(type: Type): Type {
  return known(type).kind === "sort" && !isLoose(type) ? { ...unknown(true), bound: type } : type;
}

/** Whether the type is, or was found to be, an unknown that is open. */
export function isLoose(type: Type): boolean {
  for (let part: Type | undefined = type; part?.kind === "unknown"; part = part.bound) if (part.open) return true;
  return false;
}

/** Looks through the unknowns that have been settled. */
export function known(type: Type): Type {
  let current = type;
  while (current.kind === "unknown" && current.bound) current = current.bound;
  return current;
}

/**
 * The type itself, or for a bounded type variable its bound. Use it to ask for the sort or the arguments of a
 * value's type. Only the subtype order has to tell a type variable from its bound.
 */
export function upperOf(type: Type): Type {
  const actual = known(type);
  const upper = actual.kind === "parameter" && (actual.narrowed ?? actual.bound);
  return upper ? upperOf(upper) : actual;
}

export function isSort(type: Type, name: QualifiedName): boolean {
  const actual = upperOf(type);
  return actual.kind === "sort" && actual.name === name;
}

export function isTime(type: Type): boolean {
  return isSort(type, SORTS.date) || isSort(type, SORTS.timestamp);
}

/** Rebuilds a type from its leaves up. Unknowns count as leaves, so that they keep their identity. */
export function mapType(type: Type, change: (part: Type) => Type): Type {
  if (type.kind !== "sort" || type.args.length === 0) return change(type);
  return change({ ...type, args: type.args.map((arg) => mapType(arg, change)) });
}

export type Instance = ReadonlyMap<string, Type>;

export function instantiate(type: Type, instance: Instance): Type {
  if (instance.size === 0) return type;
  return mapType(type, (part) => (part.kind === "parameter" ? (instance.get(part.name) ?? part) : part));
}

export function contains(type: Type, test: (part: Type) => boolean): boolean {
  const actual = known(type);
  return test(actual) || (actual.kind === "sort" && actual.args.some((arg) => contains(arg, test)));
}

/** The type that a variable takes from a term. */
export function asVariableType(type: Type): Type {
  return mapType(type, (part) => {
    if (part.kind !== "sort" || (!part.literal && !part.quoted)) return part;
    return { ...part, literal: part.literal && "from", quoted: undefined };
  });
}

/** Where a type variable is chosen, an integer literal counts as `nat` or `int`. */
export function countLiterals(type: Type): Type {
  return mapType(type, (part) => {
    if (part.kind !== "sort" || !part.literal) return part;
    if (part.name === SORTS.negint) return { ...part, name: SORTS.int };
    return part.name === SORTS.zero || part.name === SORTS.posint ? { ...part, name: SORTS.nat } : part;
  });
}

/** A type can double with each goal, so its size needs a limit of its own. */
export const MAX_TYPE_SIZE = 1000;

export class TypeTooLarge extends Error {
  constructor() {
    super(`a type here has more than ${MAX_TYPE_SIZE} parts`);
  }
}

export function isTooLarge(type: Type): boolean {
  let size = 0;
  return contains(type, () => ++size > MAX_TYPE_SIZE);
}

export function withinLimit<T extends Type>(type: T): T {
  if (isTooLarge(type)) throw new TypeTooLarge();
  return type;
}

/** The final form, once the whole clause has been seen. */
export function settle(type: Type): TypeTerm {
  const actual = known(type);
  if (actual.kind === "sort") return { kind: "sort", name: actual.name, args: actual.args.map(settle) };
  return actual.kind === "parameter" || actual.kind === "empty" ? actual : { kind: "any" };
}

export function showType(type: Type, usesAliases = true): string {
  const actual = known(countLiterals(type));
  if (actual.kind === "sort") {
    const { alias } = actual;
    if (usesAliases && alias && showType(alias.meaning, false) === showType(actual, false))
      return showTypeTerm(alias.written);
    const args = actual.args.map((arg) => (known(arg).kind === "empty" ? ANY_TYPE_TEXT : showType(arg, usesAliases)));
    return showApplication(localName(actual.name), args);
  }
  if (actual.kind === "parameter") return actual.name;
  return actual.kind === "empty" ? EMPTY_TYPE_TEXT : ANY_TYPE_TEXT;
}
