/**
 * The subtype order on whole types, with least upper bounds (`join`) and greatest lower bounds (`meet`). The types are
 * polymorphically order-sorted (Smolka, "Logic Programming over Polymorphically Order-Sorted Types", 1989): `SortOrder`
 * orders the sorts, and every polymorphic type is covariant in its arguments.
 *
 *     join(list(nat), list(negint)) = list(int)        meet(list(nat), list(negint)) = list({})
 *
 * `require`, `join` and `areCompatible` also settle unknowns, as unification would. `types.ts` explains the words.
 * An occurs check keeps every type finite, so the recursion over types ends.
 */
import { SORTS } from "../../../vm/pam/declarations/builtins.ts";
import type { SortOrder } from "../../../vm/pam/declarations/sort-order.ts";
import { moduleOf, type QualifiedName } from "../../../vm/pam/names.ts";
import { type TimeKind, timeKindsOfText } from "../../../vm/pam/times.ts";
import {
  contains,
  countLiterals,
  EMPTY,
  INT,
  INVALID,
  isLoose,
  isSort,
  known,
  loose,
  mapType,
  REAL,
  type SortType,
  sortType,
  type Type,
  type Unknown,
  unknown,
  upperOf,
} from "./types.ts";

type OnSeveral = (sort: QualifiedName, greatest: QualifiedName[]) => void;

export class Lattice {
  /** `boundOf` gives the bound of a parameter of a polymorphic type. */
  constructor(
    private readonly order: SortOrder,
    private readonly boundOf: (sort: QualifiedName, index: number) => Type | undefined,
  ) {}

  /** Settles nothing: an open unknown is a subtype only of itself. */
  isSubtype(lower: Type, upper: Type): boolean {
    return this.compare(known(lower), known(upper), (a, b) => this.isSubtype(a, b));
  }

  /**
   * Like `isSubtype`, but settles or narrows the unknowns in `lower` to make it so.
   *
   * An unknown that is open, or that `isShared` with other branches, is never narrowed: it need only overlap with
   * `upper`. So if `isSubtype` does not hold afterwards, the caller must restrict the term at run time.
   */
  require(lower: Type, upper: Type, isShared?: (part: Unknown) => boolean): boolean {
    if (lower.kind !== "unknown") return this.compare(lower, known(upper), (a, b) => this.require(a, b, isShared));
    const root = rootOf(lower);
    if (known(root) === known(upper)) return true;
    if (isShared?.(root)) root.open = true;
    if (isLoose(lower)) return this.areCompatible(lower, upper) && !this.areDisjoint(lower, upper);
    if (!root.bound) return settleAs(root, upper);
    if (this.require(root.bound, upper, isShared)) return true;
    // A settled unknown may still be narrowed: earlier goals have only asked that it lies below some type.
    if (!this.isSubtype(upper, root.bound)) return false;
    root.bound = upper;
    return true;
  }

  /** The least common supertype, if there is one. An unknown settles on the other type. */
  join(a: Type, b: Type): Type | undefined {
    return this.combine(a, b, false);
  }

  /** Whether the types may be unified or tested against each other. An unknown settles as widely as it can. */
  areCompatible(a: Type, b: Type): boolean {
    return this.combine(a, b, true) !== undefined;
  }

  /** The greatest common subtype of two compatible types. */
  meet(a: Type, b: Type): Type {
    const common = this.meetKnown(a, b);
    return common !== a && (isLoose(a) || isLoose(b)) ? loose(common) : common;
  }

