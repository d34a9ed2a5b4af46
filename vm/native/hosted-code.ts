/** The instructions that try a fast path, if they have one, and otherwise ask the host. */

import { type HostedInstruction, operationOf } from "../library/operations.ts";
import {
  CELL,
  CHAR,
  CONSTANT,
  CONSTANT_BITS,
  constant,
  HIGH_HALF,
  INTEGER,
  LIST,
  REFERENCE,
  smallInteger,
  TAG_BITS,
} from "../machine/memory/cells.ts";
import { CHOICE, DUE_GUARDS, REGISTERS } from "../machine/memory/layout.ts";
import type { RuntimeType } from "../machine/terms/type-table.ts";
import type { Fallback, InstructionOf, Value } from "../pam/bytecode/instructions.ts";
import type { PrimitiveName } from "../pam/declarations/builtins.ts";
import { SORTS } from "../pam/declarations/builtins.ts";
import type { Operator } from "../pam/operators.ts";
import { caught, enterTry, leaveTry, tryDepth } from "./error-code.ts";
import type { Frame } from "./frame.ts";
import { arrayGet, arraySize } from "./routines/arrays.ts";
import { GROUND_BUDGET } from "./routines/groundness.ts";
import {
  argument,
  B,
  cellAt,
  dereference,
  FALSE,
  hasTag,
  high,
  isImmediate,
  lacksTag,
  low,
  pointer,
  RAISED,
  register,
  setArguments,
  TRUE,
  tag,
  ZERO,
} from "./routines/idioms.ts";
import { host } from "./routines/imports.ts";
import { ROUTINES } from "./routines/index.ts";
import { ORDER_BUDGET } from "./routines/order.ts";
import { DECLINED } from "./routines/string-idioms.ts";
import { GIVE_UP } from "./routines/walks.ts";
import { STRING_FUNCTIONS, STRING_TESTS } from "./string-code.ts";
import { putVariable } from "./term-code.ts";
import type { Block } from "./wasm/instructions.ts";
import { block, br, brIf, type Code, call, i32, i64, when } from "./wasm/instructions.ts";

export function askHost(frame: Frame, instruction: HostedInstruction): Code {
  const { args } = operationOf(instruction, frame.procedure, frame.batch.machine);
  const succeeded = [setArguments(args.map((arg) => frame.read(arg))), host.perform(frame.site)];
  return [
    branchOnAnswer(frame, succeeded, "else" in instruction ? instruction.else : undefined),
    "to" in instruction ? frame.register(instruction.to).set(argument(0)) : [],
  ];
}

/** Leaves the function if the host has raised an error, and goes to `fallback` if it has answered false. */
export function branchOnAnswer(frame: Frame, answer: Code, fallback: Fallback | undefined): Code {
  const { scratch } = frame;
  return [
    when(i32.eq(scratch.tee(answer), i32.const(RAISED)), frame.raise()),
    fallback === undefined ? [] : frame.goToUnless(fallback, scratch.get),
  ];
}

/** Sets `frame.cell`, or branches to `slow`. */
type Shortcut = (frame: Frame, args: readonly Code[], slow: Block) => Code;

const unlessDeclined = ({ cell }: Frame, result: Code, slow: Block): Code =>
  brIf(slow, i64.eq(cell.tee(result), DECLINED));
const FIRST_SURROGATE = 0xd800;

const orderOf = ({ batch }: Frame, args: readonly Code[]): Code => [
  ORDER_BUDGET.refill,
  call(ROUTINES.order, args, i32.const(batch.machine.symbols.cons.number), ZERO),
];

function sorted(frame: Frame, keys: Code, items: Code, isSet: Code, slow: Block): Code {
  const { nil, cons } = frame.batch.machine.symbols;
  return unlessDeclined(
    frame,
    call(ROUTINES.sort, keys, items, i64.const(nil.key), i32.const(cons.number), isSet),
    slow,
  );
}

const SHORTCUTS: Partial<Record<PrimitiveName | Operator, Shortcut>> = {
  candidate_rows: (frame, args, slow) =>
    unlessDeclined(frame, call(ROUTINES.candidateRows, args, i64.const(frame.batch.machine.symbols.nil.key)), slow),
  compare: (frame, args, slow) => [
    brIf(slow, i32.eqz(i32.lt_s(frame.scratch.tee(orderOf(frame, args)), GIVE_UP))),
    frame.cell.set(i64.shl(i64.extend_s(frame.scratch.get), i64.const(TAG_BITS))),
  ],
  sort_by: (frame, [keys, items], slow) => sorted(frame, keys, items, FALSE, slow),
  sort_set: (frame, [items], slow) => sorted(frame, items, items, TRUE, slow),
  array_get: arrayGet,
  array_size: arraySize,
  try_depth: tryDepth,
  enter_try: enterTry,
  /** Several guards have to be sorted. */
  take_due_guards: ({ cell }, _, slow) => [
    cell.set(i64.extend(i32.load(ZERO, DUE_GUARDS + HIGH_HALF))),
    brIf(slow, hasTag(cellAt(cell.get, LIST, CELL), LIST)),
    i32.store(ZERO, DUE_GUARDS + HIGH_HALF, ZERO),
  ],
  resume_mark: ({ cell }) => [cell.set(i64.extend(i32.load(B.get, CHOICE.TR))), B.set(i32.load(B.get, CHOICE.B))],
  char_to_nat: ({ cell }, [char], slow) => [
    brIf(slow, lacksTag(char, CONSTANT)),
    cell.set(i64.shl(i64.shr_u(char, i64.const(CONSTANT_BITS)), i64.const(TAG_BITS))),
  ],
  nat_to_char({ cell }, [code], slow) {
    const isTooLarge = i32.or(high(code), i32.ge_u(low(code), i32.const(smallInteger(FIRST_SURROGATE))));
    const shifted = i32.shl(low(code), i32.const(CONSTANT_BITS - TAG_BITS));
    return [brIf(slow, i32.or(tag(code), isTooLarge)), cell.set(pointer(shifted, constant(CHAR, 0)))];
  },
};

