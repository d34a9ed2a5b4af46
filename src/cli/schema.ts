/** `protos schema`: writes a database body for the tables that a database has. */
import { existsSync, statSync } from "node:fs";
import { dirname, parse } from "node:path";
import { isUrl } from "../../vm/database/drivers/driver.ts";
import { RuntimeError } from "../../vm/machine/errors.ts";
import { showString } from "../../vm/pam/literals.ts";
import { showColumn, showValueType } from "../../vm/pam/rules/show-rules.ts";
import { writeWhole } from "../pam-files.ts";
import { UsageError } from "../user-error.ts";
import type { Declaration } from "./column-types.ts";
import { declarationOf } from "./column-types.ts";
import { terminal } from "./command.ts";
import { usingDatabase } from "./database.ts";

/** They are keywords by their position, and would be read so at the start of a goal or between two types. */
const AWKWARD = [
  "x",
  "builtin",
  "insert",
  "delete",
  "dbassert",
  "dbretract",
  "dbdelete",
  "once",
  "try",
  "catch",
  "like",
  "fail",
  "succeed",
  "protos_cut",
];

export async function writeSchema(
  target: string,
  { out, exact = false }: { out?: string; exact?: boolean },
): Promise<void> {
  const reserved = [...(await import("../../compiler/compile-query.ts")).RESERVED_WORDS, ...AWKWARD];
  const module = out ? parse(out).name : newName(baseNameOf(target), new Set(reserved));
  if (out && (parse(out).ext !== ".ptl" || !/^[a-z]\w*$/.test(module) || reserved.includes(module)))
    throw new UsageError(`${out} cannot hold a module; choose a name such as tables.ptl`);
  if (out && existsSync(out)) throw new UsageError(`${out} exists already`);
  if (/\.(csv|tsv|dbf)$/i.test(target) && existsSync(target) && statSync(target).isFile())
    throw new UsageError(`${target} is one table; name its folder, as in: protos schema ${dirname(target)}`);

  const taken = new Set(reserved);
  const sections = await usingDatabase(target, { isWritable: false, mayCreate: false }, async (database) => {
    const found: string[] = [];
    for (const name of await database.tableNames()) {
      try {
        found.push(declare(await declarationOf(database, name, exact), taken, reserved));
      } catch (error) {
        if (!(error instanceof RuntimeError)) throw error;
        found.push(comment(`${showString(name)} is left out: ${error.message}`));
        terminal.write("error", `protos: ${name} is left out: ${error.message}\n`);
      }
    }
    return found;
  });
  // A URL may hold a password, so it stays out of the file.
  const header = isUrl(target)
    ? `% Run it with --db ${module}=URL.\ndatabase_body ${module} using ${module}.`
    : `database_body ${module} using ${showString(target)}.`;
  const text = `${[`% Save this as ${module}.ptl, and add your rules.\n${header}`, ...sections, "endmodule."].join("\n\n")}\n`;
  if (out) writeWhole(out, Buffer.from(text.replace(/^.*\n/, "")));
  else terminal.write("output", text);
}

/** The name of a file without its extension, or that of the database in a URL. */
function baseNameOf(target: string): string {
  if (!isUrl(target)) return parse(target).name;
  const database = /\/\/.*\/([^/?@]*)(\?|$)/.exec(target)?.[1] ?? "db";
  return parse(database).name;
}

function declare({ table, columns, remarks }: Declaration, taken: Set<string>, reserved: readonly string[]): string {
  const note = remarks.map(comment);
  if (columns.length === 0) return [comment(`${showString(table)} has no column to declare.`), ...note].join("\n");
  const [relation, names] = [newName(table, taken), new Set(reserved)];
  const parameters = columns.map(({ name, type }) => `?${showValueType(type)} ${newName(name, names)}`);
  const external = (name: string): string => (/^[A-Za-z]\w*$/.test(name) && name !== "EXEC" ? name : showString(name));
  const mapped = columns.map(({ name, reading }) => showColumn(external(name), reading));
  return [
    ...note,
    `rel ${relation} :${listed(parameters, " x")}.`,
    `dbrel ${relation} is ${external(table)}(${listed(mapped, ",").replace(/^ /, "")}).`,
  ].join("\n");
}

function comment(text: string): string {
  return `% ${text.replace(/\s*[\r\n]\s*/g, " ")}`;
}

function listed(items: readonly string[], separator: string): string {
  return items.map((item) => (items.join().length > 70 ? `\n    ${item}` : ` ${item}`)).join(separator);
}

/** `UnitPrice` and `Unit Price` become `unit_price`. */
function newName(written: string, taken: Set<string>): string {
  const words = written
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replaceAll("ß", "ss")
    .replace(/([a-z\d])([A-Z])/g, "$1 $2")
    .toLowerCase()
    .match(/[a-z\d]+/g);
  let name = (words?.join("_") ?? "unnamed").replace(/^\d/, "n$&");
  while (taken.has(name)) name += "_";
  taken.add(name);
  return name;
}
