/** JavaScript values as terms, checked against a type: the way back from `value-writer.ts`. */

import { isDate } from "node:util/types";
import { FALSE, NONE, SOME, SORTS, sortOfInteger, TRUE } from "../../pam/declarations/builtins.ts";
import { BUILTIN_MODULE, moduleOf } from "../../pam/names.ts";
import { isWithinCalendar, parseTime, whyNoTime } from "../../pam/times.ts";
import type { ErrorKind } from "../errors.ts";
import { RuntimeError } from "../errors.ts";
import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import { BYTE, CELL, CHAR, constant } from "../memory/cells.ts";
import { spend } from "../run/meter.ts";
import { requireGuards } from "../terms/guards.ts";
import type { Constructor } from "../terms/symbols.ts";
import type { RuntimeType } from "../terms/type-table.ts";
import { microsecondsOf } from "./dates.ts";
import { holdsText } from "./value-writer.ts";

/** What an error says of the value: its kind, and how the message names it. */
export interface Origin {
  readonly kind: ErrorKind;
  readonly name: string;
}

interface Part {
  readonly value: unknown;
  readonly type: RuntimeType;
  /** The address at which its term is stored. */
  readonly cell: number;
  readonly parent?: Part;
  readonly index: number;
  readonly depth: number;
}

const LONE_SURROGATE = /\p{Surrogate}/u;
/** From this depth on, at each power of two, a value is compared with its ancestors to find a cycle. */
const SUSPICIOUS_DEPTH = 64;
const LONGEST_PATH = 8;

export function readValue(machine: Machine, value: unknown, type: RuntimeType, origin: Origin): Term {
  const atom = atomOf(machine, value, type);
  if (atom !== undefined) return atom;
  const { store } = machine;
  const cell = store.allocate(CELL);
  const pending: Part[] = [{ value, type, cell, index: 0, depth: 0 }];
  for (let part = pending.pop(); part; part = pending.pop()) {
    spend(1);
    if (containsItself(part)) throw new RuntimeError(origin.kind, `${origin.name} contains itself`);
    const term = atomOf(machine, part.value, part.type) ?? compoundOf(machine, part, pending);
    if (term === undefined)
      throw new RuntimeError(
        origin.kind,
        `${origin.name}${pathOf(part)} must be of type ${part.type.text}, but is ${describe(part.value)}${reasonOf(machine, part)}`,
      );
    store.store(part.cell, term);
  }
  return requireGuards(machine, store.load(cell), origin.kind, () => `in ${origin.name}, `);
}

/** An argument that takes the value at `index` of those that are given. */
export interface Input extends Origin {
  readonly type: RuntimeType;
  readonly index: number;
}

/** The arguments of a run. Those that are no inputs are variables, and are made first, where the collector never moves them. */
export function makeTerms(
  machine: Machine,
  inputs: readonly (Input | undefined)[],
  values: readonly unknown[],
): Term[] {
  const terms = inputs.map((input) => (input ? 0 : machine.store.newVariable()));
  for (let at = 0; at < inputs.length; at++) {
    const input = inputs[at];
    if (input) terms[at] = readValue(machine, values[input.index], input.type, input);
  }
  return terms;
}

function atomOf(machine: Machine, value: unknown, type: RuntimeType): Term | undefined {
  const { terms, types } = machine;
  if (typeof value === "bigint" || typeof value === "number") {
    const isInteger = typeof value === "bigint" || Number.isSafeInteger(value) || value === -(2 ** 53);
    if (isInteger && types.admits(type, sortOfInteger(value))) return terms.integer(value);
    if (isInteger && value >= 0 && value < 256 && types.admits(type, SORTS.byte)) return constant(BYTE, Number(value));
    return Number.isFinite(value) && types.admits(type, SORTS.real) ? terms.real(Number(value)) : undefined;
  }
  if (typeof value === "boolean")
    return types.admits(type, SORTS.bool) ? machine.symbols.constructorNamed(value ? TRUE : FALSE).key : undefined;
  if (typeof value !== "string") return isDate(value) ? timestampOf(machine, value, type) : undefined;
  if (LONE_SURROGATE.test(value)) return undefined;
  if (types.admits(type, SORTS.string)) return terms.string(value);
  const time = parseTime(value, types.timeKindsOfText(type));
  if (time) return terms.time(time);
  if (holdsText(machine, type)) return /^.$/su.test(value) ? constant(CHAR, value.codePointAt(0) as number) : undefined;
  const functor = types.constructorIn(type, value);
  // `none`, `nil`, `false` and `true` have forms of their own.
  return functor?.arity === 0 && moduleOf(functor.name) !== BUILTIN_MODULE ? functor.key : undefined;
}

