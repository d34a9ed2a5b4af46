/** One run reports every independent error, and none that follows from another. */
import { expect, test } from "vitest";
import { compileFiles, findings, moduleOf } from "../support/compiling.ts";

const lines = (...text) => moduleOf(text.join("\n"));
const TYPE_ERROR = 'rel z : ?int. z("a").';

test.each([
  ["a broken clause", ["rel p : ?int.", "p(1) :- q.", TYPE_ERROR], ["2 syntax"]],
  ["a broken declaration", ["rel p : ?int 3.", "p(1). rel q. q <-- p(_).", TYPE_ERROR], ["1 syntax"]],
  ["a broken type", ["t := { a b }.", "rel p : ?t. p(a). p(b).", TYPE_ERROR], ["1 syntax"]],
  [
    "a broken function",
    ["g : int --> int. g(N) = N. f : int x int -> int.", "A, B |> A + B.", TYPE_ERROR],
    ["1 syntax"],
  ],
  ["a broken equation", ["t := { a, b }. f : t --> int. f(a) = 1.", "f(b) = .", TYPE_ERROR], ["2 syntax"]],
  ["a missing dot", ["rel p. p", "rel q. q. rel r. r <-- p & q.", TYPE_ERROR], ["2 syntax"]],
  ["an open string", ["rel p : ?string.", 'p("a).', TYPE_ERROR], ["2 syntax"]],
  ["an undeclared relation", ["p(1).", "p(2). rel q. q <-- p(_).", TYPE_ERROR], ["1 unknown-name"]],
  ["an unknown relation", ["rel p : ?int.", "p(N) <-- nope(M) & N = M + 1.", TYPE_ERROR], ["2 unknown-name"]],
  [
    "an unknown type",
    ["rel p : nope x ?nope.", "p(X, Y) <-- Y = X.", TYPE_ERROR],
    ["1 unknown-name", "1 unknown-name"],
  ],
  ["a variable with no value", ["rel p : ?int.", "p(N) <-- M > 0 & M < 9 & N = M.", TYPE_ERROR], ["2 not-produced"]],
  ["a missing import", ["imports nowhere.", "rel p : ?far. p(X) <-- away(X).", TYPE_ERROR], ["1 missing-module"]],
])("%s hides no later error, and causes none", (_, text, expected) => {
  expect(findings(lines(...text))).toEqual([...expected, "3 type-mismatch"]);
});

test("independent errors in one clause are all reported", () => {
  expect(findings(lines("rel p : int x int.", 'p("a",', "1.5) <--", "nope &", "_N > 0."))).toEqual([
    "2 type-mismatch",
    "3 type-mismatch",
    "4 unknown-name",
    "5 not-produced",
  ]);
});

test("a client is checked although its import has a syntax error", () => {
  const files = {
    "lib.pti": "interface lib.\nrel good : int.\nrel bad : int 3.\nendinterface.",
    ...lines("imports lib.", "rel p. p <-- bad(1) &", 'good("a").'),
  };
  expect(findings(files)).toEqual(["3 syntax", "3 type-mismatch"]);
});

test("a type that the interface has wrong is not also a disagreement", () => {
  const files = { "m.pti": "interface m.\nrel p : nta.\nendinterface.", ...lines("rel p : nat. p(1).") };
  expect(findings(files)).toEqual(["2 unknown-name"]);
});

test.each([
  [
    "goals",
    `pair(A, B) := { pair : A x B }. rel p. p <-- X0 = 1 & ${steps((n) => `X${n + 1} = pair(X${n}, X${n})`, " & ")} & write(X60).`,
  ],
  [
    "calls",
    `pair(A, B) := { pair : A x B }. f : T --> pair(T, T). f(X) = pair(X, X). rel p. p <-- write(${"f(".repeat(60)}1${")".repeat(60)}).`,
  ],
  [
    "abbreviations",
    `pair(A, B) := { pair : A x B }. t0 := int. ${steps((n) => `t${n + 1} := pair(t${n}, t${n}).`, " ")}`,
  ],
])("a type that doubles in each of 60 %s is refused", (_, text) => {
  expect(findings(moduleOf(text))).toEqual(["1 limit"]);
});

test("a hierarchy of 5,000 types compiles", () => {
  const types = Array.from({ length: 4999 }, (_, n) => `t${n + 1} := t${n} ++ { c${n + 1} }.`);
  const { diagnostics, modules } = compileFiles(lines("t0 := { c0 }.", ...types, "rel p : ?t4999. p(c0)."));
  expect(diagnostics).toEqual([]);
  expect(modules[0].pam.sorts).toHaveLength(5000);
});

function steps(write, separator) {
  return Array.from({ length: 60 }, (_, n) => write(n)).join(separator);
}
