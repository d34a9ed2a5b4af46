/**
 * The linear memory, which both engines share:
 *
 *     registers | arguments | membership cache | array cache | constants | heap -> | trail -> | <- stack
 *
 * All of it is reserved at the start. The system commits a page when it is first touched.
 */
import { MAX_REGISTERS } from "../../pam/bytecode/instructions.ts";
import { CELL } from "./cells.ts";

export const MEGABYTE = 2 ** 20;

/**
 * The addresses of the machine's registers, 32 bits each. H, HB, B, E, CP and TR are those of the WAM.
 * The bundler replaces the members of an enum by their numbers.
 */
export enum REGISTERS {
  /** The top of the heap. */
  H = 8,
  /** A variable below this address is older than the newest choice point, so its binding is trailed. */
  HB = 12,
  /** The newest choice point. */
  B = 16,
  /** The current environment. */
  E = 20,
  /** The code point to return to. */
  CP = 24,
  /** The top of the trail. */
  TR = 28,
  /** The engine stops for a poll when the heap passes this. Each call lowers it, so that polls come in any case. */
  HEAP_LIMIT = 32,
  STACK_LIMIT = 36,
  TRAIL_LIMIT = 40,
  /** The code point to blame for an error, or 0 if it is not known. */
  SITE = 44,
  /** How many more steps native code gives a walk over a term before it hands over to the host. */
  UNIFY_STEPS = 48,
  RESTRICT_STEPS = 52,
  /** Part of the hash of the membership cache. */
  MEMBERSHIP_SALT = 60,
  /** Direct-style code unwinds when its next environment would lie below this. */
  DIRECT_LIMIT = 56,
  /**
   * For `native/routines/unwinding.ts`: the code point to resume and its number of values, and the links of the chain
   * of environments.
   */
  RESUME_POINT = 80,
  RESUME_COUNT = 84,
  LINK = 88,
  OUTER_LINK = 96,
  /** Flags that survive backtracking: a guard has become due, and a side call (`link/waking.ts`) has succeeded. */
  GUARDS_WOKE = 240,
  HELD = 244,
  /** While an error is on its way to a handler: its kind as a constant string, or `HOST_ERROR`. Otherwise 0. */
  PENDING_KIND = 228,
}

/**
 * Backtrackable counters. Each is laid out as an unbound variable whose restriction field holds the number, so the
 * ordinary trail restores it. The first two are the lengths of the database journal and of the undo log.
 */
export const JOURNAL_LENGTH = 64;
export const UNDO_LENGTH = 72;
/** The choice point of the innermost `try` that is running, or 0. */
export const CATCHER = 104;
/** How deep the call is that the tracer is in. */
export const TRACE_DEPTH = 112;
/** The list of the guards that are due, or 0. No collection runs while it has any. */
export const DUE_GUARDS = 248;
export const COUNTERS = [JOURNAL_LENGTH, UNDO_LENGTH, CATCHER, TRACE_DEPTH, DUE_GUARDS] as const;

/** The host has raised the pending error, and keeps it in the context. */
export const HOST_ERROR = 1;
/** A cell with the last result of `try_depth`. It stops being an integer whenever the host may change that depth. */
export const KNOWN_DEPTH = 232;

/** By how much a call, or a return to a choice point, lowers the limit of the heap. */
export const CALL_COST = 8;

/** Cells through which the engines and the host pass terms. */
export const ARGUMENTS = 256;
/** The box of the message of an error that native code has raised. A poll leaves these cells alone. */
export const PENDING_MESSAGE = ARGUMENTS + 8 * CELL;
export const LONGEST_MESSAGE = 256 * CELL;
export const MEMBERSHIP_CACHE = ARGUMENTS + MAX_REGISTERS * CELL;
export const CONSTANTS = MEGABYTE;
export const HEAP = 256 * MEGABYTE;

/** Offsets in an environment. Environments and choice points share the stack. */
export const ENVIRONMENT = { E: 0, CP: 4, SLOTS: 8 } as const;

/** Offsets in a choice point. */
export const CHOICE = { B: 0, ALTERNATIVE: 4, E: 8, CP: 12, H: 16, TR: 20, SAVED: 24 } as const;

/**
 * A trail entry is the old cell of a variable, which holds its own address, so one kind of entry undoes both binding
 * and narrowing. A _value entry_ undoes a change to an array: it holds the address of a word, which is even, and the
 * old word. What the host changes is undone by way of `UNDO_LENGTH`.
 */
export const TRAIL_ENTRY = CELL;

/** Code checks the heap once for each stretch between calls, and may run this far past the limit. */
export const HEAP_SLACK = 16 * MEGABYTE;
