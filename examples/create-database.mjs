// `node create-database.mjs SCRIPT FILE` writes an SQLite file from an SQL script, in place of any earlier one.
import fs from "node:fs";
import path from "node:path";
import Database from "better-sqlite3";

const [script, file] = process.argv.slice(2);
const database = new Database(":memory:");
database.exec(fs.readFileSync(script, "utf8"));
fs.mkdirSync(path.dirname(file), { recursive: true });
fs.writeFileSync(file, database.serialize());
