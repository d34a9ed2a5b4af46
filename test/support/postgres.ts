/** Programs on a PostgreSQL schema of their own. */
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import pg from "pg";
import { onTestFinished } from "vitest";
import { closing, collect, library } from "./library.ts";
import { SERVERS } from "./servers.ts";

export async function onPostgres(statements: string) {
  const database = await SERVERS.PostgreSQL()(statements);
  const { schema, sql } = database;
  /** The URL for a session with these settings. */
  const locationWith = (settings = {}) => {
    const url = new URL(database.location);
    const options = Object.entries(settings).map(([name, value]) => ` -c${name}=${value}`);
    url.searchParams.set("options", url.searchParams.get("options") + options.join(""));
    return url.href;
  };
  /** `rules` is a database body, and `program` a module that imports it. `ask` gives each answer as a line. */
  const open = async (rules: string, program = "", settings = {}, options = {}) => {
    const files = {
      "m.ptl": `module m. imports rows.\n${program}\nendmodule.`,
      "rows.ptl": `database_body rows using d.\n${rules}\nendmodule.`,
    };
    const loaded = await closing(library.loadSource(files, { databases: { d: locationWith(settings) }, ...options }));
    const ask = async (...query) =>
      (await collect(loaded.query(...query))).map((answer) => Object.values(answer).join("|")).sort();
    return Object.assign(ask, { program: loaded });
  };
  /** Another user, who may leave a transaction open. */
  const rival = async () => {
    const client = new pg.Client(`${database.location}_rival`);
    await client.connect();
    onTestFinished(() => client.end());
    return (text: string) => client.query(text);
  };
  /** A role without rights on any table. Its name goes into the setting `role`. */
  const newRole = async () => {
    await sql(`CREATE ROLE ${schema}; GRANT USAGE ON SCHEMA ${schema} TO ${schema}`);
    return schema;
  };
  const running = () =>
    sql(`SELECT query FROM pg_stat_activity WHERE application_name = '${schema}' AND state = 'active'`);
  return { ...database, locationWith, open, rival, newRole, running };
}

/** For another server, which listens only on a socket in its folder, and lasts until the test ends. `run` runs a tool on its data. */
export async function serverFolder(sql) {
  const [tools] = await sql("SELECT setting FROM pg_config WHERE name = 'BINDIR'");
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "server-"));
  // The server refuses to run as root.
  const asOwner = process.getuid?.() === 0 ? ["runuser", "-u", "postgres", "--"] : [];
  const asServer = (...words) => {
    const [command, ...rest] = [...asOwner, ...words];
    execFileSync(command, rest, { cwd: folder, stdio: "ignore" });
  };
  if (asOwner.length > 0) execFileSync("chown", ["postgres", folder]);
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  const run = (tool, ...args) => asServer(path.join(tools, tool), "-D", "data", ...args);
  const start = (port, options = "") => {
    run("pg_ctl", "start", "-l", "log", "-o", `-h '' -p ${port} -k ${folder} -F ${options}`);
    onTestFinished(() => run("pg_ctl", "stop", "-m", "immediate"));
  };
  return { folder, run, start, copyDataOf: (other) => asServer("cp", "-a", path.join(other.folder, "data"), "data") };
}

/** Statements that install an extension where all tests find it, and off their search path. */
export const extension = (name: string) =>
  `SELECT pg_advisory_xact_lock(1); CREATE EXTENSION IF NOT EXISTS ${name} SCHEMA public`;

/** Statements for a trigger with this PL/pgSQL body. */
export const trigger = (name: string, when: string, body: string) =>
  `CREATE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; END $$;
  CREATE ${when.includes("DEFERRED") ? "CONSTRAINT " : ""}TRIGGER ${name} ${when} FOR EACH ROW EXECUTE FUNCTION ${name}()`;
