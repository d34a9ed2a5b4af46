// The time from an edit to its diagnostics in the language server, beside a check of the whole project.
import { spawn } from "node:child_process";
import fs from "node:fs";
import { pathToFileURL } from "node:url";
import { createMessageConnection } from "vscode-jsonrpc/node";
import { writeProject } from "./project.mjs";
import { printRow, showRatio, showTarget, showTime } from "./report.mjs";
import { built, fromHere, protosc } from "./systems.mjs";
import { median, medianTimes } from "./timing.mjs";

const [MODULES, EDITS, TARGET] = [200, 15, 20];

export async function compareEditing({ repeats }) {
  const folder = built("editing");
  writeProject(folder, MODULES);
  const [whole] = medianTimes([{ command: protosc("--check", folder), expected: "" }], repeats);
  const edit = median(await editTimes(folder, `${folder}/m${MODULES - 1}.ptl`));
  console.log(
    `\nAn edit in a project of ${MODULES} modules. Median of ${EDITS} edits, each of which makes or mends a mistake.\n`,
  );
  printRow("", ["diagnostics", "whole check", "times as fast"]);
  printRow(
    "editing",
    [showTime(edit), showTime(whole), showRatio(whole / edit)],
    showTarget(`at least ${TARGET}`, whole / edit >= TARGET),
  );
}

async function editTimes(folder, file) {
  const server = spawn(process.execPath, [fromHere("../dist/protos.cjs"), "lsp", "--stdio"]);
  const connection = createMessageConnection(server.stdout, server.stdin);
  const [uri, original] = [pathToFileURL(file).href, fs.readFileSync(file, "utf8")];
  const send = (method, version, text) =>
    new Promise((resolve) => {
      connection.onNotification(
        "textDocument/publishDiagnostics",
        (sent) => sent.uri === uri && sent.version === version && resolve(sent.diagnostics),
      );
      connection.sendNotification(`textDocument/${method}`, {
        textDocument: { uri, version, languageId: "protos", text },
        contentChanges: [{ text }],
      });
    });
  try {
    connection.listen();
    await connection.sendRequest("initialize", {
      processId: null,
      rootUri: pathToFileURL(folder).href,
      capabilities: {},
    });
    await send("didOpen", 0, original);
    const times = [];
    for (let version = 1; version <= EDITS; version++) {
      const start = performance.now();
      const found = await send("didChange", version, version % 2 ? original.replace("W * H", 'W * H + "1"') : original);
      times.push(performance.now() - start);
      if (found.length !== version % 2) throw new Error(`edit ${version} has ${found.length} diagnostics`);
    }
    return times;
  } finally {
    connection.dispose();
    server.kill();
  }
}
