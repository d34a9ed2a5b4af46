/** The declared type says how the text of a cell is read. */
import { localName } from "../../../pam/names.ts";
import type { ValueType } from "../../../pam/rules.ts";
import { kindOf } from "../../../pam/rules.ts";
import type { Cell } from "../../data.ts";
import { isBeyond64Bits, Misfit, readerOf, showDatum } from "../../data.ts";
import type { StoredColumn } from "../../driver.ts";
import type { Sheet } from "./sheet.ts";
import { fileProblem } from "./sheet.ts";

type Mark = Sheet["usualMark"];

const INTEGER = /^[+-]?\d+$/;
/** With the other mark between thousands. */
const REALS: Readonly<Record<Mark, RegExp>> = {
  ".": /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  ",": /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:e[+-]?\d+)?$/i,
};

const placeOf = (sheet: Sheet, row: number, column: number): string =>
  `${sheet.placeOf(row)}, column ${column + 1} (${sheet.header[column]})`;

/** Gives the cell of a row. One that is not of the type is an error at once, so that no row is passed over in silence. */
export function columnReader(sheet: Sheet, column: number, type: ValueType): (row: number) => Cell {
  const kind = kindOf(type);
  const mark = kind === "real" ? decimalMarkOf(sheet, column) : ".";
  const check = readerOf(type, "");
  const convert = (text: string): unknown => {
    if (kind === "integer") return INTEGER.test(text) ? BigInt(text) : undefined;
    if (kind === "string") return text;
    if (!REALS[mark].test(text)) return undefined;
    return Number(
      mark === "." && !text.includes(",") ? text : text.replaceAll(mark === "." ? "," : ".", "").replace(",", "."),
    );
  };
  const isText = kind === "string" && !type.constants;
  return (row) => {
    const text = isText ? sheet.rows[row][column] : sheet.rows[row][column].trim();
    if (text === "")
      return type.optional
        ? null
        : new Misfit(
            `${sheet.file}: ${placeOf(sheet, row, column)} is empty; declare it as option(${localName(type.sort)})`,
          );
    const cell = check(convert(text));
    if (!(cell instanceof Misfit) && !isBeyond64Bits(cell)) return cell;
    throw fileProblem(
      sheet.file,
      `${placeOf(sheet, row, column)} holds ${showDatum(text)}, which is not of type ${localName(type.sort)}`,
    );
  };
}

/** A cell that reads in only one way decides for its column. `1.234` reads in two. */
function decimalMarkOf(sheet: Sheet, column: number): Mark {
  let doubtful = -1;
  for (let row = 0; row < sheet.rows.length; row++) {
    const text = sheet.rows[row][column].trim();
    const [isPoint, isComma] = [REALS["."].test(text), REALS[","].test(text)];
    if (isPoint !== isComma) return isPoint ? "." : ",";
    if (isPoint && doubtful < 0 && text.includes(sheet.usualMark === "." ? "," : ".")) doubtful = row;
  }
  if (doubtful < 0) return sheet.usualMark;
  const text = showDatum(sheet.rows[doubtful][column]);
  throw fileProblem(
    sheet.file,
    `${placeOf(sheet, doubtful, column)} holds ${text}, whose mark could stand before decimals or between thousands`,
  );
}

/** A number with a leading zero or a plus is a code, and stays text. */
export function surveyColumn(sheet: Sheet, column: number): StoredColumn {
  const cells = sheet.rows.map((row) => row[column].trim());
  const filled = cells.filter(Boolean);
  const areAll = (pattern: RegExp): boolean =>
    filled.length > 0 && filled.every((text) => pattern.test(text) && !/^(\+|-?0\d|-?\d{19})/.test(text));
  const holds =
    sheet.kinds?.[column] ??
    (areAll(INTEGER) ? "integer" : areAll(REALS["."]) || areAll(REALS[","]) ? "real" : "string");
  return { name: sheet.header[column], declaredType: "", holds, mayBeNull: filled.length < cells.length };
}
