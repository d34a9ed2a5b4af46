import type { STANDARD_STREAMS } from "../link/symbols.ts";
import type { Term } from "../machine/cells.ts";
import type { HostProcedure, Primitive } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import { TextWriter } from "../machine/text-writer.ts";
import { builtin } from "../pam/names.ts";
import { bound, charArgument, stringArgument } from "./arguments.ts";

type StandardStream = keyof typeof STANDARD_STREAMS;

function standardStream({ symbols }: Machine, name: StandardStream): Term {
  return symbols.constructorNamed(builtin(name)).key;
}

export const STREAM_PRIMITIVES: Record<StandardStream, Primitive> = {
  user_input: (machine) => standardStream(machine, "user_input"),
  user_output: (machine) => standardStream(machine, "user_output"),
  user_error: (machine) => standardStream(machine, "user_error"),
};

function writing(text: (machine: Machine, arg: Term) => string): HostProcedure {
  return (machine, [arg]) => {
    machine.output.write("output", text(machine, arg));
    return true;
  };
}

function putting(user: string, text: (machine: Machine, arg: Term, user: string) => string): HostProcedure {
  return (machine, [stream, arg]) => {
    const isError = bound(machine, stream, user) === standardStream(machine, "user_error");
    machine.output.write(isError ? "error" : "output", text(machine, arg, user));
    return true;
  };
}

export const OUTPUT_PROCEDURES = {
  nl: writing(() => "\n"),
  write: writing((machine, arg) => new TextWriter(machine).show(arg)),
  write_string: writing((machine, arg) => stringArgument(machine, arg, "write_string")),
  put: putting("put", (machine, arg, user) => String.fromCodePoint(charArgument(machine, arg, user))),
  put_string: putting("put_string", stringArgument),
  put_term: putting("put_term", (machine, arg) => `${new TextWriter(machine).show(arg)}.\n`),
} satisfies Record<string, HostProcedure>;
