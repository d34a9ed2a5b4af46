/**
 * The language's operators as SQL functions, because SQLite's own overflow, round and match differently.
 *
 * No type of the language is stored as a blob, so a blob can carry an error through a statement. A *misfit* stands for
 * a stored value that is not of its type: it satisfies no comparison, and is an error if it reaches an answer. A
 * *fault* stands for a failed operation: it satisfies every comparison, and is an error if its row survives.
 */
import type { Database } from "better-sqlite3";
import { calculate } from "../../builtins/arithmetic.ts";
import { isLike } from "../../builtins/strings.ts";
import { type ErrorKind, RuntimeError } from "../../machine/errors.ts";
import { isSmallInteger, showReal, showString } from "../../pam/literals.ts";
import { builtin } from "../../pam/names.ts";
import { isInRange, VALUE_SORTS } from "../../pam/rules.ts";
import { type Datum, isBeyond64Bits, type Operation } from "../plan.ts";

export type Stored = Datum | Uint8Array;

/** An operation has failed in a statement that does not carry faults. */
export class ComputationFailed extends Error {}

/** The first byte of the blob. The message follows. */
const CARRIED: readonly ErrorKind[] = ["database", "arithmetic", "type"];
const LONGEST_SHOWN = 60;

function carrying({ kind, message }: Pick<RuntimeError, "kind" | "message">): Uint8Array {
  return Buffer.from(String.fromCharCode(CARRIED.indexOf(kind)) + message);
}

export function errorIn(blob: Uint8Array): RuntimeError {
  return new RuntimeError(CARRIED[blob[0]], Buffer.from(blob.subarray(1)).toString());
}

export function isFault(value: Stored): value is Uint8Array {
  return value instanceof Uint8Array && CARRIED[value[0]] !== "database";
}

export function misfit(place: string, type: string, value: Stored): Uint8Array {
  const help = value === null ? `; declare it as option(${type})` : "";
  return carrying({ kind: "database", message: `${place} holds ${show(value)}, which is not of type ${type}${help}` });
}

function show(value: Stored): string {
  if (value instanceof Uint8Array) return `a blob of ${value.length} bytes`;
  if (typeof value === "number") return showReal(value);
  if (typeof value !== "string") return String(value ?? "NULL");
  return value.length > LONGEST_SHOWN ? `${showString(value.slice(0, LONGEST_SHOWN))}...` : showString(value);
}

export function registerFunctions(db: Database): void {
  const options = { deterministic: true, safeIntegers: true };
  const define = <Args extends Stored[]>(name: string, body: (...args: Args) => Stored): void =>
    void db.function(`protos_${name}`, options, body as (...args: unknown[]) => unknown);
  const texts = (body: (a: string, b: string) => number) => (a: Stored, b: Stored) =>
    typeof a === "string" && typeof b === "string" ? body(a, b) : null;

  define("misfit", misfit);
  define("fault", (value: Stored) => (isFault(value) ? value : null));
  define("real", (text: string) => Number(text));
  define(
    "like",
    texts((text, pattern) => Number(isLike(text, pattern))),
  );
  define(
    "order",
    texts((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b))),
  );
  define("attempt", attempt);
  define("compute", (operator: Operation["operator"], sort: string, line: bigint, a: Stored, b: Stored) => {
    const result = attempt(operator, sort, line, a, b);
    if (isFault(result)) throw new ComputationFailed();
    return result;
  });
  define("narrow", (value: Stored) =>
    typeof value === "number" ? carrying({ kind: "arithmetic", message: `an answer ${BEYOND_64_BITS}` }) : value,
  );
}

const BEYOND_64_BITS = "leaves the 64 bits of a database integer";

/** An operator of one operand gets NULL for `b`. */
function attempt(operator: Operation["operator"], sort: string, line: bigint, a: Stored, b: Stored): Stored {
  if (a instanceof Uint8Array) return isFault(b) ? b : a;
  if (b instanceof Uint8Array) return b;
  if (operator === "++") return `${a}${b}`;
  try {
    return compute(operator, sort, a as bigint | number, (b ?? a) as bigint | number);
  } catch (error) {
    if (!(error instanceof RuntimeError)) throw error;
    return carrying({ kind: error.kind, message: `${error.message}, in the rule on line ${line}` });
  }
}

function compute(
  operator: Exclude<Operation["operator"], "++">,
  sort: string,
  a: bigint | number,
  b: bigint | number,
): Datum {
  // An integer beyond 64 bits reaches SQLite as a real.
  const hasReal = typeof a === "number" || typeof b === "number";
  if (hasReal && sort !== "real") throw new RuntimeError("arithmetic", `an operand ${BEYOND_64_BITS}`);
  if (operator === "range") {
    if (isInRange(BigInt(a), VALUE_SORTS[builtin(sort)])) return a;
    throw new RuntimeError("type", `the value ${a} is not of type ${sort}`);
  }
  const result = calculate(operator, isSmallInteger(a) ? Number(a) : a, isSmallInteger(b) ? Number(b) : b, hasReal);
  if (!isBeyond64Bits(result)) return result;
  throw new RuntimeError("arithmetic", `the result ${result} of \`${operator}\` ${BEYOND_64_BITS}`);
}