  private meetKnown(a: Type, b: Type): Type {
    const [first, second] = [known(a), known(b)];
    if (first.kind === "invalid" || second.kind === "invalid") return INVALID;
    if (first.kind === "hole" || second.kind === "hole") return first.kind === "hole" ? b : a;
    if (this.isSubtype(first, second)) return a;
    if (second.kind === "parameter" && second.bound && first.kind !== "parameter") return this.meet(b, a);
    if (first.kind === "parameter" && first.bound) {
      const narrowed = this.meet(upperOf(first), upperOf(second));
      return narrowed === EMPTY ? EMPTY : { ...first, narrowed };
    }
    if (first.kind !== "sort" || second.kind !== "sort") return EMPTY;
    if (first.args.length > 0) {
      if (first.name !== second.name) return EMPTY;
      return { ...first, args: first.args.map((arg, index) => this.meet(arg, second.args[index])) };
    }
    const name = this.order.greatestCommonSubsort(first.name, second.name);
    if (name === second.name) return b;
    return typeof name === "string" ? sortType(name) : EMPTY;
  }

  /** Whether two compatible types, each with values of its own, have none in common. */
  areDisjoint(a: Type, b: Type): boolean {
    return known(a).kind !== "empty" && known(b).kind !== "empty" && known(this.meet(a, b)).kind === "empty";
  }

  /**
   * Takes each sort to the greatest supertype in its own module that the `ceiling` and the bounds of polymorphic types
   * allow. A sort with several greatest supertypes stays as it is, and `onSeveral` is told of it.
   */
  widen(type: Type, ceiling?: Type, onSeveral?: OnSeveral): Type {
    if (type.kind === "parameter") return { ...type, narrowed: undefined };
    if (type.kind === "unknown" && type.bound) return loose(this.widen(known(type), ceiling));
    if (type.kind !== "sort") return type;
    const module = moduleOf(type.name);
    const limit = ceiling && upperOf(ceiling);
    const greatest = this.order.greatestSupersorts(
      type.name,
      (name) => moduleOf(name) === module && (limit?.kind !== "sort" || this.order.isSubsort(name, limit.name)),
    );
    if (greatest.length > 1) onSeveral?.(type.name, greatest);
    const args = type.args.map((arg, index) => this.widen(arg, this.ceilingOf(type, index, ceiling), onSeveral));
    return sortType(greatest.length === 1 ? greatest[0] : type.name, args);
  }

  /** What an argument of the type must lie in, if the whole must lie in `ceiling`. */
  ceilingOf(type: SortType, index: number, ceiling: Type | undefined): Type | undefined {
    const outer = ceiling && upperOf(ceiling);
    return outer?.kind === "sort" && outer.name === type.name ? outer.args[index] : this.boundOf(type.name, index);
  }

  /** Where an unknown is the argument for a bounded parameter of a polymorphic type, settles it on that bound. */
  confine(type: Type, ceiling?: Type): Type {
    const actual = known(type);
    if (actual.kind === "unknown" && ceiling) settleAs(actual, ceiling);
    if (actual.kind === "sort")
      for (const [index, arg] of actual.args.entries()) this.confine(arg, this.ceilingOf(actual, index, ceiling));
    return type;
  }

  /** An unknown that is used as an instance of a polymorphic type settles on that type, with unknown arguments. */
  shapedLike(shape: SortType, type: Type): Type {
    const actual = known(type);
    if (actual.kind !== "unknown") return actual;
    const args = shape.args.map(() => unknown(actual.open, actual.branchesBefore));
    actual.bound = this.confine(sortType(shape.name, args));
    return actual.bound;
  }

  /** What a string literal stands for where this type is expected. */
  timeKindsOfText(expected: Type): TimeKind[] {
    const upper = upperOf(expected);
    return upper.kind === "sort" ? timeKindsOfText((sort) => this.order.isSubsort(sort, upper.name)) : [];
  }

  /** The type of a term whose string literals are times where `guide` has times. */
  withTimesAt(type: Type, guide: Type): Type {
    const wanted = upperOf(guide);
    if (type.kind !== "sort" || wanted.kind !== "sort") return type;
    const follows = type.quoted === "itself" || (type.quoted === "converted" && this.isSubtype(type, wanted));
    if (follows && this.timeKindsOfText(wanted).length > 0) return sortType(wanted.name);
    if (type.name !== wanted.name || type.args.length === 0) return type;
    return { ...type, args: type.args.map((arg, index) => this.withTimesAt(arg, wanted.args[index])) };
  }

