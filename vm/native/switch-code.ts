/**
 * Clause indexing: a `switch` becomes a binary search over its keys. Also the instructions that prepare or skip one.
 */

import { BOX, BOX_HEADER, CELL, HIGH_HALF, LIST, STRING_BOX, STRUCTURE, TAG_BITS } from "../machine/memory/cells.ts";
import { type InstructionOf, isRegister, type Label } from "../pam/bytecode/instructions.ts";
import { HASH_FACTOR, HASH_MASK, HASH_START } from "../pam/literals.ts";
import type { Frame } from "./frame.ts";
import { dereference, hasTag, high, low, plus, wordAt } from "./routines/idioms.ts";
import { chargeBytes } from "./routines/walks.ts";
import { block, br, brIf, type Code, I32, I64, i32, i64, loop, when } from "./wasm/instructions.ts";

const LONGEST_CHAIN = 4;

interface Case {
  readonly key: number;
  readonly label: Label;
}

export function switchOnTerm(frame: Frame, instruction: InstructionOf<"switch">): Code {
  const { constants, functors } = frame.procedure.unit;
  const { cons } = frame.batch.machine.symbols;
  const functorCases = instruction.functors.map(({ key, label }) => ({ ...functors[key], label }));
  const list = functorCases.find(({ key }) => key === cons.key);
  const structures = functorCases.filter((entry) => entry.arity > 0 && entry !== list);
  const immediates = [
    ...functorCases.filter(({ arity }) => arity === 0),
    ...instruction.constants.map(({ key, label }) => ({ key: constants[key], label })),
  ];

  const search = (key: Code, cases: readonly Case[]): Code => {
    if (cases.length <= LONGEST_CHAIN) {
      return cases.map((entry) => when(i64.eq(key, i64.const(entry.key)), frame.goTo(entry.label)));
    }
    const middle = cases.length >> 1;
    return when(
      i64.lt_s(key, i64.const(cases[middle].key)),
      search(key, cases.slice(0, middle)),
      search(key, cases.slice(middle)),
    );
  };
  const sorted = (cases: readonly Case[]): Case[] => cases.toSorted((a, b) => a.key - b.key);

  // No `mark` is open at a switch, so no binding can be undone, and the register may keep the dereferenced term.
  const term = isRegister(instruction.term) ? frame.register(instruction.term) : frame.cell;
  const ifList = list ? frame.goToIf(list.label, hasTag(term.get, LIST)) : [];
  return [
    term.set(frame.read(instruction.term)),
    ifList,
    dereference(term, frame.scratch, frame.goTo(instruction.unbound)),
    ifList,
    search(term.get, sorted(immediates)),
    structures.length === 0
      ? []
      : when(hasTag(term.get, STRUCTURE), [
          frame.cell.set(i64.extend(wordAt(term.get, STRUCTURE))),
          search(frame.cell.get, sorted(structures)),
        ]),
    frame.goTo(instruction.else),
  ];
}

export function hashString(frame: Frame, { to, term }: InstructionOf<"hash_string">): Code {
  const { cell, address, scratch } = frame;
  const hash = frame.piece.wasm.local(I32);
  return [
    cell.set(frame.read(term)),
    dereference(cell, scratch),
    when(
      hasTag(cell.get, BOX),
      when(i32.eq(wordAt(cell.get, BOX), i32.const((STRING_BOX << TAG_BITS) | BOX_HEADER)), [
        chargeBytes(wordAt(cell.get, BOX, HIGH_HALF)),
        hash.set(i32.const(HASH_START)),
        scratch.set(i32.add(address.tee(plus(low(cell.get), CELL - BOX)), wordAt(cell.get, BOX, HIGH_HALF))),
        loop((again) =>
          when(i32.lt_u(address.get, scratch.get), [
            hash.set(i32.mul(i32.xor(hash.get, i32.load8(address.get)), i32.const(HASH_FACTOR))),
            address.set(plus(address.get, 1)),
            br(again),
          ]),
        ),
        cell.set(i64.extend(i32.shl(i32.and(hash.get, i32.const(HASH_MASK)), i32.const(TAG_BITS)))),
      ]),
    ),
    frame.register(to).set(cell.get),
  ];
}

export function isFree(frame: Frame, { terms, else: fallback }: InstructionOf<"is_free">): Code {
  if (!terms.every(isRegister)) return frame.goTo(fallback);
  // Among entry tests a register keeps its reference, since the binding behind it may yet be undone.
  const variables = terms.map((term) => (frame.isEntryTest ? frame.piece.wasm.local(I64) : frame.register(term)));
  return variables.map((variable, index) => {
    return block((free) => [
      frame.isEntryTest ? variable.set(frame.read(terms[index])) : [],
      dereference(variable, frame.scratch, [
        variables.slice(0, index).map((earlier) => frame.goToIf(fallback, i64.eq(earlier.get, variable.get))),
        brIf(free, i32.eqz(high(variable.get))),
      ]),
      frame.goTo(fallback),
    ]);
  });
}
