/** Terms of a wanted type, each with its text, its least type, and how the oracle builds it. */
import type { Frame } from "../oracle/control.ts";
import { Real, Variable } from "../oracle/terms.ts";
import {
  boundOf,
  INT,
  isStore,
  isSubsort,
  isSubtype,
  isTime,
  join,
  mentions,
  NAT,
  NOTHING,
  REAL,
  showType,
  sort,
  substitute,
  type Type,
  upperOf,
} from "../types.ts";
import { CONSTRUCTORS } from "../vocabulary.ts";
import { drawOperation } from "./arithmetic.ts";
import { drawApplication, drawInputs, leastInstance } from "./calls.ts";
import type { Choices } from "./choices.ts";
import { drawConverted } from "./conversions.ts";
import { drawOpen, giveType } from "./open-variables.ts";
import { demand, nameFor, type Scope } from "./scope.ts";

export interface Term {
  text: string;
  type: Type;
  build(frame: Frame): unknown;
  /** If it is a variable. */
  name?: string;
}

export interface Position {
  depth: number;
  /** No declaration gives the type here. The term has its own, which the wanted type only bounds. */
  isInferred?: boolean;
  /** It is a part of such a term. */
  isNested?: boolean;
  /** New variables may stand here, and nothing is computed. */
  isPattern?: boolean;
  /** An output of the clause's head, where nothing is computed either. */
  isReturned?: boolean;
  converts?: boolean;
  /** It has a say in the type variable of a call, where an integer literal counts as an integer. */
  choosesInstance?: boolean;
  /** It is written out in full. */
  isGround?: boolean;
}

export const INPUT: Position = { depth: 2, converts: true };
export const OWN_TYPE: Position = { depth: 2, isInferred: true };
export const PATTERN: Position = { depth: 2, isPattern: true };

export function variable(name: string, type: Type): Term {
  const build = ({ variables }) => variables.get(name) ?? variables.set(name, new Variable()).get(name);
  return { text: name, name, type, build };
}

export function newVariable(choices: Choices, scope: Scope, type: Type, name = nameFor(choices)): Term {
  demand(type !== NOTHING);
  scope.update(name, { type, born: type });
  return variable(name, type);
}

export const constant = (value, text = String(value), type = value < 0 ? INT : NAT): Term => ({
  text,
  type,
  build: () => value,
});

export function noting(feature: string, term: Term): Term {
  return { ...term, build: (frame) => frame.store.features.add(feature) && term.build(frame) };
}

export function drawTerm(choices: Choices, scope: Scope, type: Type, position: Position): Term {
  const { isPattern, isReturned, isInferred } = position;
  const depth = choices.isOmitted() ? -1 : position.depth;
  if (position.isGround) return drawWritten(choices, scope, type, { ...position, depth: depth - 1 });
  const known = scope.within(type).filter(({ born }) => !isReturned || isSubtype(born, type));
  const computes = depth > 0 && !isPattern && !isReturned;
  const isPlain = type.name !== "T" && !isStore(type);
  const inner = { ...position, depth: depth - 1 };
  const form = choices.pick(
    [
      known.length > 0 && { name: "known", weight: isPattern ? 2 : 10, draw: () => knownVariable(choices, known) },
      isPattern && { name: "new", weight: depth === 2 ? 14 : 7, draw: () => newVariable(choices, scope, type) },
      isPlain && { name: "written", weight: 4, draw: () => drawWritten(choices, scope, type, inner) },
      isPlain &&
        !mentions(type, "T") &&
        depth >= 0 && { name: "ground", weight: 3, draw: () => drawGround(choices, scope, type, position) },
      !isPattern &&
        !isInferred &&
        !isStore(type) && {
          name: "open",
          weight: depth < 0 ? 0.01 : 1.5,
          draw: () => giveType(drawOpen(choices, scope, type), type, scope),
        },
      computes && isPlain && { name: "sum", weight: 1.5, draw: () => drawOperation(choices, scope, type, inner) },
      computes && { name: "value", weight: 1.5, draw: () => drawApplication(choices, scope, type, inner) },
      computes &&
        position.converts &&
        !isInferred && { name: "converted", weight: 2, draw: () => drawConverted(choices, scope, type, inner) },
    ].filter(Boolean),
  );
  return demand(form).draw() ?? drawTerm(choices.child("again"), scope, type, { ...position, depth: 0 });
}

/** One of a few that recur in the program, so that matches succeed. */
export function drawGround(choices: Choices, scope: Scope, type: Type, position: Position): Term {
  const part = scope.setting.habits.constants.child(showType(type) + choices.below(2));
  return drawTerm(part, scope, type, { ...position, depth: 3, isGround: true, isNested: true });
}

