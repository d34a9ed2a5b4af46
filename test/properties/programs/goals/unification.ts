/** Equations, tests and openings. */
import { drawNumber } from "../draw/arithmetic.ts";
import { drawInputs } from "../draw/calls.ts";
import type { Production } from "../draw/goals.ts";
import { drawOpen, giveType, opening } from "../draw/open-variables.ts";
import { demand, nameFor } from "../draw/scope.ts";
import {
  comparableWith,
  drawGround,
  drawMatched,
  drawTerm,
  newVariable,
  OWN_TYPE,
  PATTERN,
  variable,
} from "../draw/terms.ts";
import { drawRelative, drawType, drawTypeAtHand } from "../draw/types.ts";
import { buildAll, type Goal, provided } from "../oracle/control.ts";
import { areIdentical, deref, isGround, numberOf, Raised, Undecided, Variable } from "../oracle/terms.ts";
import { isTime, mentions, showType, T } from "../types.ts";
import { rankOf } from "../vocabulary.ts";

/** A goal that builds its terms, and has a solution if they pass. */
export function test(text: string, terms, passes): Goal {
  function solve(frame) {
    const values = buildAll(terms, frame);
    return provided(frame.store, frame.store.settle() && passes(values, frame.store, frame));
  }
  return { text, solve };
}

export function equation(left, right, isTurned = false): Goal {
  const text = isTurned ? `${right.text} = ${left.text}` : `${left.text} = ${right.text}`;
  return test(text, [left, right], ([a, b], store) => store.unify(a, b));
}

/** Gives a new variable a term of its own type. */
export function drawAssignment(choices, scope, type, name = undefined): Goal {
  const value = drawTerm(choices.child("value"), scope, type, OWN_TYPE);
  return equation(newVariable(choices, scope, value.type, name), value, choices.chance(0.2));
}

function drawMatch(choices, scope): Goal {
  const { name, type } = demand(choices.pick(scope.values()));
  const [part, upper] = [choices.child("pattern"), comparableWith(type)];
  const isGround = choices.chance(0.4) && !mentions(upper, "T");
  const pattern = isGround ? drawGround(part, scope, upper, PATTERN) : drawMatched(part, scope, type);
  scope.narrow(name, pattern.type);
  if (pattern.name) scope.narrow(pattern.name, type);
  return equation(variable(name, type), pattern, choices.chance(0.3));
}

function drawMembership(choices, scope): Goal {
  const { name, type } = demand(choices.pick(scope.values()));
  const tested = drawRelative(choices, scope.setting, comparableWith(type));
  scope.narrow(name, tested);
  return membership(variable(name, type), tested);
}

function membership(term, type): Goal {
  demand(!mentions(type, "T"));
  return test(`${term.text} : ${showType(type)}`, [term], ([value], store) => store.restrict(value, type));
}

function drawTypedOpening(choices, scope): Goal {
  const type = drawType(choices, { ...scope.setting, rigid: undefined });
  return membership(giveType(drawOpen(choices, scope, type), type, scope), type);
}

function cannotUnify([a, b], store): boolean {
  const mark = store.mark();
  const unifies = store.unify(a, b);
  if (unifies && !store.settle()) throw new Undecided("`\\=` where only a constraint fails");
  store.undo(mark);
  return !unifies;
}

const COMPARISONS = {
  "\\=": cannotUnify,
  "==": ([a, b]) => areIdentical(a, b),
  "\\==": ([a, b]) => !areIdentical(a, b),
};

function drawComparison(choices, scope): Goal {
  const operator = choices.oneOf(["\\=", "\\=", "==", "\\=="]);
  const wanted = { formals: [T, T], target: comparableWith(drawTypeAtHand(choices, scope)) };
  const { args } = drawInputs(choices, scope, wanted, { depth: 1, isNested: true });
  function solve(frame) {
    const { store } = frame;
    const earlier = store.constraints.length;
    const sides = buildAll(args, frame);
    store.doubtGuards(earlier, "a guard that fails in a term that is only compared");
    return provided(store, store.settle() && COMPARISONS[operator](sides, store));
  }
  return { text: `${args[0].text} ${operator} ${args[1].text}`, solve };
}

export const ORDERS = { "<": (a, b) => a < b, "=<": (a, b) => a <= b, ">=": (a, b) => a >= b };

function drawOrder(choices, scope): Goal {
  const operator = choices.oneOf(Object.keys(ORDERS));
  const sides = ["left", "right"].map((side) => drawNumber(choices.child(side), scope));
  return test(`${sides[0].text} ${operator} ${sides[1].text}`, sides, (values) =>
    ORDERS[operator](...values.map(numberOf)),
  );
}

function drawOrderOfTimes(choices, scope): Goal {
  const { name, type } = demand(choices.pick(scope.values().filter((known) => isTime(known.type.name))));
  const operator = choices.oneOf(Object.keys(ORDERS));
  const sides = [variable(name, type), drawTerm(choices.child("other"), scope, type, { depth: 1 })];
  if (choices.chance(0.5)) sides.reverse();
  return test(`${sides[0].text} ${operator} ${sides[1].text}`, sides, (values) => {
    if (!values.every(isGround)) throw new Raised("instantiation");
    return ORDERS[operator](...values.map(deref).map(rankOf));
  });
}

const INSPECTIONS = {
  var: (term) => deref(term) instanceof Variable,
  nonvar: (term) => !(deref(term) instanceof Variable),
  ground: isGround,
};

function drawInspection(choices, scope): Goal {
  const { name, type } = demand(choices.pick(scope.values()));
  const inspection = choices.oneOf(Object.keys(INSPECTIONS));
  return test(`${inspection}(${name})`, [variable(name, type)], ([term]) => INSPECTIONS[inspection](term));
}

export const UNIFICATION: Production[] = [
  {
    name: "assignment",
    weight: 3,
    isNeeded: true,
    draw: (choices, scope) => drawAssignment(choices, scope, drawType(choices, scope.setting)),
  },
  { name: "match", weight: 5, isNeeded: true, draw: drawMatch },
  { name: "membership", feature: "subtypes", weight: 3, draw: drawMembership },
  { name: "opening", weight: 1, draw: (choices, scope) => opening(nameFor(choices), scope) },
  { name: "typed opening", weight: 3, draw: drawTypedOpening },
  { name: "comparison", weight: 2, draw: drawComparison },
  { name: "order", feature: "arithmetic", weight: 1, draw: drawOrder },
  { name: "order of times", feature: "times", weight: 2, draw: drawOrderOfTimes },
  { name: "inspection", weight: 1, draw: drawInspection },
];
