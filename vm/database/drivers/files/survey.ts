/** Chooses a type for each column of a file, and says what it leaves out or takes for text. */
import { showString } from "../../../pam/literals.ts";
import { showDatum } from "../data.ts";
import type { StoredColumn, StoredTable } from "../driver.ts";
import type { NumberKind } from "./cells.ts";
import { decimalMarkOf, numberIn, TWO_READINGS } from "./cells.ts";
import type { Mark } from "./numbers.ts";
import { isAmount, isNumber, meansNoValue, plainNumber } from "./numbers.ts";
import { isFilled } from "./records.ts";
import type { Sheet } from "./sheet.ts";

const MOST_EXAMPLES = 3;
const TOTAL =
  /^(?:(?:grand |sub-?)?tota(?:l|ls|le|al)|sum|summ[ae]|suma|somme|gesamt(?:summe)?|insgesamt|razem|celkem|итого|всего|合计|合計):?$/iu;

interface FilledCell {
  readonly row: number;
  readonly text: string;
}

/** Cells that call for a remark on their column. */
interface Finding {
  readonly cells: readonly FilledCell[];
  readonly reason: string;
}

export function surveySheet(sheet: Sheet): Pick<StoredTable, "columns" | "remarks"> {
  const { header, rows } = sheet;
  const columns: StoredColumn[] = [];
  const remarks = [...(sheet.remarks ?? [])];
  const width = rows.reduce((most, { length }) => Math.max(most, length), header.length);
  for (let column = 0; column < width; column++) {
    const name = header[column] ?? "";
    const cells = filledCells(sheet, column);
    const namesakes = header.flatMap((other, index) => (other === name ? index + 1 : []));
    if (name === "") {
      if (cells.length > 0)
        remarks.push(`Column ${column + 1} has no name, and is left out: ${examples(sheet, cells)}.`);
    } else if (namesakes.length > 1) {
      const where = sheet.headerPlace ? ` on ${sheet.headerPlace}` : "";
      if (namesakes[0] === column + 1)
        remarks.push(`Columns ${namesakes.join(" and ")} are left out: each is called ${showString(name)}${where}.`);
    } else {
      const { holds, note } = chooseKind(sheet, column, cells);
      columns.push({
        name,
        declaredType: sheet.declaredTypes?.[column] ?? "",
        holds,
        mayBeNull: cells.length < rows.length,
      });
      if (note) remarks.push(`${showString(name)} is a ${holds}: ${examples(sheet, note.cells, note.reason)}.`);
    }
  }
  return { columns, remarks: [...remarks, ...remarksOnRows(sheet, columns)] };
}

function filledCells({ rows }: Sheet, column: number): FilledCell[] {
  const cells: FilledCell[] = [];
  for (let row = 0; row < rows.length; row++) {
    const text = rows[row][column]?.trim();
    if (text) cells.push({ row, text });
  }
  return cells;
}

function examples(sheet: Sheet, cells: readonly FilledCell[], reason?: string): string {
  const [first, ...others] = cells.slice(0, MOST_EXAMPLES);
  const more = cells.length - MOST_EXAMPLES;
  return [
    `${sheet.placeOf(first.row)} holds ${showDatum(first.text)}${reason ? `, ${reason}` : ""}`,
    ...others.map(({ row, text }) => `${sheet.placeOf(row)} holds ${showDatum(text)}`),
    ...(more > 0 ? [`and ${more} more`] : []),
  ].join("; ");
}

function findingAmong(
  cells: readonly FilledCell[],
  reason: string,
  applies: (text: string) => boolean,
): Finding | undefined {
  const found = cells.filter(({ text }) => applies(text));
  return found.length > 0 ? { cells: found, reason } : undefined;
}

