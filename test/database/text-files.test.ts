/** What `protos schema` makes of text files, and that the reader then gives back what they hold. */
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, onTestFinished, test, vi } from "vitest";
import { terminal } from "../../src/cli/command.ts";
import { writeSchema } from "../../src/cli/schema.ts";
import { load, propertySettings } from "../support/compiling.ts";
import { project } from "../support/project.ts";

/** Writes the schema of one file, and reads all rows through it. */
async function throughSchema(content, file = "t.csv") {
  const { at } = project({ [`m/${file}`]: content });
  let schema = "";
  const writing = vi.spyOn(terminal, "write").mockImplementation((stream, text) => {
    if (stream === "output") schema += text;
  });
  await writeSchema(at("m"), {}).finally(() => writing.mockRestore());
  const comments = schema.match(/^%.*/gm).slice(1).join("\n");
  const names = Array.from(
    schema.replace(/^(%|dbrel[^.]*).*/gm, "").matchAll(/^(?:rel t :)?(?: +\?\S+ \w+(?: x|\.))+/gm),
  ).flatMap(([line]) => Array.from(line.matchAll(/\?\S+ (\w+)/g), ([, name]) => name));
  if (names.length === 0) return { comments };
  const { runtime, askJson } = load({ "m.ptl": schema }, "interpreter", { databases: { locate: () => at("m") } });
  const answers = await askJson(`t(${names.map((_, index) => `V${index}`)})`);
  await runtime.close();
  return {
    comments,
    names,
    rows: answers.map((answer) => (typeof answer === "string" ? answer : Object.values(answer))),
  };
}

// biome-ignore format: one case a line
test.each([
  ["decimal commas", "fruit;kilos\nfig;0,5\nplum;12,75", [["fruit", "kilos"], ["fig", 0.5], ["plum", 12.75]]],
  ["nothing but decimals", "lo\thi\n1,5\t2,5\n3,5\t4,5", [["lo", "hi"], [1.5, 2.5], [3.5, 4.5]]],
  ["commas in text", "who;born\nKim;Oslo, Viken, Norway\nLu;Bern, BE, Schweiz", [["who", "born"], ["Kim", "Oslo, Viken, Norway"], ["Lu", "Bern, BE, Schweiz"]]],
  ["a comma in each row and the header", "Name, first;Town\nLee, Kim;Oslo", [["name_first", "town"], ["Lee, Kim", "Oslo"]]],
  ["semicolons in text", "no,tags\n7,a;b;c\n8,d;e;f", [["no", "tags"], [7, "a;b;c"], [8, "d;e;f"]]],
  ["commas in quotes", 'p;"q,r,s"\n1;"t,u,v"', [["p", "q_r_s"], [1, "t,u,v"]]],
  ["a separator after each row", "no,who\n7,Kim,\n8,Lu,", [["no", "who"], [7, "Kim"], [8, "Lu"]]],
  ["a separator after the header", "who,town,\nKim,Oslo\nLu,Bern", [["who", "town"], ["Kim", "Oslo"], ["Lu", "Bern"]]],
  ["spaces before quotes", 'no, says\n7, "yes, no"\n8, "so, so"', [["no", "says"], [7, "yes, no"], [8, "so, so"]]],
  ["names with digits", "g0,m1,FY 26\na,b,c", [["g0", "m1", "fy_26"], ["a", "b", "c"]]],
  ["years as names", "land,2024,2025\nNO,5,6", [["land", "n2024", "n2025"], ["NO", 5, 6]]],
  ["percentiles as names", "count,25%,75%\n9,5,6", [["count", "n25", "n75"], [9, 5, 6]]],
  ["grouped thousands", "n;sum\n1 200;1\u00a0234,5\n3\u202f000\u202f000;−2'000,25", [["n", "sum"], [1200, 1234.5], [3000000, -2000.25]]],
  ["cents between commas", 'n,eur\n1,"3,10"\n2,"12,99"', [["n", "eur"], [1, 3.1], [2, 12.99]]],
  ["an address of two lines", 'who,at\nKim,"Kai 4\nOslo, Norway"', [["who", "at"], ["Kim", "Kai 4\nOslo, Norway"]]],
  ["a single column of notes", 'note\n"Ask Kim.\nThen pay."', [["note"], ["Ask Kim.\nThen pay."]]],
  ["a last row that adds up by chance", "no,note\n1,a\n2,b\n3,", [["no", "note"], [1, "a"], [2, "b"], [3, null]]],
  ["lists on two lines", 'no,list\n7,"a,b\nc,d"', [["no", "list"], [7, "a,b\nc,d"]]],
  ["lines like rows under a quoted header", '"no",list\n7,"a\n8,b"', [["no", "list"], [7, "a\n8,b"]]],
  ["a cell of two lines between tabs", 'no\tpart\n7\t"Big\none"', [["no", "part"], [7, "Big\none"]]],
  ["such a cell before a last tab", 'no\tpart\t\n7\t"Big\none"\t', [["no", "part"], [7, "Big\none"]]],
  ["the end of a DOS file", "no,n\r\n7,1\r\n\x1a", [["no", "n"], [7, 1]]],
])("it reads %s without a remark", async (_, content, [names, ...rows]) => {
  expect(await throughSchema(content)).toEqual({ comments: "", names, rows });
});

