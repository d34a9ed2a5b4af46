/** The language server among changing files, and at the edges of its protocol. */
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { expect, test, vi } from "vitest";
import { startEditor } from "../support/editor.ts";
import { PATIENCE_MS } from "../support/patience.ts";
import { project } from "../support/project.ts";

const LAMP = "module lamp.\nimports power.\nrel shines.\nshines <-- flows.\nendmodule.";
const power = (relation) => `module power. rel ${relation}. ${relation}. endmodule.`;

async function open(files, ...settings) {
  const made = project({ "lamp.ptl": LAMP, ...files });
  const editor = await startEditor(made.at("."), ...settings);
  const shows = (file, codes) =>
    vi.waitFor(() => expect(editor.diagnostics(file)?.map(({ code }) => code)).toEqual(codes), PATIENCE_MS);
  const tell = (method, parameters) => editor.connection.sendNotification(method, parameters);
  return { ...made, ...editor, shows, tell, textDocument: { uri: editor.uriOf("lamp.ptl") } };
}

test("without a watcher, a question and a save see what has changed on disk", async () => {
  const { edit, write, ask, shows, tell, textDocument } = await open({ "power.ptl": power("stops") });
  await edit("lamp.ptl", LAMP);
  await shows("lamp.ptl", ["unknown-name"]);
  write({ "power.ptl": power("flows") });
  expect((await ask("hover", "lamp.ptl", "flows")).contents.value).toContain("rel flows");
  await tell("textDocument/didSave", { textDocument });
  await shows("lamp.ptl", []);
});

test("in a rule it knows the functions, the other bodies and the expressions of a head", async () => {
  const power = "database_body power using d. rel watts : ?int. dbrel watts is watts(n). endmodule.";
  const { edit, ask, shows } = await open({ "power.ptl": power });
  const lamp =
    "database_body lamp using d. imports power, strings.\nrel label : ?string.\nlabel(to_string(W + 1)) <-- watts(W).\nendmodule.";
  await edit("lamp.ptl", lamp);
  await shows("lamp.ptl", []);
  const hover = async (text) => (await ask("hover", "lamp.ptl", text)).contents.value;
  expect(await hover("to_string")).toContain("to_string : T --> string");
  expect(await hover("W + 1")).toContain("W : int");
  expect((await ask("definition", "lamp.ptl", "watts")).uri).toMatch(/power\.ptl$/);
  await edit("power.ptl", "module power. rel watts : ?int. watts(40). endmodule.");
  await shows("lamp.ptl", ["not-a-database-rule"]);
});

test("it knows dates and the module time, and marks a day that does not exist", async () => {
  const { edit, ask, shows } = await open({});
  const diary = (day) =>
    `module diary. imports time.\nrel due : ?date.\ndue(Day) <-- Day = add_days("${day}", 1).\nendmodule.`;
  await edit("diary.ptl", diary("2031-02-29"));
  await shows("diary.ptl", ["invalid-time"]);
  await edit("diary.ptl", diary("2031-02-28"));
  await shows("diary.ptl", []);
  const hover = async (text) => (await ask("hover", "diary.ptl", text)).contents.value;
  expect(await hover("Day =")).toContain("Day : date");
  expect(await hover("add_days")).toContain("add_days : date x int --> date");
});

test("it asks to be told of sources and .pam files, also in included folders", async () => {
  const watching = { didChangeWatchedFiles: { dynamicRegistration: true, relativePatternSupport: true } };
  const files = { "lib/.keep": "", ".source/power.ptl": power("flows") };
  const { connection, protosc, edit, shows, tell, uriOf } = await open(
    files,
    { workspace: watching },
    { include: "lib" },
  );
  const asked = new Promise((resolve) => connection.onRequest("client/registerCapability", (all) => resolve(all)));
  await tell("initialized", {});
  const pattern = "**/*.{ptl,pti,pam}";
  expect((await asked).registrations[0].registerOptions.watchers).toEqual([
    { globPattern: pattern },
    { globPattern: { baseUri: uriOf("lib"), pattern } },
  ]);
  await edit("lamp.ptl", LAMP);
  await shows("lamp.ptl", ["missing-module"]);
  protosc(".source", "-o", "lib");
  await tell("workspace/didChangeWatchedFiles", { changes: [{ uri: uriOf("lib/power.pam"), type: 1 }] });
  await shows("lamp.ptl", []);
});

test("a position past the end of a line or of the text is that end", async () => {
  const { connection, edit, textDocument } = await open({ "power.ptl": power("flows") });
  await edit("lamp.ptl", LAMP.replace("flows.", "flows\r\n& shines."));
  const hover = (line, character) =>
    connection.sendRequest("textDocument/hover", { textDocument, position: { line, character } });
  expect((await hover(3, 21)).contents.value).toContain("rel flows");
  expect([await hover(1, 20), await hover(99, 20)]).toEqual([null, null]);
});

test("it works only between initialize and shutdown", async () => {
  const { connection, server, tell, textDocument } = await open({}, null);
  const outcome = (method, ...parameters) =>
    connection.sendRequest(method, ...parameters).then(
      () => "answered",
      ({ code }) => code,
    );
  const symbols = () => outcome("textDocument/documentSymbol", { textDocument });
  const initialize = () => outcome("initialize", { processId: null, rootUri: null, capabilities: {} });
  expect([await symbols(), await outcome("shutdown")]).toEqual([-32002, -32002]);
  expect([await initialize(), await initialize(), await symbols()]).toEqual(["answered", -32600, "answered"]);
  expect(await outcome("shutdown")).toBe("answered");
  for (const late of [symbols(), initialize(), outcome("shutdown"), outcome("unheard/of")])
    expect(await late).toBe(-32600);
  const [[status]] = await Promise.all([once(server, "exit"), tell("exit")]);
  expect(status).toBe(0);
});

test.each([
  [0, ["shutdown"]],
  [1, []],
])("it ends with status %d when the editor goes away after %j", async (status, requests) => {
  const { connection, server } = await open({});
  for (const method of requests) await connection.sendRequest(method);
  server.stdin.end();
  expect((await once(server, "exit"))[0]).toBe(status);
});

test("files that cannot be read spoil only the modules that import them", async () => {
  const { at, edit, ask, shows, tell, diagnostics } = await open({
    "power.ptl": power("flows"),
    "fan.ptl": "module fan. imports power, loop. rel turns. turns <-- flows. endmodule.",
    "folder.ptl/.keep": "",
    "locked/.keep": "",
  });
  fs.symlinkSync("loop.ptl", at("loop.ptl"));
  fs.symlinkSync("nowhere", at("lost.ptl"));
  execFileSync("mkfifo", [at("pipe.ptl")]);
  fs.chmodSync(at("locked"), 0);
  try {
    await tell("workspace/didChangeWatchedFiles", { changes: [{ uri: "file://elsewhere/a%2Fb.ptl", type: 2 }] });
    await edit("power.ptl", power("stops"));
    await shows("lamp.ptl", ["unknown-name"]);
    await vi.waitFor(
      () => expect(diagnostics("fan.ptl")?.[0].message).toMatch(/^cannot read .*loop\.ptl/),
      PATIENCE_MS,
    );
    await edit("power.ptl", power("flows"));
    const uses = await ask("references", "power.ptl", "flows", { context: { includeDeclaration: true } });
    expect(uses.map(({ uri }) => uri.split("/").at(-1))).toContain("lamp.ptl");
  } finally {
    fs.chmodSync(at("locked"), 0o755);
  }
});
