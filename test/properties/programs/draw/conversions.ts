import { numberOf, Real, Variable } from "../oracle/terms.ts";
import { INT, isSubtype, REAL, sort, type Type } from "../types.ts";
import { CONVERSIONS, constructorNamed } from "../vocabulary.ts";
import type { Choices } from "./choices.ts";
import type { Scope } from "./scope.ts";
import { drawTerm, noting, type Position, type Term } from "./terms.ts";

/** A term of another type that is converted to the wanted one, if the program has such a type. */
export function drawConverted(choices: Choices, scope: Scope, type: Type, position: Position): Term | undefined {
  if (type.name === "real" && !position.choosesInstance) return drawIntegerAsReal(choices, scope, position);
  const conversion = CONVERSIONS.find(({ name, to }) => scope.setting.sorts.has(name) && isSubtype(to, type));
  if (!conversion) return undefined;
  const { name, to } = conversion;
  const source = drawTerm(choices.child("source"), scope, sort(name), {
    ...position,
    isInferred: true,
    isNested: true,
  });
  const build = (frame) => {
    const { guard, domain } = constructorNamed[name];
    const pattern = { tag: name, args: domain.map((part) => new Variable(part)) };
    frame.store.unify(pattern, source.build(frame));
    if (guard) frame.store.guard(pattern, guard);
    return pattern.args[0];
  };
  return noting("conversions", { text: source.text, type: to, build });
}

function drawIntegerAsReal(choices: Choices, scope: Scope, position: Position): Term {
  const source = drawTerm(choices.child("source"), scope, INT, { ...position, isInferred: true, isNested: true });
  const build = (frame) => new Real(numberOf(source.build(frame)));
  return noting("conversions", { text: source.text, type: REAL, build });
}
