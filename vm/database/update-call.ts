/** Converts between the terms of an update goal and the data of its table. */
import { RuntimeError } from "../machine/errors.ts";
import type { Term } from "../machine/memory/cells.ts";
import { unify } from "../machine/terms/unify.ts";
import { localName } from "../pam/names.ts";
import type { UpdateGoal } from "../pam/update-goals.ts";
import { isInsertion } from "../pam/update-goals.ts";
import type { Converter } from "./call.ts";
import type { Cell, Datum } from "./drivers/data.ts";
import { isBeyond64Bits } from "./drivers/data.ts";
import type { Update } from "./transactions/operations.ts";

/** How messages name a goal. */
export const titleOf = ({ verb, relation }: UpdateGoal): string => `\`${verb} ${localName(relation)}\``;

/** Gives nothing if no row can match. */
export function inputsOf(
  goal: UpdateGoal,
  args: readonly Term[],
  converter: Converter,
): Pick<Update, "given" | "assigned"> | undefined {
  const datumOf = (arg: Term, position: number): Datum => {
    const datum = converter.datumOf(arg, position);
    if (datum !== undefined) return datum;
    const argument = goal.names[position] ? `\`${goal.names[position]}\`` : `argument ${position + 1}`;
    const message = `${titleOf(goal)} needs a value for ${argument}, but got an unbound variable`;
    throw new RuntimeError("instantiation", message);
  };
  const given = goal.given.map((position, at) => datumOf(args[at], position));
  const assigned =
    goal.verb === "update" ? goal.targets.map((position, at) => datumOf(args[given.length + at], position)) : [];
  const wide = (isInsertion(goal.verb) ? given : assigned).find(isBeyond64Bits);
  if (wide !== undefined) {
    const message = `${titleOf(goal)} cannot store ${wide}, which leaves the 64 bits of a database integer`;
    throw new RuntimeError("database", message);
  }
  return given.some(isBeyond64Bits) ? undefined : { given, assigned };
}

/** Unifies the outputs of an insertion with what the database has filled in. */
export function produce(
  goal: UpdateGoal,
  args: readonly Term[],
  filled: readonly Cell[],
  converter: Converter,
): boolean {
  return goal.targets.every((position, at) =>
    unify(converter.machine, args[goal.given.length + at], converter.termOf(filled[at], position)),
  );
}
