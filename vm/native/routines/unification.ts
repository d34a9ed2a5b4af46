/** The fast path of `machine/terms/unify.ts`. */

import { BOX, CELL, CONSTANT, HIGH_HALF, LIST, REFERENCE, STRUCTURE } from "../../machine/memory/cells.ts";
import { REGISTERS } from "../../machine/memory/layout.ts";
import { EXCLUDES } from "../../machine/terms/type-table.ts";
import {
  type Block,
  block,
  br,
  brIf,
  type Code,
  call,
  I32,
  I64,
  i32,
  i64,
  type Local,
  loop,
  ret,
  select,
  unreachable,
  when,
} from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import {
  dereference,
  FALSE,
  H,
  HB,
  hasTag,
  high,
  isImmediate,
  low,
  plus,
  setArguments,
  setVariable,
  TR,
  TRUE,
  tag,
  wordAt,
} from "./idioms.ts";
import { host } from "./imports.ts";
import { hasVerdict, isCached } from "./membership.ts";
import { VERDICTS } from "./membership-cache.ts";
import type { TrailRoutines } from "./trail.ts";
import { assignInline, unwindTo } from "./trail.ts";
import { Budget, chargeBytes, GIVE_UP } from "./walks.ts";

export class Unification {
  /** `unify(a, b)` */
  readonly unify: WasmFunction;
  /** `differ(a, b)` */
  readonly differ: WasmFunction;
  /** `bindRestricted(variable, term, checked)`, where `checked` is the term, or the term as a pattern. */
  readonly bindRestricted: WasmFunction;
  private readonly walk: WasmFunction;
  private readonly budget = new Budget(REGISTERS.UNIFY_STEPS);

  constructor(
    builder: ModuleBuilder,
    private readonly trail: TrailRoutines,
    private readonly restrict: WasmFunction,
  ) {
    this.unify = builder.declare("unify", [I64, I64], I32);
    this.differ = builder.declare("differ", [I64, I64], I32);
    this.bindRestricted = builder.declare("bindRestricted", [I64, I64, I64], I32);
    this.walk = builder.declare("walkUnification", [I64, I64, I32], I32);
    this.defineUnify();
    this.defineDiffer();
    this.defineBindRestricted();
    this.defineWalk();
  }

  /** Walks the outermost terms itself, which for most saves a call. */
  private defineUnify(): void {
    const [left, right] = this.unify.params;
    const [a, b, depth] = [this.unify.local(I64), this.unify.local(I64), this.unify.local(I32)];
    this.unify.define([
      block((unified) => [
        a.set(left.get),
        b.set(right.get),
        this.unifyShallow(a, b, this.unify.local(I32), unified),
        this.budget.refill,
        block((tooMuch) => this.walkArguments(this.unify, a, b, depth, br(tooMuch))),
        setArguments([left.get, right.get]),
        ret(host.unify()),
      ]),
      TRUE,
    ]);
  }

  private defineDiffer(): void {
    const [a, b] = this.differ.params;
    const [boundary, top, unifiable] = Array.from({ length: 3 }, () => this.differ.local(I32));
    this.differ.define([
      boundary.set(HB.get),
      top.set(TR.get),
      HB.set(H.get),
      unifiable.set(call(this.unify, a.get, b.get)),
      unwindTo(this.trail, top.get),
      HB.set(boundary.get),
      i32.eqz(unifiable.get),
    ]);
  }

  private defineBindRestricted(): void {
    const [variable, term, checked] = this.bindRestricted.params;
    const [entry, scratch] = [this.bindRestricted.local(I32), this.bindRestricted.local(I32)];
    const assign = assignInline(variable, term.get, scratch);
    this.bindRestricted.define([
      when(
        hasTag(term.get, CONSTANT),
        when(isCached(entry, low(term.get), high(variable.get)), [
          when(hasVerdict(entry, VERDICTS.refused), ret(FALSE)),
          assign,
          ret(TRUE),
        ]),
      ),
      assign,
      when(call(this.restrict, checked.get, high(variable.get)), ret(TRUE)),
      setVariable(variable.get, variable.get),
      FALSE,
    ]);
  }

