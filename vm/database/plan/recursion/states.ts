/**
 * Turns a linear program into the query of drivers/recursion.ts. A node becomes one state for each way in which its values are
 * stored: an id may come from a `uuid` column in one rule, and be a parameter in another. Starting from the key, it unfolds
 * each edge that leaves a state, and the outputs of each select tell the next state. The number of selects is limited, so it ends.
 */

import type { Cell, Datum } from "../../drivers/data.ts";
import { Misfit } from "../../drivers/data.ts";
import type { BoundTable } from "../../drivers/driver.ts";
import type { Condition, Operand, Query, Select } from "../../drivers/query.ts";
import { isSameColumn } from "../../drivers/query.ts";
import type { Transition } from "../../drivers/recursion.ts";
import { GIVEN_UP, isTransient } from "../../drivers/recursion.ts";
import type { Argument, FlatRule, Goal } from "../predicates.ts";
import { callOf, equation, firstFreeVariable, Predicate } from "../predicates.ts";
import type { Costs, Schedule } from "../schedule.ts";
import type { Schedules } from "../unfold.ts";
import { queryOf } from "../unfold.ts";
import type { Edge } from "./linear-program.ts";
import { END, MOST_EDGES, ordered, START, Unsuitable } from "./linear-program.ts";
import type { Place, Slots } from "./slots.ts";

const MOST_UNFOLDED_RULES = 8 * MOST_EDGES;
const MOST_TABLES = 24;

interface State {
  /** Nothing for the start, which has no rows. */
  readonly number: number | undefined;
  readonly node: number;
  readonly places: readonly Place[];
}

/** Nothing, if the statement has given up. */
export type AnswerReader = (key: readonly Datum[], row: readonly unknown[]) => Cell[] | undefined;

const isSlot = (place: Place): place is number => typeof place === "number";

export class States {
  /** What the database does for each row that it derives, in microseconds. */
  costPerRow = 0;
  private readonly states = new Map<string, State>();
  private readonly transitions: Transition[] = [];
  private unfoldedRules = 0;

  constructor(
    edges: readonly Edge[],
    private readonly keyLength: number,
    private readonly slots: Slots,
    private readonly schedules: Schedules,
    private readonly costs: Costs,
  ) {
    const parameters = Array.from({ length: keyLength }, (_, index): Place => ({ kind: "parameter", index }));
    this.stateFor(START, parameters);
    for (const state of this.states.values())
      for (const edge of edges) if (edge.from.node === state.node) this.follow(state, edge);
    if (this.transitions.every(({ from }) => from !== undefined)) throw new Unsuitable();
  }

  query(mostRows: number): { query: Query; read: AnswerReader } {
    const ends = [...this.states.values()].filter(({ node }) => node === END);
    const fields = [...new Set(ends.flatMap(({ places }) => places.filter(isSlot)))];
    const use = { table: this.slots.answers(fields) };
    const outputs = use.table.columns.map((_, index): Operand => ({ kind: "column", use, index }));
    const recursion = {
      slots: this.slots.all.map(({ column }) => column),
      transitions: this.transitions,
      mostRows,
      isGround: ends.every(({ places }) => places.length === this.keyLength),
    };
    const readers = new Map(
      ends.map(({ number, places }) => [
        number,
        places.map((place): ((key: readonly Datum[], row: readonly unknown[]) => Cell) => {
          if (!isSlot(place)) return (key) => (place.kind === "parameter" ? key[place.index] : place.datum);
          const field = 1 + fields.indexOf(place);
          return (_, row) => use.table.encodings[field].read(row[field]);
        }),
      ]),
    );
    const read: AnswerReader = (key, row) => {
      const cells = readers.get(Number(row[0]))?.map((reader) => reader(key, row));
      // Text that is no UTF-8 shows only here, where it is unknown which column it has come from.
      return cells?.some((cell) => cell instanceof Misfit) ? undefined : cells;
    };
    return { query: { selects: [{ tables: [use], conditions: [], absent: [], outputs }], recursion }, read };
  }

