/**
 * Implicit conversions (coercions): an input of a type with `as ... by` is converted where the other type is expected.
 */
import type { QualifiedName } from "../../../vm/pam/names.ts";
import { localName } from "../../../vm/pam/names.ts";
import type { Term } from "../checked-tree.ts";
import type { ClauseContext } from "../clauses/clause-context.ts";
import { type Application, applyTo } from "./applications.ts";
import type { Environment } from "./environment.ts";
import type { Type } from "./types.ts";
import { INT, instantiate, isLoose, known, showType, sortType, upperOf } from "./types.ts";

/** The functions that lead to a type, in the order in which they are applied. */
export interface Route {
  readonly steps: readonly Application[];
  readonly to: Type;
}

const nameOf = (step: Application | undefined): QualifiedName | undefined => step?.callee.signature.name;

export const showRoute = ({ steps }: Route): string =>
  `\`${steps.map(({ callee }) => localName(callee.signature.name)).join(" then ")}\``;

export function showAmbiguity(first: Route, second: Route, from: string, to: Type): string {
  return `both ${showRoute(first)} and ${showRoute(second)} lead from ${from} to ${showType(to)}`;
}

/**
 * The routes from a type, shortest first, by breadth-first search. A second route that ends in the same conversion
 * is listed, so that it can be reported, but is not extended. So the search ends even if conversions form a cycle.
 */
export function routesFrom(from: Type, environment: Environment): Route[] {
  const routes: Route[] = [{ steps: [], to: upperOf(from) }];
  const followed = new Set<string>();
  for (const { steps, to: reached } of routes) {
    if (reached.kind !== "sort") continue;
    const key = `${reached.name} ${nameOf(steps.at(-1))}`;
    if (followed.has(key)) continue;
    followed.add(key);
    for (const sort of environment.convertible) {
      if (!environment.order.isSubsort(reached.name, sort.name)) continue;
      const instance = new Map(sort.parameters.map((name, index) => [name, reached.args[index]]));
      for (const conversion of sort.conversions ?? []) {
        const to = instantiate(environment.expand(conversion.to), instance);
        const callee = environment.callable(environment.signature({ kind: "function", name: conversion.by }));
        const step = applyTo(callee, [sortType(sort.name, reached.args)], to, environment);
        if (step) routes.push({ steps: [...steps, step], to });
      }
    }
  }
  return routes.slice(1);
}

/**
 * Wraps the term in the calls that convert it. Gives nothing if it needs no conversion, or has none.
 * `asOwnType` checks the term as the input of the first call.
 */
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
  const [route, other] = routesFrom(type, environment).filter(({ to }) => lattice.isSubtype(to, expected));
  // A route that only continues the shortest one does not compete with it.
  const competes = other && !route.steps.every((step, at) => nameOf(other.steps[at]) === nameOf(step));
  if (competes) {
    const message = showAmbiguity(route, other, showType(type), expected);
    diagnostics.report("ambiguous-conversion", span, message, "call the one that is meant");
  }
  return route?.steps.reduce((arg, { callee, typeArguments, result }): Term => {
    context.scope.use("term", { text: localName(callee.signature.name) }, { ...span, end: span.start });
    return { kind: "application", call: { callee, args: [arg], typeArguments, span }, type: result as Type, span };
  }, asOwnType(type));
}

/** An integer is, unless its type is loose: a use as a real may still widen that to a union of integers and reals. */
export function isConvertibleToReal(type: Type, { lattice }: ClauseContext): boolean {
  return !isLoose(type) && upperOf(type).kind === "sort" && lattice.isSubtype(type, INT);
}
