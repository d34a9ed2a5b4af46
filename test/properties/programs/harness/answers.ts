/** Reads an answer as the product prints it, and checks it against the static types and the guards. */
import { SIZES } from "../draw/program.ts";
import { range } from "../goals/calls.ts";
import { sortOf } from "../oracle/store.ts";
import { isGround, Real, Variable } from "../oracle/terms.ts";
import { isSubsort, isSubtype, NOTHING, sort, substitute, type Type } from "../types.ts";
import { constructorNamed } from "../vocabulary.ts";

/** The answer has a cycle or an infinite domain, which the oracle's terms cannot hold. */
export class Unreadable extends Error {}

/** From the name of each variable of the query to its term. */
export function readAnswer(bindings: string[]): Map<string, unknown> {
  const variables = new Map();
  const named = (name) => variables.get(name) ?? variables.set(name, new Variable()).get(name);
  let rest = "";
  const take = (pattern: RegExp) => {
    const found = pattern.exec(rest)?.[0];
    rest = rest.slice(found?.length ?? 0);
    return found;
  };
  const several = (read) => {
    const items = [];
    while (take(items.length === 0 ? /^\(/ : /^, ?/)) items.push(read());
    if (items.length > 0) take(/^\)/);
    return items;
  };
  const type = (): Type => {
    const name = take(/^\w+/);
    if (!name && take(/^\{\}/)) return NOTHING;
    return sort(name, ...several(type));
  };
  const restricted = (variable) => {
    variable.type = type();
    if (!take(/^ in /)) return variable;
    const parts = take(/^-?\d+(\.\.-?\d+)?( ?\\\/ ?-?\d+(\.\.-?\d+)?)*(?!\.\.|\d| ?\\)/);
    if (!parts) throw new Unreadable();
    variable.domain = parts
      .split("\\/")
      .flatMap((part) => range(...[0, -1].map((at) => Number(part.split("..").at(at)))));
    return variable;
  };
  const element = () => {
    if (rest.startsWith("(")) return several(term)[0];
    const real = take(/^-?\d+(\.\d+(e[-+]?\d+)?|e[-+]?\d+)(?![.\d])/);
    const integer = real ? undefined : take(/^-?\d+/);
    if (real || integer) return real ? new Real(Number(real)) : Number(integer);
    const name = take(/^[A-Z_]\w*/);
    if (name && !take(/^:/)) throw new Unreadable();
    return name ? restricted(named(name)) : { tag: take(/^(\w+|"[^"]*")/), args: several(term) };
  };
  const term = () => {
    const first = element();
    return take(/^\./) ? { tag: ".", args: [first, term()] } : first;
  };
  return new Map(
    bindings.map((binding) => {
      const [, name, sign, text] = /^(\w+) ([=:]) (.*)$/.exec(binding);
      rest = text;
      const value = sign === ":" ? restricted(named(name)) : take(/^[A-Z_]\w*$/) ? named(text) : term();
      if (rest !== "") throw new Error(`cannot read the answer ${binding}`);
      return [name, value];
    }),
  );
}

/** Whether the term lies in the type, and each ground part meets its guard. */
export function isSound(term, type: Type): boolean {
  if (term instanceof Variable)
    return term.domain ? term.domain.every((value) => isSound(value, type)) : !term.type || isSubtype(term.type, type);
  if (!isSubsort(sortOf(term), type.name)) return false;
  if (!term.args) return true;
  const { domain, guard } = constructorNamed[term.tag];
  return (
    domain.every((formal, at) => isSound(term.args[at], substitute(formal, type.args[0]))) &&
    (!guard || !isGround(term) || guard(term.args, SIZES.m))
  );
}
