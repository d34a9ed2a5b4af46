/** The built-ins that look at variables and their restrictions. */

import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import { addressOf, isVariable, smallInteger, type Term } from "../machine/memory/cells.ts";
import type { Primitive } from "../machine/run/host.ts";
import { bound } from "../machine/terms/arguments.ts";
import { Bag } from "../machine/terms/bags.ts";
import { imposeGuards } from "../machine/terms/guards.ts";
import { isGround } from "../machine/terms/inspect.ts";
import { leastType } from "../machine/terms/least-type.ts";
import { bagOf, newTally, TALLY, TALLY_ITEMS, takeCount } from "../machine/terms/tally.ts";
import type { RuntimeType } from "../machine/terms/type-table.ts";
import { unify } from "../machine/terms/unify.ts";
import { SORTS } from "../pam/declarations/builtins.ts";
import { constructorsOf, subsortsOf } from "../pam/declarations/declarations.ts";
import { sortTerm } from "../pam/declarations/type-terms.ts";

export const VARIABLE_PRIMITIVES = {
  var: ({ store }, [arg]) => isVariable(store.deref(arg)),
  nonvar: ({ store }, [arg]) => !isVariable(store.deref(arg)),
  ground: (machine, [arg]) => isGround(machine, arg),
  nonground: (machine, [arg]) => !isGround(machine, arg),
  sort_eq: typeTest("sort_eq", (actual, given) => actual === given),
  sort_le: typeTest("sort_le", (actual, _, common) => actual === common),
  sort_glb: typeTest("sort_glb", (_actual, _given, common) => common.inhabited),
  new_var: (machine, [arg]) => machine.store.newVariable(restrictionOf(machine, arg, "new_var").code),
  instantiate(machine, [arg, result]) {
    const types = withSubtypes(machine, restrictionOf(machine, arg, "instantiate"));
    const values = types.flatMap((type) => ownTerms(machine, type, "instantiate"));
    return unify(machine, result, imposeGuards(machine, machine.terms.list(values)));
  },
  instantiate1(machine, [arg, result]) {
    const type = restrictionOf(machine, arg, "instantiate1");
    const variables = subtypesOf(machine, type).map(({ code }) => machine.store.newVariable(code));
    const values = [...ownTerms(machine, type, "instantiate1"), ...variables];
    return unify(machine, result, imposeGuards(machine, machine.terms.list(values)));
  },
} satisfies Record<string, Primitive>;

/** The bag of a tally, with the items that native code has gathered there. */
function filledBag(machine: Machine, tally: Term): Bag {
  const bag = machine.bags.collector<Bag>(bagOf(machine, tally));
  const count = takeCount(machine, tally);
  if (count > 0) bag.addImmediates(addressOf(tally) + TALLY.VALUES, count);
  return bag;
}

export const BAG_PRIMITIVES = {
  open_bag: (machine) => newTally(machine, machine.bags.start(new Bag(machine)), 0, TALLY_ITEMS),
  add_to_bag(machine, args) {
    filledBag(machine, args[0]).add(args[1]);
    return true;
  },
  close_bag(machine, [tally]) {
    filledBag(machine, tally);
    return machine.bags.finish<Bag>(bagOf(machine, tally)).paste();
  },
} satisfies Record<string, Primitive>;

function typeTest(
  user: string,
  holds: (actual: RuntimeType, given: RuntimeType, common: RuntimeType) => boolean,
): Primitive {
  return (machine, [term, type]) => {
    const actual = leastType(machine, term);
    const given = machine.typeOf(bound(machine, type, user));
    return holds(actual, given, machine.types.meet(actual, given));
  };
}

function restrictionOf(machine: Machine, arg: Term, user: string): RuntimeType {
  const term = machine.store.deref(arg);
  if (isVariable(term)) return machine.restrictionOf(term);
  throw new RuntimeError("instantiation", `${user} needs an unbound variable, but got a value`);
}

function subtypesOf({ types, symbols }: Machine, { sort }: RuntimeType): RuntimeType[] {
  return [...new Set(sort ? subsortsOf(sort) : [])].map((name) => types.instance(symbols.expand(sortTerm(name))));
}

/** Depth first in the order of the definitions, each type once. */
function withSubtypes(machine: Machine, top: RuntimeType): RuntimeType[] {
  const found = new Set<RuntimeType>();
  const pending = [top];
  for (let type = pending.pop(); type; type = pending.pop()) {
    if (!found.has(type)) for (const subtype of subtypesOf(machine, type).reverse()) pending.push(subtype);
    found.add(type);
  }
  return [...found];
}

/** One term for each of the type's own constructors, with new variables as its arguments. */
function ownTerms({ store, terms, types, symbols }: Machine, type: RuntimeType, user: string): Term[] {
  if (type.sort?.name === SORTS.zero) return [smallInteger(0)];
  if (type.sort?.definition.kind !== "union") {
    throw new RuntimeError(
      "type",
      `${user} cannot list the values of ${type.sort ? type.text : "a variable that has no type"}`,
    );
  }
  return constructorsOf(type.sort).flatMap(({ name }) => {
    const functor = symbols.constructorNamed(name);
    const domain = types.domainOf(functor, type);
    if (!domain.every((arg) => arg.inhabited)) return [];
    return terms.structure(
      functor,
      domain.map(({ code }) => store.newVariable(code)),
    );
  });
}
