/** Typed unification against a model in which a type is the set of its ground terms. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { ENGINES, load, moduleOf, propertySettings } from "../support/compiling.ts";

const CONSTANTS = ["a", "b", "c", "d", "e"];
const ALL = 2 ** CONSTANTS.length - 1;

/** A sort is a set of constants, as bits. A family that is closed under intersection has all greatest subtypes. */
const hierarchy = fc.array(fc.integer({ min: 1, max: ALL }), { maxLength: 6 }).map((drawn) => {
  const sorts = new Set([ALL, ...CONSTANTS.map((_, bit) => 1 << bit), ...drawn]);
  for (const first of sorts) for (const second of sorts) if (first & second) sorts.add(first & second);
  return [...sorts];
});

function definitionsOf(sorts: number[]): string {
  const below = (sort) => sorts.filter((other) => other !== sort && (other & sort) === other);
  const parts = (sort) => below(sort).filter((part) => !below(sort).some((other) => below(other).includes(part)));
  const body = (sort) =>
    parts(sort)
      .map((part) => `s${part}`)
      .join(" ++ ") || `{ ${CONSTANTS[Math.log2(sort)]} }`;
  return `${sorts.map((sort) => `s${sort} := ${body(sort)}.`).join("\n")}\npair(A, B) := { pair : A x B }.`;
}

/** The two sides have one shape, so that the checker accepts their equation. */
const SHAPES = [
  "sort",
  ["option", "sort"],
  ["pair", "sort", "sort"],
  ["option", ["pair", "sort", "sort"]],
  ["pair", ["option", "sort"], "sort"],
];

function valuesOf(type): string[] {
  if (typeof type === "number") return CONSTANTS.filter((_, bit) => type & (1 << bit));
  const [first, second] = type.slice(1).map(valuesOf);
  if (type[0] === "option") return ["none", ...first.map((value) => `some(${value})`)];
  return first.flatMap((a) => second.map((b) => `pair(${a}, ${b})`));
}

const showType = (type) =>
  typeof type === "number" ? `s${type}` : `${type[0]}(${type.slice(1).map(showType).join(", ")})`;

function readType(text: string) {
  const json = text
    .replaceAll("{}", "0")
    .replace(/s(\d+)/g, "$1")
    .replace(/(\w+)\(/g, '["$1", ')
    .replaceAll(")", "]");
  return JSON.parse(json);
}

/** Draws a term of the shape as text, and notes the restriction of each variable. Variables of a sort may repeat. */
function drawTerm(shape, next, sorts, variables): string {
  const drawType = (part) =>
    part === "sort" ? sorts[next() % sorts.length] : [part[0], ...part.slice(1).map(drawType)];
  const choice = next() % 4;
  if (choice < 2 || (shape === "sort" && choice === 2)) {
    const name = shape === "sort" ? `S${next() % 3}` : `V${variables.size}`;
    if (!variables.has(name)) variables.set(name, drawType(shape));
    return name;
  }
  if (shape === "sort") return CONSTANTS[next() % CONSTANTS.length];
  if (shape[0] === "option" && next() % 4 === 0) return "none";
  return `${shape[0] === "option" ? "some" : "pair"}(${shape
    .slice(1)
    .map((part) => drawTerm(part, next, sorts, variables))
    .join(", ")})`;
}

/** The ground terms that a text with variables stands for. */
function instancesOf(text: string, variables: Map<string, unknown>): Set<string> {
  let texts = [text];
  for (const [name, type] of variables) {
    const occurrence = new RegExp(`(?<!\\w)${name}\\b`, "g");
    if (text.match(occurrence))
      texts = texts.flatMap((open) => valuesOf(type).map((value) => open.replace(occurrence, value)));
  }
  return new Set(texts);
}

function instancesOfAnswer(answer: string): Set<string> {
  const variables = new Map();
  const text = answer.replace(/(\w+) ?: ?(\w+(?:\((?:[^()]|\([^()]*\))*\))?)/g, (_, name, type) => {
    variables.set(name, readType(type));
    return name;
  });
  return instancesOf(text, variables);
}

test("an equation has just the ground solutions that the model has", async () => {
  const outcomes = { solvable: 0, unsolvable: 0 };
  const property = fc.asyncProperty(hierarchy, fc.infiniteStream(fc.noBias(fc.nat(1000))), async (sorts, numbers) => {
    const next = () => numbers.next().value;
    const programs = ENGINES.map((engine) => load(moduleOf(definitionsOf(sorts)), engine));
    for (let round = 0; round < 12; round++) {
      const shape = SHAPES[next() % SHAPES.length];
      const variables = new Map();
      const [left, right] = [0, 1].map(() => drawTerm(shape, next, sorts, variables));
      const solutions = [...instancesOf(`${left}=${right}`, variables)]
        .map((text) => text.split("="))
        .filter(([a, b]) => a === b);
      const hidden = (text) => text.replace(/\b[SV]\d/g, "_$&");
      const opened = [...variables].map(([name, type]) => `!${name} & ${name} : ${showType(type)} & `).join("");
      const query = `${hidden(`${opened}${left} = ${right}`)} & Result = [${hidden(left)}]`;
      for (const { ask } of programs) {
        const found = (await ask(query)).flatMap((answer) => [
          ...instancesOfAnswer(answer.slice("Result = ".length, -".nil".length)),
        ]);
        expect(new Set(found), query).toEqual(new Set(solutions.map(([value]) => value)));
      }
      outcomes[solutions.length > 0 ? "solvable" : "unsolvable"]++;
    }
  });
  await fc.assert(property, propertySettings(60));
  expect(Math.min(outcomes.solvable, outcomes.unsolvable)).toBeGreaterThan(50);
});
