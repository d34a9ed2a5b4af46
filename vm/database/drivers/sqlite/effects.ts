/**
 * What a statement can do, read from the program that SQLite compiles it to. `EXPLAIN` lists that with all its views,
 * triggers (TEMP ones too), foreign keys and defaults, so nothing has to be guessed from the text of the schema.
 */
import type { SqliteTable } from "./database.ts";
import type { Handle } from "./handle.ts";
import { isOwnFunction } from "./handle.ts";

export interface Effects {
  /** The same stored data gives the same result: no clock, no chance, no virtual table and no function of a user. */
  readonly isDeterministic: boolean;
  /** The files that it uses, by their numbers on the connection. The main one is 0. */
  readonly files: readonly number[];
  /** Triggers, or the actions of foreign keys. */
  readonly runsSubprograms: boolean;
  readonly checksForeignKeys: boolean;
}

interface Instruction {
  readonly opcode: string;
  readonly p1: number;
  readonly p4: string | null;
}

const CALLS = new Set(["Function", "PureFunc", "AggStep", "AggFinal", "AggValue", "AggInverse"]);
const VIRTUAL_TABLES = new Set(["VOpen", "VUpdate"]);

/** SQLite calls these deterministic, but each reads the clock when it is given 'now', which may come from a column. */
const CLOCKS = new Set(["date", "time", "datetime", "julianday", "unixepoch", "strftime", "timediff"]);
const DETERMINISTIC_FLAG = 0x800;
/** A user's function of the same name hides a built-in one. */
const IS_PURE = `SELECT min(builtin AND (type <> 's' OR flags & ${DETERMINISTIC_FLAG})) FROM pragma_function_list WHERE name = ?`;

export function effectsOf(handle: Handle, sql: string, parameterCount: number): Effects {
  const program = handle.db.prepare<unknown[], Instruction>(`EXPLAIN ${sql}`).all(Array(parameterCount).fill(null));
  const functions = new Set(program.flatMap(({ opcode, p4 }) => (CALLS.has(opcode) ? `${p4}`.split("(")[0] : [])));
  const isPure = (name: string): boolean =>
    isOwnFunction(name) || (!CLOCKS.has(name) && handle.value(IS_PURE, name) === 1n);
  return {
    isDeterministic: !program.some(({ opcode }) => VIRTUAL_TABLES.has(opcode)) && [...functions].every(isPure),
    files: program.flatMap(({ opcode, p1 }) => (opcode === "Transaction" ? Number(p1) : [])),
    runsSubprograms: program.some(({ opcode }) => opcode === "Program"),
    checksForeignKeys: program.some(({ opcode }) => opcode.startsWith("Fk")),
  };
}

/** `ON CONFLICT` lets a statement skip its row, or delete others, without a subprogram that would show it. */
export const hasConflictClause = ({ sql }: SqliteTable): boolean => /\bCONFLICT\b/i.test(sql);

/** The tables or aliases that the statement reads whole. */
export function scansOf(handle: Handle, sql: string, parameterCount: number): string[] {
  const steps = handle.db
    .prepare<unknown[], { detail: string }>(`EXPLAIN QUERY PLAN ${sql}`)
    .all(Array(parameterCount).fill(null));
  return steps.flatMap(
    ({ detail }) =>
      /^SCAN (?!CONSTANT ROW)(\S+)|^SEARCH (\S+) USING AUTOMATIC/.exec(detail)?.slice(1).find(Boolean) ?? [],
  );
}