// biome-ignore format: one case a line
test.each([
  ['"Account:";"12";\n"Balance:";"5,00";\n\n"Day";"Text";"Sum";\n"1.2.2026";"Rent";"-1.200,00";', 'line 2 is left out', [["1.2.2026", "Rent", -1200]]],
  ["Bank;North\nBranch;12\nAccount;34\n\nDay;Text;Sum\n1.2.2026;Rent;5,5", "line 3 is left out", [["1.2.2026", "Rent", 5.5]]],
  ['no\tpart\n7\t"Big\n8\tMid\n9\tPipe 2"', "stray one on line 2, column 2", [[7, '"Big'], [8, "Mid"], [9, 'Pipe 2"']]],
  ['no\tpart\n7\t"Big" one\n8\t"Mid', "stray one on line 2, column 2", [[7, '"Big" one'], [8, '"Mid']]],
  ["says\nYes, please\n2,5 or so", "line 2 is one cell", [["Yes, please"], ["2,5 or so"]]],
  ["# by a, b, c\nno,who\n7,Kim", "line 1 is left out", [[7, "Kim"]]],
  ["Sales, 2026\nwho,n\nKim,1", "line 1 is left out", [["Kim", 1]]],
  ['"Best" parts\n\nno,who\n7,Kim', "line 1 is left out", [[7, "Kim"]]],
  [",Spring,\nwho,won,lost\nKim,1,2", "line 1 is left out", [["Kim", 1, 2]]],
  ["who,town,\nKim,Oslo,\nLu,Bern,ask\nMo,Graz,", 'Column 3 has no name, and is left out: line 3 holds "ask"', [["Kim", "Oslo"], ["Lu", "Bern"], ["Mo", "Graz"]]],
  [",n\n0,1.0\n1,", "Column 1 has no name", [[1], [null]]],
  ["no,mark,mark\n7,1,2", 'Columns 2 and 3 are left out: each is called "mark" on line 1', [[7]]],
  ["to\nk@a.test\nl@a.test;m@a.test\nn@a.test;o@a.test", "line 3 is one cell", [["k@a.test"], ["l@a.test;m@a.test"], ["n@a.test;o@a.test"]]],
  ["Full name\nLee, Kim\nWu, Lu", "line 2 is one cell", [["Lee, Kim"], ["Wu, Lu"]]],
  ["no,n\n7,1\n8,2\nTotal,3", '"no" is a string: line 4 holds "Total"', [["7", 1], ["8", 2], ["Total", 3]]],
  ["who,n\nKim,1\nLu,2\n,3", "totals is read as a row: line 4", [["Kim", 1], ["Lu", 2], [null, 3]]],
  ["who,town\nKim,Oslo\nwho,town", "repeated header is read as a row: line 3", [["Kim", "Oslo"], ["who", "town"]]],
  ["n\nn/a\nNA\n-\n4", 'line 2 holds "n/a"', [["n/a"], ["NA"], ["-"], ["4"]]],
  ["no;cost\n7;5,50 €", 'line 2 holds "5,50 €"', [[7, "5,50 €"]]],
  ["zip\n0150", "looks like a code", [["0150"]]],
  ["part\n7E2\n41E999", "looks like a code", [["7E2"], ["41E999"]]],
  ["n\n1.5\n1e-999", 'line 3 holds "1e-999", which is out of range', [["1.5"], ["1e-999"]]],
  ["n\n0.5\n9007199254740993", "digits a real would lose", [["0.5"], ["9007199254740993"]]],
  ['no,uses\n7,"1,2"\n8,5', "could be a list", [[7, "1,2"], [8, "5"]]],
  ["section\n2.1\n2.10", 'line 3 holds "2.10"', [["2.1"], ["2.10"]]],
  ["no;n\n7;2.500", "before decimals or between thousands", [[7, "2.500"]]],
  ["no\tkg\n7\t2.500", "taken to stand before decimals", [[7, 2.5]]],
  ["kg\tn\n0,5\t2.500", "before decimals or between thousands", [[0.5, "2.500"]]],
  ["no;n\n7;2,5\n8;2.5", 'line 3 holds "2.5", while another cell', [[7, "2,5"], [8, "2.5"]]],
])("it comments on %j", async (content, comment, rows) => {
  expect(await throughSchema(content)).toMatchObject({ comments: expect.stringContaining(comment), rows });
});

