/** A scratch folder in which a test runs the real commands. */
import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import { onTestFinished } from "vitest";

export const script = (command: string) => fileURLToPath(new URL(`../../dist/${command}.cjs`, import.meta.url));

export function project(files = {}, variables = {}) {
  const env = { ...process.env, ...variables };
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "protos ünï "));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  const at = (file) => path.join(folder, file);
  const write = (changed) => {
    for (const [file, content] of Object.entries(changed)) {
      fs.mkdirSync(path.dirname(at(file)), { recursive: true });
      fs.writeFileSync(at(file), content);
    }
  };
  const command =
    (name) =>
    (...args) => {
      const options = { cwd: folder, env, encoding: "utf8", timeout: 100_000, maxBuffer: 2 ** 28 } as const;
      const { status, stdout, stderr } = spawnSync(process.execPath, [script(name), ...args], options);
      return { status, stdout, stderr };
    };
  /** Starts a command in the background. `said` is what it has written so far. */
  const start = (name, ...args) => {
    const child = spawn(process.execPath, [script(name), ...args], { cwd: folder });
    onTestFinished(() => void child.kill("SIGKILL"));
    const said = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"]) child[stream].on("data", (text) => (said[stream] += text));
    const ended = new Promise((resolve) => child.on("close", (status, signal) => resolve({ status, signal, ...said })));
    return { child, said, ended };
  };
  /** Gives the rows of a query, or runs other statements. */
  const sql = (file, text) => {
    const database = new Database(at(file)).defaultSafeIntegers();
    try {
      if (/^(SELECT|WITH|PRAGMA)\b/.test(text)) return database.prepare(text).raw().all();
      database.exec(text);
      return [];
    } finally {
      database.close();
    }
  };
  /** Runs a line of bash, in which `protos` is the command. */
  const shell = (line) => {
    const prelude = 'node=$0 script=$1; protos() { "$node" "$script" "$@"; }';
    const { status, stdout, stderr } = spawnSync(
      "bash",
      ["-c", `${prelude}; ${line}`, process.execPath, script("protos")],
      { cwd: folder, encoding: "utf8" },
    );
    return { status, stdout, stderr };
  };
  write(files);
  return { shell, at, write, start, sql, protosc: command("protosc"), protos: command("protos") };
}
