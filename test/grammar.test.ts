/** Holds docs/grammar.md against the parser, in both directions. */
import fs from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Diagnostics } from "../compiler/diagnostics/diagnostic.ts";
import { Source } from "../compiler/diagnostics/source.ts";
import { parseFile, parseQuery, tokenize } from "../compiler/syntax/parse.ts";
import * as t from "../compiler/syntax/tokens.ts";
import { propertySettings } from "./support/compiling.ts";
import { derive, readGrammar, recognises } from "./support/ebnf.ts";

const read = (file) => fs.readFileSync(new URL(`../${file}`, import.meta.url), "utf8");
const PAGE = read("docs/grammar.md");
const RULES = readGrammar(Array.from(PAGE.matchAll(/```ebnf\n([^`]*)/g), ([, text]) => text).join(""));

/** The lexer's type for each token of the page, and an example. */
const TOKENS = {
  NAME: [t.Identifier, "owl"],
  VARIABLE: [t.Variable, "Bird"],
  WORD: [t.Word, "view"],
  INTEGER: [t.Integer, "7"],
  REAL: [t.Real, "2.5e-3"],
  STRING: [t.Text, '"barn"'],
  CHAR: [t.Char, "'c'"],
  END: [t.EndDot, ".\n"],
  SQL: [t.EmbeddedSql, "EXEC SQL SELECT 1 END SQL"],
};

const tokensOf = (text) => tokenize({ source: new Source("owl.ptl", text), start: 0, end: text.length }).tokens;
const matches = (symbol, token) =>
  symbol in TOKENS
    ? [token.tokenType, ...token.tokenType.CATEGORIES].includes(TOKENS[symbol][0])
    : token.tokenType !== t.EndDot && `"${token.image}"` === symbol;
const fits = (text, start = "file") => recognises(RULES, start, tokensOf(text), matches);
const spell = (symbol) => (symbol === '"."' ? "." : `${TOKENS[symbol]?.[1] ?? symbol.slice(1, -1)} `);

function syntaxErrors(text, parse) {
  const diagnostics = new Diagnostics();
  parse(new Source("owl.ptl", text), diagnostics);
  const isOfGrammar = ({ code, message }) => code === "syntax" || message.includes("cannot stand in");
  return diagnostics
    .all()
    .filter(isOfGrammar)
    .map(({ message }) => message);
}

test("the page lists the reserved words", () => {
  const listed = /reserved:\s+`([^`]*)`/.exec(PAGE)[1].split(/\s+/);
  expect(new Set(listed)).toEqual(t.RESERVED_WORDS);
});

test.each(["examples", "stdlib", "test/programs"])("the grammar derives each source file in %s", (folder) => {
  const files = fs.readdirSync(new URL(`../${folder}`, import.meta.url), { recursive: true });
  const sources = files.filter((file) => /\.pt[li]$/.test(file));
  expect(sources.length).toBeGreaterThan(5);
  expect(sources.filter((file) => !fits(read(`${folder}/${file}`)))).toEqual([]);
});

test.each(["p(", "p & & q", "X", "if p then q", "p()", "X = [1 | ]"])("both refuse the query %s", (text) => {
  expect(fits(text, "query")).toBe(false);
  expect(syntaxErrors(text, parseQuery)).not.toEqual([]);
});

test.each([
  ["file", parseFile],
  ["query", parseQuery],
])("the parser accepts each %s that the grammar derives", (start, parse) => {
  const property = fc.property(fc.infiniteStream(fc.noBias(fc.nat())), (numbers) => {
    const text = derive(RULES, start, (limit) => numbers.next().value % limit, 40)
      .map(spell)
      .join("");
    // The page says that the keyword may be read as a name here.
    fc.pre(!/\btry \(|\b(once|ordered) [(~-]/.test(text));
    expect(syntaxErrors(text, parse), text).toEqual([]);
  });
  fc.assert(property, propertySettings(2000));
});
