/**
 * The fast path of `sort_by` and `sort_set` for short lists: a bottom-up merge sort, which is stable.
 *
 * It works on records of a key and an item, in two buffers above the top of the heap. Each pass merges runs from one
 * into runs twice as long in the other. A record has the size of a list cell, so the result is written over the first.
 */
import { CELL, LIST } from "../../machine/memory/cells.ts";
import type { Callee, Code, Local } from "../wasm/instructions.ts";
import { br, call, I32, I64, i32, i64, loop, ret, select, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { GROUND_BUDGET } from "./groundness.ts";
import { dereference, H, HEAP_LIMIT, hasTag, low, plus, pointer, TRUE, tag, ZERO } from "./idioms.ts";
import { ORDER_BUDGET } from "./order.ts";
import { DECLINED } from "./string-idioms.ts";
import { GIVE_UP, hastenPoll } from "./walks.ts";

/** The host's radix sort is faster for a longer list. */
const LONGEST = 4096;
const [KEY, ITEM, RECORD] = [0, CELL, 2 * CELL];

const whilst = (condition: Code, body: Code): Code => loop((again) => when(condition, [body, br(again)]));
const advance = (address: Local): Code => address.set(plus(address.get, RECORD));
const lesser = (a: Code, b: Code): Code => select(i32.lt_u(a, b), a, b);

/** Gives the function `sort(keys, items, nil, cons, isSet)`. A set must be ground, and has each item once. */
export function defineSort(builder: ModuleBuilder, order: Callee, ground: Callee): WasmFunction {
  const sort = builder.declare("sort", [I64, I64, I64, I32, I32], I64);
  const [keys, items, nil, cons, isSet] = sort.params;
  const [a, b] = [sort.local(I64), sort.local(I64)];
  const [scratch, size, run, source, target] = Array.from({ length: 5 }, () => sort.local(I32));
  const [left, middle, right, end, to] = Array.from({ length: 5 }, () => sort.local(I32));
  const declineIf = (condition: Code): Code => when(condition, ret(DECLINED));
  // Comparing long terms brings the next poll nearer. The host looks at the clock by itself.
  const isPollDue = i32.gt_u(H.get, HEAP_LIMIT.get);

  const takeHead = (list: Local, field: number): Code => [
    a.set(i64.load(low(list.get), -LIST)),
    dereference(a, scratch),
    i64.store(to.get, field, a.get),
    list.set(i64.load(low(list.get), CELL - LIST)),
    dereference(list, scratch),
  ];
  const gather = [
    dereference(keys, scratch),
    dereference(items, scratch),
    to.set(source.tee(H.get)),
    whilst(i32.and(hasTag(keys.get, LIST), hasTag(items.get, LIST)), [
      declineIf(i32.eq(to.get, plus(source.get, LONGEST * RECORD))),
      takeHead(keys, KEY),
      takeHead(items, ITEM),
      advance(to),
    ]),
    declineIf(i32.or(i64.ne(keys.get, nil.get), i64.ne(items.get, nil.get))),
    when(i32.eqz(size.tee(i32.sub(to.get, source.get))), ret(nil.get)),
    target.set(to.get),
  ];

  /** Sets `scratch` to the order of `a` and `b`. */
  const compare = when(
    tag(i64.or(a.get, b.get)),
    [
      ORDER_BUDGET.refill,
      scratch.set(call(order, a.get, b.get, cons.get, ZERO)),
      declineIf(i32.or(i32.eqz(i32.lt_s(scratch.get, GIVE_UP)), isPollDue)),
    ],
    scratch.set(i32.sub(i64.lt_s(b.get, a.get), i64.lt_s(a.get, b.get))),
  );
  const emit = (record: Code): Code => [
    i64.store(to.get, KEY, i64.load(record, KEY)),
    i64.store(to.get, ITEM, i64.load(record, ITEM)),
    advance(to),
  ];
  const sourceEnd = i32.add(source.get, size.get);
  const mergeNextRuns = [
    right.set(middle.tee(lesser(i32.add(left.get, run.get), sourceEnd))),
    end.set(lesser(i32.add(middle.get, run.get), sourceEnd)),
    whilst(i32.and(i32.lt_u(left.get, middle.get), i32.lt_u(right.get, end.get)), [
      a.set(i64.load(left.get, KEY)),
      b.set(i64.load(right.get, KEY)),
      compare,
      when(i32.lt_s(ZERO, scratch.get), [emit(right.get), advance(right)], [emit(left.get), advance(left)]),
    ]),
    whilst(i32.lt_u(left.get, middle.get), [emit(left.get), advance(left)]),
    whilst(i32.lt_u(right.get, end.get), [emit(right.get), advance(right)]),
    left.set(end.get),
  ];
  const mergeAll = [
    run.set(i32.const(RECORD)),
    whilst(i32.lt_u(run.get, size.get), [
      left.set(source.get),
      to.set(target.get),
      whilst(i32.lt_u(left.get, sourceEnd), mergeNextRuns),
      scratch.set(source.get),
      source.set(target.get),
      target.set(scratch.get),
      run.set(i32.add(run.get, run.get)),
    ]),
  ];

  const appendItem = [
    i64.store(to.get, 0, b.get),
    i64.store(to.get, CELL, pointer(to.get, RECORD + LIST)),
    advance(to),
    a.set(b.get),
  ];
  const writeList = [
    left.set(source.get),
    to.set(H.get),
    whilst(i32.lt_u(left.get, sourceEnd), [
      b.set(i64.load(left.get, ITEM)),
      when(i32.and(isSet.get, i32.ne(left.get, source.get)), compare, scratch.set(TRUE)),
      when(scratch.get, appendItem),
      advance(left),
    ]),
    i64.store(to.get, -CELL, nil.get),
  ];

  sort.define([
    declineIf(isPollDue),
    when(isSet.get, [GROUND_BUDGET.refill, declineIf(i32.ne(call(ground, items.get, ZERO), TRUE))]),
    gather,
    mergeAll,
    writeList,
    hastenPoll(size.get),
    a.set(pointer(H.get, LIST)),
    H.set(to.get),
    a.get,
  ]);
  return sort;
}