function stringShortcut(name: PrimitiveName | Operator): Shortcut | undefined {
  const routine = STRING_FUNCTIONS[name];
  return routine && ((frame, args, slow) => unlessDeclined(frame, routine(args, frame.batch.machine.symbols), slow));
}

function testString(frame: Frame, instruction: InstructionOf<"test">): Code {
  const routine = STRING_TESTS[instruction.primitive];
  if (!routine) return askHost(frame, instruction);
  const args = instruction.args.map((arg) => frame.read(arg));
  return when(
    i64.eq(frame.cell.tee(routine(args, frame.batch.machine.symbols)), DECLINED),
    askHost(frame, instruction),
    frame.goToUnless(instruction.else, low(frame.cell.get)),
  );
}

export function applyPrimitive(frame: Frame, instruction: InstructionOf<"apply"> | InstructionOf<"compute">): Code {
  const name = instruction.op === "apply" ? instruction.primitive : instruction.operator;
  const shortcut = SHORTCUTS[name] ?? stringShortcut(name);
  if (!shortcut) return block((done) => [frame.reals.path(instruction, done), askHost(frame, instruction)]);
  const args = instruction.args.map((arg) => frame.read(arg));
  return block((done) => [
    block((slow) => [shortcut(frame, args, slow), frame.register(instruction.to).set(frame.cell.get), br(done)]),
    askHost(frame, instruction),
  ]);
}

export function testPrimitive(frame: Frame, instruction: InstructionOf<"test">): Code {
  const { cell, scratch } = frame;
  const [a, b] = instruction.args.map((arg) => frame.read(arg));
  switch (instruction.primitive) {
    case "var":
    case "nonvar":
      return [
        cell.set(a),
        dereference(cell, scratch),
        frame.goToIf(instruction.else, (instruction.primitive === "var" ? lacksTag : hasTag)(cell.get, REFERENCE)),
      ];
    case "ground":
      return [
        GROUND_BUDGET.refill,
        when(
          i32.eq(scratch.tee(call(ROUTINES.ground, a, ZERO)), GIVE_UP),
          askHost(frame, instruction),
          frame.goToUnless(instruction.else, scratch.get),
        ),
      ];
    case "add_to_total":
      return when(i32.eqz(call(ROUTINES.addToTotal, a, b)), askHost(frame, instruction));
    case "add_to_bag":
      return when(i32.eqz(call(ROUTINES.addToBag, a, b)), askHost(frame, instruction));
    case "leave_try":
      return leaveTry(frame, a);
    case "caught":
      return caught(frame, instruction, askHost(frame, instruction));
    case "guards_due":
      return frame.goToUnless(instruction.else, i32.load(ZERO, DUE_GUARDS + HIGH_HALF));
    case "note_held":
      return register(REGISTERS.HELD).set(TRUE);
    case "has_held":
    case "guards_woke": {
      const flag = register(instruction.primitive === "has_held" ? REGISTERS.HELD : REGISTERS.GUARDS_WOKE);
      return [frame.goToUnless(instruction.else, flag.get), flag.set(ZERO)];
    }
    case "array_set":
      return when(i32.eqz(call(ROUTINES.arraySet, a, b, frame.read(instruction.args[2]))), askHost(frame, instruction));
    case "identical":
      return when(
        isImmediate(i64.or(a, b)),
        frame.goToIf(instruction.else, i64.ne(a, b)),
        when(
          i32.eq(scratch.tee(orderOf(frame, [a, b])), GIVE_UP),
          askHost(frame, instruction),
          frame.goToIf(instruction.else, scratch.get),
        ),
      );
    default:
      return testString(frame, instruction);
  }
}

export function putRestricted(frame: Frame, instruction: InstructionOf<"put_restricted">): Code {
  const type = knownType(frame, instruction.type);
  return type?.inhabited ? putVariable(frame, instruction.to, type.code) : askHost(frame, instruction);
}

/** Runs `otherwise` if the term does not belong to the type. */
export function restrict(frame: Frame, { term, type }: { term: Value; type: Value }, otherwise: Code): Code {
  const cell = frame.read(term);
  const code = i32.shr_u(low(frame.read(type)), i32.const(CONSTANT_BITS));
  const test = when(i32.eqz(call(ROUTINES.restrict, cell, code)), otherwise);
  if (knownType(frame, type)?.sort?.name !== SORTS.nat) return test;
  return when(i32.or(lacksTag(cell, INTEGER), i64.lt_s(cell, i64.const(0))), test);
}

function knownType(frame: Frame, value: Value): RuntimeType | undefined {
  const constant = frame.constant(value);
  return constant === undefined ? undefined : frame.batch.machine.typeOf(constant);
}
