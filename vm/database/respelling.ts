/**
 * A column such as a `uuid` is read as a string in one spelling, though its server takes many. So a string that is given for it,
 * by a call, an update or a literal, is first put into that spelling. Rules then compare plain strings, and so give the same
 * answers whatever the plan.
 */
import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import type { Eventually, Outcome } from "../machine/run/host.ts";
import { after } from "../machine/run/host.ts";
import type { Task } from "../machine/run/task.ts";
import { wait } from "../machine/run/task.ts";
import { showString } from "../pam/literals.ts";
import type { DatabaseRelation, RuleProgram } from "../pam/rules/rules.ts";
import type { UpdateGoal } from "../pam/update-goals.ts";
import type { Converter } from "./call.ts";
import type { Destination, Destinations } from "./destinations.ts";
import { destinationsIn } from "./destinations.ts";
import type { Datum } from "./drivers/data.ts";
import type { BoundTable } from "./drivers/driver.ts";
import type { Update } from "./transactions/operations.ts";

type Inputs = Pick<Update, "given" | "assigned">;

export class Respelling {
  private constructor(
    private readonly program: RuleProgram,
    private readonly destinations: Destinations,
  ) {}

  /** Nothing, if no column has a speller. */
  static of(program: RuleProgram, tables: ReadonlyMap<DatabaseRelation, BoundTable>): Respelling | undefined {
    const isNeeded = [...tables.values()].some(({ encodings }) => encodings.some(({ speller }) => speller));
    return isNeeded ? new Respelling(program, destinationsIn(program, tables)) : undefined;
  }

  /** The program with its literals respelled. Its relations that are no rules stay the same objects. */
  *rules(machine: Machine): Task<RuleProgram> {
    const changed = new Map<unknown, unknown>();
    for (const [literal, destination] of this.destinations.ofLiterals) {
      const value = yield* respelled(literal.value, destination, machine);
      if (value !== literal.value) changed.set(literal, { ...literal, value });
    }
    return changed.size === 0 ? this.program : replaced(this.program, changed);
  }

  /** `answer` gets the respelled arguments. The caller's own terms stay as they are. */
  *call(
    converter: Converter,
    relation: number,
    args: readonly Term[],
    answer: (args: readonly Term[]) => Eventually<Outcome>,
  ): Task<Outcome> {
    const changed = new Map<number, string>();
    for (const [at, destination] of this.destinations.ofArguments[relation].entries()) {
      const given = converter.datumOf(args[at], at);
      if (typeof given !== "string") continue;
      const text = yield* respelled(given, destination, converter.machine);
      if (text !== given) changed.set(at, text);
    }
    if (changed.size === 0) return yield* wait(answer(args));
    const respell = (terms: readonly Term[]): Term[] =>
      terms.map((term, at) => (changed.has(at) ? converter.termOf(changed.get(at) as string, at) : term));
    const withRespelling = (outcome: Outcome): Outcome =>
      typeof outcome === "boolean" ? outcome : { ...outcome, attempt: (terms) => outcome.attempt(respell(terms)) };
    return yield* wait(after(answer(respell(args)), withRespelling));
  }

  *update(machine: Machine, relation: number, goal: UpdateGoal, { given, assigned }: Inputs): Task<Inputs> {
    const destinations = this.destinations.ofArguments[relation];
    function* tuple(data: readonly Datum[], positions: readonly number[]): Task<Datum[]> {
      const values: Datum[] = [];
      for (const [at, datum] of data.entries())
        values.push(typeof datum === "string" ? yield* respelled(datum, destinations[positions[at]], machine) : datum);
      return values;
    }
    return { given: yield* tuple(given, goal.given), assigned: yield* tuple(assigned, goal.targets) };
  }
}

/** Where respelling could lose an answer from another column, the text stays as it is, and the run warns. */
function* respelled(text: string, { spellers, isAnchored }: Destination, machine: Machine): Task<string> {
  const known = [...spellers.values()].filter((speller) => speller !== undefined);
  for (const { typeName, spell } of known) {
    const spelled = yield* wait(spell(text, machine.clock));
    if (spelled === text) continue;
    if (spellers.size === 1 || (isAnchored && known.length === 1)) return spelled;
    const advice = `only ${showString(spelled)} finds the ${typeName}`;
    machine.warn(
      `${showString(text)} is compared with a ${typeName} and with other columns, so it is taken as written; ${advice}`,
    );
  }
  return text;
}

/** A copy with these parts exchanged, which shares all that has not changed. The parser limits how deep a rule is. */
function replaced<T>(part: T, changed: ReadonlyMap<unknown, unknown>): T {
  if (changed.has(part)) return changed.get(part) as T;
  if (typeof part !== "object" || part === null) return part;
  const before = Object.entries(part);
  const now = before.map(([name, value]) => [name, replaced(value, changed)] as const);
  if (now.every(([, value], at) => value === before[at][1])) return part;
  return (Array.isArray(part) ? now.map(([, value]) => value) : Object.fromEntries(now)) as T;
}
