/** A whole program: its types, its modules, its definitions and its queries. */

import { drawCallAmong } from "../goals/calls.ts";
import { LIBRARY, PRODUCTIONS } from "../goals/index.ts";
import { conjunction } from "../oracle/control.ts";
import { isStore } from "../types.ts";
import { CELL, FAMILIES } from "../vocabulary.ts";
import type { Choices } from "./choices.ts";
import { drawClauses, drawHabits, drawSignature, showDeclaration } from "./definitions.ts";
import { drawGoals, drawWith } from "./goals.ts";
import { Scope } from "./scope.ts";
import { variable } from "./terms.ts";
import { drawPalette } from "./types.ts";

const DEFINITIONS = 4;
const QUERIES = 6;
/** The instances of `ring` that the modules `m` and `inner` import. */
export const SIZES = { m: 3, inner: 2 };

export function drawProgram(choices: Choices) {
  const takes = (name, probability) => {
    const part = choices.child(name);
    return part.chance(probability) && !part.isOmitted();
  };
  const isLayered = takes("modules", 0.25);
  const families = FAMILIES.filter(({ name, isNeeded }) => isNeeded || takes(name, 0.35));
  const shared = new Set(families.flatMap(({ sorts, builtIn = [] }) => [...sorts, ...builtIn]));
  const sorts = new Set(isLayered ? [...shared, "cell"] : shared);
  const palette = drawPalette(choices.child("palette"), sorts);
  if (isLayered && choices.child("cells").chance(0.5)) palette[0] = { name: "cell", args: [] };
  // Swarm testing: each program does without many features and dwells on a few, so that those meet often.
  const productions = PRODUCTIONS.map((production) => {
    const factor = choices.child(production.name).oneOf(production.isNeeded ? [1, 1, 2] : [0, 0, 0, 0, 1, 1, 1, 5]);
    return { ...production, weight: production.weight * factor };
  }).filter(({ weight }) => weight > 0);
  const setting = { palette, sorts, productions, habits: drawHabits(choices.child("habits")) };

  const definitions = choices.some("definition", DEFINITIONS).map((part) => {
    const rank = [0, 1, 2, 3].find((at) => choices.child(`definition${at}`).seed === part.seed);
    const module = isLayered ? ["ring", "inner", "inner", "m"][rank] : "m";
    // A value of one instance stays out of the other, where matching it and building it would differ.
    const signature = drawSignature(part, `p${rank}`, module === "inner" ? { ...setting, sorts: shared } : setting);
    if (module !== "m") signature.features.push("module instances");
    return Object.assign(signature, { part, rank, module, size: SIZES[module] });
  });
  const queries = choices
    .some("query", QUERIES)
    .map((part) => drawQuery(part, { ...setting, callables: [...LIBRARY, ...definitions] }));

  const calledIn = (parts) => definitions.filter(({ name }) => parts.some(({ text }) => text.includes(`${name}(`)));
  const used = new Set(calledIn(queries));
  for (const definition of used) {
    const callables = [...LIBRARY, ...callablesOf(definition, definitions)];
    const own = { ...setting, callables, hasParameter: definition.module === "ring" };
    definition.clauses = drawClauses(definition.part.child("clauses"), definition, own);
    for (const callee of calledIn(definition.clauses)) used.add(callee);
  }
  const types = families.map(({ name, text }) => text(choices.child(`${name} text`))).filter(Boolean);
  const reached = definitions.filter((definition) => used.has(definition));
  const imports = (text) => librariesFor([text, ...queries.map((query) => query.text)].join());
  const files = isLayered ? layeredFiles(types, families, reached) : singleFile(types, reached, imports);
  return { files, queries };
}

/** Earlier definitions, and now and then the definition itself or a later tabled one of its module. */
function callablesOf({ rank, module, isTabled, part }, definitions) {
  const recurses = part.child("recursion").chance(isTabled ? 0.5 : 0.1);
  return definitions.filter(
    (other) => other.rank < rank || (recurses && other.module === module && (other.rank === rank || other.isTabled)),
  );
}

function drawQuery(choices: Choices, setting) {
  const scope = new Scope(setting);
  const own = setting.callables.filter(({ clauses }) => clauses);
  const favourite = [choices.pick(own)];
  const drawCall = (part, trial) => drawCallAmong(part, trial, part.chance(0.7) ? favourite : own);
  const goal = conjunction([
    ...drawGoals(choices.child("before"), scope, choices.below(2)),
    ...choices.some("call", 1 + Number(choices.chance(0.4))).flatMap((part) => drawWith(part, scope, drawCall)),
    ...drawGoals(choices.child("after"), scope, choices.below(3)),
  ]);
  const shown = [...scope.variables.values()].filter(({ type }) => type && !isStore(type));
  const names = new Map(shown.map(({ name }, at) => [name, `X${at}`]));
  const columns = shown.map(({ name, type }) => ({ ...variable(name, type), label: names.get(name) }));
  return { seed: choices.seed, goal, columns, text: withShortNames(goal.text, names) };
}

function withShortNames(text: string, names = new Map()): string {
  return text.replace(/_V\w+/g, (name) => names.get(name) ?? names.set(name, `_${letters(names.size)}`).get(name));
}

const letters = (count) => String.fromCharCode(65 + (count % 26)) + (Math.floor(count / 26) || "");

const LIBRARIES = {
  lists: /member|length/,
  fd: /#|domain|among|label/,
  arrays: /array/,
  time: /to_date|to_timestamp/,
  term_databases: /_term|term_/,
};
const librariesFor = (text) => Object.keys(LIBRARIES).filter((name) => LIBRARIES[name].test(text));

function unit(heading: string, imports: string[], body: string): string {
  const ending = heading.startsWith("module") ? "endmodule" : "endinterface";
  return `${heading}.\n${imports.length > 0 ? `imports ${imports.join(", ")}.\n` : ""}${body}\n${ending}.\n`;
}

const showDefinitions = (definitions) =>
  definitions.flatMap((definition) => [
    showDeclaration(definition),
    ...definition.clauses.map(({ text }) => `  ${withShortNames(text)}`),
  ]);

function singleFile(types, definitions, imports) {
  const body = [...types, ...showDefinitions(definitions)].join("\n");
  return { "m.ptl": unit("module m", imports(body), body) };
}

function layeredFiles(types, families, definitions) {
  const of = (module) => definitions.filter((definition) => definition.module === module);
  const body = (module, ...first) => [...first, ...showDefinitions(of(module))].join("\n");
  const libraries = Object.keys(LIBRARIES);
  const exported = [
    `from kinds : ${families.flatMap(({ sorts }) => sorts).join(", ")}.`,
    "from arrays : array abstract. from term_databases : term_database abstract.",
    ...of("inner").map((definition) => showDeclaration(definition, true)),
  ];
  return {
    "kinds.ptl": unit("module kinds", libraries, types.join("\n")),
    "ring.ptl": unit("module ring(Size : int)", ["kinds"], body("ring", CELL)),
    "inner.pti": unit("interface inner", ["kinds", "arrays", "term_databases"], exported.join("\n")),
    "inner.ptl": unit("module inner", ["kinds", `ring(${SIZES.inner})`], body("inner")),
    "m.ptl": unit("module m", ["kinds", "inner", `ring(${SIZES.m})`], body("m")),
  };
}
