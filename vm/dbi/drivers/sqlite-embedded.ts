/**
 * `EXEC SQL` inside a statement. The query is a statement of its own with real parameters, and the outer one reads its
 * rows through a table function. A connection runs one statement at a time, so that function only notes the
 * parameters that it has no rows for yet. They are fetched afterwards, and the outer statement runs again.
 */
import Database from "better-sqlite3";
import { RuntimeError } from "../../machine/errors.ts";
import { localName } from "../../pam/names.ts";
import { type EmbeddedQuery, isInRange, VALUE_SORTS, type ValueType } from "../../pam/rules.ts";
import type { EmbeddedSource } from "../plan.ts";
import { isFault, misfit, type Stored } from "./sqlite-functions.ts";

interface PreparedQuery {
  readonly source: EmbeddedSource;
  readonly statement: Database.Statement<Stored[], Stored[]>;
}

interface Request {
  readonly query: PreparedQuery;
  readonly parameters: readonly Stored[];
  rows?: readonly Stored[][];
}

export class EmbeddedQueries {
  private readonly numbers = new Map<EmbeddedQuery, number>();
  private readonly queries: PreparedQuery[] = [];
  private readonly requestNumbers = new Map<string, number>();
  private requests: Request[] = [];

  constructor(private readonly db: Database.Database) {
    db.function("protos_request", { varargs: true, safeIntegers: true }, (number, ...parameters) =>
      BigInt(this.request(Number(number), parameters as Stored[])),
    );
  }

  /** The SQL for the rows of the query, given the SQL for its parameters. */
  tableCall(source: EmbeddedSource, args: readonly string[]): string {
    const number = this.numbers.get(source.query) ?? this.prepare(source);
    return `protos_query${number}(protos_request(${[number, ...args].join(", ")}))`;
  }

  /** Repeats `run` until it has had all the rows that it asks for. */
  supplying<Result>(run: () => Result): Result {
    if (this.queries.length === 0) return run();
    try {
      for (let supplied = 0; ; ) {
        const result = run();
        if (supplied === this.requests.length) return result;
        for (; supplied < this.requests.length; supplied++)
          this.requests[supplied].rows = fetchRows(this.requests[supplied]);
      }
    } finally {
      this.requests = [];
      this.requestNumbers.clear();
    }
  }

  private request(query: number, parameters: readonly Stored[]): number {
    const key = JSON.stringify([query, ...parameters.map((value) => `${typeof value} ${value}`)]);
    const number = this.requestNumbers.get(key) ?? this.requests.push({ query: this.queries[query], parameters }) - 1;
    this.requestNumbers.set(key, number);
    return number;
  }

  private prepare(source: EmbeddedSource): number {
    const { pieces, into } = source.query;
    const statement = blaming(source, () => this.db.prepare<Stored[], Stored[]>(pieces.join(" ? ")));
    if (!statement.readonly || !statement.reader) throw failure(source, "it may only read");
    const width = statement.raw().columns().length;
    if (into.length > 0 && width !== into.length) {
      throw failure(
        source,
        `the numbers of selected columns (${width}) and of arguments after INTO (${into.length}) differ`,
      );
    }
    const number = this.queries.push({ source, statement }) - 1;
    this.numbers.set(source.query, number);
    const rowsOf = (request: unknown) => this.requests[Number(request)].rows ?? [];
    this.db.table(`protos_query${number}`, {
      columns: Array.from({ length: Math.max(into.length, 1) }, (_, index) => `c${index}`),
      parameters: ["request"],
      *rows(request) {
        for (const row of rowsOf(request)) yield row.length > 0 ? row : [null];
      },
    });
    return number;
  }
}

function fetchRows({ query: { source, statement }, parameters }: Request): Stored[][] {
  const { into } = source.query;
  const fault = parameters.find(isFault);
  if (fault) return [into.map(() => fault)];
  if (parameters.some((value) => value instanceof Uint8Array)) return [];
  const types = into.map((arg) => source.relation.parameters[arg]);
  return blaming(source, () => statement.all(...parameters))
    .filter((row) => types.every(({ optional }, index) => optional || row[index] !== null))
    .map((row) =>
      types.map((type, index) => {
        const value = row[index] === null ? null : asType(row[index], type);
        if (value !== undefined) return value;
        return misfit(
          `column ${statement.columns()[index].name} of ${describe(source)}`,
          localName(type.sort),
          row[index],
        );
      }),
    );
}

/** As for the column of a table, a whole number counts as a real if it is one exactly. */
function asType(value: Stored, { sort }: ValueType): Stored | undefined {
  const wanted = VALUE_SORTS[sort];
  if (wanted.kind === "string") return typeof value === "string" ? value : undefined;
  if (typeof value !== "bigint") return wanted.kind === "real" && Number.isFinite(value) ? value : undefined;
  if (wanted.kind === "integer") return isInRange(value, wanted) ? value : undefined;
  return BigInt(Number(value)) === value ? Number(value) : undefined;
}

function describe({ relation, line }: EmbeddedSource): string {
  return `the query of \`${localName(relation.name)}\` on line ${line}`;
}

function failure(source: EmbeddedSource, problem: string): RuntimeError {
  return new RuntimeError("database", `${describe(source)} fails: ${problem}`);
}

function blaming<Result>(source: EmbeddedSource, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof Database.SqliteError ? failure(source, error.message) : error;
  }
}
