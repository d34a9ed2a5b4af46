/** Both engines give the answers of a naive solver, in its order. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { ENGINES, load, moduleOf, propertySettings } from "../support/compiling.ts";
import { GivenUp, isVariable, Raised, Solver } from "./naive-solver.ts";
import { drawProgram, showCall, showProgram, showTerm } from "./random-programs.ts";

const LIMIT = 30;
const tree = (tag, ...args) => ({ tag, args });
const [A, B] = [tree("a"), tree("b")];
const OPEN = { name: "_Open" };
const INPUTS = [
  A,
  tree("num", 1),
  tree("fork", A, B),
  tree("fork", tree("fork", B, tree("num", 2)), tree("fork", A, A)),
  OPEN,
  tree("fork", OPEN, A),
];

/** Variables are numbered as they appear, and only a restriction to `small` is shown. */
function shown(root, parts): string {
  const names = [];
  const show = (term) => {
    const { tag, args, id, small } = parts(term);
    if (id === undefined) return tag === undefined ? String(term) : `${tag}(${args.map(show)})`;
    if (!names.includes(id)) names.push(id);
    return `_${names.indexOf(id)}${small ? ":small" : ""}`;
  };
  return show(root);
}

const modelParts = (term) => (isVariable(term) ? { id: term, small: term.small } : term);
const jsonParts = (term) =>
  typeof term === "string" ? tree(term) : term.var ? { id: term.var, small: term.type === "small" } : term;

function modelAnswers(relation, args): string[] | undefined {
  const solver = new Solver();
  const answers = [];
  try {
    for (const bindings of solver.call(relation, args, new Map())) {
      if (answers.push(shown(solver.resolve(tree("fork", args[0], args[2]), bindings), modelParts)) === LIMIT) break;
    }
  } catch (error) {
    if (error instanceof GivenUp) return undefined;
    if (!(error instanceof Raised)) throw error;
    answers.push(`error: ${error.message}`);
  }
  return answers;
}

test("random programs", { timeout: 3_600_000 }, async () => {
  let compared = 0;
  const property = fc.asyncProperty(fc.infiniteStream(fc.noBias(fc.nat(5039))), async (numbers) => {
    const next = (below) => numbers.next().value % below;
    const relations = drawProgram(next);
    const text = showProgram(relations);
    const programs = ENGINES.map((engine) => load(moduleOf(text), engine, { stress: next(2) === 0 }));
    for (const relation of [...relations, ...relations]) {
      const [input, number] = [INPUTS[next(INPUTS.length)], next(3)];
      const output = [{ name: "_Out" }, { name: "_Out" }, A, tree("fork", { name: "_Out" }, { name: "_More" }), OPEN][
        next(5)
      ];
      const expected = modelAnswers(relation, [input, number, output]);
      if (!expected) continue;
      const args = [input, number, output].map(showTerm);
      const query = `!_Open & _Open : tree & ${showCall(relation, args)} & Both = fork(${args[0]}, ${args[2]})`;
      for (const { ask } of programs) {
        const found = await ask(query, (answers) => shown(answers.values().Both, jsonParts), LIMIT);
        expect(found, `${query}\n${text}`).toEqual(expected);
      }
      compared += expected.length;
    }
  });
  await fc.assert(property, propertySettings(200));
  expect(compared).toBeGreaterThan(1000);
});
