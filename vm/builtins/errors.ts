import { RuntimeError } from "../machine/errors.ts";
import type { HostProcedure, Primitive } from "../machine/host.ts";
import { bound, stringArgument } from "./arguments.ts";

/** A value of type `error` is a structure of its kind and its message. */
export const ERROR_PRIMITIVES = {
  error_kind: (machine, [arg]) => machine.terms.argumentOf(bound(machine, arg, "error_kind"), 0),
  error_message: (machine, [arg]) => machine.terms.argumentOf(bound(machine, arg, "error_message"), 1),
} satisfies Record<string, Primitive>;

export const ERROR_PROCEDURES = {
  error(machine, [message]) {
    throw new RuntimeError("user", stringArgument(machine, message, "error"));
  },
} satisfies Record<string, HostProcedure>;
