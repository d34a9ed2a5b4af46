/** Chooses the arguments with which `protos schema` declares a table. */
import { bindTable } from "../../vm/database/drivers/binding.ts";
import type { BoundTable, Database, NewColumn, StoredColumn, StoredTable } from "../../vm/database/drivers/driver.ts";
import { findByName } from "../../vm/database/drivers/driver.ts";
import { RuntimeError } from "../../vm/machine/errors.ts";
import { FALSE, SORTS, TRUE } from "../../vm/pam/declarations/builtins.ts";
import { showString } from "../../vm/pam/literals.ts";
import { localName } from "../../vm/pam/names.ts";
import type { Reading, Values } from "../../vm/pam/rules/rules.ts";
import { showColumn } from "../../vm/pam/rules/show-rules.ts";

export interface Declaration {
  readonly table: string;
  readonly columns: readonly NewColumn[];
  /** In sentences. */
  readonly remarks: readonly string[];
}

interface Candidate {
  readonly values: Values;
  readonly reading?: Reading;
}

const PLAIN_SORTS = { integer: SORTS.int, real: SORTS.real, string: SORTS.string } as const;
const MOST_COLUMNS = 255;

export async function declarationOf(database: Database, name: string, isExact: boolean): Promise<Declaration> {
  const surveyed = await database.survey(name);
  const names = surveyed.columns.map((column) => column.name);
  // A survey has replaced what the columns declare by what they hold.
  const stored = (await database.table(name, names)) as StoredTable;
  const bind = (columns: readonly NewColumn[]): BoundTable => bindTable(database, stored, columns, "protos schema");
  let remarks = [...(surveyed.remarks ?? [])];
  const found: NewColumn[] = [];
  for (const column of surveyed.columns) {
    const { exact, remark } = isExact ? await exactTypeOf(column, database, stored) : {};
    const chosen = exact ?? (column.holds && { values: { sort: PLAIN_SORTS[column.holds] } });
    // The survey's remark says why the column would be left out, or have a plainer type.
    const isAboutType = (text: string): boolean =>
      ["holds", "is a"].some((verb) => text.startsWith(`${showString(column.name)} ${verb} `));
    if (exact) remarks = remarks.filter((text) => !isAboutType(text));
    if (remark) remarks.push(remark);
    if (chosen) found.push(columnOf(column, chosen));
  }

  const hasEqualRows = found.length > 0 && (await mayHaveEqualRows(database, stored, () => bind(found)));
  const rowid = hasEqualRows && stored.rowid ? [columnOf(stored.rowid, { values: { sort: SORTS.int } })] : [];
  if (hasEqualRows && !stored.rowid)
    remarks.push("It has equal rows, which count once, and no rowid to tell them apart.");
  const columns = [...found.slice(0, MOST_COLUMNS - rowid.length), ...rowid];
  const left = names.filter((each) => !columns.some((column) => column.name === each)).map(showString);
  if (left.length > 0) remarks.push(`Left out of ${showString(surveyed.name)}: ${left.join(", ")}.`);
  return { table: surveyed.name, columns, remarks };
}

function columnOf({ name, mayBeNull }: StoredColumn, { values, reading }: Candidate): NewColumn {
  return { name, type: { ...values, optional: mayBeNull }, reading };
}

/** A view is not read for this, since it has no rowid anyway. Nor is a table that the user has no right to read. */
async function mayHaveEqualRows(database: Database, stored: StoredTable, bind: () => BoundTable): Promise<boolean> {
  if (!stored.isPlainTable && !stored.rowid) return false;
  const table = bind();
  const isKeyColumn = (name: string): boolean =>
    table.columns.some(
      (column, at) => column.name === name && !table.types[at].optional && table.encodings[at].isCanonical,
    );
  if (stored.indexes.some(({ isUnique, columns }) => isUnique && columns.every(isKeyColumn))) return false;
  return (await unlessRefused(() => database.inspector().hasEqualRows(table))) ?? false;
}

async function unlessRefused<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof RuntimeError) return undefined;
    throw error;
  }
}

