import { reasonFor } from "../vm/system.ts";

/** A wrong invocation, or a file that cannot be used. The message is complete as it stands. */
export class UsageError extends Error {}

/** Runs a file operation, and says in plain words why it failed. `action` follows "cannot". */
export function attempt<T>(action: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    throw new UsageError(`cannot ${action}: ${reasonFor(error)}`);
  }
}
