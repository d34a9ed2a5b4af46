/** Rules over a new SQLite file, in this process, beside a connection of the test's own. */
import Database from "better-sqlite3";
import { onTestFinished } from "vitest";
import { load } from "../support/compiling.ts";
import { project } from "../support/project.ts";

export function rulesOver(schema: string, body: string, options = {}) {
  const file = project().at("data.db");
  const db = new Database(file).exec("PRAGMA synchronous = OFF").exec(schema);
  const files = { "m.ptl": `database_body m using d. ${body} endmodule.` };
  const { runtime, askJson } = load(files, "native", { databases: { locate: () => file, ...options } });
  const close = async () => {
    await runtime.databases.close();
    db.close();
  };
  onTestFinished(close);
  const lineOf = (answer) => (typeof answer === "string" ? answer : Object.values(answer).join());
  return {
    db,
    close,
    /** Both give sorted lines. */
    ask: async (query: string) => (await askJson(query)).map(lineOf).sort(),
    select: (sql: string) => db.prepare(sql).raw().all().map(String).sort(),
  };
}

export const insertion = (table: string, rows) =>
  rows.length > 0 ? `INSERT INTO ${table} VALUES ${rows.map((row) => `(${row})`)};` : "";
