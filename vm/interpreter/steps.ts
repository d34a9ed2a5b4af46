/** What each instruction does, said plainly. This is the reference that native code must agree with. */
import { type HostedInstruction, operationOf } from "../builtins/operations.ts";
import type { LinkedProcedure, Program } from "../link/program.ts";
import { asPattern, CELL, isVariable, type Term } from "../machine/cells.ts";
import { REGISTERS } from "../machine/layout.ts";
import type { Machine } from "../machine/machine.ts";
import { restrict } from "../machine/restrict.ts";
import { areUnifiable, bindToNewStructure, unify } from "../machine/unify.ts";
import {
  BACKTRACK,
  constantIndex,
  type Fallback,
  type Field,
  type Instruction,
  type InstructionOf,
  isRegister,
  type Value,
} from "../pam/instructions.ts";

const { H, HB, CP, TR } = REGISTERS;

/** Runs one instruction, and gives the code point of the next, or `~service` to stop. */
export type Step = () => number;

/** Makes the steps of one procedure. */
export class StepMaker {
  constructor(
    private readonly machine: Machine,
    private readonly program: Program,
    private readonly registers: Float64Array,
    private readonly procedure: LinkedProcedure,
  ) {}

  make(index: number): Step {
    const instruction = this.procedure.code[index];
    const next = index + 1 < this.procedure.code.length ? this.pointAt(index + 1) : 0;
    const step =
      this.termStep(instruction, next) ?? this.choiceStep(instruction, next) ?? this.callStep(instruction, next);
    return step ?? this.hostedStep(instruction as HostedInstruction, next);
  }

  private termStep(instruction: Instruction, next: number): Step | undefined {
    const { machine, registers } = this;
    const { store } = machine;
    switch (instruction.op) {
      case "move":
        return this.setting(instruction.to, next, () => this.read(instruction.from));
      case "put_variable":
        return this.setting(instruction.to, next, () => store.newVariable());
      case "put_structure":
        return this.setting(instruction.to, next, () => this.build(instruction));
      case "put_pattern":
        return this.setting(instruction.to, next, () => asPattern(this.build(instruction)));
      case "get_constant":
        return this.testing(instruction, next, () =>
          unify(machine, this.read(instruction.term), this.read(instruction.constant)),
        );
      case "get_value":
        return this.testing(instruction, next, () =>
          unify(machine, this.read(instruction.left), this.read(instruction.right)),
        );
      case "differ":
        return this.testing(
          instruction,
          next,
          () => !areUnifiable(machine, this.read(instruction.left), this.read(instruction.right)),
        );
      case "restrict":
        return this.testing(instruction, next, () =>
          restrict(machine, this.read(instruction.term), machine.typeOf(this.read(instruction.type))),
        );
      case "get_structure": {
        const { key } = this.procedure.unit.functors[instruction.functor];
        return this.testing(instruction, next, () => {
          const term = store.deref(this.read(instruction.term));
          if (isVariable(term)) return bindToNewStructure(machine, term, this.build(instruction));
          if (machine.terms.keyOf(term) !== key) return false;
          return instruction.fields.every(({ fresh, value }, index) => {
            const argument = machine.terms.argumentOf(term, index);
            if (fresh) registers[value] = argument;
            return fresh || unify(machine, argument, this.read(value));
          });
        });
      }
      default:
        return undefined;
    }
  }

  private choiceStep(instruction: Instruction, next: number): Step | undefined {
    const { store, stack } = this.machine;
    const { commit } = this.program.continuations;
    switch (instruction.op) {
      case "jump":
        return this.jumpTo(instruction.to);
      case "switch":
        return this.switchStep(instruction);
      case "mark":
        return this.setting(instruction.trail, next, () => {
          store.setWord(HB, store.word(H));
          return store.word(TR);
        });
      case "undo":
        return doing(next, () => {
          store.unwindTrail(this.read(instruction.trail));
          store.setWord(H, store.word(HB));
          stack.cut(stack.level());
        });
      case "keep":
        return doing(next, () => stack.cut(stack.level()));
      case "neck":
      case "try": {
        const { saved } = instruction;
        const alternative = this.pointAt(instruction.alternative);
        return doing(next, () => {
          const address =
            instruction.op === "try"
              ? stack.pushChoice(alternative, saved.length)
              : stack.pushChoice(alternative, saved.length, store.word(HB), this.read(instruction.trail));
          for (let index = 0; index < saved.length; index++)
            store.store(address + index * CELL, this.read(saved[index]));
        });
      }
      case "trust":
        return doing(next, () => {
          const { restored } = instruction;
          const address = stack.restoreChoice();
          for (let index = 0; index < restored.length; index++)
            this.registers[restored[index]] = store.load(address + index * CELL);
          stack.popChoice();
        });
      case "get_level":
        return this.setting(instruction.to, next, () => stack.level());
      case "cut":
        return doing(next, () => stack.cut(this.read(instruction.level)));
      case "defer_cut":
        return doing(next, () => {
          const level = this.read(instruction.level);
          if (store.word(CP) === commit || (instruction.deterministic && level === stack.level())) return;
          stack.pushEnvironment(1);
          store.store(stack.slotAddress(0), level);
          store.setWord(CP, commit);
        });
      case "advance_cut":
        return doing(next, () => {
          if (store.word(CP) === commit) stack.cut(store.load(stack.slotAddress(0)));
        });
      default:
        return undefined;
    }
  }

