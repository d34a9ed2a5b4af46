/** The second writer, who makes the real tables, changes them between transactions, and reads them whole. */
import { OLD_ROWS, REFUSED, TABLES } from "./generator.ts";
import { eventNumber } from "./tables.ts";

const KEYS = {
  rowid: "INTEGER PRIMARY KEY",
  autoincrement: "INTEGER PRIMARY KEY AUTOINCREMENT",
  serial: "BIGSERIAL PRIMARY KEY",
  identity: "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
};
const REFERENCES = {
  restrict: "",
  cascade: "ON DELETE CASCADE",
  "set null": "ON DELETE SET NULL",
  deferred: "DEFERRABLE INITIALLY DEFERRED",
};
const NOTE = "TEXT DEFAULT 'n'";

const columnsOf = (table) => Object.keys(OLD_ROWS[table][0]);

const POSTGRES_FUNCTIONS = `
  CREATE OR REPLACE FUNCTION note() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN INSERT INTO log VALUES (TG_ARGV[0]::int, coalesce(new.n, old.n)); RETURN NULL; END';
  CREATE OR REPLACE FUNCTION veto() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE check_violation; END'`;

/** `connection` runs statements with `exec`, and gives `rows`. `lent` is the connection that the program has borrowed. */
export class OtherWriter {
  private readonly isSqlite;
  private readonly notes = { owner: 1, item: 1, pair: 1 };
  private triggers = [];
  private count = 0;
  private hasVisits = false;
  private reference;
  private readonly number;
  /** The note of an old row, which on SQLite need not be UTF-8. */
  private readonly old;

  constructor(
    server,
    private readonly design,
    private readonly connection,
    private readonly lent?,
  ) {
    this.isSqlite = server === "SQLite";
    this.number = `n INTEGER ${design.hasChecks ? `CHECK (n <> ${REFUSED})` : ""}`;
    this.old = design.hasOddBytes ? "CAST(x'FC' AS TEXT)" : "'o'";
  }

  async create() {
    const { isSqlite, design } = this;
    const random = `DEFAULT (1000 + ${isSqlite ? "(random() & 0xFFFFFFFFFFFF)" : "(random() * 1e14)::bigint"})`;
    const key = KEYS[design.key] ?? `BIGINT PRIMARY KEY ${random}`;
    await this.migrate(
      "DROP VIEW IF EXISTS broken",
      ...["visit", "item", "pair", "owner", "log"].map((table) => `DROP TABLE IF EXISTS ${table}`),
      ...(isSqlite ? [] : [POSTGRES_FUNCTIONS]),
      "CREATE TABLE log (event INTEGER, n INTEGER)",
      "CREATE VIEW broken AS SELECT abs(-9223372036854775807 - 1 + 0 * count(*)) AS n FROM log",
      `CREATE TABLE owner (id ${key}, ${this.number}, stamp BIGINT ${random}, note1 ${NOTE})
        ${design.key === "no rowid" ? "WITHOUT ROWID" : ""}`,
      ...(isSqlite || design.key === "random" ? [] : ["SELECT setval('owner_id_seq', 1000)"]),
      ...this.newItems("item", design.reference),
      this.newPairs("pair", false),
    );
  }

  async perform({ act, table, event, isTemporary, n, m, how, hasKey, reference }) {
    const { connection } = this;
    const replace = (table) => [`DROP TABLE ${table}`, `ALTER TABLE next${this.count} RENAME TO ${table}`];
    const next = `next${++this.count}`;
    switch (act) {
      case "start over":
        return this.startOver();
      case "add pair":
        return this.write(`INSERT INTO pair (n, m) VALUES (${n}, ${m}) ON CONFLICT DO NOTHING`);
      case "remove pairs":
        return this.write(`DELETE FROM pair WHERE n = ${n}`);
      case "add owner":
        return this.write(`INSERT INTO owner (n) SELECT ${n} WHERE ${n} NOT IN (SELECT n FROM owner)`);
      case "add items":
        return this.write(`INSERT INTO item (owner, n) SELECT id, ${n} FROM owner`);
      case "add column": {
        const note = `note${++this.notes[table]}`;
        return this.migrate(
          `ALTER TABLE ${table} ADD COLUMN ${note} ${NOTE}`,
          `UPDATE ${table} SET ${note} = ${this.old}`,
          // That may have fired triggers.
          "DELETE FROM log",
        );
      }
      case "add trigger": {
        const [number, row] = [eventNumber(table, event), event === "DELETE" ? "old" : "new"];
        const body = this.isSqlite
          ? `BEGIN INSERT INTO log VALUES (${number}, ${row}.n); END`
          : `EXECUTE FUNCTION note(${number})`;
        const trigger = { name: `trigger${this.count}`, table, isTemporary: isTemporary && this.design.isBorrowed };
        return this.addTrigger(trigger, event, body);
      }
      case "add veto": {
        // What it logs before it refuses the row must not stay.
        const body = this.isSqlite
          ? `BEGIN INSERT INTO log VALUES (9, new.n); SELECT RAISE(${how}, 'vetoed'); END`
          : "EXECUTE FUNCTION veto()";
        await this.dropTriggers(({ name }) => name === "veto");
        return this.addTrigger({ name: "veto", table: "pair" }, "INSERT", `WHEN (new.n = 4 AND new.m > 2) ${body}`);
      }
      case "drop triggers":
        return this.dropTriggers((trigger) => trigger.table === table);
      case "add visits":
        this.hasVisits = true;
        return connection.exec(`CREATE TABLE IF NOT EXISTS visit (owner BIGINT REFERENCES owner ON DELETE CASCADE);
          INSERT INTO visit SELECT id FROM owner`);
      case "rebuild pairs":
        await this.dropTriggers((trigger) => trigger.table === "pair");
        return this.migrate(this.newPairs(next, hasKey), this.filling("pair", next, "pair"), ...replace("pair"));
      case "rebuild items":
        await this.dropTriggers((trigger) => trigger.table === "item");
        return this.migrate(...this.newItems(next, reference, "item"), ...replace("item"));
    }
  }

