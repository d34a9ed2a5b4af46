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
  | "timeout";

export interface Place {
  readonly name: string;
  readonly file: string;
  readonly line: number;
  /** How many calls in a row stand at this place. */
  readonly count: number;
}

export class RuntimeError extends Error {
  /** Where it arose, and then the callers that are still known. Filled in as it leaves the machine. */
  trace: readonly Place[] = [];

  constructor(
    readonly kind: ErrorKind,
    message: string,
  ) {
    super(message);
  }
}

/** The modules do not make a program. */
export class LinkError extends Error {}
