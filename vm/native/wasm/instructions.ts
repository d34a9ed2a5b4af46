/** WebAssembly instructions as expressions: `i32.add(a, b)` is the code of `a`, then of `b`, then the addition. */

/** A byte, a sequence, or a piece of control whose encoding depends on where it stands. */
export type Code =
  number | readonly Code[] | { readonly opens: Block } | { readonly closes: Block } | { readonly target: Block };

/** Something to branch to: the end of a block, or the start of a loop. */
export class Block {
  /** Set while the block is being encoded. */
  depth = 0;
}

export interface Callee {
  readonly index: number;
}

export const I32 = 0x7f;
export const I64 = 0x7e;
export const F64 = 0x7c;
export type ValueType = typeof I32 | typeof I64 | typeof F64;

const NO_RESULT = 0x40;

/** LEB128 has seven bits of the number in each byte, lowest first, and sets the eighth in all bytes but the last. */
const GROUP_BITS = 7;
const MORE = 1 << GROUP_BITS;
const GROUP_MASK = MORE - 1;
const SIGN_BIT = MORE >> 1;

export function unsigned(value: number): Code {
  return value < MORE ? value : [MORE | (value & GROUP_MASK), unsigned(value >>> GROUP_BITS)];
}

/** Exact for every integer that a double holds. */
function signed(value: number): Code {
  const rest = Math.floor(value / MORE);
  const low = value - rest * MORE;
  return rest === (low < SIGN_BIT ? 0 : -1) ? low : [MORE | low, signed(rest)];
}

const unary =
  (opcode: number) =>
  (a: Code): Code => [a, opcode];
const binary =
  (opcode: number) =>
  (a: Code, b: Code): Code => [a, b, opcode];

/** A load or a store cannot have a negative offset, so such an offset is added to the address. */
const adjusted = (address: Code, offset: number): Code => (offset < 0 ? i32.add(address, i32.const(offset)) : address);
const load =
  (opcode: number, alignment: number) =>
  (address: Code, offset = 0): Code => [adjusted(address, offset), opcode, alignment, unsigned(Math.max(0, offset))];
const store =
  (opcode: number, alignment: number) =>
  (address: Code, offset: number, value: Code): Code => [
    adjusted(address, offset),
    value,
    opcode,
    alignment,
    unsigned(Math.max(0, offset)),
  ];

export const i32 = {
  const: (value: number): Code => [0x41, signed(value | 0)],
  load: load(0x28, 2),
  store: store(0x36, 2),
  load8: load(0x2d, 0),
  store8: store(0x3a, 0),
  eqz: unary(0x45),
  eq: binary(0x46),
  ne: binary(0x47),
  lt_s: binary(0x48),
  lt_u: binary(0x49),
  gt_u: binary(0x4b),
  ge_u: binary(0x4f),
  add: binary(0x6a),
  sub: binary(0x6b),
  mul: binary(0x6c),
  and: binary(0x71),
  or: binary(0x72),
  xor: binary(0x73),
  shl: binary(0x74),
  shr_u: binary(0x76),
  wrap: unary(0xa7),
  clz: unary(0x67),
};

export const i64 = {
  const: (value: number): Code => [0x42, signed(value)],
  load: load(0x29, 3),
  store: store(0x37, 3),
  eqz: unary(0x50),
  eq: binary(0x51),
  ne: binary(0x52),
  lt_s: binary(0x53),
  le_s: binary(0x57),
  ge_u: binary(0x5a),
  add: binary(0x7c),
  sub: binary(0x7d),
  mul: binary(0x7e),
  div_s: binary(0x7f),
  rem_s: binary(0x81),
  rem_u: binary(0x82),
  or: binary(0x84),
  xor: binary(0x85),
  shl: binary(0x86),
  shr_s: binary(0x87),
  shr_u: binary(0x88),
  extend_s: unary(0xac),
  extend: unary(0xad),
  load32: load(0x35, 2),
  store32: store(0x3e, 2),
  lt_u: binary(0x54),
  div_u: binary(0x80),
  and: binary(0x83),
  truncate: unary(0xb0),
};

export const f64 = {
  const: (value: number): Code => [0x44, [...new Uint8Array(Float64Array.of(value).buffer)]],
  load: load(0x2b, 3),
  store: store(0x39, 3),
  lt: binary(0x63),
  le: binary(0x65),
  ge: binary(0x66),
  add: binary(0xa0),
  sub: binary(0xa1),
  div: binary(0xa3),
  abs: unary(0x99),
  mul: binary(0xa2),
  convert: unary(0xb9),
  floor: unary(0x9c),
  trunc: unary(0x9d),
  sqrt: unary(0x9f),
  min: binary(0xa4),
  max: binary(0xa5),
  copysign: binary(0xa6),
};

export class Local {
  readonly get: Code;

  constructor(private readonly index: number) {
    this.get = [0x20, unsigned(index)];
  }

  /** Without a value, takes it from the operand stack. */
  set(value: Code = []): Code {
    return [value, 0x21, unsigned(this.index)];
  }

  tee(value: Code): Code {
    return [value, 0x22, unsigned(this.index)];
  }
}

export const unreachable: Code = 0x00;
export const drop = unary(0x1a);
export const select = (condition: Code, ifTrue: Code, ifFalse: Code): Code => [ifTrue, ifFalse, condition, 0x1b];
export const ret = (value: Code = []): Code => [value, 0x0f];
export const br = (target: Block): Code => [0x0c, { target }];
export const brIf = (target: Block, condition: Code): Code => [condition, 0x0d, { target }];

/** For blocks that would nest too deeply to be written as expressions. */
export const openBlock = (opens: Block): Code => [0x02, NO_RESULT, { opens }];
export const closeBlock = (closes: Block): Code => ({ closes });

export function block(body: (end: Block) => Code): Code {
  const end = new Block();
  return [openBlock(end), body(end), closeBlock(end)];
}

export function loop(body: (again: Block) => Code): Code {
  const again = new Block();
  return [0x03, NO_RESULT, { opens: again }, body(again), closeBlock(again)];
}

export function when(condition: Code, then: Code, otherwise?: Code): Code {
  const arms = new Block();
  return [condition, 0x04, NO_RESULT, { opens: arms }, then, otherwise ? [0x05, otherwise] : [], closeBlock(arms)];
}

export const call = (callee: Callee, ...args: Code[]): Code => [args, 0x10, unsigned(callee.index)];
export const tailCall = (callee: Callee, ...args: Code[]): Code => [args, 0x12, unsigned(callee.index)];
export const callIndirect = (type: number, entry: Code, ...args: Code[]): Code => [
  args,
  entry,
  0x11,
  unsigned(type),
  0,
];
export const tailCallIndirect = (type: number, entry: Code, ...args: Code[]): Code => [
  args,
  entry,
  0x13,
  unsigned(type),
  0,
];
