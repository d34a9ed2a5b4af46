/** The types that a program may define, in families: their text, and what the oracle knows of them. */
import { INT, listOf, NAT, sort, T } from "./types.ts";

const [FISH, VALUE] = [sort("fish"), sort("value")];
const lengthOf = (list) => (list.tag === "nil" ? 0 : 1 + lengthOf(list.args[1]));

/** A guard gets the ground arguments, and the parameter of the module instance that built the term. */
export const CONSTRUCTORS = [
  { name: "koi", sort: "fish" },
  { name: "guppy", sort: "fish" },
  { name: "otter", sort: "seal" },
  { name: "cat", sort: "mammal" },
  { name: "parrot", sort: "pet" },
  { name: "red", sort: "colour" },
  { name: "green", sort: "colour" },
  { name: "false", sort: "bool" },
  { name: "true", sort: "bool" },
  // To the oracle a time is a constant that is named as it prints. They stand in the order of time.
  { name: '"1969-12-31"', sort: "date" },
  { name: '"1970-01-02"', sort: "date" },
  { name: '"1970-01-01T00:00:00.000001Z"', sort: "timestamp" },
  { name: '"9000-01-01T00:00:00Z"', sort: "timestamp" },
  { name: "boxed", sort: "value", domain: [INT] },
  { name: "aged", sort: "value", domain: [NAT] },
  { name: "link", sort: "value", domain: [VALUE, VALUE] },
  { name: "tank", sort: "tank", domain: [FISH] },
  { name: "nil", sort: "list", isPolymorphic: true },
  { name: ".", sort: "list", isPolymorphic: true, domain: [T, listOf(T)] },
  { name: "none", sort: "option", isPolymorphic: true },
  { name: "some", sort: "option", isPolymorphic: true, domain: [T] },
  { name: "bowl", sort: "bowl", isPolymorphic: true, domain: [T] },
  { name: "span", sort: "span", domain: [INT, INT], guard: ([from, to]) => from <= to },
  { name: "sized", sort: "sized", domain: [listOf(INT), INT], guard: ([list, most]) => lengthOf(list) <= most },
  { name: "cell", sort: "cell", domain: [INT], guard: ([place], size) => place < size },
].map((entry) => ({ domain: [], ...entry }));

export const constructorNamed = Object.fromEntries(CONSTRUCTORS.map((entry) => [entry.name, entry]));

export const rankOf = ({ tag }) => CONSTRUCTORS.indexOf(constructorNamed[tag]);

/** Each takes the first argument out of its term. */
export const CONVERSIONS = [
  { name: "tank", to: FISH },
  { name: "sized", to: listOf(INT) },
];

/** `sorts` are those that the text defines, and `builtIn` those that the family only brings into play. */
export const FAMILIES = [
  {
    name: "pets",
    isNeeded: true,
    sorts: ["pet", "mammal", "swimmer", "seal", "fish"],
    builtIn: ["int", "nat"],
    text: () => `pet := mammal ++ swimmer ++ { parrot }. mammal := seal ++ { cat }. swimmer := seal ++ fish.
seal := { otter }. fish := { koi, guppy }.`,
  },
  {
    name: "values",
    sorts: ["value", "colour"],
    text: () =>
      "value := int ++ colour ++ { boxed : int, aged : nat, link : value x value }. colour := { red, green }.",
  },
  { name: "reals", sorts: [], builtIn: ["real"], text: () => "" },
  { name: "numbers", sorts: ["number"], builtIn: ["real"], text: () => "number := int ++ real." },
  {
    name: "marks",
    sorts: ["mark"],
    builtIn: ["bool", "date", "timestamp"],
    text: () => "mark := bool ++ date ++ timestamp.",
  },
  { name: "bowls", sorts: ["bowl"], text: () => "bowl(T) := { bowl : T } where T < swimmer." },
  {
    name: "tanks",
    sorts: ["tank"],
    text: () => `tank := { tank : fish } as fish by dweller.
dweller : tank --> fish. dweller(tank(F)) = F.`,
  },
  {
    name: "spans",
    sorts: ["span"],
    text: () => `span := { span : int x int with rises }.
rel rises : int x int. rises(A, B) <-- A =< B.`,
  },
  {
    name: "sized",
    sorts: ["sized"],
    text: (choices) => `sized := { sized : list(int) x int with fits } as list(int) by items.
rel fits : list(${choices.chance(0.1) ? "T" : "int"}) x int. fits(L, N) <-- length(L) =< N.
items : sized --> list(int). items(sized(L, _)) = L.`,
  },
];

/** It stands in the module that has the parameter. */
export const CELL = "cell := { cell : int with inside }. rel inside : int. inside(N) <-- N < Size.";
