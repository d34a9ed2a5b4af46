/**
 * The model of the database: tables as arrays, with their constraints, triggers and cascades.
 *
 * A value that cannot be foretold is a symbol. It may turn out to be any number, but always the same.
 */
import { isCounted, OLD_ROWS, REFUSED, TABLES } from "./generator.ts";

/** A run-time error that a program can catch. */
export class Raised {
  constructor(readonly kind) {}
}

/** The transaction cannot go on, and must end in an error. */
export class Doomed {}

export const eventNumber = (table, event) => 10 * TABLES.indexOf(table) + ["INSERT", "DELETE", "UPDATE"].indexOf(event);

/** In an owner that has been updated: the row as it was inserted. */
const AS_INSERTED = Symbol("as inserted");

/** A row is never changed, but replaced, so that copies of the tables can share it. */
export class Tables {
  owner = [];
  item = [];
  pair = [];
  log = [];
  visit = undefined;
  highestKey = 0;
  /** How many columns each table has that the program does not know. In a row, each is "o" for old or "n" for new. */
  notes = { owner: 1, item: 1, pair: 1 };
  triggers = [];
  veto = undefined;
  pairsHaveKey = false;
  reference;

  constructor(readonly design) {
    this.reference = design.reference;
  }

  copy() {
    return Object.assign(Object.create(Tables.prototype), this);
  }

  find(table, tuple) {
    const columns = Object.keys(tuple);
    return this[table].filter((row) => columns.every((column) => row[column] === tuple[column]));
  }

  /** Gives the row that holds the tuple. An owner takes its generated values from `earlier`, if that is given. */
  insert(table, tuple, earlier?) {
    const [present] = this.find(table, tuple);
    return present ? (present[AS_INSERTED] ?? present) : this.insertRow(table, tuple, earlier);
  }

  insertRow(table, tuple, earlier?) {
    if (this.design.hasChecks && table !== "pair" && tuple.n === REFUSED) throw new Raised("constraint");
    const isChecked = this.reference !== "none" && this.reference !== "deferred";
    if (table === "item" && isChecked && this.breaksReference(tuple)) throw new Raised("constraint");
    if (table === "pair" && this.veto && tuple.n === 4 && tuple.m > 2)
      throw this.veto === "ROLLBACK" ? new Doomed() : new Raised("constraint");
    if (table !== "owner") return this.add(table, tuple);

    const { id, stamp } = earlier ?? { id: this.nextKey(), stamp: Symbol("stamp") };
    if (this.find("owner", { id }).length > 0) throw new Raised("constraint");
    if (isCounted(this.design)) this.highestKey = Math.max(this.highestKey, id);
    return this.add(table, { ...tuple, id, stamp });
  }

  update(table, tuple, values) {
    const rows = this.find(table, tuple);
    const changed = (row) => ({ [AS_INSERTED]: row, ...row, ...values });
    this[table] = this[table].map((row) => (rows.includes(row) ? changed(row) : row));
    const isDouble = ({ n, m }) => this.find("pair", { n, m }).length > 1;
    if (table === "pair" && this.pairsHaveKey && this.pair.some(isDouble)) throw new Raised("constraint");
    for (const row of rows) this.fire(table, "UPDATE", changed(row));
  }

  delete(table, tuple) {
    const rows = this.find(table, tuple);
    this[table] = this[table].filter((row) => !rows.includes(row));
    for (const row of rows) {
      this.fire(table, "DELETE", row);
      if (table === "owner") this.disown(row.id);
    }
  }

  checkAtCommit() {
    const isTwoWay = (n) => this.find("pair", { n: 4, m: n }).length * this.find("pair", { n, m: 4 }).length > 0;
    if ([1, 2].some(isTwoWay) || (this.reference === "deferred" && this.item.some((row) => this.breaksReference(row))))
      throw new Raised("constraint");
  }

  /** What the second writer does. */
  perform({ act, table, event, n, m, how, hasKey, reference }) {
    const withoutTriggers = (table) => {
      this.triggers = this.triggers.filter((trigger) => trigger.table !== table);
      if (table === "pair") this.veto = undefined;
    };
    switch (act) {
      case "start over":
        for (const table of TABLES) this.refill(table, OLD_ROWS[table]);
        this.visit &&= this.owner.map(({ id }) => ({ owner: id }));
        this.log = [];
        this.highestKey = this.owner.length;
        return;
      case "add pair":
        return this.pairsHaveKey ? this.insert("pair", { n, m }) : this.add("pair", { n, m });
      case "remove pairs":
        return this.delete("pair", { n });
      case "add owner":
        return this.insert("owner", { n });
      case "add items":
        return this.owner.map(({ id }) => this.add("item", { owner: id, n }));
      case "add column":
        this.notes = { ...this.notes, [table]: this.notes[table] + 1 };
        this[table] = this[table].map((row) => ({ ...row, notes: `${row.notes}o` }));
        this.log = [];
        return;
      case "add trigger":
        this.triggers = [...this.triggers, { table, event }];
        return;
      case "add veto":
        this.veto = how;
        return;
      case "drop triggers":
        return withoutTriggers(table);
      case "add visits":
        this.visit = [...(this.visit ?? []), ...this.owner.map(({ id }) => ({ owner: id }))];
        return;
      case "rebuild pairs":
        this.pairsHaveKey = hasKey;
        this.notes = { ...this.notes, pair: 1 };
        this.refill("pair", this.pair);
        return withoutTriggers("pair");
      case "rebuild items":
        this.notes = { ...this.notes, item: 1 };
        this.reference = reference;
        this.refill("item", this.item);
        return withoutTriggers("item");
    }
  }

  private refill(table, rows) {
    this[table] = [];
    for (const row of rows) {
      // SQLite only counts the violations of a deferred key, so an old one could hide a new one.
      if (table === "item" && this.reference === "deferred" && this.isOrphan(row)) continue;
      if (table === "pair" && this.pairsHaveKey && this.find(table, { n: row.n, m: row.m }).length > 0) continue;
      this[table].push({ ...row, notes: "o".repeat(this.notes[table]) });
    }
  }

  private isOrphan({ owner }) {
    return !this.owner.some(({ id }) => id === owner);
  }

  private breaksReference(item) {
    return item.owner !== null && this.isOrphan(item);
  }

  private nextKey() {
    if (!isCounted(this.design)) return Symbol("key");
    return 1 + (this.design.key === "rowid" ? Math.max(0, ...this.owner.map(({ id }) => id)) : this.highestKey);
  }

  private add(table, columns) {
    const row = { ...columns, notes: "n".repeat(this.notes[table]) };
    this[table] = [...this[table], row];
    this.fire(table, "INSERT", row);
    return row;
  }

  private disown(owner) {
    if (this.reference === "restrict" && this.find("item", { owner }).length > 0) throw new Raised("constraint");
    if (this.reference === "cascade") this.delete("item", { owner });
    if (this.reference === "set null")
      this.item = this.item.map((row) => (row.owner === owner ? { ...row, owner: null } : row));
    this.visit = this.visit?.filter((row) => row.owner !== owner);
  }

  private fire(table, event, { n }) {
    for (const trigger of this.triggers)
      if (trigger.table === table && trigger.event === event)
        this.log = [...this.log, { event: eventNumber(table, event), n }];
  }
}
