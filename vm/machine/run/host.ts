/** What the host can do for a running program. */

import type { QualifiedName } from "../../pam/names.ts";
import type { Fault } from "../errors.ts";
import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import type { Context } from "./context.ts";

/** Runs in the middle of a clause. A relation tells whether it holds, and a function gives its value. */
export type Primitive = (machine: Machine, args: readonly Term[]) => Term | boolean;

/** The solutions of a call, tried one at a time as the machine backtracks. */
export interface Choices<Result = boolean> {
  /** Unifies the arguments with the next solution. */
  attempt(args: readonly Term[]): Result;
  /** After the last solution no choice point is left. */
  isExhausted(): boolean;
  /** Gets the next solution from outside, before each attempt but the first. */
  fetch?(): Eventually<void>;
  /** The other solutions are not wanted. */
  abandon?(): void;
}

export type Outcome = boolean | Choices;

/** A tail call from the host to this relation, with the arguments that are now in the argument cells. */
export class Jump {
  constructor(readonly name: QualifiedName) {}
}

/** Like an `Outcome`, but each attempt may leave its work to a relation. */
export type JumpingOutcome = boolean | Choices<boolean | Jump>;

/** Called like a relation. The engine has stopped by then, so the machine can wait for a promise. */
export type HostProcedure = (machine: Machine, args: readonly Term[]) => Eventually<JumpingOutcome> | Jump | Fault;

export type Eventually<T> = T | Promise<T>;

/** Like `then`, but synchronous if the value is no promise. */
export function after<T, U>(value: Eventually<T>, use: (value: T) => U): Eventually<U> {
  return value instanceof Promise ? value.then(use) : use(value);
}

/** Something outside the machine that holds locks or a transaction for a run. */
export interface Resources {
  /** The run is about to leave the databases, perhaps for long, so read locks should be given up. */
  release(context: Context): Eventually<void>;

  /** An error has ended the run, or has been caught. Nothing is left of a transaction that it has passed through. */
  abort(machine: Machine, isCaught: boolean): Eventually<void>;
}

/** Each method runs until a `host` instruction, and returns its service. Terms pass through the argument cells. */
export interface Engine {
  /** Calls the procedure that starts at this code point. */
  start(point: number): number;
  /** Continues at the code point after a call, or at the alternative of a choice point. */
  resume(point: number): number;
}
