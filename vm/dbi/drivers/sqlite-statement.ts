/**
 * A plan as one statement:
 *
 *     WITH protos0(c0, c1) AS MATERIALIZED (...)           derived relations, facts, embedded queries
 *     SELECT DISTINCT ... FROM ... WHERE ... AND NOT EXISTS (...)
 *     UNION SELECT ...
 *
 * A *careful* statement raises no error. Each of its rows has one more column: the fault that it rests on, or NULL.
 */
import { isBeyond64Bits, type Plan, type Selection, type Source, type Value } from "../plan.ts";
import { type Dialect, Expressions, kindOf, partsOf } from "./sqlite-expressions.ts";
import { allOf, firstOf, literal, quoteName, schemaName, unionOf } from "./sqlite-text.ts";

export function writeStatement(plan: Plan, dialect: Dialect, careful: boolean): string {
  return new StatementWriter(dialect, careful).statement(plan);
}

interface Join {
  /** From `FROM` to the end of the `WHERE` clause. */
  readonly sql: string;
  readonly faults: readonly string[];
}

interface Definition {
  readonly name: string;
  readonly hasFaults: boolean;
}

class StatementWriter {
  private readonly expressions: Expressions;
  private readonly definitions = new Map<unknown, Definition>();
  private readonly written: string[] = [];

  constructor(
    private readonly dialect: Dialect,
    private readonly careful: boolean,
  ) {
    this.expressions = new Expressions(dialect, careful);
  }

  statement(plan: Plan): string {
    const { sql } = this.union(plan, (value) => this.answer(value));
    const limit = plan.width === 0 && !this.careful ? "\nLIMIT 1" : "";
    return (this.written.length > 0 ? `WITH ${this.written.join(",\n")}\n` : "") + sql + limit;
  }

  /** Only a literal can be an integer beyond 64 bits, but it may come by way of facts or of a derived relation. */
  private answer(value: Value): string {
    const sql = this.expressions.checked(value);
    if (value.kind === "constant") return isBeyond64Bits(value.datum) ? `protos_narrow(${sql})` : sql;
    const mayBeWide = value.kind === "column" && value.source.kind !== "table" && kindOf(value) === "integer";
    return mayBeWide ? `iif(typeof(${sql}) = 'real', protos_narrow(${sql}), ${sql})` : sql;
  }

  private union({ selections, width }: Plan, output: (value: Value) => string): { sql: string; hasFaults: boolean } {
    const select = (columns: readonly string[], faults: readonly string[]): string =>
      [...(width === 0 ? ["1"] : columns), ...(this.careful ? [firstOf(faults)] : [])].join(", ");
    let hasFaults = false;
    const selects = selections.map((selection) => {
      const { sql, faults } = this.join(selection);
      hasFaults ||= faults.length > 0;
      return `SELECT ${selections.length === 1 ? "DISTINCT " : ""}${select(selection.outputs.map(output), faults)} ${sql}`;
    });
    return { sql: unionOf(selects) || `SELECT ${select(Array(width).fill("NULL"), [])} WHERE FALSE`, hasFaults };
  }

  private join({ sources, conditions, absent, computed, outputs }: Selection): Join {
    const { expressions } = this;
    const faults: string[] = [];
    const tables = [...sources].map(
      ([source, args]) => `${this.table(source, args, faults)} ${expressions.alias(source)}`,
    );
    const tests = conditions.flatMap((condition) => expressions.condition(condition));

    const operands = [...conditions.flatMap(({ args }) => args), ...[...sources.values()].flat()];
    const inner = partsOf(computed.flatMap(({ args }) => args));
    const results = computed.filter((operation) => !inner.has(operation));
    if (this.careful) {
      const suspects = [...new Set([...results, ...operands])].filter((value) => expressions.mayBeFault(value));
      faults.push(...suspects.map((value) => expressions.fault(value)));
    } else {
      const used = partsOf([...operands, ...outputs]);
      tests.push(
        ...results.flatMap((result) => (used.has(result) ? [] : `${expressions.checked(result)} IS NOT NULL`)),
      );
    }

    // A negated row that rests on a fault refutes nothing, and hands its fault on.
    for (const negated of absent.map((selection) => this.join(selection))) {
      const fault = negated.faults.length > 0 && firstOf(negated.faults);
      tests.push(`NOT EXISTS (SELECT 1 ${negated.sql}${fault ? ` AND ${fault} IS NULL` : ""})`);
      if (fault) faults.push(`(SELECT ${fault} ${negated.sql})`);
    }
    return {
      sql: `${tables.length > 0 ? `FROM ${tables.join(", ")} ` : ""}WHERE ${allOf([...new Set(tests)])}`,
      faults,
    };
  }

  private table(source: Source, args: readonly Value[], faults: string[]): string {
    const { expressions } = this;
    switch (source.kind) {
      case "table":
        return `${schemaName(source.table.database)}.${quoteName(source.table.table)}`;
      case "facts":
        return this.define(source.rows, columnNames(source.rows[0].length), () => ({
          sql: `VALUES ${source.rows.map((row) => `(${row.map(literal).join(", ") || "1"})`).join(", ")}`,
        })).name;
      case "derived": {
        const columns = [...columnNames(source.plan.width), ...(this.careful ? ["fault"] : [])];
        const { name, hasFaults } = this.define(source.plan, columns, () =>
          this.union(source.plan, (value) => expressions.checked(value)),
        );
        if (hasFaults) {
          expressions.faulty.add(source);
          faults.push(`${expressions.alias(source)}.fault`);
        }
        return name;
      }
      case "embedded": {
        if (args.some((arg) => expressions.mayBeFault(arg))) expressions.faulty.add(source);
        const call = this.dialect.embedded(
          source,
          args.map((arg) => expressions.checked(arg)),
        );
        if ([...partsOf(args)].some((part) => part.kind === "column")) return call;
        // SQLite can index a stored result, but not a table function.
        return this.define(call, columnNames(source.query.into.length), () => ({ sql: `SELECT * FROM ${call}` })).name;
      }
    }
  }

  private define(
    key: unknown,
    columns: readonly string[],
    write: () => { sql: string; hasFaults?: boolean },
  ): Definition {
    let definition = this.definitions.get(key);
    if (!definition) {
      const { sql, hasFaults = false } = write();
      definition = { name: `protos${this.definitions.size}`, hasFaults };
      this.definitions.set(key, definition);
      this.written.push(`${definition.name}(${columns.join(", ")}) AS MATERIALIZED (${sql})`);
    }
    return definition;
  }
}

/** SQL has no table without columns. */
function columnNames(width: number): string[] {
  return Array.from({ length: Math.max(width, 1) }, (_, index) => `c${index}`);
}