/** A column is numbers only if the reader takes every cell, and none loses its meaning. */
function chooseKind(
  sheet: Sheet,
  column: number,
  cells: readonly FilledCell[],
): { holds: StoredColumn["holds"]; note?: Finding } {
  const declared = sheet.kinds?.[column];
  if (declared === "string" || (!declared && !isMostlyAmounts(cells))) return { holds: "string" };
  const kind = declared ?? (cells.some(({ text }) => /[.,e]/i.test(text)) ? "real" : "integer");
  const { mark, ambiguousRow, assumedRow } = decimalMarkOf(sheet, column, kind);
  const isUnreadable = (text: string, as: NumberKind): boolean => numberIn(text, as, mark) === undefined;
  // dBase lets a field without decimals hold some.
  const holds = declared && cells.some(({ text }) => isUnreadable(text, kind)) ? "real" : kind;
  const findingAt = (wanted: number | undefined, reason: string): Finding | undefined =>
    wanted === undefined ? undefined : { cells: cells.filter(({ row }) => row === wanted), reason };
  const objection =
    findingAmong(cells, "which is no plain number", (text) => !isNumber(text)) ??
    findingAt(ambiguousRow, TWO_READINGS) ??
    findingAmong(cells, `while another cell has "${mark}" before its decimals`, (text) => !plainNumber(text, mark)) ??
    (declared ? undefined : signOfCodes(sheet, cells, mark)) ??
    findingAmong(cells, "which is out of range", (text) => isUnreadable(text, holds)) ??
    findingAmong(
      declared === "real" ? [] : cells,
      "whose last digits a real would lose",
      (text) => holds === "real" && !/e/i.test(text) && Math.abs(Number(plainNumber(text, mark))) >= 2 ** 53,
    );
  if (objection) return { holds: "string", note: objection };
  return { holds, note: findingAt(assumedRow, "whose mark is taken to stand before decimals") };
}

function isMostlyAmounts(cells: readonly FilledCell[]): boolean {
  const amounts = cells.filter(({ text }) => isAmount(text)).length;
  return amounts > 0 && 3 * amounts >= cells.filter(({ text }) => !meansNoValue(text)).length;
}

/** Postal codes, telephone numbers, article numbers, lists and versions can all be read as numbers, and are none. */
function signOfCodes(sheet: Sheet, cells: readonly FilledCell[], mark: Mark): Finding | undefined {
  const hasDecimals = cells.some(({ text }) => text.includes(mark));
  const mayBeLists = sheet.separator === "," && mark === "," && !showsDecimalCommas(cells);
  return (
    findingAmong(
      cells,
      "which looks like a code",
      (text) => /^(?:\+|-?0\d|-?\d{19})/.test(text) || /^\d+E\d+$/.test(hasDecimals ? text : text.toUpperCase()),
    ) ??
    findingAmong(mayBeLists ? cells : [], "which could be a list or a real", (text) => text.includes(",")) ??
    twoSpellings(cells)
  );
}

/** Each cell has cents, or some cell is no list of whole numbers. */
function showsDecimalCommas(cells: readonly FilledCell[]): boolean {
  return cells.every(({ text }) => /,\d\d$/.test(text)) || cells.some(({ text }) => /[^\d,]|^0?,|,0/.test(text));
}

/** Sections `1.1` and `1.10` would become one. */
function twoSpellings(cells: readonly FilledCell[]): Finding | undefined {
  const padded = cells.filter(({ text }) => /[.,]\d*[1-9]0$/.test(text));
  const texts = new Set(padded.length > 0 ? cells.map(({ text }) => text) : []);
  return findingAmong(padded, "which as a real would equal a cell without the last zero", (text) =>
    texts.has(text.slice(0, -1)),
  );
}

/** Rows that are probably no data. They are read all the same, since only the user can know. */
function remarksOnRows(sheet: Sheet, columns: readonly StoredColumn[]): string[] {
  const { header, rows } = sheet;
  if (sheet.kinds) return [];
  const sums = columns.filter(({ holds }) => holds !== "string").map(({ name }) => header.indexOf(name));
  const starts = rows.map((cells, row) => ({ row, text: cells.find(isFilled)?.trim() ?? "" }));
  const totals = starts.filter(
    ({ row, text }) => TOTAL.test(text) || (row === rows.length - 1 && endsWithSums(sheet, sums)),
  );
  const repeats = starts.filter(({ row }) => header.every((name, column) => rows[row][column].trim() === name));
  return [
    ...(totals.length > 0 ? [`What looks like totals is read as a row: ${examples(sheet, totals)}.`] : []),
    ...(repeats.length > 0 ? [`A repeated header is read as a row: ${examples(sheet, repeats)}.`] : []),
  ];
}

/** Whether the last row has an empty cell, and the sum of some column. The first column does not count: it often holds 1, 2, 3. */
function endsWithSums(sheet: Sheet, columns: readonly number[]): boolean {
  const { header, rows } = sheet;
  if (rows.length < 3 || rows[rows.length - 1].slice(0, header.length).every(isFilled)) return false;
  return columns.some((column) => {
    if (column === 0) return false;
    const { mark } = decimalMarkOf(sheet, column, "real");
    const values = rows.map((row) => Number(numberIn(row[column].trim(), "real", mark) ?? 0));
    const last = values.pop() ?? 0;
    return last !== 0 && Math.abs(values.reduce((sum, value) => sum + value) / last - 1) < 1e-9;
  });
}
