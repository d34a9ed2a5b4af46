import { LIST, STRUCTURE } from "../machine/cells.ts";
import { type InstructionOf, isRegister, type Label } from "../pam/instructions.ts";
import type { Frame } from "./frame.ts";
import { dereference, hasTag, wordAt } from "./idioms.ts";
import { type Code, i64, when } from "./wasm.ts";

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

  // No guard is open at a switch, so the register may keep the dereferenced term.
  const term = isRegister(instruction.term) ? frame.register(instruction.term) : frame.cell;
  return [
    term.set(frame.read(instruction.term)),
    dereference(term, frame.scratch, frame.goTo(instruction.unbound)),
    list ? when(hasTag(term.get, LIST), frame.goTo(list.label)) : [],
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
