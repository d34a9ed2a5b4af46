/** A database body whose databases are open. It keeps one prepared plan for each way in which a relation is called. */
import type { Term } from "../machine/cells.ts";
import { RuntimeError } from "../machine/errors.ts";
import type { Outcome } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import type { DatabaseName, DatabaseRelation, RuleProgram } from "../pam/rules.ts";
import { Call } from "./call.ts";
import type { Connection, DatabaseTarget, Eventually, PreparedPlan } from "./driver.ts";
import { openSqlite } from "./drivers/sqlite.ts";
import { Planner } from "./planner.ts";
import { checkSchema } from "./schema.ts";

/** Where the database of this name is, if anybody has said so. */
export type Locate = (name: string) => string | undefined;

export async function openBody(program: RuleProgram, locate: Locate): Promise<OpenBody> {
  const targets = program.databases.map((name) => targetOf(name, locate));
  const connection = openSqlite(targets);
  try {
    await checkSchema(program, targets, connection);
  } catch (error) {
    await connection.close();
    throw error;
  }
  return new OpenBody(new Planner(program), connection);
}

function targetOf({ text, isPath }: DatabaseName, locate: Locate): DatabaseTarget {
  if (isPath) return { label: `database ${text}`, location: text };
  const location = locate(text);
  if (typeof location === "string" && location !== "") return { label: `database ${text} (${location})`, location };
  const help = `give --db ${text}=FILE, or set the environment variable ${text}`;
  throw new RuntimeError("database", `no file is given for the database ${text}; ${help}`);
}

export class OpenBody {
  private readonly prepared = new Map<DatabaseRelation, Map<string, PreparedPlan>>();

  constructor(
    private readonly planner: Planner,
    private readonly connection: Connection,
  ) {}

  call(relation: DatabaseRelation, machine: Machine, args: readonly Term[]): Eventually<Outcome> {
    const call = new Call(relation, machine, args);
    const rows = this.planFor(relation, call)(call.parameters);
    return rows instanceof Promise ? rows.then((arrived) => call.outcome(arrived)) : call.outcome(rows);
  }

  private planFor(relation: DatabaseRelation, { key, patterns }: Call): PreparedPlan {
    const plans = this.prepared.get(relation) ?? new Map<string, PreparedPlan>();
    let plan = key === undefined ? undefined : plans.get(key);
    if (plan) return plan;
    plan = this.connection.prepare(this.planner.plan(relation, patterns));
    if (key !== undefined) this.prepared.set(relation, plans.set(key, plan));
    return plan;
  }
}
