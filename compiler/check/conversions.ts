/** An input of a type with `as ... by` is converted where the other type is expected. */
import type { QualifiedName } from "../../vm/pam/names.ts";
import { localName } from "../../vm/pam/names.ts";
import type { Term } from "./checked-tree.ts";
import type { ClauseContext } from "./clause-context.ts";
import type { Environment } from "./environment.ts";
import type { Type } from "./types.ts";
import { known, showType, sortType, upperOf } from "./types.ts";

/** The functions that lead to a type, in the order in which they are applied. */
export interface Route {
  readonly functions: readonly QualifiedName[];
  readonly to: Type;
}

export const showRoute = ({ functions }: Route): string => `\`${functions.map(localName).join(" then ")}\``;

/** Each conversion is followed once, and is the end of any second route that reaches it. */
export function routesFrom(from: Type, environment: Environment): Route[] {
  const routes: Route[] = [{ functions: [], to: from }];
  const followed = new Set<string>();
  for (const { functions, to: reached } of routes) {
    const step = showType(reached, false) + functions.at(-1);
    if (reached.kind !== "sort" || followed.has(step)) continue;
    followed.add(step);
    for (const { name, conversions = [] } of environment.convertible) {
      if (!environment.lattice.isSubtype(reached, sortType(name))) continue;
      for (const { to, by } of conversions) routes.push({ functions: [...functions, by], to: environment.expand(to) });
    }
  }
  return routes.slice(1);
}

/** Nothing if the term needs no conversion, or has none. `asOwnType` checks it as an input. */
export function withConversion(
  term: Term,
  type: Type,
  expected: Type,
  context: ClauseContext,
  asOwnType: (own: Type) => Term,
): Term | undefined {
  const { environment, lattice, diagnostics } = context;
  const { span } = term;
  if (known(expected).kind !== "sort" || lattice.isSubtype(type, expected)) return undefined;
  const [route, other] = routesFrom(known(upperOf(type)), environment).filter(({ to }) =>
    lattice.isSubtype(to, expected),
  );
  if (other && !route.functions.every((name, at) => other.functions[at] === name))
    diagnostics.report(
      "ambiguous-conversion",
      span,
      `both ${showRoute(route)} and ${showRoute(other)} lead from ${showType(type)} to ${showType(expected)}`,
      "call the one that is meant",
    );
  return route?.functions.reduce((arg, name): Term => {
    const callee = environment.callable(environment.signature({ kind: "function", name }));
    context.scope.use("term", { text: localName(name) }, { ...span, end: span.start });
    return {
      kind: "application",
      call: { callee, args: [arg], typeArguments: [], span },
      type: callee.result as Type,
      span,
    };
  }, asOwnType(type));
}
