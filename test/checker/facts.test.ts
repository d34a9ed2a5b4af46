/** The short cuts for facts must give what the parser and the full check give. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { Diagnostics } from "../../compiler/diagnostics/diagnostic.ts";
import { Source } from "../../compiler/diagnostics/source.ts";
import { readFact } from "../../compiler/syntax/facts.ts";
import { parseSentenceAt } from "../../compiler/syntax/parse.ts";
import { findings, moduleOf, propertySettings } from "../support/compiling.ts";

const plain = fc.constantFrom("0", "-7", "007", "1.5", "-0.0", '"a, b"', '""', "red", "x", "[]");
const odd = fc.constantFrom("1e3", "1.2.nil", '"\\n"', "mod", "m::a", "X", "'c'", "- 1", "1 ", "1.", "a{}", "");
const { term: terms } = fc.letrec((tie) => {
  const list = fc.array(tie("term"), { minLength: 1, maxLength: 3 }).map((items) => items.join(", "));
  const compound = [list.map((items) => `f(${items})`), list.map((items) => `[${items}]`)];
  return { term: fc.oneof({ maxDepth: 3 }, plain, plain, plain, odd, ...compound) };
});

test("a fact is read as the parser reads it, or not at all", () => {
  let read = 0;
  const property = fc.property(terms, terms, (first, second) => {
    const source = new Source("m.ptl", `p(${first},${second}).`);
    const span = { source, start: 0, end: source.text.length };
    const fact = readFact(span);
    if (!fact) return;
    read++;
    expect(fact).toEqual(parseSentenceAt(span, new Diagnostics()));
  });
  fc.assert(property, propertySettings(400));
  expect(read).toBeGreaterThan(50);
});

test.each([
  ["posint", "1", "0"],
  ["nat", "0", "-1"],
  ["warm", "red", "blue"],
  ["date", '"2024-02-29"', '"2023-02-29"'],
  ["string", '"a"', "1.5"],
])("a wrong %s is found after right ones", (type, right, wrong) => {
  const declared = `colour := warm ++ { blue }. warm := { red }. rel p : ?${type}. p(${right}). p(${right}).`;
  expect(findings(moduleOf(declared))).toEqual([]);
  expect(findings(moduleOf(`${declared} p(${wrong}). p(${wrong}).`))).toHaveLength(2);
});
