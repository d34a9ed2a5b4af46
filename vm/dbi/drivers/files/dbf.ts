/** Reads a dBase or FoxPro file. */
import { readFileSync } from "node:fs";
import type { FieldDescriptor } from "dbffile";
import { DBFFile, DELETED } from "dbffile";
import { reasonFor } from "../../../system.ts";
import type { StoredColumn } from "../../driver.ts";
import { decoderOf } from "./encoding.ts";
import type { Sheet } from "./sheet.ts";
import { fileProblem } from "./sheet.ts";

/** The code page for each mark in the header. */
const CODE_PAGES: Readonly<Record<number, number>> = {
  1: 437,
  2: 850,
  3: 1252,
  19: 932,
  38: 866,
  77: 936,
  78: 949,
  79: 950,
  88: 1252,
  89: 1252,
  100: 852,
  101: 866,
  102: 865,
  103: 861,
  106: 737,
  107: 857,
  120: 950,
  121: 949,
  122: 936,
  123: 932,
  124: 874,
  125: 1255,
  126: 1256,
  200: 1250,
  201: 1251,
  202: 1254,
  203: 1253,
  204: 1257,
};
const HEADER = { firstRecord: 8, recordLength: 10, codePage: 29, fields: 32 } as const;
const FIELD = { size: 32, flags: 18, nullable: 2 } as const;

export async function readDbf(file: string): Promise<Sheet> {
  const bytes = readFileSync(file);
  const { fields, records } = await readRecords(file, bytes);
  const isNull = nullFlags(bytes, fields);
  const live = [...records.keys()].filter((record) => !records[record][DELETED]);
  const shown = fields.filter(
    ({ name }) => records.length === 0 || records.some((record) => record[name] !== undefined),
  );
  const raw = live.map((record) =>
    shown.map((field) => (isNull(record, field) ? "" : textOf(records[record][field.name], field))),
  );

  const sample = Buffer.from(
    [fields.map(({ name }) => name), ...raw].map((row) => row.join(" ").replaceAll("\n", " ")).join("\n"),
    "latin1",
  );
  const page = CODE_PAGES[bytes[HEADER.codePage]];
  const placeAt = (offset: number): string => `record ${sample.toString("latin1", 0, offset).split("\n").length - 1}`;
  const decode = decoderOf(file, sample, placeAt, page ? `cp${page}` : undefined);
  const convert = (text: string): string => (/[\x80-\xff]/.test(text) ? decode(Buffer.from(text, "latin1")) : text);
  return {
    file,
    header: shown.map(({ name }) => convert(name)),
    rows: raw.map((row) => row.map(convert)),
    usualMark: ".",
    kinds: shown.map(kindOfField),
    placeOf: (row) => `record ${live[row] + 1}`,
  };
}

/** Latin-1 keeps the bytes as they are. The loose mode takes any version, and leaves out the fields that it cannot read. */
async function readRecords(
  file: string,
  bytes: Buffer,
): Promise<{ fields: FieldDescriptor[]; records: Record<string | symbol, unknown>[] }> {
  try {
    const table = await DBFFile.open(file, { encoding: "latin1", readMode: "loose", includeDeletedRecords: true });
    const length = bytes.readUInt16LE(HEADER.recordLength);
    if (length !== table.fields.reduce((sum, { size }) => sum + size, 1))
      throw new Error("its fields do not add up to a record");
    if (bytes.length < bytes.readUInt16LE(HEADER.firstRecord) + length * table.recordCount)
      throw new Error("it is cut short");
    if (new Set(table.fields.map(({ name }) => name)).size < table.fields.length)
      throw new Error("two fields have one name");
    const records = await table.readRecords();
    const lost = table.fields.find(
      ({ name, type }) => type === "M" && records.some((record) => record[name] === undefined),
    );
    if (lost) throw new Error(`the memo file for its field ${lost.name} is missing`);
    return { fields: table.fields, records };
  } catch (error) {
    throw fileProblem(file, `cannot be read as a dBase table: ${reasonFor(error)}`);
  }
}

/** FoxPro keeps a bit for each field that may be NULL in a hidden field, which dbffile does not read. */
function nullFlags(
  bytes: Buffer,
  fields: readonly FieldDescriptor[],
): (record: number, field: FieldDescriptor) => boolean {
  const hidden = fields.findIndex(({ name }) => name.toLowerCase() === "_nullflags");
  const start = fields
    .slice(0, hidden)
    .reduce((sum, { size }) => sum + size, bytes.readUInt16LE(HEADER.firstRecord) + 1);
  const bits = fields.flatMap((field, index) => [
    ...("VQ".includes(field.type) ? [undefined] : []),
    ...(bytes[HEADER.fields + index * FIELD.size + FIELD.flags] & FIELD.nullable ? [field] : []),
  ]);
  return (record, field) => {
    const bit = hidden < 0 ? -1 : bits.indexOf(field);
    return (
      bit >= 0 &&
      (bytes[start + record * bytes.readUInt16LE(HEADER.recordLength) + (bit >> 3)] & (1 << (bit & 7))) !== 0
    );
  };
}

function kindOfField({ type, decimalPlaces }: FieldDescriptor): StoredColumn["holds"] {
  if (type === "I" || (type === "N" && !decimalPlaces)) return "integer";
  return "NFYB".includes(type) ? "real" : "string";
}

/** An integer that has lost digits gets an exponent, so that it is not taken for exact. */
function textOf(value: unknown, { type }: FieldDescriptor): string {
  if (value instanceof Date)
    return value.getUTCFullYear() > 0
      ? value
          .toISOString()
          .slice(0, type === "D" ? 10 : 19)
          .replace("T", " ")
      : "";
  return typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER
    ? value.toExponential()
    : String(value ?? "");
}
