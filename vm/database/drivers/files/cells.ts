/** The declared type says how the text of a cell is read. */
import { localName } from "../../../pam/names.ts";
import type { Reading, ValueType } from "../../../pam/rules/rules.ts";
import { kindOf } from "../../../pam/rules/rules.ts";
import type { Cell } from "../data.ts";
import { isBeyond64Bits, Misfit, showDatum } from "../data.ts";
import type { BoundTable } from "../driver.ts";
import { encodingOf } from "../encodings.ts";
import type { Mark } from "./numbers.ts";
import { otherMark, plainNumber, readsWith, wholeNumber } from "./numbers.ts";
import { isFilled } from "./records.ts";
import type { Sheet } from "./sheet.ts";
import { columnIn, fileProblem } from "./sheet.ts";

/** The common case, which is always in range. */
const SHORT_INTEGER = /^-?\d{1,18}$/;

/** How the cells of each notation are written. */
const CELL_KINDS = { bool: "string", date: "string", timestamp: "string", decimal: "real", epoch: "integer" } as const;

export const TWO_READINGS = "whose mark could stand before decimals or between thousands";

const placeOf = (sheet: Sheet, row: number, column: number): string =>
  `${sheet.placeOf(row)}, column ${column + 1} (${sheet.header[column]})`;

/** For each of these columns of the table, the way from the number of a row to its cell. */
export function cellReaders(sheet: Sheet, table: BoundTable, indexes: readonly number[]): ((row: number) => Cell)[] {
  return indexes.map((index) => {
    const column = table.columns[index];
    if (column === table.stored.rowid) return (row) => BigInt(sheet.recordOf?.(row) ?? row + 1);
    const at = columnIn(sheet, column.name);
    if (at < 0) throw fileProblem(sheet.file, `there is no column ${column.name} any more`);
    return columnReader(sheet, at, table.types[index], table.encodings[index].reading);
  });
}

/** Gives the cell of a row. One that is not of the type is an error at once, so that no row is passed over in silence. */
function columnReader(sheet: Sheet, column: number, type: ValueType, reading?: Reading): (row: number) => Cell {
  const { notation, read } = encodingOf(type, reading, "");
  const kind = notation === "verbatim" ? kindOf(type) : CELL_KINDS[notation];
  const { mark, ambiguousRow } = kind === "string" ? { mark: sheet.usualMark } : decimalMarkOf(sheet, column, kind);
  if (ambiguousRow !== undefined) {
    const text = showDatum(sheet.rows[ambiguousRow][column]);
    throw fileProblem(sheet.file, `${placeOf(sheet, ambiguousRow, column)} holds ${text}, ${TWO_READINGS}`);
  }
  const isText = kind === "string" && !type.constants && notation === "verbatim";
  return (row) => {
    const text = isText ? sheet.rows[row][column] : sheet.rows[row][column].trim();
    if (text === "")
      return type.optional
        ? null
        : new Misfit(
            `${sheet.file}: ${placeOf(sheet, row, column)} is empty; declare it as option(${localName(type.sort)})`,
          );
    const stored =
      kind === "string" ? text : notation === "decimal" ? decimalIn(text, mark) : numberIn(text, kind, mark);
    const cell = read(stored);
    if (!(cell instanceof Misfit)) return cell;
    const placed = encodingOf(type, reading, `${sheet.file}: ${placeOf(sheet, row, column)}`);
    return (placed.read(notation === "verbatim" ? text : (stored ?? text)) as Misfit).raise();
  };
}

/** As text, so that no digit is lost. */
function decimalIn(text: string, mark: Mark): bigint | string | undefined {
  const plain = plainNumber(text, mark);
  return plain !== undefined && /e/i.test(plain) ? (wholeNumber(plain) ?? plain) : plain;
}

export type NumberKind = "integer" | "real";

/** Gives nothing if the text is no number of that kind, or is out of its range. */
export function numberIn(text: string, kind: NumberKind, mark: Mark): bigint | number | undefined {
  if (kind === "integer" && SHORT_INTEGER.test(text)) return BigInt(text);
  const plain = plainNumber(text, mark);
  if (plain === undefined) return undefined;
  if (kind === "integer") {
    const whole = wholeNumber(plain);
    return whole === undefined || isBeyond64Bits(whole) ? undefined : whole;
  }
  const real = Number(plain);
  const hasVanished = real === 0 && /^[^e]*[1-9]/i.test(plain);
  return Number.isFinite(real) && !hasVanished ? real : undefined;
}

interface MarkChoice {
  readonly mark: Mark;
  /** The row of a cell that can be read in two ways, if nothing decides between them. */
  readonly ambiguousRow?: number;
  /** The row of such a cell, if only the file's usual mark decides. */
  readonly assumedRow?: number;
}

/**
 * A cell that reads in only one way decides for its column. `1.234` reads in two. Then a real has the mark that is usual
 * for the file, unless the other columns speak against that.
 */
export function decimalMarkOf(sheet: Sheet, column: number, kind: NumberKind): MarkChoice {
  const { rows, usualMark: mark } = sheet;
  const firstWith = (marks: RegExp): number =>
    rows.findIndex((row) => marks.test(row[column]) && readsWith(mark, row[column].trim()));
  if (!rows.some((row) => row[column].includes(".") || row[column].includes(","))) return { mark };
  // A file that declares its columns has one spelling for numbers.
  const shown = markShownIn(sheet, column) ?? (sheet.kinds?.[column] ? mark : undefined);
  if (shown) return { mark: shown };
  const marked = firstWith(/[.,]/);
  if (marked < 0) return { mark };
  if (kind === "integer") return { mark, ambiguousRow: marked };
  const elsewhere = markOfOtherColumns(sheet);
  // Between commas, a cell such as `"3,1"` may be a list, and proves nothing.
  const isRefuted = elsewhere === otherMark(mark) && sheet.separator !== ",";
  const ambiguousRow = isRefuted ? marked : firstWith(mark === "." ? /,/ : /\./);
  if (ambiguousRow >= 0) return { mark, ambiguousRow };
  return elsewhere === mark ? { mark } : { mark, assumedRow: marked };
}

function markShownIn({ rows }: Sheet, column: number): Mark | undefined {
  for (const row of rows) {
    if (!/[.,]/.test(row[column])) continue;
    const text = row[column].trim();
    const isPoint = readsWith(".", text);
    if (isPoint !== readsWith(",", text)) return isPoint ? "." : ",";
  }
  return undefined;
}

const marksOfSheets = new WeakMap<Sheet, Mark | undefined>();

/** The mark on which all columns of numbers agree that show one. */
function markOfOtherColumns(sheet: Sheet): Mark | undefined {
  if (!marksOfSheets.has(sheet)) {
    const shown = sheet.header.flatMap((_, column) => {
      const mark = markShownIn(sheet, column);
      const isNumeric =
        mark && sheet.rows.every((row) => !isFilled(row[column]) || readsWith(mark, row[column].trim()));
      return isNumeric ? [mark] : [];
    });
    marksOfSheets.set(sheet, new Set(shown).size === 1 ? shown[0] : undefined);
  }
  return marksOfSheets.get(sheet);
}
