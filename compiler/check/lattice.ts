/** The subtype order on whole types. Every polymorphic type is monotonic in its arguments. */
import { SORTS } from "../../vm/pam/builtins.ts";
import { moduleOf, type QualifiedName } from "../../vm/pam/names.ts";
import type { SortOrder } from "../../vm/pam/sort-order.ts";
import {
  contains,
  countLiterals,
  EMPTY,
  HOLE,
  INVALID,
  known,
  mapType,
  REAL,
  type SortType,
  sortType,
  type Type,
  type Unknown,
  unknown,
  upperOf,
} from "./types.ts";

export class Lattice {
  constructor(private readonly order: SortOrder) {}

  /** Settles nothing: an open unknown is a subtype only of itself. */
  isSubtype(lower: Type, upper: Type): boolean {
    return this.compare(known(lower), known(upper), (a, b) => this.isSubtype(a, b));
  }

  /** Like `isSubtype`, but settles or narrows the unknowns in `lower` to make it so. */
  require(lower: Type, upper: Type): boolean {
    if (lower.kind !== "unknown") return this.compare(lower, known(upper), (a, b) => this.require(a, b));
    const root = rootOf(lower);
    if (known(root) === known(upper)) return true;
    if (!root.bound) return settleAs(root, upper);
    if (this.require(root.bound, upper)) return true;
    // Only values are typed with an unknown, and nothing is required to fit into one, so it may still shrink.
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

  /** Takes each sort to the greatest supertype in its own module. One that has several stays, and is passed on. */
  widen(type: Type, onSeveral?: (sort: QualifiedName, greatest: QualifiedName[]) => void): Type {
    return mapType(type, (part) => {
      if (part.kind !== "sort") return part;
      const module = moduleOf(part.name);
      const greatest = this.order.greatestSupersorts(part.name, (name) => moduleOf(name) === module);
      if (greatest.length > 1) onSeveral?.(part.name, greatest);
      return sortType(greatest.length === 1 ? greatest[0] : part.name, part.args);
    });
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

  private combine(a: Type, b: Type, widely: boolean): Type | undefined {
    const [first, second] = [known(a), known(b)];
    if (first.kind === "invalid" || second.kind === "invalid") return INVALID;
    if (a === b || second.kind === "empty") return a;
    if (first.kind === "empty") return b;
    if (first.kind === "hole") return sharedWithHole(b);
    if (second.kind === "hole") return sharedWithHole(a);
    if (first === second) return first.kind === "unknown" ? a : first;
    if (first.kind === "unknown") return this.absorb(first, b, widely);
    if (second.kind === "unknown") return this.absorb(second, a, widely);
    if (first.kind === "sort" && second.kind === "sort") return this.combineSorts(first, second, widely);
    if (first.kind === "parameter" && second.kind === "parameter" && first.name === second.name)
      return { ...first, narrowed: undefined };
    const [upper, other] = [upperOf(first), upperOf(second)];
    return upper !== first || other !== second ? this.combine(upper, other, widely) : undefined;
  }

  private combineSorts(a: SortType, b: SortType, widely: boolean): Type | undefined {
    if ((a.literal === "itself" && b.name === SORTS.real) || (b.literal === "itself" && a.name === SORTS.real)) {
      return REAL;
    }
    const name = this.order.leastCommonSupersort(a.name, b.name);
    if (name === undefined) return undefined;
    const args: Type[] = [];
    for (const [index, arg] of a.args.entries()) {
      const combined = this.combine(arg, b.args[index], widely);
      if (!combined) return undefined;
      args.push(combined);
    }
    const isLiteral = (a.literal || b.literal) && this.order.isSubsort(name, SORTS.int);
    const literal = a.literal === b.literal ? a.literal : "from";
    return { kind: "sort", name, args, literal: isLiteral ? literal : undefined, widens: a.widens || b.widens };
  }

  private absorb(open: Unknown, other: Type, widely: boolean): Type | undefined {
    const filled = mapType(countLiterals(other), (part) => {
      if (part.kind === "sort") return sortType(part.name, part.args);
      return part.kind === "hole" || part.kind === "empty" ? unknown(part.kind === "hole") : part;
    });
    const bound = widely || open.open ? this.widen(filled) : filled;
    return settleAs(open, bound) ? bound : undefined;
  }
}

function sharedWithHole(type: Type): Type {
  if (type.kind === "sort") return { ...type, widens: true };
  return type.kind === "hole" ? HOLE : type;
}

/** The last unknown of a chain of unknowns that were found to be the same. */
function rootOf(start: Unknown): Unknown {
  let root = start;
  while (root.bound?.kind === "unknown") root = root.bound;
  return root;
}

function settleAs(open: Unknown, type: Type): boolean {
  if (contains(type, (part) => part === open)) return false;
  open.bound = type;
  return true;
}