test.each([
  ["7,Kim\n8,Lu", 'line 1 holds "7", so it looks like data'],
  ["Kim,1990\nLu,1985", 'line 1 holds "1990", so it looks like data'],
  ["who,town,\nKim,Oslo,a\nLu,Bern,b", "the header could be line 1 or line 2"],
  ["days\nmo;tu\nwe;th", "the header could be line 1 or line 2"],
  ["p,q\n1,2\n3,4\n\nMade,by,Kim", "the header could be line 1 or line 5"],
  ['part\n"Big\nMid\nPipe 2"', "line 2, column 1: a quote is closed only on line 4"],
  ["p,q;r\n1,2;3", 'the separator could be "," or ";"'],
  ['"p"\t"q"\n"1"\t5\t6\n"2"\t7\t8', "when R writes the names of rows"],
  ["p,q\n1,2\n3,4\n\nPrinted today", "line 5, column 2: the row has 1 cells"],
  ['no,part,n\n7,"Big,1\n8,Mid,2\n9,Pipe 2",3', "line 2, column 2: a quote is closed only on line 4"],
  ['no,town\n7,Oslo\n8,"\n9,"', "line 3, column 2: a quote is closed only on line 4"],
  ['who,part\nKim,"Big\nLu,Pipe 2"', "line 2, column 2: a quote is closed only on line 3"],
  ['no,part\n7,"Big\n8,"a, b"', "line 2, column 2: a quote is never closed"],
  ['no\tpart\n7\t"a ""b"""\n8\t"Big" one', "line 3, column 2: text follows a closing quote"],
])("it leaves out %j, and names the cause", async (content, cause) => {
  expect(await throughSchema(content)).toEqual({ comments: expect.stringContaining(cause) });
});

test("the command tells files of one name apart, and mentions a workbook", () => {
  const { protos } = project({ "d/t.csv": "p\n1", "d/t.tsv": "q\n2", "d/plan.xlsx": "PK" });
  expect(protos("schema", "d", "-o", "d.ptl").stderr).toContain("plan.xlsx: this is a workbook");
  expect(protos("d.ptl", "-q", "t_csv(P) & t_tsv(Q)").stdout).toBe("P = 1, Q = 2\n");
  expect(protos("schema", "d/t.csv").stderr).toContain("name its folder, as in: protos schema d");
});

/** A program that reads the column `n` of `t.csv` as integers. */
function integers(files) {
  const folder = project(files);
  const body =
    "database_body m using d. rel t : ?int. dbrel t is t(n). rel sum : ?int. sum(S) <-- t(A) & t(B) & S = A + B. endmodule.";
  const { runtime, ask } = load({ "m.ptl": body }, "interpreter", { databases: { locate: () => folder.at(".") } });
  onTestFinished(() => runtime.close());
  return { ...folder, ask };
}

test.each([
  ["k,n\na,1.0\nb,-20.00\nc,9007199254740993.0", [1n, -20n, 9007199254740993n]],
  ["k;n\na;1,0\nb;2.000\nc;3 000", [1, 2000, 3000]],
  ["k,n\na,1e+05\nb,1.5e+07", [100000, 15000000]],
  ["n\n4,\n", [4]],
  ["Stock list\nk,n\nn,4\na,5", [4, 5]],
  ["n,Kim\n\nk,n,note\nn,4,a", [4]],
  ["n,10,20\n4,1,2", [4]],
])("declared integers are read from %j", async (content, numbers) => {
  expect(await integers({ "t.csv": content }).ask("t(N)")).toEqual(numbers.map((number) => `N = ${number}`));
});

