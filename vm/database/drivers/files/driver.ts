/** A folder whose files are tables. It hands over whole tables, and the planner joins them in memory. */
import { readdirSync, realpathSync, statSync } from "node:fs";
import { join, parse } from "node:path";
import { RuntimeError } from "../../../machine/errors.ts";
import { codeOf, reasonFor } from "../../../machine/system.ts";
import type { Cell } from "../data.ts";
import { readerOf } from "../data.ts";
import type {
  BoundTable,
  Connection,
  Database,
  DatabaseTarget,
  Driver,
  Lookup,
  MappedColumn,
  StoredTable,
} from "../driver.ts";
import { withRowid } from "../driver.ts";
import type { Encoding } from "../encodings.ts";
import { encodingOf } from "../encodings.ts";
import type { Inspector } from "../inspector.ts";
import type { Column, Query } from "../query.ts";
import { selectedOutputs, subqueriesOf } from "../query.ts";
import type { Sample } from "../sample.ts";
import { samplePositions } from "../sample.ts";
import { cellReaders } from "./cells.ts";
import { readCsv } from "./csv.ts";
import { readDbf } from "./dbf.ts";
import { Fingerprint } from "./fingerprint.ts";
import { sheetInspector } from "./inspector.ts";
import type { Sheet } from "./sheet.ts";
import { columnIn, fileProblem, IS_WORKBOOK, plainName } from "./sheet.ts";
import { surveySheet } from "./survey.ts";

const ROWS_BETWEEN_CHECKS = 2 ** 14;
const LARGEST_FILE = 256 * 2 ** 20;
const TABLE = /\.(csv|tsv|dbf)$/i;
const WORKBOOK = /\.(xls[xmb]?|ods)$/i;

const ROWID = "rowid";
const isRowid = (name: string): boolean => name.toLowerCase() === ROWID;

export class FilesDriver implements Driver {
  identify(location: string): string {
    return reading(location, () => realpathSync(location));
  }

  open({ location, label }: DatabaseTarget): Database {
    return new Folder(location, label);
  }
}

class Folder implements Database, Connection {
  readonly connection = this;
  readonly prices = { request: 0, key: 0, value: 0.3, valueInBulk: 0.3, search: 0, row: 0, grouping: 0 };
  readonly schemaVersion = 0;
  readonly mostSavepoints = 0;
  /** Each file that has been read since it last changed. Declarations that want other columns may find another header. */
  private readonly kept = new Map<string, { fingerprint: Fingerprint; sheets: Sheet[] }>();
  private version = 0;
  private readonly changedAt = new Map<string, number>();

  constructor(
    private readonly path: string,
    readonly label: string,
  ) {}

  /** With the workbooks, so that `survey` can say why they are no tables. */
  tableNames(): string[] {
    const stems = this.files(TABLE).map((file) => parse(file).name);
    const tables = this.files(TABLE).map((file, index) =>
      stems.indexOf(stems[index]) === stems.lastIndexOf(stems[index]) ? stems[index] : file,
    );
    return [...tables, ...this.files(WORKBOOK).filter((file) => !stems.includes(parse(file).name))];
  }

  table(name: string, wanted: readonly string[] = []): StoredTable | undefined {
    const file = this.fileOf(name);
    if (!file) return undefined;
    const sheet = this.sheetOf(file, wanted);
    const found = wanted.filter((column) => columnIn(sheet, column) >= 0);
    const names = wanted.every((column) => found.includes(column) || isRowid(column))
      ? found
      : [...sheet.header, ...found];
    const columns = [...new Set(names)].map((name) => ({ name, declaredType: "", holds: undefined, mayBeNull: true }));
    const rowidNames = sheet.header.some((title) => plainName(title) === ROWID) ? [] : [ROWID];
    return { name: file, isPlainTable: true, columns, ...withRowid({ columns, indexes: [] }, rowidNames) };
  }

  /** A look-up decodes each cell as it reads it, since it knows the line for a message. */
  encodingOf({ type, reading, place }: MappedColumn): Encoding {
    return { ...encodingOf(type, reading, place), read: readerOf(type, place) };
  }

  survey(name: string): StoredTable {
    const file = this.fileOf(name);
    if (!file) throw fileProblem(join(this.path, name), WORKBOOK.test(name) ? IS_WORKBOOK : "it has been removed");
    return { name, isPlainTable: true, indexes: [], ...surveySheet(this.sheetOf(file, [])) };
  }

  inspector(): Inspector {
    return sheetInspector((table) => this.sheetFor(table));
  }