  /** The type of a term whose integer literals are reals where `guide` has reals, and stay where it has both kinds. */
  withLiteralsAt(type: Type, guide: Type): Type {
    const wanted = upperOf(guide);
    if (type.kind !== "sort" || wanted.kind !== "sort") return type;
    if (type.literal === "itself" && isSort(wanted, SORTS.real)) return REAL;
    if (type.literal === "converted" && this.isSubtype(REAL, wanted) && !this.areDisjoint(INT, wanted))
      return this.join(wanted, INT) ?? wanted;
    if (type.name !== wanted.name || type.args.length === 0) return type;
    return { ...type, args: type.args.map((arg, index) => this.withLiteralsAt(arg, wanted.args[index])) };
  }

  private compare(lower: Type, upper: Type, compareArguments: (lower: Type, upper: Type) => boolean): boolean {
    if (lower === upper || upper.kind === "invalid") return true;
    switch (lower.kind) {
      case "sort":
        if (upper.kind !== "sort" || !this.order.isSubsort(lower.name, upper.name)) return false;
        return lower.args.every((arg, index) => compareArguments(arg, upper.args[index]));
      case "parameter":
        if (upper.kind === "parameter")
          return upper.name === lower.name && (!upper.narrowed || compareArguments(upperOf(lower), upper.narrowed));
        return lower.bound !== undefined && compareArguments(upperOf(lower), upper);
      default:
        return lower.kind !== "unknown";
    }
  }

  /** The join. It is loose if a side is loose, unless a side that is not loose holds all of it. */
  private combine(a: Type, b: Type, widely: boolean): Type | undefined {
    const both = this.combineKnown(a, b, widely);
    if (!both) return undefined;
    for (const side of [a, b]) this.noteGrowth(side, both);
    const isFirm = (side: Type): boolean => !isLoose(side) && this.isSubtype(both, side);
    const staysLoose = (isLoose(a) || isLoose(b)) && !isFirm(a) && !isFirm(b);
    return staysLoose ? loose(both) : both;
  }

  /** Records that an unknown was settled too narrowly, for the next attempt at the clause. */
  private noteGrowth(side: Type, wider: Type): void {
    if (side.kind !== "unknown" || this.isSubtype(wider, side)) return;
    if (contains(wider, ({ kind }) => kind !== "sort" && kind !== "parameter")) return;
    const root = rootOf(side);
    const widened = known(this.widen(countLiterals(wider)));
    root.outgrown = root.outgrown ? (this.combineKnown(root.outgrown, widened, false) ?? root.outgrown) : widened;
  }

  private combineKnown(a: Type, b: Type, widely: boolean): Type | undefined {
    const [first, second] = [known(a), known(b)];
    if (first.kind === "invalid" || second.kind === "invalid") return INVALID;
    if (a === b || second.kind === "empty") return a;
    if (first.kind === "empty") return b;
    if (first.kind === "hole") return this.sharedWithHole(b);
    if (second.kind === "hole") return this.sharedWithHole(a);
    if (first === second) return first.kind === "unknown" ? a : first;
    if (first.kind === "unknown" && second.kind === "unknown") second.open ||= first.open;
    if (first.kind === "unknown") return this.absorb(first, b, widely);
    if (second.kind === "unknown") return this.absorb(second, a, widely);
    if (first.kind === "sort" && second.kind === "sort") return this.combineSorts(first, second, widely);
    if (first.kind === "parameter" && second.kind === "parameter" && first.name === second.name)
      return { ...first, narrowed: first.narrowed && second.narrowed && this.join(first.narrowed, second.narrowed) };
    const [upper, other] = [upperOf(first), upperOf(second)];
    return upper !== first || other !== second ? this.combine(upper, other, widely) : undefined;
  }

