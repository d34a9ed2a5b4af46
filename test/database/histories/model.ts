/**
 * The model of a transaction of player.ptl. The data is always what the updates that have not been taken back make of the
 * data at the start, one after the other.
 */
import { Doomed, Raised } from "./tables.ts";

/** Choices multiply, so a few transactions would take very long. */
class TooLong {}
const MOST_STEPS = 2500;

const isLasting = ({ verb }) => verb.endsWith("for_good");

function tupleOf({ tag, args: [a, b] }, key) {
  if (tag === "an_owner") return ["owner", { n: a }];
  if (tag === "a_pair") return ["pair", { n: a, m: b }];
  return ["item", tag === "an_item" ? { owner: a, n: b } : { owner: key, n: a }];
}

function patternOf(pattern, key) {
  if (pattern === "held_owner") return ["owner", { id: key }];
  if (pattern === "held_items") return ["item", { owner: key }];
  return pattern.tag === "pairs_from"
    ? ["pair", { n: pattern.args[0] }]
    : ["item", { owner: null, n: pattern.args[0] }];
}

function closure(pairs, start, from, to) {
  const after = (value) => pairs.filter((pair) => pair[from] === value).map((pair) => pair[to]);
  const reached = new Set(after(start));
  for (const value of reached) for (const next of after(value)) reached.add(next);
  return [...reached];
}

const itemsOf = (tables, { id }) => tables.find("item", { owner: id }).map(({ n }) => n);
const SIGHTS = {
  owners: (tables) => tables.owner.map(({ n }) => n),
  items_of: (tables, n) => tables.find("owner", { n }).flatMap((owner) => itemsOf(tables, owner)),
  bare_owners: (tables) => tables.owner.filter((owner) => itemsOf(tables, owner).length === 0).map(({ n }) => n),
  reached_from: (tables, n) => closure(tables.pair, n, "n", "m"),
  reaching: (tables, n) => closure(tables.pair, n, "m", "n"),
  events: (tables, n) => tables.find("log", { n }).map(({ event }) => event),
  log_size: (tables, n) => [tables.find("log", { n }).length],
};

/** How the transaction ends, the lines that it writes, and the tables that it leaves. */
export function play(steps, before) {
  const transaction = new Transaction(before);
  const ending = (outcome, tables = before) => ({ outcome, tables, lines: transaction.lines });
  try {
    if (transaction.all(steps, 1).next().done) return ending("failed");
    transaction.tables.checkAtCommit();
    return ending("committed", transaction.tables);
  } catch (error) {
    if (error instanceof Raised) return ending(error.kind);
    if (error instanceof Doomed) return ending("doomed");
    if (error instanceof TooLong) return ending("too long");
    throw error;
  }
}

class Transaction {
  readonly lines = [];
  private updates = [];
  /** The tables at the start and after each update, as far as they have been worked out. */
  private readonly states;
  private steps = 0;

  constructor(before) {
    this.states = [before];
  }

  get tables() {
    const { states, updates } = this;
    try {
      for (const update of updates.slice(states.length - 1)) states.push(applied(states.at(-1), update));
    } catch (error) {
      throw error instanceof Raised ? new Doomed() : error;
    }
    return states.at(-1);
  }

  /** Yields the key that is held after each solution. */
  *all(steps, key, at = 0) {
    if (at === steps.length) yield key;
    else for (const next of this.one(steps[at], key)) yield* this.all(steps, next, at + 1);
  }

  private *one(step, key) {
    if (++this.steps > MOST_STEPS) throw new TooLong();
    const [a, b, c] = step.args ?? [];
    const backtrack = this.choicePoint();
    const firstOf = (steps) => this.all(steps, key).next().value;
    switch (step.tag ?? step) {
      case "change":
        this.update(a, ...tupleOf(b, key));
        return yield key;
      case "change_some":
        this.update(a, ...patternOf(b, key), { isNamed: true });
        return yield key;
      case "enrol": {
        const { id, stamp } = this.update(a, "owner", { n: b }, { isNamed: true });
        this.lines.push([id, stamp]);
        return yield id;
      }
      case "restamp":
        this.update("set", "owner", { id: key }, { values: { stamp: a } });
        return yield key;
      case "redirect":
      case "reroot":
        this.update("set", "pair", { n: a }, { values: step.tag === "redirect" ? { m: b } : { n: b } });
        return yield key;
      case "hold": {
        const [owner] = this.tables.find("owner", { n: a });
        this.lines.push(owner ? [owner.id, owner.stamp] : []);
        return yield owner?.id ?? key;
      }
      case "look":
        this.lines.push([...new Set(SIGHTS[a.tag ?? a](this.tables, a.args?.[0]))].sort((x, y) => x - y));
        return yield key;
      case "need":
        if (this.tables.find(...tupleOf(a, key)).length > 0) yield key;
        return;
      case "copy_pairs":
        for (const { n, m } of this.tables.pair) this.update("add_for_good", "pair", { n: n + 10, m });
        return yield key;
      case "bad_query":
      case "bad_view":
        throw this.tables && new Raised("database");
      case "raise":
        throw new Raised("user");
      case "give_up":
        return;
      case "either":
        yield* this.all(a, key);
        backtrack();
        return yield* this.all(b, key);
      case "first": {
        const next = firstOf(a);
        if (next !== undefined) yield next;
        return;
      }
      case "undone":
        firstOf(a);
        backtrack();
        return yield key;
      case "cut_after":
      case "provided": {
        const next = firstOf(a);
        if (next !== undefined) return yield* this.all(b, next);
        backtrack();
        return yield* this.all(c ?? [], key);
      }
      case "attempt":
        try {
          yield* this.all(a, key);
        } catch (error) {
          if (!(error instanceof Raised)) throw error;
          backtrack();
          this.lines.push([error.kind]);
          yield* this.all(b, key);
        }
    }
  }

  /** Gives the row of an insert. */
  private update(verb, table, tuple, details = {}) {
    const update = { verb, table, tuple, ...details, step: this.steps, row: undefined };
    this.states.push(applied(this.tables, update));
    this.updates.push(update);
    return update.row;
  }

  private choicePoint() {
    const now = this.steps;
    return () => {
      const isUndone = (update) => update.step >= now && !isLasting(update);
      const first = this.updates.findIndex(isUndone);
      if (first >= 0) this.states.splice(first + 1);
      this.updates = this.updates.filter((update) => !isUndone(update));
    };
  }
}

/** An insert remembers its row, so that it has the same generated values whenever it is applied. */
function applied(before, update) {
  const tables = before.copy();
  const { verb, table, tuple, row, isNamed, values } = update;
  if (verb === "set") tables.update(table, tuple, values);
  else if (verb.startsWith("remove")) tables.delete(table, tuple);
  else update.row = isNamed ? tables.insertRow(table, tuple, row) : tables.insert(table, tuple, row);
  return tables;
}
