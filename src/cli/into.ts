/** `--into`: stores the answers of a query in a new table, which with `--replace` may take the place of another. */
import { Converter } from "../../vm/database/call.ts";
import type { Datum } from "../../vm/database/drivers/data.ts";
import { identityOf, isBeyond64Bits } from "../../vm/database/drivers/data.ts";
import type { NewColumn } from "../../vm/database/drivers/driver.ts";
import { RuntimeError } from "../../vm/machine/errors.ts";
import type { RunOptions } from "../../vm/machine/run/run.ts";
import type { CompiledQuery, InstanceId } from "../../vm/pam/bytecode/module.ts";
import { showTypeTerm } from "../../vm/pam/declarations/type-terms.ts";
import { valueTypeOf } from "../../vm/pam/rules/rules.ts";
import type { Runtime } from "../../vm/runtime.ts";
import { locate } from "../open-program.ts";
import { UsageError } from "../user-error.ts";
import { usingDatabase } from "./database.ts";
import type { CommandOptions } from "./run-program.ts";

const ROW_BYTES = 128;

/** Gives the number of rows. Like any relation, the table has each once. */
export async function storeAnswers(
  runtime: Runtime,
  compiled: CompiledQuery,
  instanceId: InstanceId,
  options: CommandOptions,
  runOptions: RunOptions,
): Promise<number> {
  const [, name, table] = /^(\w+)\.(.+)$/s.exec(options.into ?? "") ?? [];
  const location = name && locate(name, options);
  if (!location)
    throw new UsageError(
      name ? `nothing is given for the database ${name}; give --db ${name}=FILE` : "--into takes the form NAME.table",
    );
  const { machine } = runtime;
  const query = runtime.link(compiled, instanceId);
  const columns = query.shown.map((at): NewColumn => {
    const { name, type } = compiled.variables[at];
    const stored = valueTypeOf(machine.symbols.expand(type), (sort) => machine.symbols.sort(sort));
    if (!stored)
      throw new UsageError(
        `a table cannot hold ${name}, which is of type ${showTypeTerm(type)}; call it _${name} to leave it out`,
      );
    return { name, type: stored };
  });
  if (columns.length === 0) throw new UsageError("--into needs a query with a variable");

  const converter = new Converter(
    machine,
    columns.map(({ type }) => type),
  );
  const run = runtime.ask(query, runOptions);
  const rows = new Map<string, Datum[]>();
  for (let count = 0; count !== options.limit && (await run.next()); count++) {
    const row = query.shown.map((at, column) => {
      const datum = converter.datumOf(run.args[at], column);
      if (datum === undefined)
        throw new RuntimeError(
          "instantiation",
          `a table cannot hold an answer in which ${columns[column].name} is unbound`,
        );
      if (isBeyond64Bits(datum))
        throw new RuntimeError(
          "database",
          `a table cannot hold ${datum}, which leaves the 64 bits of a database integer`,
        );
      return datum;
    });
    const identity = identityOf(row);
    if (!rows.has(identity)) machine.store.areas.holdOutside(ROW_BYTES + 2 * identity.length, "the rows for --into");
    rows.set(identity, row);
  }
  await usingDatabase(location, { isWritable: true, mayCreate: options.create ?? false }, async (database) => {
    runOptions.clock.resume();
    await database.connection.begin(runOptions.clock);
    const existing = await database.table(table);
    if (existing && !options.replace)
      throw new RuntimeError("database", `${database.label} has a table ${table} already; --replace takes its place`);
    if (existing) await database.replace(existing, columns, [...rows.values()]);
    else await database.create(table, columns, [...rows.values()]);
    await database.connection.commit(runOptions.clock);
  });
  return rows.size;
}
