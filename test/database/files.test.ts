import fs from "node:fs";
import { DBFFile } from "dbffile";
import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { load, propertySettings } from "../support/compiling.ts";
import { project } from "../support/project.ts";

const BODY = `database_body m using d. rel t : ?string x ?option(real) x ?nat. dbrel t is parts(name, unit_price, count). endmodule.`;

async function read(files) {
  const { at } = project(files);
  const { runtime, askJson } = load({ "m.ptl": BODY }, "interpreter", { databases: { locate: () => at(".") } });
  const rows = await askJson("t(Name, Price, Count)");
  await runtime.close();
  return rows.map(Object.values);
}

const name = fc
  .array(fc.constantFrom("a", "007", "ö ", "é-", ",", ";", '"', "\n", "\t", "€ "), { maxLength: 4 })
  .map((parts) => `x${parts.join("")}`);
const table = fc.uniqueArray(
  fc.tuple(name, fc.option(fc.integer({ min: -9999, max: 9999 }).map((n) => n / 100)), fc.nat()),
  { minLength: 1, selector: ([key]) => key },
);
const habits = fc.record({
  separator: fc.constantFrom(",", ";", "\t"),
  hasComma: fc.boolean(),
  end: fc.constantFrom("\n", "\r\n", "\r"),
  encoding: fc.constantFrom("utf8", "utf16le", "utf16be", "win1252"),
  addBOM: fc.boolean(),
  above: fc.constantFrom(
    [],
    [["Price list 2026"], []],
    [
      ["Parts", "", ""],
      ["", "", ""],
    ],
  ),
  header: fc.constantFrom(["name", "unit_price", "count"], ["NAME ", "Unit Price", " Count"]),
  quotesAll: fc.boolean(),
  below: fc.constantFrom([], [[]], [["", "", ""], []]),
});

