// `node ask-duckdb.mjs FILE [SQL]` prints the rows of a query, which DuckDB answers with one thread.
import { createRequire } from "node:module";

const { DuckDBInstance } = createRequire(new URL("../build/bench/", import.meta.url))("@duckdb/node-api");

const [file, sql = "SELECT 1"] = process.argv.slice(2);
const database = await DuckDBInstance.create(file, { threads: "1", autoinstall_known_extensions: "false" });
const connection = await database.connect();
console.log((await connection.runAndReadAll(sql)).getRows().join("\n"));
connection.closeSync();
database.closeSync();
