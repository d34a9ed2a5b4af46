/** The fast path of `machine/unify.ts`. */
import { BOX, CELL, LIST, REFERENCE, STRUCTURE } from "../machine/cells.ts";
import { REGISTERS } from "../machine/layout.ts";
import {
  cellAt,
  dereference,
  FALSE,
  H,
  HB,
  hasTag,
  high,
  low,
  plus,
  setArguments,
  setVariable,
  TR,
  TRUE,
  tag,
  wordAt,
  ZERO,
} from "./idioms.ts";
import type { Imports } from "./imports.ts";
import type { ModuleBuilder, WasmFunction } from "./module-builder.ts";
import type { Trail } from "./trail.ts";
import { Budget, GIVE_UP, requirePart } from "./walks.ts";
import { br, brIf, type Code, call, I32, I64, i32, i64, type Local, loop, ret, unreachable, when } from "./wasm.ts";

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
    private readonly imports: Imports,
    private readonly trail: Trail,
    private readonly restrict: WasmFunction,
  ) {
    this.unify = builder.declare([I64, I64], I32);
    this.differ = builder.declare([I64, I64], I32);
    this.bindRestricted = builder.declare([I64, I64, I64], I32);
    this.walk = builder.declare([I64, I64, I32], I32);
    this.defineUnify();
    this.defineDiffer();
    this.defineBindRestricted();
    this.defineWalk();
  }

  private defineUnify(): void {
    const [a, b] = this.unify.params;
    const result = this.unify.local(I32);
    this.unify.define([
      this.unifyShallow(a, b, result),
      this.budget.refill,
      when(i32.ne(result.tee(call(this.walk, a.get, b.get, ZERO)), GIVE_UP), ret(result.get)),
      setArguments([a.get, b.get]),
      call(this.imports.unify),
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
      this.trail.unwindTo(top.get),
      HB.set(boundary.get),
      i32.eqz(unifiable.get),
    ]);
  }

  private defineBindRestricted(): void {
    const [variable, term, checked] = this.bindRestricted.params;
    this.bindRestricted.define([
      this.trail.assign(variable, term.get),
      when(call(this.restrict, checked.get, high(variable.get)), ret(TRUE)),
      setVariable(variable.get, variable.get),
      FALSE,
    ]);
  }

  /** Returns from the function, unless both terms are different pointers with the same tag. */
  private unifyShallow(a: Local, b: Local, scratch: Local): Code {
    // For two variables this narrows the older, and makes the younger refer to it.
    const bind = (variable: Local, term: Local): Code => [
      when(high(variable.get), ret(call(this.bindRestricted, variable.get, term.get, term.get))),
      this.trail.assign(variable, term.get),
      ret(TRUE),
    ];
    return [
      dereference(a, scratch),
      dereference(b, scratch),
      when(i64.eq(a.get, b.get), ret(TRUE)),
      when(hasTag(a.get, REFERENCE), [
        when(i32.and(hasTag(b.get, REFERENCE), i32.gt_u(low(b.get), low(a.get))), bind(b, a)),
        bind(a, b),
      ]),
      when(hasTag(b.get, REFERENCE), bind(b, a)),
      when(i32.or(i32.ne(tag(a.get), tag(b.get)), isImmediate(a.get)), ret(FALSE)),
    ];
  }

  private defineWalk(): void {
    const [a, b, depth] = this.walk.params;
    const [scratch, offset, end] = Array.from({ length: 3 }, () => this.walk.local(I32));
    const cellOf = (term: Local, pointerTag: number): Code => i64.load(i32.add(low(term.get), offset.get), -pointerTag);
    const unifyParts = (x: Code, y: Code): Code =>
      when(i64.ne(x, y), requirePart(scratch, call(this.walk, x, y, plus(depth.get, 1))));
    const advance = offset.set(plus(offset.get, CELL));

    const compareBoxes = [
      offset.set(ZERO),
      end.set(plus(wordAt(a.get, BOX, 4), CELL)),
      loop((again) => [
        when(i64.ne(cellOf(a, BOX), cellOf(b, BOX)), ret(FALSE)),
        advance,
        brIf(again, i32.lt_u(offset.get, end.get)),
      ]),
      ret(TRUE),
    ];
    const stepIntoLists = [
      unifyParts(cellAt(a.get, LIST), cellAt(b.get, LIST)),
      [a, b].map((term) => term.set(cellAt(term.get, LIST, CELL))),
    ];
    const stepIntoStructures = [
      when(i32.ne(wordAt(a.get, STRUCTURE), wordAt(b.get, STRUCTURE)), ret(FALSE)),
      offset.set(i32.const(CELL)),
      end.set(i32.mul(wordAt(a.get, STRUCTURE, 4), i32.const(CELL))),
      loop((again) =>
        when(i32.lt_u(offset.get, end.get), [
          unifyParts(cellOf(a, STRUCTURE), cellOf(b, STRUCTURE)),
          advance,
          br(again),
        ]),
      ),
      [a, b].map((term) => term.set(cellOf(term, STRUCTURE))),
    ];

    this.walk.define([
      loop((lastArguments) => [
        this.unifyShallow(a, b, scratch),
        when(hasTag(a.get, BOX), compareBoxes),
        this.budget.spend(depth),
        when(hasTag(a.get, LIST), stepIntoLists, stepIntoStructures),
        br(lastArguments),
      ]),
      unreachable,
    ]);
  }
}

/** Whether the cell is an integer or a constant. For the bitwise or of two cells, whether both are. */
export function isImmediate(cell: Code): Code {
  return i32.eqz(i32.and(low(cell), i32.const(3)));
}