function timestampOf({ terms, types }: Machine, date: Date, type: RuntimeType): Term | undefined {
  if (Number.isNaN(date.getTime()) || !types.admits(type, SORTS.timestamp)) return undefined;
  const time = { kind: "timestamp", value: microsecondsOf(date) } as const;
  return isWithinCalendar(time) ? terms.time(time) : undefined;
}

/** What to add to the message about a value that is no time of the expected kind. */
function reasonOf({ types }: Machine, { value, type }: Part): string {
  const kinds = types.timeKindsOfText(type);
  if (kinds.length === 0) return "";
  if (typeof value === "string") return `: ${whyNoTime(value, kinds)}`;
  if (!isDate(value) || Number.isNaN(value.getTime())) return "";
  return kinds.includes("timestamp")
    ? " outside the years 1 to 9999"
    : ', whose day depends on a time zone; give text such as "2026-03-14"';
}

/** Builds the top of a compound term, and pushes its arguments onto `pending`. */
function compoundOf(machine: Machine, parent: Part, pending: Part[]): Term | undefined {
  const { terms, types, symbols } = machine;
  const { value, type } = parent;
  const expect = (
    values: readonly unknown[],
    typeAt: (index: number) => RuntimeType,
    first: number,
    step: number,
  ): void => {
    for (let index = values.length - 1; index >= 0; index--)
      pending.push({
        value: values[index],
        type: typeAt(index),
        cell: first + index * step,
        parent,
        index,
        depth: parent.depth + 1,
      });
  };
  const build = (functor: Constructor | undefined, args: readonly unknown[]): Term | undefined => {
    if (functor?.arity !== args.length) return undefined;
    if (args.length === 0) return functor.key;
    const term = terms.blank(functor);
    expect(args, (index) => types.domainOf(functor, type)[index], terms.firstArgument(term), CELL);
    return term;
  };

  const isShortOption = type.sort?.name === SORTS.option && parent.parent?.type.sort?.name !== SORTS.option;
  if (value === null || value === undefined)
    return isShortOption || (type === types.any && value === null) ? symbols.constructorNamed(NONE).key : undefined;
  if (isShortOption) return build(symbols.constructorNamed(SOME), [value]);
  if (Array.isArray(value)) {
    if (!types.admits(type, SORTS.list)) return undefined;
    const list = terms.list(Array(value.length).fill(symbols.nil.key));
    expect(value, () => type.args[0] ?? types.any, value.length > 0 ? terms.firstArgument(list) : 0, 2 * CELL);
    return list;
  }
  const { tag, args } = value as { tag?: unknown; args?: unknown };
  return typeof tag === "string" && Array.isArray(args) ? build(types.constructorIn(type, tag), args) : undefined;
}

function containsItself({ value, depth, parent }: Part): boolean {
  const isPowerOfTwo = (depth & (depth - 1)) === 0;
  if (depth < SUSPICIOUS_DEPTH || !isPowerOfTwo || typeof value !== "object" || value === null) return false;
  // The short form of an option repeats its value once.
  for (let ancestor = parent?.parent; ancestor; ancestor = ancestor.parent) if (ancestor.value === value) return true;
  return false;
}

function pathOf(last: Part): string {
  const steps: string[] = [];
  for (let part = last; part.parent; part = part.parent) {
    const { value } = part.parent;
    if (value !== part.value) steps.push(`${Array.isArray(value) ? "" : ".args"}[${part.index}]`);
  }
  return (steps.length > LONGEST_PATH ? "..." : "") + steps.slice(0, LONGEST_PATH).reverse().join("");
}

export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}...` : value);
  if (typeof value === "function") return "a function";
  if (typeof value === "number" && Number.isInteger(value) && !Number.isSafeInteger(value))
    return `${value}, which is too large to be exact`;
  if (typeof value !== "object" || value === null) return String(value);
  if (isDate(value)) return Number.isNaN(value.getTime()) ? "an invalid Date" : "a Date";
  if (Array.isArray(value)) return `an array of length ${value.length}`;
  const { tag, args } = value as { tag?: unknown; args?: unknown };
  return typeof tag === "string" && Array.isArray(args)
    ? `${describe(tag)} with ${args.length} arguments`
    : "an object";
}