  /** Branches to `unified` or returns false, unless the terms are different pointers with the same tag. */
  private unifyShallow(a: Local, b: Local, scratch: Local, unified: Block): Code {
    // For two variables this narrows the older, and makes the younger refer to it.
    const bind = (variable: Local, term: Local): Code => [
      when(high(variable.get), [
        when(mayViolate(variable.get, term.get), [
          brIf(unified, call(this.bindRestricted, variable.get, term.get, term.get)),
          ret(FALSE),
        ]),
      ]),
      assignInline(variable, term.get, scratch),
      br(unified),
    ];
    return [
      dereference(a, scratch),
      dereference(b, scratch),
      brIf(unified, i64.eq(a.get, b.get)),
      block((bindB) => [
        when(hasTag(a.get, REFERENCE), [
          when(hasTag(b.get, REFERENCE), brIf(bindB, i32.gt_u(low(b.get), low(a.get)))),
          bind(a, b),
        ]),
      ]),
      when(hasTag(b.get, REFERENCE), bind(b, a)),
      when(i32.or(i32.ne(tag(a.get), tag(b.get)), isImmediate(a.get)), ret(FALSE)),
    ];
  }

  private defineWalk(): void {
    const [a, b, depth] = this.walk.params;
    this.walk.define([this.walkArguments(this.walk, a, b, depth, ret(GIVE_UP)), unreachable]);
  }

  /**
   * Takes two different pointers with the same tag, and returns from `owner` unless it gives up. It recurses only where
   * an argument before the last is such a pair too.
   */
  private walkArguments(owner: WasmFunction, a: Local, b: Local, depth: Local, giveUp: Code): Code {
    const [scratch, left, right, last] = Array.from({ length: 4 }, () => owner.local(I32));
    const [leftCell, rightCell] = [i64.load(left.get), i64.load(right.get)];
    const startAt = (offset: number, lastOffset: Code): Code => [
      left.set(plus(low(a.get), offset)),
      right.set(plus(low(b.get), offset)),
      last.set(i32.add(left.get, lastOffset)),
    ];
    const advance = (again: Block): Code => [
      when(i32.ge_u(left.get, last.get), ret(TRUE)),
      left.set(plus(left.get, CELL)),
      right.set(plus(right.get, CELL)),
      br(again),
    ];

    const compareBoxes = [
      chargeBytes(wordAt(a.get, BOX, HIGH_HALF)),
      startAt(-BOX, wordAt(a.get, BOX, HIGH_HALF)),
      loop((again) => [when(i64.ne(leftCell, rightCell), ret(FALSE)), advance(again)]),
    ];
    const enterStructures = [
      when(i32.ne(wordAt(a.get, STRUCTURE), wordAt(b.get, STRUCTURE)), ret(FALSE)),
      startAt(CELL - STRUCTURE, i32.mul(plus(wordAt(a.get, STRUCTURE, HIGH_HALF), -1), i32.const(CELL))),
    ];

    const enter = [
      when(hasTag(a.get, BOX), compareBoxes),
      when(hasTag(a.get, LIST), startAt(-LIST, i32.const(CELL)), enterStructures),
      this.budget.spend(depth, giveUp),
    ];

    return [
      enter,
      loop((nextArguments) => [
        block((unified) => [
          brIf(unified, i64.eq(a.tee(leftCell), b.tee(rightCell))),
          this.unifyShallow(a, b, scratch, unified),
          when(i32.eq(left.get, last.get), [enter, br(nextArguments)]),
          when(i32.eqz(scratch.tee(call(this.walk, a.get, b.get, plus(depth.get, 1)))), ret(FALSE)),
          when(i32.eq(scratch.get, GIVE_UP), giveUp),
        ]),
        advance(nextArguments),
      ]),
    ];
  }
}

/** False where a restricted variable can surely take the term. The high half of a compound term marks a pattern. */
function mayViolate(variable: Code, term: Code): Code {
  const excludes = i32.and(high(variable), i32.const(EXCLUDES));
  return select(hasTag(term, REFERENCE), i32.ne(high(term), high(variable)), i32.or(excludes, high(term)));
}
