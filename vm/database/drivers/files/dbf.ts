/** Reads a dBase or FoxPro file. */
import { showString } from "../../../pam/literals.ts";
import { contentOf } from "./companions.ts";
import type { Field, Header } from "./dbase/header.ts";
import { damage, readHeader } from "./dbase/header.ts";
import type { Memos } from "./dbase/memos.ts";
import { openMemos } from "./dbase/memos.ts";
import { decodeCells } from "./dbase/text.ts";
import type { FieldReader } from "./dbase/values.ts";
import { readerOf, Unreadable } from "./dbase/values.ts";
import type { Sheet } from "./sheet.ts";
import { fileProblem } from "./sheet.ts";

/** The first byte of a record. Some writers leave it zero. */
const LIVE = [0x20, 0x00];
const DELETED = 0x2a;
const END_OF_FILE = 0x1a;
const LONGEST_NAME = 10;

export function readDbf(file: string): Sheet {
  const bytes = contentOf(file);
  const header = readHeader(file, bytes);
  const live = liveRecords(file, bytes, header);
  let memos: Memos | undefined;
  const openOnce = (): Memos => (memos ??= openMemos(file, header.version));

  const columns = header.fields.map((field) => {
    const reader = readerOf(bytes, header, field, openOnce);
    return { field, holds: reader?.holds, cells: reader && cellsOf(file, header, field, reader, live) };
  });
  const shown = columns.flatMap(({ cells, ...rest }) => (cells ? { cells, ...rest } : []));
  const names = header.fields.map(({ name }) => name);
  const rows = live.map((_, row) => shown.map(({ cells }) => cells[row]));
  const recordOf = (row: number): number => live[row] + 1;
  const placeOf = (row: number): string => `record ${recordOf(row)}`;
  decodeCells({
    file,
    header,
    rows: [names].concat(rows),
    widthOf: (row, column) => (row === 0 ? LONGEST_NAME : widthOf(shown[column].field)),
    placeOf: (row, column) =>
      row === 0 ? `the name of field ${column + 1}` : `${placeOf(row - 1)}, field ${shown[column].field.name}`,
  });
  return {
    file,
    header: names.filter((_, index) => columns[index].cells),
    rows,
    usualMark: ".",
    kinds: shown.map(({ holds }) => holds),
    declaredTypes: shown.map(({ field }) => sqlTypeOf(field)),
    remarks: columns.flatMap(({ field, cells }, index) =>
      cells ? [] : `${showString(names[index])} is left out: it holds binary data, of type ${showString(field.type)}.`,
    ),
    recordOf,
    placeOf,
  };
}

const SQL_TYPES: Readonly<Record<string, string>> = {
  L: "BOOLEAN",
  D: "DATE",
  T: "DATETIME",
  "@": "DATETIME",
  Y: "DECIMAL(19, 4)",
};

function sqlTypeOf({ type, size, decimals }: Field): string {
  return type === "N" ? `DECIMAL(${size}, ${decimals})` : (SQL_TYPES[type] ?? type);
}

function widthOf({ type, size }: Field): number {
  return type === "M" ? Number.POSITIVE_INFINITY : size;
}

/** The numbers, from 0, of the records that are not deleted. */
function liveRecords(file: string, bytes: Buffer, { firstRecord, recordLength, recordCount }: Header): number[] {
  const held = Math.floor((bytes.length - firstRecord) / recordLength);
  if (held < recordCount) throw damage(file, `it is cut short in record ${held + 1} of ${recordCount}`);
  const live: number[] = [];
  for (let record = 0; record < recordCount; record++) {
    const flag = bytes[firstRecord + record * recordLength];
    if (LIVE.includes(flag)) live.push(record);
    else if (flag === END_OF_FILE) throw damage(file, `it ends before record ${record + 1} of ${recordCount}`);
    else if (flag !== DELETED) throw damage(file, `record ${record + 1} is damaged`);
  }
  // What follows the end of the file is left over from earlier records. Without that mark, a writer has not finished.
  const rest = bytes.subarray(firstRecord + recordCount * recordLength, firstRecord + held * recordLength);
  if ([LIVE[0], DELETED].includes(rest[0]) && rest.some((byte) => byte > LIVE[0]))
    throw damage(file, `it holds ${held} records, but its header counts ${recordCount}`);
  return live;
}

/** Gives nothing if a cell is binary data. */
function cellsOf(
  file: string,
  { firstRecord, recordLength }: Header,
  field: Field,
  reader: FieldReader,
  records: readonly number[],
): string[] | undefined {
  const cells: string[] = [];
  try {
    for (const record of records) {
      const cell = reader.read(firstRecord + record * recordLength);
      if (cell === undefined) return undefined;
      cells.push(cell);
    }
    return cells;
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    throw fileProblem(file, `record ${records[cells.length] + 1}, field ${field.name}: ${error.message}`);
  }
}
