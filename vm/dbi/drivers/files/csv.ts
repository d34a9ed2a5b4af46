/** Reads a `.csv` or `.tsv` file, and finds its separator and its header. */
import { readFileSync } from "node:fs";
import Papa from "papaparse";
import { decoderOf } from "./encoding.ts";
import type { Sheet } from "./sheet.ts";
import { fileProblem, plainName } from "./sheet.ts";

const SEPARATORS = [",", ";", "\t", "|"];
/** The header is among the first so many rows. */
const SAMPLE_ROWS = 40;
const SAMPLE_LENGTH = 2 ** 18;

interface Layout {
  readonly delimiter: string;
  /** The number of the header among the rows, and its cells. */
  readonly index: number;
  readonly cells: readonly string[];
  readonly score: number;
}

const isFilled = (cell: string): boolean => cell.trim() !== "";
const linesIn = (text: string): number => text.split("\n").length - 1;

export function readCsv(file: string, wanted: readonly string[]): Sheet {
  const bytes = readFileSync(file);
  if (/^(504b0304|d0cf11e0)/.test(bytes.subarray(0, 4).toString("hex")))
    throw fileProblem(file, "this is a workbook; save it as CSV");
  const decoded = decoderOf(file, bytes, (offset) => `line ${1 + linesIn(bytes.toString("latin1", 0, offset))}`)(bytes);
  // Excel may name the separator in a first line.
  const [announcement = "", announced] = /^"?sep=(.)"?(?=[\r\n])/.exec(decoded) ?? [];
  const text = decoded.slice(announcement.length).replace(/\r\n?/g, "\n");
  const layout = findLayout(file, text, announced ? [announced] : /\.tsv$/i.test(file) ? ["\t"] : SEPARATORS, wanted);
  const { delimiter, index, cells } = layout;
  const isSpaced = cells.length > 1 && cells.slice(1).every((cell) => cell.startsWith(" "));

  const all = parseAll(file, isSpaced ? withoutSpaces(text, delimiter) : text, delimiter);
  const lines = [1];
  const lineOf = (record: number): number => {
    while (lines.length <= record) lines.push(lines[lines.length - 1] + 1 + linesIn(all[lines.length - 1].join("")));
    return lines[record];
  };
  const header = (all[index] ?? []).map((cell) => cell.trim());
  const width = header.findLastIndex(isFilled) + 1;
  const [rows, records]: [string[][], number[]] = [[], []];
  for (let record = index + 1; record < all.length; record++) {
    const row = all[record];
    if (!row.some(isFilled)) continue;
    if (row.length < width || (row.length > header.length && row.slice(header.length).some(isFilled)))
      throw fileProblem(
        file,
        `line ${lineOf(record)}, column ${Math.min(row.length, header.length) + 1}: the row has ${row.length} cells, and the header has ${width}`,
      );
    rows.push(row);
    records.push(record);
  }
  return {
    file,
    header: header.slice(0, width),
    rows,
    usualMark: delimiter === ";" ? "," : ".",
    placeOf: (row) => `line ${lineOf(records[row])}`,
  };
}

/** A quote inside a cell, as in `5" disk`, is text. One that is never closed would swallow the rows after it. */
function parseAll(file: string, text: string, delimiter: string): string[][] {
  const { data, errors } = Papa.parse<string[]>(text, { delimiter, newline: "\n" });
  if (errors.length === 0) return data;
  const [{ code, index = 0 }] = errors;
  const before = text.slice(0, index - 1);
  const { length: column } = Papa.parse<string[]>(`${before}x`, { delimiter, newline: "\n" }).data.at(-1) ?? [];
  throw fileProblem(
    file,
    `line ${1 + linesIn(before)}, column ${column}: ${code === "MissingQuotes" ? "a quote is never closed" : "text follows a closing quote"}`,
  );
}

/** For a file that has a space after each separator. */
function withoutSpaces(text: string, delimiter: string): string {
  return text.replace(new RegExp(`(^|[\\n${delimiter.replace(/[\\\]^-]/, "\\$&")}]) *("(?:[^"]|"")*")?`, "g"), "$1$2");
}

/** The header is the first row that has all wanted columns and the most cells, under any separator. */
function findLayout(file: string, text: string, separators: readonly string[], wanted: readonly string[]): Layout {
  const candidates = separators.map((delimiter): Layout => {
    const rows = Papa.parse<string[]>(text.slice(0, SAMPLE_LENGTH), {
      delimiter,
      newline: "\n",
      preview: SAMPLE_ROWS,
    }).data;
    const width = (row: readonly string[]): number => row.findLastIndex(isFilled) + 1;
    const hasWanted = (row: readonly string[]): boolean =>
      wanted.length > 0 &&
      wanted.every((name) => row.some((cell) => plainName(cell.replaceAll('"', "")) === plainName(name)));
    const filled = rows.filter((row) => row.some(isFilled));
    // Without names to go by, a row is no header unless most rows have as many cells.
    const isTypical = (row: readonly string[]): boolean =>
      2 * filled.filter(({ length }) => length === row.length).length >= filled.length;
    const scores = rows.map((row) => (hasWanted(row) ? 1e6 + width(row) : isTypical(row) ? width(row) : 0));
    const index = scores.indexOf(Math.max(0, ...scores));
    const cells = rows[index] ?? [];
    const splitsRows = rows.slice(index + 1).some(({ length }) => length > cells.length);
    return { delimiter, index, cells, score: (scores[index] ?? 0) - (splitsRows ? 0.5 : 0) };
  });
  const [best, second] = candidates.sort((a, b) => b.score - a.score);
  if (!best.cells.some(isFilled)) throw fileProblem(file, "there is no header that names the columns");
  if (second?.score === best.score && best.cells.length > 1) {
    const both = [best, second].map(({ delimiter }) => JSON.stringify(delimiter)).join(" or ");
    throw fileProblem(file, `line ${best.index + 1}: the separator could be ${both}; put a line such as sep=; first`);
  }
  return best;
}
