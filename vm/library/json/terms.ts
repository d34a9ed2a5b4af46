/** JSON values as terms of the type `json`, which `stdlib/json.ptl` declares. */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { bound, integerArgument, listArgument, realArgument, stringArgument } from "../../machine/terms/arguments.ts";
import { findCycles } from "../../machine/terms/inspect.ts";
import { parseInteger } from "../../machine/terms/integer-limit.ts";
import { FALSE, TRUE } from "../../pam/declarations/builtins.ts";
import { showReal } from "../../pam/literals.ts";
import { localName, qualify } from "../../pam/names.ts";
import { isIntegerSpelling } from "./reader.ts";
import { isContainer, type Json, type Scalar, type View } from "./values.ts";

export function boolTerm({ symbols }: Machine, spelling: string): Term {
  return symbols.constructorNamed(spelling === "true" ? TRUE : FALSE).key;
}

function structure({ symbols, terms }: Machine, name: string, ...args: Term[]): Term {
  return terms.structure(symbols.constructorNamed(qualify("json", name)), args);
}

function scalarTerm(machine: Machine, scalar: Scalar): Term {
  const { terms } = machine;
  if (scalar.kind === "string") return structure(machine, "json_string", terms.string(scalar.text));
  const { kind, spelling } = scalar;
  if (kind === "null") return structure(machine, "json_null");
  if (kind === "boolean") return structure(machine, "json_bool", boolTerm(machine, spelling));
  if (isIntegerSpelling(spelling)) return structure(machine, "json_int", terms.integer(parseInteger(spelling)));
  return structure(machine, "json_real", terms.real(Number(spelling)));
}

/** A walk in post-order. The terms of a container's children wait on a stack until the last is made. */
export function termOf(machine: Machine, root: Json): Term {
  const { terms } = machine;
  const made: Term[] = [];
  const pending = [{ value: root, visited: 0 }];
  for (let top = pending.at(-1); top; top = pending.at(-1)) {
    const { value } = top;
    if (isContainer(value) && top.visited < value.children.length) {
      pending.push({ value: value.children[top.visited++], visited: 0 });
      continue;
    }
    pending.pop();
    const children = made.splice(made.length - top.visited);
    if (!isContainer(value)) made.push(scalarTerm(machine, value));
    else if (value.kind === "array") made.push(structure(machine, "json_array", terms.list(children)));
    else {
      const fields = value.names.map((name, at) => structure(machine, "field", terms.string(name), children[at]));
      made.push(structure(machine, "json_object", terms.list(fields)));
    }
  }
  return made[0];
}

export function requireFinite(machine: Machine, term: Term, user: string): void {
  if (findCycles(machine, term).size > 0)
    throw new RuntimeError("type", `${user} needs a finite value, but got a cyclic one`);
}

export function viewOfTerms(machine: Machine, user: string): View<Term> {
  const { terms } = machine;
  const nameOf = (term: Term): string => localName(terms.constructorOf(bound(machine, term, user)).name);
  return (value) => {
    const name = nameOf(value);
    if (name === "json_null") return { kind: "null", spelling: "null" };
    const content = terms.argumentOf(bound(machine, value, user), 0);
    switch (name) {
      case "json_bool":
        return { kind: "boolean", spelling: nameOf(content) };
      case "json_int":
        return { kind: "number", spelling: String(integerArgument(machine, content, user)) };
      case "json_real":
        return { kind: "number", spelling: showReal(realArgument(machine, content, user)) };
      case "json_string":
        return { kind: "string", text: stringArgument(machine, content, user) };
      case "json_array":
        return { kind: "array", names: [], children: listArgument(machine, content, user) };
      default: {
        const fields = listArgument(machine, content, user).map((field) => bound(machine, field, user));
        const names = fields.map((field) => stringArgument(machine, terms.argumentOf(field, 0), user));
        return { kind: "object", names, children: fields.map((field) => terms.argumentOf(field, 1)) };
      }
    }
  };
}