test.each(["1.5", "1.000", "1.23457E+11", "12 34", "9223372036854775808.0"])("%s is no integer", async (cell) => {
  expect(await integers({ "t.csv": `k,n\na,${cell}` }).ask("t(N)")).toEqual(["error: database"]);
});

test("no result outlives its file", async () => {
  const { ask, at, write } = integers({ "t.csv": "n\n1" });
  const rewrite = (file, digit) => {
    write({ [file]: `n\n${digit}` });
    fs.utimesSync(at(file), 1e9, 1e9);
  };
  for (let digit = 1; digit < 10; digit++) {
    rewrite(digit % 3 ? "t.csv" : "next", digit);
    if (digit % 3 === 0) fs.renameSync(at("next"), at("t.csv"));
    expect(await ask("sum(S)")).toEqual([`S = ${2 * digit}`]);
  }
  write({ "t.cpg": "no such encoding" });
  expect(await ask("sum(S)")).toEqual(["error: database"]);
  fs.rmSync(at("t.cpg"));
  expect(await ask("sum(S)")).toEqual(["S = 18"]);
  fs.rmSync(at("t.csv"));
  expect(await ask("sum(S)")).toEqual(["error: database"]);
  rewrite("t.csv", 2);
  expect(await ask("sum(S)")).toEqual(["S = 4"]);
});

test("nor does it when the clock of the file system stands still", async () => {
  const { ask, at, write } = integers({ "t.csv": "n\n1" });
  const { statSync } = fs;
  // A time that is yet to come keeps the tick from ending while the test runs.
  fs.utimesSync(at("t.csv"), 4e9, 4e9);
  const frozen = statSync(at("t.csv"), { bigint: true });
  vi.spyOn(performance, "now").mockReturnValue(0);
  vi.spyOn(fs, "statSync").mockImplementation((path, options) =>
    path === at("t.csv") && options?.bigint ? frozen : statSync(path, options),
  );
  syncBuiltinESMExports();
  onTestFinished(() => {
    vi.restoreAllMocks();
    syncBuiltinESMExports();
  });
  expect(await ask("sum(S)")).toEqual(["S = 2"]);
  write({ "t.csv": "n\n2" });
  expect(await ask("sum(S)")).toEqual(["S = 4"]);
});

const WORDS = ["Kim", "Zoë", "5", "1,5", "a b", ",", ", ", ";", "|", '"', "\n", "\t", "#", "%", ":", "2026", "n/a"];
const text = fc.array(fc.constantFrom(...WORDS), { maxLength: 3 }).map((parts) => `${parts.join("")}z`.trim());
/** The cells of a column. A number is spelt only when the dialect is known. */
const CELLS = {
  text,
  integer: fc.integer({ min: -3_000_000, max: 3_000_000 }),
  real: fc.integer({ min: -999_999, max: 999_999 }).map((cents) => cents / 100),
  untidy: fc.oneof(fc.nat(5000), fc.constantFrom("n/a", "$4", "007", "3E4", "12 %", "1e999")),
};
const NAMES = [
  "id",
  "Unit Price",
  "in",
  "x",
  "where",
  "Größe",
  "cost, net",
  "a;b",
  'say "hi"',
  "two\nlines",
  "Цена",
  "EXEC",
  "is",
];
const table = fc
  .uniqueArray(fc.tuple(fc.constantFrom(...NAMES), fc.constantFrom(...Object.keys(CELLS))), {
    minLength: 1,
    maxLength: 4,
    selector: ([name]) => name,
  })
  .chain((columns) =>
    fc.record({
      header: fc.constant(columns.map(([name]) => name)),
      rows: fc.array(
        fc.tuple(...columns.map(([, kind], index) => (index === 0 ? CELLS[kind] : fc.option(CELLS[kind])))),
        { minLength: 1, maxLength: 6 },
      ),
    }),
  );
const dialect = fc.record({
  separator: fc.constantFrom(",", ";", "\t", "|"),
  mark: fc.constantFrom(".", ","),
  grouping: fc.constantFrom("", "", " ", "\u00a0", "by the other mark"),
  quotesAll: fc.boolean(),
  end: fc.constantFrom("\n", "\r\n"),
  afterHeader: fc.boolean(),
  afterRows: fc.boolean(),
  above: fc.constantFrom(
    [],
    [],
    [["Stock list"], []],
    [["Stock list, 2026"]],
    [["Shop:", "North"], ["Day:", "1.2.2026"], []],
  ),
  encoding: fc.constantFrom("utf8", "utf16le"),
});