  private combineSorts(a: SortType, b: SortType, widely: boolean): Type | undefined {
    const name = this.order.leastCommonSupersort(a.name, b.name);
    const areLiterals = a.literal === "itself" && b.literal === "itself";
    const widens = a.widens || b.widens;
    const withTimes = this.joinAsTimes(a, b) ?? this.joinAsTimes(b, a);
    if (withTimes) return { ...sortType(withTimes), quoted: "converted", widens };
    if (becomesReal(a, b) || becomesReal(b, a)) {
      // Among literals alone nothing expects a real, so each keeps its kind if some type holds both.
      if (!areLiterals || name === undefined) return { ...REAL, literal: "converted", widens };
    }
    if (name === undefined) return undefined;
    const args: Type[] = [];
    for (const [index, arg] of a.args.entries()) {
      const combined = this.combine(arg, b.args[index], widely);
      if (!combined) return undefined;
      args.push(combined);
    }
    return {
      kind: "sort",
      name,
      args,
      literal: this.literalOf(name, a, b),
      quoted: quotedOf(a, b),
      widens,
    };
  }

  /** The least sort that holds the other type and the string literals, if they are to be read as times. */
  private joinAsTimes(literals: SortType, other: SortType): QualifiedName | undefined {
    if (literals.quoted !== "itself") return undefined;
    if (this.timeKindsOfText(other).length > 0) return other.name;
    const { order } = this;
    if (order.leastCommonSupersort(SORTS.string, other.name) !== undefined) return undefined;
    // The literals may be of either kind, so this holds both if it can.
    const withDates = order.leastCommonSupersort(SORTS.date, other.name);
    return order.leastCommonSupersort(SORTS.timestamp, withDates ?? other.name) ?? withDates;
  }

  private literalOf(name: QualifiedName, a: SortType, b: SortType): SortType["literal"] {
    if (a.literal === b.literal) return a.literal;
    if (name === SORTS.real) return a.literal === "converted" || b.literal === "converted" ? "converted" : undefined;
    return this.order.isSubsort(name, SORTS.int) ? "from" : undefined;
  }

  /** Settles the unknown on the other type, with new unknowns for the gaps in that. */
  private absorb(unsettled: Unknown, other: Type, widely: boolean): Type | undefined {
    const isWide = widely || unsettled.open;
    const filled = mapType(countLiterals(other), (part) => {
      if (part.kind === "sort") return sortType(part.name, part.args);
      const isGap = part.kind === "hole" || part.kind === "empty";
      return isGap ? unknown(part.kind === "hole" || unsettled.open, unsettled.branchesBefore) : part;
    });
    const bound = this.confine(isWide ? this.widen(filled) : filled);
    return settleAs(unsettled, bound) ? bound : undefined;
  }

  /** The type that an open variable with no type yet has in common with a term of this type. */
  private sharedWithHole(type: Type): Type {
    const actual = known(type);
    if (actual.kind === "unknown") actual.open = true;
    if (actual.kind === "parameter" && actual.bound) return loose(this.widen(actual.bound));
    return type.kind === "sort" ? { ...type, widens: true } : this.widen(type);
  }
}

function quotedOf(a: SortType, b: SortType): SortType["quoted"] {
  if (a.quoted === b.quoted) return a.quoted;
  return a.quoted === "converted" || b.quoted === "converted" ? "converted" : undefined;
}

function becomesReal(literal: SortType, other: SortType): boolean {
  return literal.literal === "itself" && literal.name !== SORTS.real && other.name === SORTS.real;
}

/** The representative of the unknowns that have been unified with this one, as in union-find. */
export function rootOf(start: Unknown): Unknown {
  let root = start;
  while (root.bound?.kind === "unknown") root = root.bound;
  return root;
}

/** Fails, by the occurs check, if the type contains the unknown. */
function settleAs(unsettled: Unknown, type: Type): boolean {
  if (contains(type, (part) => part === unsettled)) return false;
  unsettled.bound = type;
  return true;
}
