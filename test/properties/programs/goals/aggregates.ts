/** All-solutions goals: aggregates, with `by` or without, and `ordered`. */
import { drawNumber, numberFrom } from "../draw/arithmetic.ts";
import { drawGoals, type Production } from "../draw/goals.ts";
import { demand } from "../draw/scope.ts";
import { drawMatched, drawTerm, OWN_TYPE, variable } from "../draw/terms.ts";
import { drawTypeAtHand } from "../draw/types.ts";
import { collect, conjunction, eachOf, enclosed, type Goal } from "../oracle/control.ts";
import { sortOf } from "../oracle/store.ts";
import { isGround, numberOf, Raised, Real, toList, tuple, Undecided } from "../oracle/terms.ts";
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

/** Ties keep their order. Each item has `keys`, and each key a sign. */
function sortedByKeys(items, signs) {
  if (!items.every(({ keys }) => keys.every(isGround))) throw new Raised("instantiation");
  return items.toSorted((a, b) => compareKeys(a, b, signs));
}

const compareKeys = (a, b, signs) =>
  signs.reduce((order, sign, at) => order || sign * compare(a.keys[at], b.keys[at]), 0);

function groupsOf(items, width: number) {
  const signs = Array(width).fill(1);
  const groups = [];
  for (const each of sortedByKeys(items, signs)) {
    if (groups.length > 0 && compareKeys(groups.at(-1), each, signs) === 0) groups.at(-1).items.push(each.item);
    else groups.push({ keys: each.keys, items: [each.item] });
  }
  return groups;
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

function drawAggregate(choices, scope, word: string, isGrouped: boolean): Goal {
  const isTotal = word in TOTALS;
  const { type, value } = TOTALS[word] ?? COLLECTIONS[word];
  const inner = scope.fork();
  const goals = drawGoals(choices, inner, 1 + choices.below(2));
  const part = choices.child("template");
  const template = isTotal ? drawNumber(part, inner) : drawTerm(part, inner, drawTypeAtHand(choices, inner), OWN_TYPE);
  const goal = conjunction([...goals, ...inner.prelude]);
  const candidates = inner.values();
  demand(!isGrouped || candidates.length > 0);
  const grouping = isGrouped ? [...new Set([candidates.at(-1), choices.pick(candidates)])] : [];
  for (const known of grouping) scope.variables.set(known.name, known);
  const by = grouping.map(({ name, type }) => variable(name, type));
  const resultType = type(template.type);
  const result = drawMatched(choices.child("result"), scope, resultType);

  function* solve(frame) {
    const { store } = frame;
    let item: unknown;
    const building = test("", [template], ([built]) => {
      item = built;
      return true;
    });
    const solutions = conjunction([goal, building]).solve(enclosed(frame));
    const { found, isOrdered } = collect(store, solutions, () => ({
      keys: by.map((each) => store.snapshot(each.build(frame)).term),
      item: isTotal ? numberOf(item) : store.snapshot(item),
    }));
    if (!isOrdered && word === "islistof") throw new Undecided("the order of a table's answers");
    const groups = isGrouped ? groupsOf(found, by.length) : [{ keys: [], items: found.map((each) => each.item) }];
    yield* eachOf(store, groups, ({ keys, items }) => {
      if (!by.every((each, at) => store.unify(each.build(frame), keys[at]))) return false;
      const outcome = value(items, store);
      if (outcome === undefined) return false;
      return store.unify(result.build(frame), isTotal ? numberFrom(outcome, isReal(resultType)) : outcome);
    });
  }
  const grouped = isGrouped ? ` by (${by.map(({ text }) => text).join(", ")})` : "";
  return { text: `${result.text} ${word} ${template.text}${grouped} where (${goal.text})`, solve };
}

function drawOrdered(choices, scope): Goal {
  const given = [...scope.variables.keys()];
  const inner = scope.fork();
  const goals = drawGoals(choices, inner, 1 + choices.below(2));
  const keys = ["first", "second"].slice(choices.below(2)).map((name) => {
    const part = choices.child(name);
    const term = drawTerm(part, inner, drawTypeAtHand(part, inner), OWN_TYPE);
    inner.endGoal();
    return { ...term, sign: part.oneOf([1, -1]) };
  });
  const goal = conjunction([...goals, ...inner.prelude]);
  scope.variables = inner.variables;
  const names = [...inner.variables.keys()];
  const signs = keys.map(({ sign }) => sign);
  const [limit, offset] = [choices.oneOf([undefined, 1, 2, 0]), choices.oneOf([undefined, undefined, 1])];

  function* solve(frame) {
    const { store } = frame;
    const valueIn = (own) => (name) => variable(name, INT).build(own);
    // The variables that the goal produces are new inside it, even if a caller has bound them.
    const own = { ...enclosed(frame), variables: new Map(given.map((name) => [name, valueIn(frame)(name)])) };
    let built = [];
    const building = test("", keys, (values) => {
      built = values;
      return true;
    });
    const { found, isOrdered } = collect(store, conjunction([goal, building]).solve(own), () => ({
      keys: store.snapshot(tuple(built)).term.args,
      row: store.snapshot(tuple(names.map(valueIn(own)))),
    }));
    const sorted = sortedByKeys(found, signs);
    if (!isOrdered && sorted.some((each, at) => at > 0 && compareKeys(sorted[at - 1], each, signs) === 0))
      throw new Undecided("the order of a table's answers");
    const wanted = sorted.slice(offset).slice(0, limit);
    yield* eachOf(store, wanted, ({ row }) => store.unify(tuple(names.map(valueIn(frame))), store.revive(row)));
  }
  const order = keys.map(({ text, sign }) => (sign < 0 ? `${text} desc` : text)).join(", ");
  const counts = (limit === undefined ? "" : ` limit ${limit}`) + (offset === undefined ? "" : ` offset ${offset}`);
  return { text: `ordered (${goal.text}) by (${order})${counts}`, solve };
}

const production = (name: string, weight: number, words: string[], isGrouped = false): Production => ({
  name,
  feature: isGrouped ? "groups" : "aggregates",
  weight,
  nests: true,
  draw: (choices, scope) => drawAggregate(choices, scope, choices.oneOf(words), isGrouped),
});

export const AGGREGATES = [
  production("collection", 3, ["islistof", "islistof", "islistof", "issetof", "iscountof"]),
  production("total", 1.5, ["issumof", ...Object.keys(TOTALS)]),
  production("groups", 1.5, [...Object.keys(COLLECTIONS), ...Object.keys(TOTALS)], true),
  { name: "ordered", feature: "ordered", weight: 2, nests: true, draw: drawOrdered },
];
