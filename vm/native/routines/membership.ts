/** The fast path of `machine/terms/restrict.ts`. */

import {
  BOX,
  CELL,
  CONSTANT,
  HIGH_HALF,
  INTEGER,
  LIST,
  REFERENCE,
  STRUCTURE,
  TAG_BITS,
  WORD,
} from "../../machine/memory/cells.ts";
import { MEMBERSHIP_CACHE, REGISTERS } from "../../machine/memory/layout.ts";
import { FIRST_ATTRIBUTE } from "../../machine/terms/attributes.ts";
import { SCATTER } from "../../machine/terms/fact-table.ts";
import { EXCLUDES } from "../../machine/terms/type-table.ts";
import type { Block, Code, Local } from "../wasm/instructions.ts";
import {
  block,
  br,
  brIf,
  call,
  I32,
  I64,
  i32,
  i64,
  loop,
  ret,
  select,
  unreachable,
  when,
} from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import {
  cellAt,
  dereference,
  FALSE,
  hasTag,
  high,
  lacksTag,
  low,
  plus,
  setArguments,
  TRUE,
  withHigh,
  wordAt,
  ZERO,
} from "./idioms.ts";
import { host } from "./imports.ts";
import { ENTRY, ENTRY_COUNT_BITS, ENTRY_SIZE_BITS, MOST_CODES, VERDICTS } from "./membership-cache.ts";
import { assignInline } from "./trail.ts";
import { Budget, GIVE_UP, requirePart } from "./walks.ts";

const isAttribute = (code: Code): Code => i32.ge_u(code, i32.const(FIRST_ATTRIBUTE));

/** Sets `entry` to the place in the cache for this key and type, and tells whether it holds them. */
export function isCached(entry: Local, key: Code, type: Code): Code {
  const hash = i32.mul(i32.add(key, i32.mul(type, i32.load(ZERO, REGISTERS.MEMBERSHIP_SALT))), i32.const(SCATTER));
  const slot = i32.shr_u(hash, i32.const(32 - ENTRY_COUNT_BITS));
  return [
    entry.set(plus(i32.shl(slot, i32.const(ENTRY_SIZE_BITS)), MEMBERSHIP_CACHE)),
    i32.eqz(i32.or(i32.xor(i32.load(entry.get, ENTRY.KEY), key), i32.xor(i32.load(entry.get, ENTRY.TYPE), type))),
  ];
}

export function hasVerdict(entry: Local, verdict: number): Code {
  return i32.eq(i32.load(entry.get, ENTRY.VERDICT), i32.const(verdict));
}

/** Gives the function `restrict(term, typeCode)`. */
export function defineRestrict(builder: ModuleBuilder): WasmFunction {
  const budget = new Budget(REGISTERS.RESTRICT_STEPS);
  const walk = defineWalk(builder, budget);
  const restrict = builder.declare("restrict", [I64, I32], I32);
  const [term, type] = restrict.params;
  const result = restrict.local(I32);
  restrict.define([
    when(i32.eqz(isAttribute(type.get)), [
      budget.refill,
      when(i32.ne(result.tee(call(walk, term.get, type.get, ZERO)), GIVE_UP), ret(result.get)),
    ]),
    setArguments([term.get]),
    host.restrict(type.get),
  ]);
  return restrict;
}

/** Sets `key` to the cache key of a term that is no variable: its principal symbol, or for an integer its sign. */
function symbolKey(term: Local, key: Local): Code {
  const sign = select(
    i64.eqz(term.get),
    ZERO,
    select(i64.lt_s(term.get, i64.const(0)), i32.const(-CELL), i32.const(CELL)),
  );
  const keys: [tag: number, key: Code][] = [
    [INTEGER, sign],
    [LIST, i32.const(LIST)],
    [STRUCTURE, wordAt(term.get, STRUCTURE)],
    [BOX, wordAt(term.get, BOX)],
  ];
  return [
    key.set(low(term.get)),
    when(
      lacksTag(term.get, CONSTANT),
      keys.map(([tag, value]) => when(hasTag(term.get, tag), key.set(value))),
    ),
  ];
}