  prepare(query: Query): Lookup | undefined {
    const [{ tables, conditions, outputs }, other] = query.selects;
    const readsWholeTable =
      !other &&
      !query.page &&
      !query.summary &&
      tables.length === 1 &&
      conditions.length + subqueriesOf(query.selects[0]).length === 0;
    if (!readsWholeTable || outputs.some(({ kind }) => kind === "parameter")) return undefined;
    const [{ table }] = tables;
    const selected = selectedOutputs(query).map((index) => (outputs[index] as Column).index);
    const fetch: Lookup["fetch"] = (keys, visit, clock) => {
      const sheet = this.sheetFor(table);
      const readers = cellReaders(sheet, table, selected);
      for (const key of keys) {
        for (let row = 0; row < sheet.rows.length; row++) {
          visit(
            key,
            readers.map((read) => read(row)),
          );
          if (row % ROWS_BETWEEN_CHECKS === 0) clock.check();
        }
      }
    };
    return { text: `all rows of ${table.stored.name}`, scans: [], isStable: true, fetch };
  }

  sample(table: BoundTable): Sample {
    const sheet = this.sheetFor(table);
    const readers = cellReaders(sheet, table, [...table.columns.keys()]);
    const cellsOf = (row: number): Cell[] => readers.map((read, column) => table.encodings[column].read(read(row)));
    return { rowCount: sheet.rows.length, rows: samplePositions(sheet.rows.length).map(cellsOf) };
  }

  snapshot(): number {
    for (const [file, { fingerprint }] of this.kept) {
      if (fingerprint.isCurrent()) continue;
      this.kept.delete(file);
      this.changedAt.set(file, ++this.version);
    }
    return this.version;
  }

  hasChanged({ name }: StoredTable, since: number): boolean {
    return (this.changedAt.get(name) ?? 0) > since;
  }

  embed(): never {
    throw new RuntimeError("database", `${this.label} is a folder of files, so it cannot run \`EXEC SQL\``);
  }

  create(): never {
    return this.writer();
  }

  replace(): never {
    return this.writer();
  }

  writer(): never {
    throw new RuntimeError("database", `${this.label} is a folder of files, which can only be read`);
  }

  sharesCommits = (): boolean => false;

  // Nothing is ever locked or written.
  release(): void {}
  begin(): void {}
  commit(): void {}
  rollback(): void {}
  savepoint(): void {}
  rollbackTo(): void {}
  releaseSavepoint(): void {}
  close(): void {}

  /** Editors leave files such as `~$parts.csv` and `._parts.csv` behind. */
  private files(kind: RegExp): string[] {
    return reading(this.path, () => readdirSync(this.path))
      .filter((file) => /^[^.~]/.test(file) && kind.test(file))
      .sort();
  }

  private fileOf(name: string): string | undefined {
    const files = this.files(TABLE);
    const exact = files.filter((file) => file === name || parse(file).name === name);
    const found = exact.length > 0 ? exact : files.filter((file) => plainName(parse(file).name) === plainName(name));
    if (found.length > 1)
      throw fileProblem(
        this.path,
        `the table ${name} could be ${found.join(" or ")}; write the whole name of the file`,
      );
    return found[0];
  }

  private sheetFor({ stored, columns }: BoundTable): Sheet {
    return this.sheetOf(
      stored.name,
      columns.map(({ name }) => name),
    );
  }

  private sheetOf(file: string, columns: readonly string[]): Sheet {
    const wanted = columns.filter((name) => !isRowid(name));
    const known = this.kept.get(file)?.sheets.find((sheet) => wanted.every((name) => columnIn(sheet, name) >= 0));
    if (known) return known;
    const path = join(this.path, file);
    return reading(path, () => {
      if (statSync(path).size > LARGEST_FILE)
        throw fileProblem(path, `it has more than ${LARGEST_FILE / 2 ** 20} MB; import it into SQLite`);
      // An earlier fingerprint stays, since results may have been kept from the file as it was then.
      const entry = this.kept.get(file) ?? { fingerprint: new Fingerprint(this.path, file), sheets: [] };
      this.kept.set(file, entry);
      const sheet = /\.dbf$/i.test(file) ? readDbf(path) : readCsv(path, wanted);
      if (wanted.every((name) => columnIn(sheet, name) >= 0)) entry.sheets.push(sheet);
      return sheet;
    });
  }
}

function reading<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw codeOf(error) ? new RuntimeError("database", `cannot read ${path}: ${reasonFor(error)}`) : error;
  }
}