  private callStep(instruction: Instruction, next: number): Step | undefined {
    const { registers } = this;
    const { store, stack } = this.machine;
    switch (instruction.op) {
      case "allocate":
        return doing(next, () => stack.pushEnvironment(instruction.slots));
      case "deallocate":
        return doing(next, () => stack.popEnvironment());
      case "save":
        return doing(next, () => store.store(stack.slotAddress(instruction.slot), this.read(instruction.from)));
      case "load":
        return this.setting(instruction.to, next, () => store.load(stack.slotAddress(instruction.slot)));
      case "call":
      case "execute": {
        const { args } = instruction;
        const entry = this.program.pointAt(this.procedure.unit.callees[instruction.callee], 0);
        const passed = new Float64Array(args.length);
        return doing(entry, () => {
          for (let index = 0; index < args.length; index++) passed[index] = this.read(args[index]);
          for (let index = 0; index < args.length; index++) registers[index] = passed[index];
          if (instruction.op === "call") store.setWord(CP, next);
        });
      }
      case "receive":
        return this.setting(instruction.to, next, () => registers[0]);
      case "proceed":
        return () => store.word(CP);
      case "return":
        return () => {
          registers[0] = this.read(instruction.result);
          return store.word(CP);
        };
      case "host":
        return doing(~instruction.service, () => {
          for (const [index, arg] of instruction.args.entries()) store.setArgument(index, this.read(arg));
        });
      default:
        return undefined;
    }
  }

  private hostedStep(instruction: HostedInstruction, next: number): Step {
    const { machine, registers } = this;
    const { args, perform } = operationOf(instruction, this.procedure, machine);
    const fail = this.jumpTo("else" in instruction ? instruction.else : BACKTRACK);
    const target = "to" in instruction ? instruction.to : undefined;
    return () => {
      const result = perform(
        machine,
        args.map((arg) => this.read(arg)),
      );
      if (result === false) return fail();
      if (target !== undefined) registers[target] = result as Term;
      return next;
    };
  }

  private switchStep(instruction: InstructionOf<"switch">): Step {
    const { store, terms } = this.machine;
    const { constants, functors } = this.procedure.unit;
    const cases = new Map([
      ...instruction.constants.map(({ key, label }) => [constants[key], this.pointAt(label)] as const),
      ...instruction.functors.map(({ key, label }) => [functors[key].key, this.pointAt(label)] as const),
    ]);
    const [unbound, otherwise] = [this.jumpTo(instruction.unbound), this.jumpTo(instruction.else)];
    return () => {
      const term = store.deref(this.read(instruction.term));
      return isVariable(term) ? unbound() : (cases.get(terms.keyOf(term)) ?? otherwise());
    };
  }

  private build({ functor, fields }: { functor: number; fields: readonly Field[] }): Term {
    const { store, terms } = this.machine;
    const structure = terms.blank(this.procedure.unit.functors[functor]);
    let address = terms.firstArgument(structure);
    for (const { fresh, value } of fields) {
      if (fresh) this.registers[value] = store.variableAt(address);
      else store.store(address, this.read(value));
      address += CELL;
    }
    return structure;
  }

  private read(value: Value): Term {
    return isRegister(value) ? this.registers[value] : this.procedure.unit.constants[constantIndex(value)];
  }

  private pointAt(index: number): number {
    return this.program.pointAt(this.procedure, index);
  }

  private jumpTo(target: Fallback): Step {
    if (target === BACKTRACK) return () => this.machine.stack.alternative();
    const point = this.pointAt(target);
    return () => point;
  }

  private setting(register: number, next: number, value: () => Term): Step {
    const { registers } = this;
    return () => {
      registers[register] = value();
      return next;
    };
  }

  private testing(instruction: { readonly else: Fallback }, next: number, holds: () => boolean): Step {
    const fail = this.jumpTo(instruction.else);
    return () => (holds() ? next : fail());
  }
}

function doing(next: number, action: () => void): Step {
  return () => {
    action();
    return next;
  };
}