test("a table reads the same however it was saved", () =>
  fc.assert(
    fc.asyncProperty(
      table,
      habits,
      async (rows, { separator, hasComma, end, encoding, addBOM, above, header, quotesAll, below }) => {
        const quote = (cell) =>
          quotesAll || /["\n]/.test(cell) || cell.includes(separator) ? `"${cell.replaceAll('"', '""')}"` : cell;
        const cells = rows.map(([name, price, count]) => [
          name,
          `${price ?? ""}`.replace(".", hasComma ? "," : "."),
          `${count}`,
        ]);
        const text = [...above, header, ...cells, ...below]
          .map((row) => row.map(quote).join(separator))
          .join("\n")
          .replaceAll("\n", end);
        expect(await read({ "Parts.csv": iconv.encode(text, encoding, { addBOM }) }), text).toEqual(rows);
      },
    ),
    propertySettings(150),
  ));

const HEADER = "name;unit_price;count\n";

test.each([
  [
    "marks between thousands",
    { "parts.csv": `${HEADER}a;1.234;1\nb;1.234,5;2` },
    [
      ["a", 1234, 1],
      ["b", 1234.5, 2],
    ],
  ],
  ["Excel's line for the separator", { "parts.csv": "sep=|\nname|unit_price|count\na,b||1" }, [["a,b", null, 1]]],
  ["spaces after commas", { "parts.csv": 'count, name, unit_price\n1, "a, b", 2' }, [["a, b", 2, 1]]],
  ["a bare quote", { "parts.tsv": 'name\tunit_price\tcount\n5" disk\t\t1' }, [['5" disk', null, 1]]],
  [
    "a named code page",
    { "parts.csv": iconv.encode(`${HEADER}Болт;;1`, "win1251"), "parts.cpg": "1251\n" },
    [["Болт", null, 1]],
  ],
])("it reads %s", async (_, files, rows) => {
  expect(await read(files)).toEqual(rows);
});

test.each([
  [`${HEADER}"a\nb";1;1\n\nc;1;many`, 'line 5, column 3 (count) holds "many", which is not of type nat'],
  [`${HEADER}a;1;1,000`, 'line 2, column 3 (count) holds "1,000"'],
  [`${HEADER}a;1.234;1`, 'line 2, column 2 (unit_price) holds "1.234", whose mark could'],
  [`${HEADER}a;1,5;1\nb;1.5;1`, 'line 3, column 2 (unit_price) holds "1.5"'],
  [`${HEADER};1;1`, "line 2, column 1 (name) is empty; declare it as option(string)"],
  [`${HEADER}a;1;1;x`, "line 2, column 4: the row has 4 cells"],
  [`${HEADER}a;1;1\nTotal`, "line 3, column 2: the row has 1 cells"],
  [`${HEADER}a;1;1\n"b;1;1\nc;1;1`, "line 3, column 1: a quote is never closed"],
  ["Name ;unit_price;count;NAME\n", "are both called name"],
  ["name;price;count\n", "has no column unit_price"],
  [iconv.encode(`${HEADER}Болт;1;1`, "win1251"), "line 2: the text is in neither UTF-8 nor the Western code page"],
  [iconv.encode(`${HEADER}koło;1;1`, "win1250"), "name its encoding in a file parts.cpg"],
  [
    Buffer.concat([Buffer.from(`${HEADER}ö;1;1\n`), Buffer.from("ö;2;2", "latin1")]),
    "mixes UTF-8 with another encoding",
  ],
  ["PK\x03\x04", "this is a workbook"],
  ["", "there is no header"],
])("it refuses case %#, and says why", (content, message) => {
  const { protos } = project({ "m.ptl": BODY, "d/parts.csv": content });
  expect(protos("m.ptl", "--db", "d=d", "-q", "t(N, P, C)")).toMatchObject({
    status: 3,
    stderr: expect.stringContaining(message),
  });
});

test("`schema` describes a folder, whose dBase and CSV files join with SQLite", async () => {
  const { at, protos, sql, write } = project({
    "d/2026 Prices.csv": "Prices\nCode;Price €;where\n007;1,5;\n010;2;x\n",
  });
  const fields = [
    { name: "CODE", type: "C", size: 3 },
    { name: "TITLE", type: "C", size: 9 },
    { name: "SINCE", type: "D", size: 8 },
    { name: "N", type: "N", size: 4 },
  ];
  const table = await DBFFile.create(at("d/stock.dbf"), fields, { encoding: "cp866" });
  await table.appendRecords([
    { CODE: "010", TITLE: "gone", N: 1 },
    { CODE: "007", TITLE: "Болт", SINCE: new Date("1994-07-01"), N: 12 },
  ]);
  const bytes = fs.readFileSync(at("d/stock.dbf"));
  // The mark of the code page, and that of a deleted record.
  [bytes[29], bytes[bytes.readUInt16LE(8)]] = [0x65, 0x2a];
  const both = `database_body both using "d", s. rel stock : ?string x ?string. dbrel stock is stock(code, title).
    rel sold : ?string. dbrel sold is sold(code) from s. rel title : ?string. title(T) <-- sold(C) & stock(C, T). endmodule.`;
  write({ "d/stock.dbf": bytes, "both.ptl": both });
  sql("s.db", "CREATE TABLE sold (code TEXT); INSERT INTO sold VALUES ('007'), ('010')");
  write({ "d.ptl": protos("schema", "d").stdout });
  expect(protos("d.ptl", "-q", "n2026_prices{code = C, price = P, where_ = W} & stock(C, T, S, N)").stdout).toBe(
    'C = "007", P = 1.5, W = none, T = "Болт", S = "1994-07-01", N = 12\n',
  );
  expect(protos("both.ptl", "--db", "s=s.db", "-q", "title(T)").stdout).toBe('T = "Болт"\n');
  write({ "d/stock.dbf": bytes.subarray(0, -9) });
  expect(protos("d.ptl", "-q", "stock{}").stderr).toContain("it is cut short");
});
