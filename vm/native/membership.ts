/** The fast path of `machine/restrict.ts`. */

import { EXCLUDES } from "../link/type-table.ts";
import { BOX, CELL, INTEGER, LIST, REFERENCE, STRUCTURE, TAG_BITS } from "../machine/cells.ts";
import { MEMBERSHIP_CACHE, REGISTERS } from "../machine/layout.ts";
import { dereference, FALSE, hasTag, high, low, plus, setArguments, TRUE, withHigh, wordAt, ZERO } from "./idioms.ts";
import { host } from "./imports.ts";
import { ENTRY, ENTRY_COUNT_BITS, ENTRY_SIZE_BITS, MOST_CODES, VERDICTS } from "./membership-cache.ts";
import type { ModuleBuilder, WasmFunction } from "./module-builder.ts";
import { assignInline } from "./trail.ts";
import { Budget, GIVE_UP, requirePart } from "./walks.ts";
import { br, type Code, call, I32, I64, i32, i64, loop, ret, select, unreachable, when } from "./wasm.ts";

const GOLDEN_RATIO = 0x9e3779b1;

/** Gives the function `restrict(term, typeCode)`. */
export function defineRestrict(builder: ModuleBuilder): WasmFunction {
  const budget = new Budget(REGISTERS.RESTRICT_STEPS);
  const walk = defineWalk(builder, defineLookUp(builder), budget);
  const restrict = builder.declare([I64, I32], I32);
  const [term, type] = restrict.params;
  const result = restrict.local(I32);
  restrict.define([
    budget.refill,
    when(i32.ne(result.tee(call(walk, term.get, type.get, ZERO)), GIVE_UP), ret(result.get)),
    setArguments([term.get]),
    host.restrict(type.get),
  ]);
  return restrict;
}

/** `lookUp(term, typeCode)` gives the address of the cache entry for a dereferenced term. */
function defineLookUp(builder: ModuleBuilder): WasmFunction {
  const lookUp = builder.declare([I64, I32], I32);
  const [term, type] = lookUp.params;
  const [key, entry] = [lookUp.local(I32), lookUp.local(I32)];
  const sign = select(
    i64.eqz(term.get),
    ZERO,
    select(i64.lt_s(term.get, i64.const(0)), i32.const(-CELL), i32.const(CELL)),
  );
  const keys: [tag: number, key: Code][] = [
    [INTEGER, sign],
    [REFERENCE, plus(i32.shl(high(term.get), i32.const(TAG_BITS)), REFERENCE)],
    [LIST, i32.const(LIST)],
    [STRUCTURE, wordAt(term.get, STRUCTURE)],
    [BOX, wordAt(term.get, BOX)],
  ];
  const scatter = (value: Code): Code => i32.mul(value, i32.const(GOLDEN_RATIO));
  const slot = i32.shr_u(scatter(i32.add(key.get, scatter(type.get))), i32.const(32 - ENTRY_COUNT_BITS));
  lookUp.define([
    key.set(low(term.get)),
    keys.map(([tag, value]) => when(hasTag(term.get, tag), key.set(value))),
    entry.set(plus(i32.shl(slot, i32.const(ENTRY_SIZE_BITS)), MEMBERSHIP_CACHE)),
    when(i32.or(i32.ne(i32.load(entry.get, ENTRY.KEY), key.get), i32.ne(i32.load(entry.get, ENTRY.TYPE), type.get)), [
      setArguments([term.get]),
      host.fillMembership(entry.get, type.get),
      i32.store(entry.get, ENTRY.KEY, key.get),
      i32.store(entry.get, ENTRY.TYPE, type.get),
    ]),
    entry.get,
  ]);
  return lookUp;
}

function defineWalk(builder: ModuleBuilder, lookUp: WasmFunction, budget: Budget): WasmFunction {
  const walk = builder.declare([I64, I32, I32], I32);
  const [term, type, depth] = walk.params;
  const [entry, scratch, first, arity, index] = Array.from({ length: 5 }, () => walk.local(I32));
  const findEntry = entry.set(call(lookUp, term.get, type.get));
  const hasVerdict = (verdict: number): Code => i32.eq(i32.load(entry.get, ENTRY.VERDICT), i32.const(verdict));
  const isPattern = i32.and(i32.or(hasTag(term.get, LIST), hasTag(term.get, STRUCTURE)), high(term.get));
  const argumentCell = i64.load(i32.add(first.get, i32.mul(index.get, i32.const(CELL))));
  const argumentType = i32.load(i32.add(entry.get, i32.mul(index.get, i32.const(4))), ENTRY.CODES);

  const narrow = [
    when(i32.eq(high(term.get), type.get), ret(TRUE)),
    findEntry,
    when(hasVerdict(VERDICTS.refused), ret(FALSE)),
    scratch.set(i32.load(entry.get, ENTRY.CODES)),
    when(
      i32.ne(scratch.get, high(term.get)),
      assignInline(term, withHigh(i64.extend(low(term.get)), scratch.get), scratch),
    ),
    ret(TRUE),
  ];
  const findArguments = when(
    hasTag(term.get, LIST),
    [first.set(plus(low(term.get), -LIST)), arity.set(i32.const(2))],
    [first.set(plus(low(term.get), CELL - STRUCTURE)), arity.set(wordAt(term.get, STRUCTURE, 4))],
  );

  walk.define([
    loop((lastArgument) => [
      when(i32.eqz(type.get), ret(TRUE)),
      dereference(term, scratch, narrow),
      when(i32.eqz(i32.or(i32.and(type.get, i32.const(EXCLUDES)), isPattern)), ret(TRUE)),
      findEntry,
      when(hasVerdict(VERDICTS.refused), ret(FALSE)),
      when(i32.eqz(i32.or(hasVerdict(VERDICTS.dependsOnArguments), isPattern)), ret(TRUE)),
      budget.spend(depth),
      findArguments,
      when(i32.gt_u(arity.get, i32.const(MOST_CODES)), ret(GIVE_UP)),
      index.set(ZERO),
      loop((nextArgument) =>
        when(i32.lt_u(plus(index.get, 1), arity.get), [
          requirePart(scratch, call(walk, argumentCell, argumentType, plus(depth.get, 1))),
          // The walk over the argument may have displaced the entry.
          findEntry,
          index.set(plus(index.get, 1)),
          br(nextArgument),
        ]),
      ),
      term.set(argumentCell),
      type.set(argumentType),
      br(lastArgument),
    ]),
    unreachable,
  ]);
  return walk;
}
