/** The instructions that build terms and take them apart. */

import { BOX, CELL, HIGH_UNIT, LIST, REFERENCE, STRUCTURE, type Term, tagOf } from "../machine/memory/cells.ts";
import { EXCLUDES } from "../machine/terms/type-table.ts";
import type { Fallback, Field, InstructionOf, Value } from "../pam/bytecode/instructions.ts";
import type { Frame } from "./frame.ts";
import {
  cellAt,
  dereference,
  H,
  hasTag,
  high,
  isImmediate,
  lacksTag,
  plus,
  pointer,
  withHigh,
  wordAt,
} from "./routines/idioms.ts";
import { ROUTINES } from "./routines/index.ts";
import { assignInline } from "./routines/trail.ts";
import { block, br, brIf, type Code, call, i32, i64, when } from "./wasm/instructions.ts";

interface Shape {
  readonly tag: number;
  /** The functor cell. A list has none. */
  readonly header?: number;
  readonly key: number;
  readonly firstField: number;
}

function shapeOf(frame: Frame, functor: number): Shape {
  const { key, arity } = frame.procedure.unit.functors[functor];
  if (key === frame.batch.machine.symbols.cons.key) return { tag: LIST, key, firstField: 0 };
  return { tag: STRUCTURE, key, header: key + arity * HIGH_UNIT, firstField: CELL };
}

/** Leaves the address of the new cells in `frame.address`. */
function allocate(frame: Frame, bytes: number): Code {
  frame.allocates = true;
  return H.set(plus(frame.address.tee(H.get), bytes));
}

function fill(frame: Frame, { header, firstField }: Shape, fields: readonly Field[]): Code {
  const start = frame.address.get;
  return [
    allocate(frame, firstField + fields.length * CELL),
    header === undefined ? [] : i64.store(start, 0, i64.const(header)),
    fields.map(({ fresh, value }, index) => {
      const offset = firstField + index * CELL;
      return i64.store(
        start,
        offset,
        fresh ? frame.register(value).tee(pointer(start, offset + REFERENCE)) : frame.read(value),
      );
    }),
  ];
}

const asPattern = (cell: Code): Code => withHigh(cell, i32.const(1));

export function putVariable(frame: Frame, to: number, restriction = 0): Code {
  const variable = frame.register(to).tee(pointer(frame.address.get, REFERENCE));
  return [
    allocate(frame, CELL),
    i64.store(frame.address.get, 0, restriction ? withHigh(variable, i32.const(restriction)) : variable),
  ];
}

export function putStructure(
  frame: Frame,
  { op, to, functor, fields }: InstructionOf<"put_structure"> | InstructionOf<"put_pattern">,
): Code {
  const shape = shapeOf(frame, functor);
  const structure = pointer(frame.address.get, shape.tag);
  return [fill(frame, shape, fields), frame.register(to).set(op === "put_pattern" ? asPattern(structure) : structure)];
}

export function getStructure(
  frame: Frame,
  { term, functor, fields, else: fallback }: InstructionOf<"get_structure">,
): Code {
  const { cell, scratch } = frame;
  const shape = shapeOf(frame, functor);
  const built = pointer(frame.address.get, shape.tag);
  const write = [
    fill(frame, shape, fields),
    when(
      high(cell.get),
      frame.goToUnless(fallback, call(ROUTINES.bindRestricted, cell.get, built, asPattern(built))),
      assignInline(cell, built, scratch),
    ),
  ];
  const read = [
    shape.header === undefined ? [] : frame.goToIf(fallback, i32.ne(wordAt(cell.get, STRUCTURE), i32.const(shape.key))),
    fields.map(({ fresh, value }, index) => {
      const argument = cellAt(cell.get, shape.tag, shape.firstField + index * CELL);
      return fresh ? frame.register(value).set(argument) : unifyWith(frame, argument, value, fallback);
    }),
  ];
  const isOther = lacksTag(cell.get, shape.tag);
  return block((done) => [
    cell.set(frame.read(term)),
    when(isOther, [dereference(cell, scratch, [write, br(done)]), frame.goToIf(fallback, isOther)]),
    read,
  ]);
}

/** Inline are the usual cases: the cells are equal, both are immediate, or the term is an unrestricted variable. */
export function unifyWith(frame: Frame, term: Code, value: Value, fallback: Fallback): Code {
  const { operand, scratch } = frame;
  const other = frame.read(value);
  const isAtomic = isOneCell(frame.constant(value));
  return block((done) => {
    const bind = [assignInline(operand, other, scratch), br(done)];
    const bindToAtomic = [
      when(i32.eqz(i32.and(high(operand.get), i32.const(EXCLUDES))), bind),
      brIf(done, call(ROUTINES.bindRestricted, operand.get, other, other)),
    ];
    const bindIfPlain = when(i32.eqz(i32.or(high(operand.get), hasTag(other, REFERENCE))), bind);
    const unifyDifferent = [
      frame.goToIf(fallback, isImmediate(i64.or(operand.get, other))),
      brIf(done, call(ROUTINES.unify, operand.get, other)),
    ];
    return [
      operand.set(term),
      dereference(operand, scratch, isAtomic ? bindToAtomic : bindIfPlain),
      brIf(done, i64.eq(operand.get, other)),
      isAtomic ? [] : unifyDifferent,
      frame.goTo(fallback),
    ];
  });
}

export function differ(frame: Frame, { left, right, else: fallback }: InstructionOf<"differ">): Code {
  const [a, b] = [frame.read(left), frame.read(right)];
  return when(
    isImmediate(i64.or(a, b)),
    frame.goToIf(fallback, i64.eq(a, b)),
    frame.goToUnless(fallback, call(ROUTINES.differ, a, b)),
  );
}

/** A term that equals no cell but its own. */
function isOneCell(term: Term | undefined): boolean {
  return term !== undefined && ![LIST, STRUCTURE, BOX].includes(tagOf(term));
}
