/**
 * Native code walks a term by recursion, which is fast for the small terms that nearly all are. A walk that goes too
 * deep, or on for too long, as one over a cycle would, gives up. The host then does it again from the start with its
 * own loop; what has been bound so far would have been bound anyway.
 */

import { HEAP } from "../../machine/memory/layout.ts";
import { type Code, i32, type Local, ret, when } from "../wasm/instructions.ts";
import { HEAP_LIMIT, ZERO } from "./idioms.ts";

const MOST_STEPS = 20_000;
const MOST_DEPTH = 200;
/** A walk of at most this many steps does not bring the next poll nearer. */
const FREE_STEPS = 64;
const BYTES_PER_CHARGE_SHIFT = 4;

/** Brings the next poll nearer, for work that takes longer than a call. The amount must be less than `HEAP`. */
export function hastenPoll(amount: Code): Code {
  return when(i32.gt_u(HEAP_LIMIT.get, i32.const(HEAP)), HEAP_LIMIT.set(i32.sub(HEAP_LIMIT.get, amount)));
}

/** For a loop over so many bytes. */
export function chargeBytes(length: Code): Code {
  return hastenPoll(i32.shr_u(length, i32.const(BYTES_PER_CHARGE_SHIFT)));
}

/** The third result of a walk, beside true and false. */
export const GIVE_UP: Code = i32.const(2);

export class Budget {
  /** `address` is a word of memory for the steps that are left. */
  constructor(private readonly address: number) {}

  /** Also charges the steps of the walk before, if they were many. */
  get refill(): Code {
    const left = i32.load(ZERO, this.address);
    return [
      when(i32.lt_u(left, i32.const(MOST_STEPS - FREE_STEPS)), hastenPoll(i32.sub(i32.const(MOST_STEPS), left))),
      i32.store(ZERO, this.address, i32.const(MOST_STEPS)),
    ];
  }

  spend(depth: Local, giveUp: Code = ret(GIVE_UP)): Code {
    const left = i32.load(ZERO, this.address);
    return [
      when(i32.or(i32.eqz(left), i32.gt_u(depth.get, i32.const(MOST_DEPTH))), giveUp),
      i32.store(ZERO, this.address, i32.sub(left, i32.const(1))),
    ];
  }
}

/** Ends the walk unless that of a part has succeeded. */
export function requirePart(result: Local, walk: Code): Code {
  return when(i32.ne(result.tee(walk), i32.const(1)), ret(result.get));
}
