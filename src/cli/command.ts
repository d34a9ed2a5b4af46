/** What both commands share: how they start, and how a failure becomes one message and an exit status. */
import { LinkError, RuntimeError } from "../../vm/machine/errors.ts";
import { describeFailure, UsageError } from "../user-error.ts";
import { ClosedPipe, Terminal } from "./terminal.ts";

export const WRONG_USAGE = 2;
export const RUNTIME_ERROR = 3;

export const terminal = new Terminal();

/** The action sets `process.exitCode` if it has a status of its own. */
export async function runCommand(name: string, action: () => Promise<void>): Promise<void> {
  try {
    await Promise.race([action(), stalled()]);
    terminal.flush();
  } catch (error) {
    if (error instanceof ClosedPipe) return;
    process.exitCode = error instanceof UsageError || error instanceof LinkError ? WRONG_USAGE : RUNTIME_ERROR;
    complain(`${name}: ${describeFailure(error)}\n`);
  } finally {
    // All output has been written by now, and Node's orderly shutdown would only take time.
    process.exit();
  }
}

/** Rejects when the event loop has nothing left to do, where Node would otherwise exit silently. */
function stalled(): Promise<never> {
  const error = new RuntimeError("foreign", "a foreign function has given a promise that nothing can settle any more");
  return new Promise((_, reject) => process.once("beforeExit", () => reject(error)));
}

function complain(message: string): void {
  for (const step of [() => terminal.flush(), () => terminal.write("error", message)]) {
    try {
      step();
    } catch {
      // With nowhere to write, the exit status has to do.
    }
  }
}
