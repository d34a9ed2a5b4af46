/** The instructions that both engines leave to the host, wholly or beyond their fast paths. */

import { Fault } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import type { LinkedProcedure } from "../machine/run/code.ts";
import type { Primitive } from "../machine/run/host.ts";
import { restrict } from "../machine/terms/restrict.ts";
import { TextWriter } from "../machine/values/text-writer.ts";
import type { InstructionOf, Value } from "../pam/bytecode/instructions.ts";
import { parametersOf } from "../pam/declarations/type-terms.ts";
import { localName } from "../pam/names.ts";
import { isLess, operatorFunction } from "./arithmetic.ts";
import { PRIMITIVE_CODE } from "./registry.ts";

type HostedOpcode =
  "compute" | "less" | "less_equal" | "test" | "apply" | "put_type" | "put_restricted" | "check_range" | "no_match";
export type HostedInstruction = { [Op in HostedOpcode]: InstructionOf<Op> }[HostedOpcode];

export interface Operation {
  /** The operands that `perform` wants. */
  readonly args: readonly Value[];
  readonly perform: (machine: Machine, args: readonly Term[]) => Term | boolean | Fault;
}

export function operationOf(
  instruction: HostedInstruction,
  procedure: LinkedProcedure,
  { symbols }: Machine,
): Operation {
  switch (instruction.op) {
    case "compute": {
      const compute = operatorFunction(instruction.operator);
      return { args: instruction.args, perform: (machine, args) => compute(machine, args[0], args[args.length - 1]) };
    }
    case "less":
    case "less_equal": {
      const orEqual = instruction.op === "less_equal";
      return {
        args: [instruction.left, instruction.right],
        perform: (machine, [a, b]) => isLess(machine, a, b, orEqual),
      };
    }
    case "test":
    case "apply":
      return { args: instruction.args, perform: PRIMITIVE_CODE[instruction.primitive] };
    case "put_type": {
      const parameters = parametersOf([instruction.template]);
      const template = symbols.expand(instruction.template);
      const perform: Primitive = (machine, args) =>
        machine.types.instance(
          template,
          parameters,
          args.map((arg) => machine.typeOf(arg)),
        ).term;
      return { args: instruction.args, perform };
    }
    case "put_restricted":
      return { args: [instruction.type], perform: putRestricted };
    case "check_range":
      return { args: [instruction.term, instruction.type], perform: checkRange };
    case "no_match": {
      const fault = noMatch(procedure);
      return { args: [], perform: () => fault };
    }
  }
}

const putRestricted: Primitive = (machine, [type]) => {
  const { inhabited, code } = machine.typeOf(type);
  return inhabited && machine.store.newVariable(code);
};

const checkRange: Operation["perform"] = (machine, [value, type]) => {
  if (restrict(machine, value, machine.typeOf(type))) return true;
  const shown = new TextWriter(machine).show(value);
  return new Fault("type", `the value ${shown} lies outside the type ${machine.typeOf(type).text}`);
};

export function noMatch({ kind, name }: LinkedProcedure): Fault {
  const problem =
    kind === "function"
      ? `no equation of the function ${localName(name)} applies`
      : `the total relation ${localName(name)} has failed`;
  return new Fault("totality", problem);
}
