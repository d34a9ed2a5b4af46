/**
 * A constant belongs to one type, so enumerations that list the same constant need a shared subtype. This proposes one.
 *
 *     kind := { user, team }.          kind_and_role := { team }.
 *     role := { admin, team }.         kind := kind_and_role ++ { user }.
 *                                      role := kind_and_role ++ { admin }.
 *
 * There is a new type for each set of enumerations that share a constant. These sets are closed under intersection, as in a
 * concept lattice, so that any two types have a greatest common subtype.
 */
import { textOf } from "../diagnostics/source.ts";
import type { TypeDefinition } from "../syntax/tree.ts";

/** The number of new types can be exponential in the number of enumerations. */
const MOST_ENUMERATIONS = 6;

/** Some enumerations, in the order of the text. */
type Group = readonly TypeDefinition[];

const nameOf = (group: Group): string => group.map(({ name }) => name.text).join("_and_");
const isWithin = (part: Group, whole: Group): boolean =>
  part.length < whole.length && part.every((type) => whole.includes(type));

/** The definitions to write for the enumerations that have the constant, or nothing if there are not several plain ones. */
export function sharedSubtypesFor(constant: string, types: readonly TypeDefinition[]): string[] | undefined {
  const ownersOf = (name: string): Group => types.filter((type) => constantsOf(type).includes(name));
  const affected = new Set(ownersOf(constant));
  for (const type of affected) for (const owner of constantsOf(type).flatMap(ownersOf)) affected.add(owner);
  if (ownersOf(constant).length < 2 || affected.size > MOST_ENUMERATIONS) return undefined;
  const enumerations = types.filter((type) => affected.has(type));
  const constants = [...new Set(enumerations.flatMap(constantsOf))];

  const shared = closedUnderIntersection(constants.map(ownersOf).filter((owners) => owners.length > 1));
  return [...shared, ...enumerations.map((type) => [type])].map((group) => {
    const below = shared.filter((other) => isWithin(group, other));
    const subtypes = below.filter((other) => !below.some((between) => isWithin(between, other))).map(nameOf);
    const own = constants.filter((name) => nameOf(ownersOf(name)) === nameOf(group));
    const parts = [...subtypes, ...(own.length > 0 ? [`{ ${own.join(", ")} }`] : [])];
    return group.length > 1 ? `${nameOf(group)} := ${united(parts)}.` : redefined(group[0], parts);
  });
}

/** None unless the type is a plain enumeration. */
function constantsOf({ body, parameters, conversions }: TypeDefinition): string[] {
  if (body.kind !== "union" || parameters.length > 0 || conversions.length > 0) return [];
  const isPlain = body.constructors.every(({ domain, guard }) => domain.length === 0 && !guard);
  return isPlain ? body.constructors.map(({ name }) => name.text) : [];
}

function closedUnderIntersection(groups: readonly Group[]): Group[] {
  const closed = new Map(groups.map((group) => [nameOf(group), group]));
  for (const group of closed.values()) {
    for (const other of groups) {
      const common = group.filter((type) => other.includes(type));
      if (common.length > 1) closed.set(nameOf(common), common);
    }
  }
  return [...closed.values()];
}

function redefined({ name, nonMaximal, body }: TypeDefinition, parts: readonly string[]): string {
  const written = body.kind === "union" ? body.subtypes.map(({ span }) => textOf(span)) : [];
  return `${nonMaximal ? "nmtype " : ""}${name.text} := ${united([...written, ...parts])}.`;
}

const united = (parts: readonly string[]): string => parts.join(" ++ ");