function defineWalk(builder: ModuleBuilder, budget: Budget): WasmFunction {
  const walk = builder.declare("walkMembership", [I64, I32, I32], I32);
  const [term, type, depth] = walk.params;
  const item = walk.local(I64);
  const [entry, key, scratch, first, arity, index, itemType] = Array.from({ length: 7 }, () => walk.local(I32));

  const findEntry = (subject: Local, subjectType: Local): Code =>
    when(i32.eqz(isCached(entry, key.get, subjectType.get)), [
      setArguments([subject.get]),
      host.fillMembership(entry.get, subjectType.get),
      i32.store(entry.get, ENTRY.KEY, key.get),
      i32.store(entry.get, ENTRY.TYPE, subjectType.get),
    ]);
  const narrow = (variable: Local, to: Local): Code =>
    when(i32.ne(high(variable.get), to.get), [
      when(isAttribute(high(variable.get)), ret(GIVE_UP)),
      key.set(plus(i32.shl(high(variable.get), i32.const(TAG_BITS)), REFERENCE)),
      findEntry(variable, to),
      when(hasVerdict(entry, VERDICTS.refused), ret(FALSE)),
      scratch.set(i32.load(entry.get, ENTRY.CODES)),
      when(
        i32.ne(scratch.get, high(variable.get)),
        assignInline(variable, withHigh(i64.extend(low(variable.get)), scratch.get), scratch),
      ),
    ]);

  const isPattern = i32.and(i32.or(hasTag(term.get, LIST), hasTag(term.get, STRUCTURE)), high(term.get));
  const isExcluding = i32.and(type.get, i32.const(EXCLUDES));
  const argumentCell = i64.load(i32.add(first.get, i32.mul(index.get, i32.const(CELL))));
  const argumentType = i32.load(i32.add(entry.get, i32.mul(index.get, i32.const(WORD))), ENTRY.CODES);

  // Every tail has the type of the whole, so one entry serves all of a list.
  const walkList = (again: Block): Code => [
    itemType.set(i32.load(entry.get, ENTRY.CODES)),
    loop((nextItem) => [
      budget.spend(depth),
      item.set(cellAt(term.get, LIST)),
      block((done) => [
        dereference(item, scratch, [narrow(item, itemType), br(done)]),
        requirePart(scratch, call(walk, item.get, itemType.get, plus(depth.get, 1))),
      ]),
      term.set(cellAt(term.get, LIST, CELL)),
      when(hasTag(term.get, CONSTANT), ret(TRUE)),
      brIf(nextItem, i32.and(hasTag(term.get, LIST), isExcluding)),
      br(again),
    ]),
  ];
  const walkStructure = (again: Block): Code => [
    budget.spend(depth),
    first.set(plus(low(term.get), CELL - STRUCTURE)),
    when(i32.gt_u(arity.tee(wordAt(term.get, STRUCTURE, HIGH_HALF)), i32.const(MOST_CODES)), ret(GIVE_UP)),
    index.set(ZERO),
    loop((nextArgument) =>
      when(i32.lt_u(plus(index.get, 1), arity.get), [
        requirePart(scratch, call(walk, argumentCell, argumentType, plus(depth.get, 1))),
        // The walk over the argument may have displaced the entry.
        findEntry(term, type),
        index.set(plus(index.get, 1)),
        br(nextArgument),
      ]),
    ),
    term.set(argumentCell),
    type.set(argumentType),
    br(again),
  ];

  walk.define([
    loop((again) => [
      when(i32.eqz(type.get), ret(TRUE)),
      dereference(term, scratch, [narrow(term, type), ret(TRUE)]),
      when(i32.eqz(i32.or(isExcluding, isPattern)), ret(TRUE)),
      symbolKey(term, key),
      findEntry(term, type),
      when(hasVerdict(entry, VERDICTS.refused), ret(FALSE)),
      when(i32.eqz(i32.or(hasVerdict(entry, VERDICTS.dependsOnArguments), isPattern)), ret(TRUE)),
      when(hasTag(term.get, LIST), walkList(again), walkStructure(again)),
    ]),
    unreachable,
  ]);
  return walk;
}