/** The first candidate that all values of the column fit. */
async function exactTypeOf(
  column: StoredColumn,
  database: Database,
  table: StoredTable,
): Promise<{ exact?: Candidate; remark?: string }> {
  const inspector = database.inspector();
  const bind = (candidate: Candidate): BoundTable =>
    bindTable(database, table, [columnOf({ ...column, mayBeNull: true }, candidate)], "protos schema");
  const declared = findByName(table.columns, column.name)?.holds ?? "string";
  const sample = await unlessRefused(() => inspector.sample(bind({ values: { sort: PLAIN_SORTS[declared] } })));
  const promised = promisedBy(column, sample);
  for (const exact of promised ?? suggestedBy(column, sample))
    if ((await unlessRefused(() => inspector.hasMisfits(bind(exact)))) === false) return { exact };

  const name = showString(column.name);
  const last = promised?.at(-1);
  if (last)
    return {
      remark: `Not all values of ${name} are of type ${showColumn(localName(last.values.sort), last.reading)}.`,
    };
  const isTime =
    column.holds === "integer" && /(_at|[a-z]At|time|date)$/.test(column.name) && /^\d{9,13}$/.test(sample ?? "");
  return isTime ? { remark: `${name} may be a ${showColumn("timestamp", epochOf(sample).reading)}.` } : {};
}

const BOOL: Candidate = { values: { sort: SORTS.bool, constants: [FALSE, TRUE] } };
const DATE: Candidate = { values: { sort: SORTS.date } };
const TIMESTAMP: Candidate = { values: { sort: SORTS.timestamp } };

/** A larger scale is a library's default, such as the 30 of Prisma, and would leave few digits before the point. */
const LARGEST_DECLARED_SCALE = 9;
/** Where no scale is declared, more decimals than these are taken for a measurement. */
const LARGEST_GUESSED_SCALE = 4;
const USUAL_SCALE = 2;

/** The candidates for a column whose declared type, or its default, names one of the exact types. */
function promisedBy({ declaredType, defaultSql = "", holds }: StoredColumn, sample?: string): Candidate[] | undefined {
  const timestamp = /^-?\d+$/.test(sample ?? "") ? epochOf(sample) : TIMESTAMP;
  if (/^bool(ean)?$/i.test(declaredType)) return [BOOL];
  if (/^date$/i.test(declaredType)) return [DATE, timestamp];
  if (/^(datetime|timestamp)[^[]*$/i.test(declaredType)) return [timestamp];
  const [decimal, precision, scale] =
    /^(?:numeric|dec|decimal|money)\s*(?:\((\s*\d+\s*)(?:,\s*(\d+)\s*)?\))?$/i.exec(declaredType) ?? [];
  if (decimal && precision && !Number(scale)) return undefined;
  if (decimal)
    return Number(scale) <= LARGEST_DECLARED_SCALE ? scales(Number(scale), Number(scale)) : scales(USUAL_SCALE);
  // Drizzle declares its bools and timestamps in SQLite as integers.
  if (holds !== "integer") return undefined;
  if (/^(true|false)$/i.test(defaultSql)) return [BOOL];
  const isNow = /^\W*(cast\W+)?(unixepoch\b|strftime\W+%s)/i.test(defaultSql);
  return isNow ? [epoch(/\*\s*1000\b/.test(defaultSql) ? "milliseconds" : "seconds")] : undefined;
}

/** The candidates by the looks of a value, for a column of text or of a file. */
function suggestedBy({ declaredType, holds }: StoredColumn, sample = ""): Candidate[] {
  if (holds === "real" && declaredType === "") return scales(/[.,](\d+)$/.exec(sample)?.[1].length ?? 1);
  if (/^(true|false)$/i.test(sample)) return [BOOL];
  if (/^\d{4}-\d\d-\d\d$/.test(sample)) return [DATE, TIMESTAMP];
  return /^\d{4}-\d\d-\d\d/.test(sample) ? [TIMESTAMP] : [];
}

function scales(least: number, most = LARGEST_GUESSED_SCALE): Candidate[] {
  return Array.from({ length: most - least + 1 }, (_, more) => ({
    values: { sort: SORTS.int },
    reading: { kind: "scale", decimals: least + more },
  }));
}

const epoch = (unit: "seconds" | "milliseconds"): Candidate => ({ ...TIMESTAMP, reading: { kind: "epoch", unit } });

/** As seconds this would be after the year 5000, and as milliseconds it is in 1973. */
const LEAST_MILLISECONDS = 1e11;

const epochOf = (sample?: string): Candidate =>
  epoch(Math.abs(Number(sample)) < LEAST_MILLISECONDS ? "seconds" : "milliseconds");