function spell(cell, { mark, grouping }) {
  if (typeof cell !== "number") return cell ?? "";
  const [whole, decimals] = `${cell}`.split(".");
  const between = grouping.length > 1 ? { ".": ",", ",": "." }[mark] : grouping;
  return whole.replace(/\B(?=(\d{3})+$)/g, between) + (decimals ? mark + decimals : "");
}

function save({ header, rows }, habits) {
  const { separator, quotesAll, above, afterHeader, afterRows, end } = habits;
  // A single name with a separator in it would be two names.
  const isSplitName = (cell) => header.length === 1 && cell === header[0] && /[,;]/.test(cell);
  const quote = (cell) =>
    quotesAll || isSplitName(cell) || /["\n]/.test(cell) || cell.includes(separator)
      ? `"${cell.replaceAll('"', '""')}"`
      : cell;
  const line = (cells, endsOpen) => cells.map(quote).join(separator) + (endsOpen && header.length > 1 ? separator : "");
  return [
    ...above.map((cells) => line(cells, false)),
    // Nothing else tells a title from the name of a single column.
    ...(header.length === 1 && above.length === 1 ? [""] : []),
    line(header, afterHeader),
    ...rows.map((row) =>
      line(
        row.map((cell) => spell(cell, habits)),
        afterRows,
      ),
    ),
  ]
    .join("\n")
    .replaceAll("\n", end);
}

test("every row comes back through the schema, or a comment names the line", () =>
  fc.assert(
    fc.asyncProperty(table, dialect, async (written, habits) => {
      const content = save(written, habits);
      const { comments, rows } = await throughSchema(iconv.encode(content, habits.encoding, { addBOM: true }));
      const report = `${content}\n${comments}`;
      if (!rows) {
        const isAwkward =
          written.header.length === 1 ||
          written.header.some((name) => /[,;\n]/.test(name)) ||
          written.rows.flat().some((cell) => `${cell}`.includes("\n"));
        expect(isAwkward, report).toBe(true);
        expect(comments, report).toMatch(/is left out: .*line \d/);
        return;
      }
      // Such a cell can be, letter for letter, two rows with stray quotes.
      const mayBeRows = written.rows.flat().some((cell) => /\n/.test(cell) && (habits.afterRows || /\t/.test(cell)));
      if (mayBeRows && comments.includes("Quotes are read as text")) return;
      const expected = written.rows.map((row) =>
        row.map((cell, column) => {
          if (typeof cell !== "number") return cell;
          const says = (type) => comments.includes(`${JSON.stringify(written.header[column])} is a ${type}: line`);
          const spelt = spell(cell, habits);
          if (says("real")) return Number(spelt.replace(",", "."));
          return says("string") ? spelt : cell;
        }),
      );
      const sorted = (all) => all.map((row) => JSON.stringify(row)).sort();
      const hasEqualRows = new Set(sorted(expected)).size < expected.length;
      const numbered = hasEqualRows ? expected.map((row, index) => [...row, index + 1]) : expected;
      expect(sorted(rows), report).toEqual(sorted(numbered));
    }),
    { ...propertySettings(200), endOnFailure: false },
  ));

const unquoted = fc.constantFrom("Bolt", "Nut M4", '"Big', 'Pipe 2"', '"', '"Big" one', 'a "b" c', 'Gap 1""');

test("stray quotes cost no row without an error", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(unquoted, unquoted), { minLength: 1, maxLength: 6 }),
      fc.constantFrom(",", ";", "\t"),
      fc.nat(2),
      async (texts, separator, place) => {
        const written = texts.map((row, index) => row.toSpliced(place, 0, 10 + index));
        const content = [["part", "kind"].toSpliced(place, 0, "no"), ...written]
          .map((row) => row.join(separator))
          .join("\n");
        const { comments, rows } = await throughSchema(content);
        if (rows) expect(rows, content).toEqual(written);
        else expect(comments, content).toMatch(/is left out: .*line \d+, column \d/);
      },
    ),
    { ...propertySettings(150), endOnFailure: false },
  ));