function knownVariable(choices: Choices, known): Term {
  const { name, type } = choices.pick(known);
  return variable(name, type);
}

function drawWritten(choices: Choices, scope: Scope, type: Type, position: Position): Term {
  const constructors = CONSTRUCTORS.filter((entry) => isSubsort(entry.sort, type.name));
  const constants = constructors.filter(({ domain }) => domain.length === 0);
  const allowed = position.depth < 0 && constants.length > 0 ? constants : constructors;
  // Without a declaration, nothing says whether an integer literal beside a real stands for a real.
  const takesInteger = isSubtype(NAT, type) && !(position.isInferred && type.name === "number");
  const form = choices.pick([
    ...allowed.map((entry) => ({ ...entry, weight: entry.domain.length > 0 ? 2 : 1 })),
    ...(takesInteger ? [{ name: "integer", weight: 3 }] : []),
    ...(isSubtype(REAL, type) ? [{ name: "real", weight: 3 }] : []),
  ]);
  if (demand(form).name === "integer") return drawInteger(choices, scope, type);
  if (isTime(form.sort)) return writtenTime(form, position);
  if (form.name !== "real") return drawStructure(choices, scope, form, type, position);
  const value = choices.oneOf([1, 2, 2, 0.5, 1.5]);
  const expectsReal = type.name === "real" && !position.isInferred && !position.choosesInstance;
  const isInteger = Number.isInteger(value) && expectsReal && choices.chance(0.5);
  const real = constant(new Real(value), value.toFixed(isInteger ? 0 : 1), REAL);
  return noting(type.name === "number" ? "int or real" : "reals", real);
}

/** A string is a time only where a declaration expects one. */
function writtenTime({ name, sort: kind }, { isInferred, choosesInstance }: Position): Term {
  const text = isInferred || choosesInstance ? `to_${kind}(${name})` : name;
  return noting("times", constant({ tag: name, args: [] }, text, sort(kind)));
}

function drawInteger(choices: Choices, scope: Scope, type: Type): Term {
  if (type.name !== "nat" && scope.setting.hasParameter && choices.chance(0.2))
    return { text: "Size", type: INT, build: ({ size }) => size };
  const integer = constant(choices.oneOf([0, 1, 1, 2, 2, 3, type.name === "nat" ? 0 : -1]));
  return type.name === "number" ? noting("int or real", integer) : integer;
}

function drawStructure(choices: Choices, scope: Scope, entry, type: Type, position: Position): Term {
  const { name, domain, guard, isPolymorphic } = entry;
  const bound = boundOf(entry.sort);
  const { args, instance } =
    isPolymorphic && position.isInferred
      ? drawInputs(choices, scope, { formals: domain, bound, target: type.args[0] }, position)
      : drawDeclaredParts(choices, scope, domain, type, position);
  const texts = args.map(({ text }) => text);
  const term = {
    text: name === "." ? showList(texts) : args.length > 0 ? `${name}(${texts.join(", ")})` : name,
    type: isPolymorphic ? sort(entry.sort, instance) : sort(entry.sort),
    build(frame) {
      const built = { tag: name, args: args.map((arg) => arg.build(frame)) };
      if (guard) frame.store.guard(built, (values) => guard(values, frame.size));
      return built;
    },
  };
  return guard ? noting("guards", term) : bound ? noting("bounds", term) : term;
}

const showList = ([first, rest]) =>
  rest === "nil" ? `[${first}]` : rest.startsWith("[") ? `[${first}, ${rest.slice(1)}` : `[${first} | ${rest}]`;

function drawDeclaredParts(choices: Choices, scope: Scope, domain: Type[], type: Type, position: Position) {
  const declared = { ...position, isInferred: false };
  const args = domain.map((formal, at) =>
    drawTerm(choices.child(at), scope, substitute(formal, type.args[0]), declared),
  );
  return { args, instance: leastInstance(domain, args) };
}

/** An output, or a side of an equation: a pattern, or a variable of any related type, which the match narrows. */
export function drawMatched(choices: Choices, scope: Scope, type: Type): Term {
  const isDefined = (common) => common && (!mentions(common, "number") || scope.setting.sorts.has("number"));
  const related = choices.pick(scope.values().filter((known) => isDefined(join(known.type, type))));
  if (!choices.chance(0.25) || !related) return drawTerm(choices.child("pattern"), scope, type, PATTERN);
  scope.narrow(related.name, type);
  return variable(related.name, scope.variables.get(related.name).type);
}

/** What may be compared with a value of the type: for a bounded `T`, anything within its bound. */
export const comparableWith = (type: Type): Type =>
  type.args.length > 0 ? sort(type.name, comparableWith(type.args[0])) : upperOf(type);
