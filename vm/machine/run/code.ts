/** Linked code, as the machine sees it. The linker makes it. */
import type { Procedure, ProcedureId } from "../../pam/bytecode/module.ts";
import type { QualifiedName } from "../../pam/names.ts";
import type { Term } from "../memory/cells.ts";
import type { Constructor } from "../terms/symbols.ts";
import type { HostProcedure } from "./host.ts";

/** Why an engine has stopped. Higher numbers are calls of host procedures. */
export const SERVICES = { answer: 0, exhausted: 1, retry: 2, poll: 3, raise: 4 } as const;

/** The tables of a code unit, with their entries resolved. */
export interface LinkedUnit {
  readonly sourceFile: string;
  readonly constants: Term[];
  readonly functors: readonly Constructor[];
  readonly callees: LinkedProcedure[];
}

export interface LinkedProcedure extends Procedure {
  readonly unit: LinkedUnit;
  readonly points: Map<number, number>;
}

/** An instruction that the machine's state can refer to, by a number that means the same to both engines. */
export interface CodePoint {
  readonly procedure: LinkedProcedure;
  readonly index: number;
}

/** A relation that the host implements. */
export interface HostDefinition {
  readonly name: QualifiedName;
  readonly arity: number;
  readonly call: HostProcedure;
  /** Nothing outside the process can tell when it is called, so the databases may keep their snapshot. */
  readonly isQuiet?: boolean;
  /** Where it is declared, unless it is built in. */
  readonly source?: { readonly file: string; readonly line: number };
}

/** The code that every run may return to, or backtrack into. */
export type Continuation = "answer" | "exhausted" | "retry" | "commit";

export interface LinkedCode {
  readonly continuations: Readonly<Record<Continuation, number>>;
  /** The host procedures, by the number of their service. */
  readonly services: ReadonlyMap<number, HostDefinition & { readonly point: number }>;
  procedure(id: ProcedureId): LinkedProcedure;
  /** The number of a code point. `point` is the inverse. */
  /** The code point at which a relation starts. */
  entryOf(name: QualifiedName): number;
  pointAt(procedure: LinkedProcedure, index: number): number;
  point(number: number): CodePoint;
}

/** How many registers hold values where control arrives from outside. Only there can the engine stop for a poll. */
export function valuesPassedTo({ code, arity, unit }: LinkedProcedure, index: number): number | undefined {
  if (code[index].op === "host" || (unit.sourceFile === "" && code[index].op === "load")) return undefined;
  if (index === 0) return arity;
  if (code[index].op === "receive") return 1;
  return code[index].op === "trust" || code[index - 1].op === "call" ? 0 : undefined;
}
