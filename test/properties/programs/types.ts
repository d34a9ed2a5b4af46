/** The types of the random programs, and their order. */
export interface Type {
  name: string;
  args: Type[];
  /** Of the type variable `T`. A test may have narrowed it. */
  bound?: Type;
  isNarrowed?: boolean;
}

export const sort = (name: string, ...args: Type[]): Type => ({ name, args });
export const [NOTHING, T, INT, NAT, REAL] = ["nothing", "T", "int", "nat", "real"].map((name) => sort(name));
export const listOf = (item: Type) => sort("list", item);

const PARENTS = {
  nat: ["int"],
  int: ["value", "number"],
  real: ["number"],
  colour: ["value"],
  bool: ["mark"],
  date: ["mark"],
  timestamp: ["mark"],
  fish: ["swimmer"],
  seal: ["swimmer", "mammal"],
  swimmer: ["pet"],
  mammal: ["pet"],
};
const ancestors = (name) => [name, ...(PARENTS[name] ?? []).flatMap(ancestors)];
export const isSubsort = (lower, upper) =>
  lower === upper || (PARENTS[lower]?.some((parent) => isSubsort(parent, upper)) ?? false);

export const upperOf = (type: Type) => type.bound ?? type;
export const mentions = (type: Type, name) => type.name === name || type.args.some((arg) => mentions(arg, name));
export const isNarrowed = (type: Type) => type.isNarrowed || type.args.some(isNarrowed);
export const isTime = (name: string) => name === "date" || name === "timestamp";
export const isStore = ({ name }: Type) => name === "array" || name === "term_database";
export const showType = ({ name, args }: Type) => (args.length > 0 ? `${name}(${args.map(showType)})` : name);

export function substitute(type: Type, instance?: Type): Type {
  if (!instance) return type;
  return type.name === "T" ? instance : sort(type.name, ...type.args.map((arg) => substitute(arg, instance)));
}

export function isSubtype(lower: Type, upper: Type): boolean {
  if (lower === NOTHING) return true;
  if (lower.name === "T" && upper.name === "T") return !upper.isNarrowed || isSubtype(lower.bound, upper.bound);
  if (lower.bound) return isSubtype(lower.bound, upper);
  return isSubsort(lower.name, upper.name) && lower.args.every((arg, at) => isSubtype(arg, upper.args[at]));
}

export function meet(a: Type, b: Type): Type {
  if (isSubtype(a, b)) return a;
  if (isSubtype(b, a)) return b;
  if (a.bound || b.bound) {
    const bound = meet(upperOf(a), upperOf(b));
    return bound === NOTHING ? NOTHING : { ...T, bound, isNarrowed: true };
  }
  if (a.name === b.name) {
    const item = meet(a.args[0], b.args[0]);
    return item === NOTHING && a.name === "bowl" ? NOTHING : sort(a.name, item);
  }
  const common = Object.keys(PARENTS).filter((name) => isSubsort(name, a.name) && isSubsort(name, b.name));
  const greatest = common.find((name) => common.every((other) => isSubsort(other, name)));
  return greatest ? sort(greatest) : NOTHING;
}

/** The least common supertype, if there is one. */
export function join(a: Type, b: Type): Type | undefined {
  if (isSubtype(a, b)) return b;
  if (isSubtype(b, a)) return a;
  if (a.bound && b.bound) return { ...a, bound: join(a.bound, b.bound) };
  if (a.bound || b.bound) return join(upperOf(a), upperOf(b));
  if (a.name === b.name) {
    const item = join(a.args[0], b.args[0]);
    return item && sort(a.name, item);
  }
  const common = ancestors(a.name).filter((name) => isSubsort(b.name, name));
  const least = common.find((name) => common.every((other) => isSubsort(name, other)));
  return least && sort(least);
}

/** The greatest supertype in the type's own module, which for a built-in type is a built-in one. */
export function widest(type: Type): Type {
  if (type.name === "nat") return INT;
  if (["T", "int", "real", "bool", "date", "timestamp", "nothing"].includes(type.name)) return type;
  return sort(ancestors(type.name).at(-1), ...type.args.map((arg) => widestWithin(arg, boundOf(type.name))));
}

export const widestWithin = (type: Type, bound?: Type) =>
  bound && !isSubtype(widest(type), bound) ? bound : widest(type);

/** Of the parameter of a polymorphic type. */
export const boundOf = (name: string) => (name === "bowl" ? sort("swimmer") : undefined);
