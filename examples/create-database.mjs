// Writes the planner's database from valley.sql, in place of any earlier one.
import fs from "node:fs";
import path from "node:path";
import Database from "better-sqlite3";

const file = process.argv[2] ?? "build/valley.db";
const database = new Database(":memory:");
database.exec(fs.readFileSync(new URL("valley.sql", import.meta.url), "utf8"));
fs.mkdirSync(path.dirname(file), { recursive: true });
fs.writeFileSync(file, database.serialize());
