// `node ask-sqlite.mjs FILE [SQL]` prints the rows of a query.
import Database from "better-sqlite3";

const [file, sql = "SELECT 1"] = process.argv.slice(2);
console.log(new Database(file, { readonly: true }).prepare(sql).raw().all().join("\n"));
