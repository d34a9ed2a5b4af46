import { once } from "node:events";
import fs from "node:fs";
import { createRequire } from "node:module";
import { describe, expect, test, vi } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { startEditor } from "../support/editor.ts";
import { PATIENCE_MS } from "../support/patience.ts";
import { project } from "../support/project.ts";

const FLEET = `interface fleet.
vehicle := car ++ { glider }. car := { coupe }.
% Takes a place in the yard.
rel parks : car.
rel any : ?vehicle.
endinterface.
module fleet.
rel parks : car.
parks(coupe).
rel any : ?vehicle. any(glider).
endmodule.`;

const YARD = `module yard. imports fleet, lists.
rel full : ?nat.
full(N) <-- write_string("𝄞") & any(V) & V : car & parks(V) & N = length([V]).
endmodule.`;

async function open() {
  const editor = await startEditor(project({ "fleet.ptl": FLEET, "yard.ptl": YARD }).at("."));
  const shows = (file, codes) =>
    vi.waitFor(() => expect(editor.diagnostics(file)?.map(({ code }) => code)).toEqual(codes), PATIENCE_MS);
  return { ...editor, shows };
}

const placeOf = ({ uri, range: { start } }) => `${uri.split("/").at(-1)}:${start.line}:${start.character}`;

