/** The static rules of `update`, of deletion by pattern and of the named `insert`. */
import { expect, test } from "vitest";
import { compileFiles, moduleOf } from "../support/compiling.ts";

const TABLES = `database_body tables using d.
  urel book : ?int id x ?string title x ?option(nat) shelf. dbrel book is book(id, title, shelf).
  urel loan : ?int x ?string. dbrel loan is loan(book, reader).
  rel listed : ?int id. dbrel listed is book(id). endmodule.`;

function complaintsAbout(goals, declarations = "") {
  const files = { "tables.ptl": TABLES, ...moduleOf(`imports tables. ${declarations} trans p. p <-- ${goals}.`) };
  return compileFiles(files).diagnostics.map(({ code, message, help }) => `${code}: ${message}; ${help}`);
}

test.each([
  'update book{id = 1} set {title = "a" ++ "b", id = 1 + 1}',
  'update book(_, "a", _) set {shelf = none}',
  "update book{} set {shelf = some(2)}",
  "delete book{} & delete loan(_, _) & dbretract book{id = 1, title = _} & dbdelete loan(1, _)",
  'insert book{title = "a", id = Id, shelf = Shelf} & update book{id = Id} set {shelf = Shelf}',
  "dbassert book{} & dbassert book{id = _}",
])("accepted: %s", (goals) => {
  expect(complaintsAbout(goals)).toEqual([]);
});

test("`update` and `set` remain names", () => {
  const declarations = "word := { update, set }. rel update : word. update(set). rel set. set.";
  expect(complaintsAbout("update(update) & set & update = update & delete book{}", declarations)).toEqual([]);
});

test.each([
  ["update book{id = 1} set {title = _Title}", /^not-produced: `_Title`/],
  ["update book{id = 1} set {title = _}", /^not-produced: `_`/],
  ['update book{id = Id} set {title = "a"} & listed(Id)', /^not-produced: `Id`.*`update` produces nothing/],
  ["delete book(Id, _, _) & listed(Id)", /^not-produced: `Id`.*write `_` to match any/],
  ['insert book(_, "a", none)', /^not-produced: `_`.*named form/],
  ["insert book{shelf = some(_Shelf)}", /^not-produced: `_Shelf`/],
  ["(Id = 1 ; succeed) & insert book{id = Id}", /^not-produced: `Id` is produced in only some/],
  ["update book{id = 1} set {title = 3}", /^type-mismatch/],
  ["insert book{id = Id} & write_string(Id)", /^type-mismatch/],
  ['update book{id = 1} set {titel = "a"}', /^unknown-name: `book` has no argument `titel`.*title/],
  ['update book{di = 1} set {title = "a"}', /^unknown-name: `book` has no argument `di`/],
  ['update loan(1, _) set {reader = "a"}', /^unknown-name.*its declaration names none/],
  ['update book{} set {title = "a", title = "b"}', /^arity: the argument `title` is given twice/],
  ['update book(1) set {title = "a"}', /^arity: the relation `book` takes 3/],
  ["update book{id = 1} set {}", /^syntax: `set` names no argument/],
  ["update book{id = 1} & succeed", /^syntax: expected `set`/],
  ["update listed{id = 1} set {id = 2}", /^not-updatable: `update` needs/],
  ["update boke{id = 1} set {id = 2}", /^unknown-name.*boke/],
])("refused: %s", (goals, complaint) => {
  expect(complaintsAbout(goals)).toEqual([expect.stringMatching(complaint)]);
});
