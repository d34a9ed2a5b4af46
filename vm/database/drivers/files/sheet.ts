import { RuntimeError } from "../../../machine/errors.ts";
import type { StoredColumn } from "../driver.ts";

/** A file as rows of text. An empty text is NULL. */
export interface Sheet {
  readonly file: string;
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** The decimal mark that goes with the file's form. */
  readonly usualMark: "." | ",";
  /** What the file itself declares of each column. */
  readonly kinds?: readonly StoredColumn["holds"][];
  /** The types of its columns, by their names in SQL. */
  readonly declaredTypes?: readonly string[];
  /** What stands between the cells of a text file. */
  readonly separator?: string;
  /** As in `line 3`. */
  readonly headerPlace?: string;
  /** What has been passed over in the file, in sentences. */
  readonly remarks?: readonly string[];
  /** The number of a row's record, from 1, if the file has records that are no rows. */
  recordOf?(row: number): number;
  /** As in `line 7`. */
  placeOf(row: number): string;
}

export const IS_WORKBOOK = "this is a workbook; save it as CSV";

export function fileProblem(file: string, text: string): RuntimeError {
  return new RuntimeError("database", `${file}: ${text}`);
}

/** `Unit Price` and `unit_price` are one name. */
export function plainName(name: string): string {
  return name.normalize().toLowerCase().replace(/[\s_]/g, "");
}

/** An exact match comes first. Gives -1 if there is none. */
export function columnIn({ file, header }: Pick<Sheet, "file" | "header">, name: string): number {
  const matching = (isMatch: (title: string) => boolean): number[] =>
    header.flatMap((title, index) => (isMatch(title) ? index : []));
  const exact = matching((title) => title === name);
  const found = exact.length > 0 ? exact : matching((title) => plainName(title) === plainName(name));
  if (found.length > 1)
    throw fileProblem(file, `the columns ${found.map((index) => index + 1).join(" and ")} are both called ${name}`);
  return found[0] ?? -1;
}