describe("the language server", () => {
  test("checks unsaved text, and the modules that depend on it", async () => {
    const { edit, shows, diagnostics, connection, server, uriOf } = await open();
    await edit("fleet.ptl", FLEET.replaceAll("parks", "rests"));
    await shows("fleet.ptl", []);
    await shows("yard.ptl", ["unknown-name"]);
    expect(diagnostics("yard.ptl")[0].range.start).toEqual({
      line: 2,
      character: YARD.split("\n")[2].indexOf("parks"),
    });
    await connection.sendNotification("textDocument/didClose", { textDocument: { uri: uriOf("fleet.ptl") } });
    await shows("yard.ptl", []);
    await connection.sendRequest("shutdown");
    const [[status]] = await Promise.all([once(server, "exit"), connection.sendNotification("exit")]);
    expect(status).toBe(0);
  });

  test("knows the standard library as the compiler does", async () => {
    const { edit, shows } = await open();
    const body = (goal) =>
      `database_body yard using d. imports fleet, strings, time. rel p : string. p(S) <-- ${goal}. endmodule.`;
    await edit("fleet.ptl", 'database_body fleet using d. rel contains : ?string. contains("a"). endmodule.');
    await edit("yard.ptl", body("contains(S) & now(T) & starts_with(S, timestamp_to_string(T))"));
    await shows("yard.ptl", ["not-a-database-rule"]);
    await edit("yard.ptl", body("contains(S) & string_to_date(S, D) & starts_with(S, date_to_string(D))"));
    await shows("yard.ptl", []);
  });

  test("shows guards, bounds, conversions, parameters and unknowns", async () => {
    const { edit, ask } = await open();
    await edit(
      "yard.ptl",
      `module yard(Size : int).
      bay := { bay : int with fits } as real by width.
      rel fits : int. fits(N) <-- N < Size.
      width : bay --> real. width(_) = W <-- solve (W * 2 = 5 & W = W).
      rel pick : T where T < bay. pick(_). rel go. go <-- pick(bay(1)).
      endmodule.`,
    );
    const hover = async (text) => (await ask("hover", "yard.ptl", text)).contents.value;
    expect(await hover("bay --> real")).toContain("{ bay : int with fits } as real by width");
    expect(await hover("fits }")).toContain("rel fits : int.");
    expect(await hover("pick(bay")).toContain("where T < bay");
    expect(await hover("Size.")).toContain("Size : int");
    expect(await hover("W = W")).toContain("W : real");
  });

  test("knows types, modes, definitions, uses and names", async () => {
    const { edit, ask } = await open();
    await edit("yard.ptl", YARD);
    const hover = async (text) => (await ask("hover", "yard.ptl", text)).contents.value;
    expect(await hover("V) & V")).toMatch(/V : vehicle\n.*\n\nIt is not yet produced/);
    expect(await hover("V) & N")).toMatch(/V : car\n.*\n\nIt has been produced/);
    expect(await hover("parks")).toMatch(/rel parks : car\.\n.*\n\nTakes a place in the yard\./);
    expect(await hover("length")).toContain("The number of items.");
    expect(placeOf(await ask("definition", "yard.ptl", "parks"))).toBe("fleet.ptl:3:4");
    expect(placeOf(await ask("definition", "yard.ptl", "N = "))).toBe("yard.ptl:2:5");
    const uses = await ask("references", "yard.ptl", "parks", { context: { includeDeclaration: true } });
    expect(uses.map(placeOf)).toEqual(["yard.ptl:2:52", "fleet.ptl:3:4", "fleet.ptl:7:4", "fleet.ptl:8:0"]);
    expect((await ask("documentSymbol", "yard.ptl")).map(({ name, range }) => [name, range.end.line])).toEqual([
      ["full", 2],
    ]);
    await edit("yard.ptl", YARD.replace("parks(V) &", "par"));
    expect((await ask("completion", "yard.ptl", " N = ")).map(({ label }) => label)).toEqual(
      expect.arrayContaining(["parks", "coupe", "V", "between", "naf"]),
    );
  });

  test.each([
    ["p(C) <-- parks(C).", "p(C) <-- !C & parks(C)."],
    ["p(C) <-- any(C) & naf parks(C).", "p(C) <-- any(C) & naf (C : car & parks(C))."],
    ["p(C) <-- if any(C) then parks(C) else fail fi.", "p(C) <-- if any(C) then C : car & parks(C) else fail fi."],
    ["p(_C).", "p(_C) <-- !_C."],
    ["p(glidr).", "p(glider)."],
  ])("mends %s", async (faulty, mended) => {
    const { edit, ask, uriOf, shows } = await open();
    const around = (clause) => `module yard. imports fleet. rel p : ?vehicle.\n${clause}\nendmodule.`;
    await edit("yard.ptl", around(faulty));
    const range = { start: { line: 1, character: 0 }, end: { line: 2, character: 0 } };
    const [action] = await ask("codeAction", "yard.ptl", "", { range, context: { diagnostics: [] } });
    expect(
      TextDocument.applyEdits(TextDocument.create("", "", 0, around(faulty)), action.edit.changes[uriOf("yard.ptl")]),
    ).toBe(around(mended));
    await edit("yard.ptl", around(mended));
    await shows("yard.ptl", []);
  });
});

test("the TextMate grammar tells the parts of a line apart", async () => {
  await oniguruma.loadWASM(
    fs.readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")),
  );
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async (scope) =>
      scope === "source.protos" &&
      JSON.parse(fs.readFileSync(new URL("../../editors/vscode/protos.tmLanguage.json", import.meta.url), "utf8")),
  });
  const line = `drel p. p <-- naf q(X, "50%", '%', 1.5) & ordered r(Y, offset) by Y desc limit 2. % done`;
  const { tokens } = (await registry.loadGrammar("source.protos")).tokenizeLine(line, null);
  const kindAt = (text) =>
    tokens
      .findLast(({ startIndex }) => startIndex <= line.indexOf(text))
      .scopes.at(-1)
      .split(".")[0];
  expect(["drel", "naf", "q(", "X", '%"', "%'", "1.5", "done"].map(kindAt)).toEqual([
    "storage",
    "keyword",
    "entity",
    "variable",
    "string",
    "constant",
    "constant",
    "comment",
  ]);
  expect(["ordered", "by", "desc", "limit"].map(kindAt)).toEqual(Array(4).fill("keyword"));
  expect(kindAt("offset")).not.toBe("keyword");
});