  private stateFor(node: number, places: readonly Place[]): State {
    const identity = JSON.stringify([node, places]);
    const count = this.states.size;
    const number = node === START ? undefined : node === END ? GIVEN_UP - count : GIVEN_UP + count;
    if (!this.states.has(identity)) this.states.set(identity, { number, node, places });
    return this.states.get(identity) as State;
  }

  private follow(state: State, edge: Edge): void {
    for (const select of this.selectsOf(state, edge)) {
      const places = this.slots.placesFor(select);
      const stored = new Map(places.flatMap((place, at) => (isSlot(place) ? [[place, select.outputs[at]]] : [])));
      const to = this.stateFor(edge.to.node, places).number as number;
      const count = this.transitions.push({ from: state.number, to, select, stored });
      if (count > MOST_EDGES || select.tables.length > MOST_TABLES) throw new Unsuitable();
    }
  }

  /** The edge becomes a rule whose head starts with the parameters, and whose first goal reads the row at hand. */
  private selectsOf({ number, places }: State, { from, goals, to }: Edge): Select[] {
    const body = { head: to.args, goals, names: [], line: 0 };
    const order = ordered(body, from.args, this.costs);
    if (number !== undefined) this.costPerRow += order.cost / (1 + order.rows);

    const first = firstFreeVariable({ ...body, head: [...from.args, ...to.args] });
    const key = [...Array(this.keyLength).keys()];
    const argumentFor = (place: Exclude<Place, number>): Argument =>
      place.kind === "parameter" ? first + place.index : place;
    const inSlots = from.args.filter((_, at) => isSlot(places[at]));
    const entry: Goal[] = [
      ...(number === undefined ? [] : [callOf(predicateOf(this.slots.rowAtHand(places.filter(isSlot))), inSlots)]),
      ...places.flatMap((place, at) => (isSlot(place) ? [] : equation(from.args[at], argumentFor(place)))),
    ];
    const rule = { ...body, head: [...key.map((at) => first + at), ...to.args] };
    const whole = new Predicate(
      "",
      rule.head.map(() => false),
    );
    whole.definition = { kind: "rules", rules: [rule] };
    const own = { ...order, steps: [...entry.map((goal) => ({ goal, key: [], rows: 1 })), ...order.steps] };
    const scheduleOf = (predicate: Predicate, each: FlatRule, by: readonly number[]): Schedule => {
      if (++this.unfoldedRules > MOST_UNFOLDED_RULES) throw new Unsuitable();
      return this.withFactsAsTables(each === rule ? own : this.schedules.scheduleOf(predicate, each, by));
    };
    return queryOf(whole, key, { scheduleOf }).selects.map((select) => ({
      ...select,
      conditions: select.conditions.filter((condition) => !alwaysHolds(condition)),
      outputs: select.outputs.slice(key.length),
    }));
  }

  private withFactsAsTables(order: Schedule): Schedule {
    const steps = order.steps.map((step) => {
      const { goal } = step;
      const definition = goal.kind === "call" ? goal.predicate.definition : undefined;
      if (definition?.kind !== "facts" || definition.rows.length === 0) return step;
      return { ...step, goal: { ...goal, predicate: predicateOf(this.slots.facts(definition.rows)) } };
    });
    return { ...order, steps };
  }
}

function predicateOf(table: BoundTable): Predicate {
  const predicate = new Predicate(
    table.stored.name,
    table.columns.map(() => false),
  );
  predicate.definition = { kind: "table", table };
  return predicate;
}

/** `X = X` keeps misfits out, and a transient table has none. */
function alwaysHolds({ test, operands: [a, b] }: Condition): boolean {
  return test === "=" && (a.kind === "column" ? isSameColumn(a, b) && isTransient(a.use.table) : a === b);
}
