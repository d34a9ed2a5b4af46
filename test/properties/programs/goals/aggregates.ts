/** All-solutions goals. */
import { drawNumber, numberFrom } from "../draw/arithmetic.ts";
import { drawGoals, type Production } from "../draw/goals.ts";
import { drawMatched, drawTerm, OWN_TYPE } from "../draw/terms.ts";
import { drawTypeAtHand } from "../draw/types.ts";
import { collect, conjunction, enclosed, type Goal, provided } from "../oracle/control.ts";
import { sortOf } from "../oracle/store.ts";
import { isGround, numberOf, Raised, Real, toList, Undecided } from "../oracle/terms.ts";
import { INT, isSubtype, listOf, NAT, REAL, upperOf } from "../types.ts";
import { rankOf } from "../vocabulary.ts";
import { test } from "./unification.ts";

function compare(a, b): number {
  if (!a.args && !b.args && a instanceof Real === b instanceof Real) return numberOf(a) - numberOf(b);
  if (sortOf(a) !== sortOf(b)) throw new Undecided("the order of terms of different types");
  return rankOf(a) - rankOf(b) || a.args.reduce((order, arg, at) => order || compare(arg, b.args[at]), 0);
}

function setOf(items) {
  if (!items.every(isGround)) throw new Raised("instantiation");
  return toList(items.toSorted(compare).filter((item, at, all) => at === 0 || compare(all[at - 1], item) !== 0));
}

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const isReal = (type) => isSubtype(type, REAL);

/** The type of the result from that of the template, and its value from the template's values. No value is failure. */
const COLLECTIONS = {
  islistof: { type: listOf, value: (items, store) => toList(items.map((item) => store.revive(item))) },
  issetof: { type: listOf, value: (copies) => setOf(copies.map(({ term }) => term)) },
  iscountof: { type: () => NAT, value: (items) => items.length },
};
const TOTALS = {
  issumof: { type: (type) => (isReal(type) ? REAL : isSubtype(type, NAT) ? NAT : INT), value: sum },
  isminof: { type: upperOf, value: (numbers) => (numbers.length > 0 ? Math.min(...numbers) : undefined) },
  ismaxof: { type: upperOf, value: (numbers) => (numbers.length > 0 ? Math.max(...numbers) : undefined) },
  isavgof: { type: () => REAL, value: (numbers) => (numbers.length > 0 ? sum(numbers) / numbers.length : undefined) },
};

function drawAggregate(choices, scope, word: string): Goal {
  const isTotal = word in TOTALS;
  const { type, value } = TOTALS[word] ?? COLLECTIONS[word];
  const inner = scope.fork();
  const goals = drawGoals(choices, inner, 1 + choices.below(2));
  const part = choices.child("template");
  const template = isTotal ? drawNumber(part, inner) : drawTerm(part, inner, drawTypeAtHand(choices, inner), OWN_TYPE);
  const goal = conjunction([...goals, ...inner.prelude]);
  const resultType = type(template.type);
  const result = drawMatched(choices.child("result"), scope, resultType);

  function solve(frame) {
    const { store } = frame;
    let item: unknown;
    const building = test("", [template], ([built]) => {
      item = built;
      return true;
    });
    const solutions = conjunction([goal, building]).solve(enclosed(frame));
    const { found, isOrdered } = collect(store, solutions, () => (isTotal ? numberOf(item) : store.snapshot(item)));
    if (!isOrdered && word === "islistof") throw new Undecided("the order of a table's answers");
    const outcome = value(found, store);
    if (outcome === undefined) return [];
    return provided(
      store,
      store.unify(result.build(frame), isTotal ? numberFrom(outcome, isReal(resultType)) : outcome),
    );
  }
  return { text: `${result.text} ${word} ${template.text} where (${goal.text})`, solve };
}

const production = (name: string, weight: number, words: string[]): Production => ({
  name,
  feature: "aggregates",
  weight,
  nests: true,
  draw: (choices, scope) => drawAggregate(choices, scope, choices.oneOf(words)),
});

export const AGGREGATES = [
  production("collection", 3, ["islistof", "islistof", "islistof", "issetof", "iscountof"]),
  production("total", 1.5, ["issumof", ...Object.keys(TOTALS)]),
];