  /** The rows of each table, with the columns that the model has. */
  async read() {
    const oddAsOld = (note) => (this.design.hasOddBytes ? `iif(${note} = ${this.old}, 'o', ${note})` : note);
    const whole = (table) =>
      `${columnsOf(table)}, ${this.notesOf(table).map(oddAsOld).join(" || ")} AS notes FROM ${table}`;
    const queries = {
      ...Object.fromEntries(TABLES.map((table) => [table, whole(table)])),
      log: "event, n FROM log",
      ...(this.hasVisits && { visit: "owner FROM visit" }),
      ...(this.design.key === "autoincrement" && { sequence: "seq FROM sqlite_sequence" }),
    };
    const tables = {};
    for (const [table, query] of Object.entries(queries)) tables[table] = await this.connection.rows(`SELECT ${query}`);
    return tables;
  }

  private startOver() {
    const oldRows = (table) => {
      const select = (row) => `SELECT ${Object.entries(row).map(([column, value]) => `${value} AS ${column}`)}`;
      return `(${OLD_ROWS[table].map(select).join(" UNION ALL ")}) AS given`;
    };
    return this.migrate(
      // This turns foreign keys off, as they always are for the second writer on SQLite.
      ...(this.isSqlite ? [] : ["SET LOCAL session_replication_role = replica"]),
      ...TABLES.flatMap((table) => [`DELETE FROM ${table}`, this.filling(table, table, oldRows(table))]),
      ...(this.hasVisits ? ["DELETE FROM visit", "INSERT INTO visit SELECT id FROM owner"] : []),
      ...(this.design.key === "autoincrement" ? ["UPDATE sqlite_sequence SET seq = (SELECT max(id) FROM owner)"] : []),
      "DELETE FROM log",
    );
  }

  /** A temporary trigger fires only on its own connection, and the model knows no such difference. */
  private write(statement) {
    return (this.triggers.some(({ isTemporary }) => isTemporary) ? this.lent : this.connection).exec(statement);
  }

  private migrate(...statements) {
    return this.connection.exec(["BEGIN", ...statements, "COMMIT"].join(";\n"));
  }

  private notesOf(table) {
    return Array.from({ length: this.notes[table] }, (_, at) => `note${at + 1}`);
  }

  /** Copies rows of a table as old ones, except those that its keys would refuse. */
  private filling(table, target, source) {
    const notes = this.notesOf(table);
    const isDeferred = table === "item" && this.reference === "deferred";
    return `INSERT INTO ${target} (${columnsOf(table)}, ${notes}) ${this.isSqlite ? "" : "OVERRIDING SYSTEM VALUE"}
      SELECT ${columnsOf(table)}, ${notes.map(() => this.old)} FROM ${source}
      WHERE ${isDeferred ? "owner IN (SELECT id FROM owner)" : "true"} ON CONFLICT DO NOTHING`;
  }

  /** The rows of `source` are not checked against the foreign key. */
  private newItems(name, reference, source?) {
    const key = `FOREIGN KEY (owner) REFERENCES owner ${REFERENCES[reference]}`;
    const hasKey = reference !== "none";
    this.reference = reference;
    this.notes.item = 1;
    return [
      `CREATE TABLE ${name} (owner BIGINT, ${this.number}, note1 ${NOTE} ${hasKey && this.isSqlite ? `, ${key}` : ""})`,
      ...(source ? [this.filling("item", name, source)] : []),
      ...(hasKey && !this.isSqlite ? [`ALTER TABLE ${name} ADD ${key} NOT VALID`] : []),
    ];
  }

  private newPairs(name, hasKey) {
    this.notes.pair = 1;
    return hasKey
      ? `CREATE TABLE ${name} (note1 ${NOTE}, m INTEGER, n INTEGER, PRIMARY KEY (n, m)) ${this.isSqlite ? "WITHOUT ROWID" : ""}`
      : `CREATE TABLE ${name} (n INTEGER, m INTEGER, note1 ${NOTE})`;
  }

  private addTrigger(trigger, event, body) {
    const { name, table, isTemporary } = trigger;
    this.triggers.push(trigger);
    return (isTemporary ? this.lent : this.connection).exec(
      `CREATE ${isTemporary ? "TEMP" : ""} TRIGGER ${name} AFTER ${event} ON ${table} FOR EACH ROW ${body}`,
    );
  }

  private async dropTriggers(isDropped) {
    for (const { name, table, isTemporary } of this.triggers.filter(isDropped))
      await (isTemporary ? this.lent : this.connection).exec(
        `DROP TRIGGER ${name} ${this.isSqlite ? "" : `ON ${table}`}`,
      );
    this.triggers = this.triggers.filter((trigger) => !isDropped(trigger));
  }
}
