/** Sends several statements in one round trip, by the extended query protocol. After an error the server skips the rest. */
import type pg from "pg";
import type { Row, Statement } from "./link.ts";

/** Each takes memory on the server. Beyond this, the one that has been unused for longest is closed. */
const MOST_NAMES = 200;

/** The statements that the server keeps, with their plans. */
export class NamedStatements {
  /** By their texts, in the order of their last use. */
  private readonly names = new Map<string, string>();
  private readonly toClose: string[] = [];
  private count = 0;

  /** If the name is new, the statement has yet to be parsed. */
  nameFor(text: string): { name: string; isNew: boolean } {
    const known = this.names.get(text);
    const name = known ?? `protos_${++this.count}`;
    this.names.delete(text);
    this.names.set(text, name);
    if (this.names.size > MOST_NAMES) this.forget([this.names.keys().next().value as string]);
    return { name, isNew: known === undefined };
  }

  forget(texts: Iterable<string> = this.names.keys()): void {
    for (const text of texts) {
      const name = this.names.get(text);
      if (name) this.toClose.push(name);
      this.names.delete(text);
    }
  }

  takeUnused(): string[] {
    return this.toClose.splice(0);
  }
}

/** A query of `pg` that runs all the statements. Without `named`, the server keeps none of them. */
export function pipelineOf(
  library: typeof pg,
  statements: readonly Statement[],
  named: NamedStatements | undefined,
  take: (statement: Statement, row: Row) => void,
): pg.Query {
  const { prepareValue } = (library as unknown as { utils: { prepareValue(value: unknown): string | null } }).utils;
  const values = statements.map((statement) => statement.values?.map((value) => prepareValue(value)));
  const parsed: string[] = [];
  let completed = 0;

  const submit = (connection: pg.Connection): void => {
    connection.stream.cork();
    for (const name of named?.takeUnused() ?? []) connection.close({ type: "S", name }, true);
    for (const [at, { text }] of statements.entries()) {
      const { name, isNew } = named?.nameFor(text) ?? { name: "", isNew: true };
      if (isNew) {
        connection.parse({ name, text, types: [] }, true);
        parsed.push(text);
      }
      connection.bind({ statement: name, values: values[at] }, true);
      connection.execute({}, true);
    }
    connection.sync();
    connection.stream.uncork();
  };
  // After an error it is unknown which of the new statements the server has.
  const query = new library.Query("").on("error", () => named?.forget(parsed));
  return Object.assign(query, {
    submit,
    handleDataRow: ({ fields }: { fields: Row }) => take(statements[completed], fields),
    handleCommandComplete: () => completed++,
  });
}
