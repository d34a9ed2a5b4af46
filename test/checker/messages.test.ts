/** The snapshots show each source above what the compiler says of it. */
import { expect, test } from "vitest";
import { renderHuman } from "../../compiler/diagnostics/render.ts";
import { compileFiles, type Files, moduleOf } from "../support/compiling.ts";

const clauses = (text) => moduleOf(`\nrel p : ?int.\n${text}`);
const TOOLS = "\ntool := saw ++ { awl }.\nsaw := { hacksaw, jigsaw }.\nrel cuts : saw.\ncuts(_).\n";

const CASES: Record<string, Files> = {
  "a wider input": moduleOf(`${TOOLS}rel use : tool.\nuse(Tool) <-- cuts(Tool).`),
  "an input with no value": moduleOf(`${TOOLS}rel use.\nuse <-- cuts(Saw) & write(Saw).`),
  "the argument of a constructor": moduleOf(`${TOOLS}rack := { hook : saw x nat }.\nrel r : ?rack.\nr(hook(awl, -1)).`),
  "abbreviations keep their names": moduleOf(
    "\nroute := list(string).\ncost := nat.\nf : route --> cost.\nf(Route) = Route.",
  ),
  "a rigid type variable": moduleOf("\ntwice : T --> int.\ntwice(X) = X * 2."),
  "near spellings": moduleOf(`${TOOLS}rel use : tol.\nuse(_) <-- cust(jigsaw) & cuts(hacksav).\nues(_).`),
  "a declaration in another file": {
    "lib.pti": "interface lib.\nrel scale : real x ?real.\nendinterface.\n",
    ...moduleOf('\nimports lib.\nrel p.\np <-- scale("1", _) & scale(1.0).'),
  },
  "a missing transfer": {
    "lib.pti": "interface lib.\nunit := { inch }.\nendinterface.\n",
    "m.pti": "interface m.\nimports lib.\nrel length : ?unit.\nendinterface.\n",
  },
  "a body that disagrees": { "m.pti": "interface m.\ndrel p : ?int.\nendinterface.\n", ...clauses("p(1).") },
  "habits from Prolog": clauses(
    "p(X) :- p(X).\np(X) <-- p(X), p(X).\np(X) <-- p(X) & X <= 3.\np(X) <-- X is 1.\np(1) <-- \\+ p(2).\np(1) <-- p(2) & !.\np(X) <-- p(X) & X =:= 1.",
  ),
  "a missing dot": clauses("p(1)\np(2)."),
  "characters from a word processor": clauses(
    "p(1) <-- write(\u201Ca\u201D).\np(2) <-- write(\u2018a\u2019).\np(3)\u00A0<-- nl.\np(4) \u2190 nl.",
  ),
  "tabs and wide characters": clauses('\tp(1) <--\twrite("日本") & nope.'),
  "missed cases": moduleOf(
    `${TOOLS}price : tool x option(int) --> int.\nprice(awl, _) = 1.\nprice(jigsaw, some(N)) = N.\nprice(awl, none) = 2.`,
  ),
};

test.each(Object.entries(CASES))("%s", (_, files) => {
  const sources = Object.entries(files).map(([file, text]) => `----- ${file}\n${text}`);
  expect(`\n${sources.join("")}-----\n${renderHuman(compileFiles(files).diagnostics, false)}`).toMatchSnapshot();
});

test("colour changes nothing but the colour", () => {
  const { diagnostics } = compileFiles(CASES["a wider input"]);
  const coloured = renderHuman(diagnostics, true);
  expect(coloured).toContain("\x1b[1;31merror\x1b[0m");
  expect(coloured.replaceAll("\x1b", "").replace(/\[[\d;]+m/g, "")).toBe(renderHuman(diagnostics, false));
});
