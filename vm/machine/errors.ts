export type ErrorKind =
  | "user"
  | "arithmetic"
  | "instantiation"
  | "type"
  | "totality"
  | "database"
  | "transaction"
  | "constraint"
  | "io"
  | "foreign"
  | "tabling"
  | "memory"
  | "timeout"
  | "aborted";

export const UNCATCHABLE: readonly ErrorKind[] = ["memory", "timeout", "aborted"];

export interface CallSite {
  readonly name: string;
  readonly file: string;
  readonly line: number;
  /** How many consecutive calls were made from this line, as in a recursion. */
  readonly count: number;
}

/**
 * A run-time error that is returned instead of thrown, which is many times cheaper. It becomes a `RuntimeError` only if
 * no `try` catches it. The errors that programs commonly catch are raised this way.
 */
export class Fault {
  constructor(
    readonly kind: ErrorKind,
    readonly message: string,
  ) {}

  toError(): RuntimeError {
    return new RuntimeError(this.kind, this.message);
  }
}

export class RuntimeError extends Error {
  /** Where it arose, and then the callers that are still known. Filled in as it leaves the machine. */
  trace: readonly CallSite[] = [];
  /** If it has come out of a nested run, the part of the trace that lies there. */
  nestedTrace: readonly CallSite[] = [];

  constructor(
    readonly kind: ErrorKind,
    message: string,
    cause?: unknown,
  ) {
    // JavaScript's stack says nothing about the program, and capturing it would be most of the cost of an error.
    const { stackTraceLimit } = Error;
    Reflect.set(Error, "stackTraceLimit", 0);
    super(message, cause === undefined ? undefined : { cause });
    Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  }

  /** The trace as text, with a line for each call site. */
  get places(): string {
    const describe = ({ name, file, line, count }: CallSite): string =>
      (name === file ? "the query" : `${name} at ${file}:${line}`) + (count === 1 ? "" : ` (${count} times)`);
    return this.trace.map((site, index) => `\n  ${index === 0 ? "in" : "called from"} ${describe(site)}`).join("");
  }
}

/** The modules do not make a program. */
export class LinkError extends Error {}
