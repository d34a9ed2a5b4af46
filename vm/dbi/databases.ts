/** The relations of database bodies and the steps of transactions, as the machine calls them. */

import type { HostDefinition } from "../link/program.ts";
import type { Context } from "../machine/context.ts";
import { LinkError, RuntimeError } from "../machine/errors.ts";
import type { Eventually, Resources } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import type { ProcedureName } from "../pam/builtins.ts";
import type { PamModule } from "../pam/module.ts";
import { builtin, derivedName } from "../pam/names.ts";
import { UPDATES } from "../pam/operators.ts";
import type { DatabaseName, RuleProgram } from "../pam/rules.ts";
import type { Session } from "./session.ts";
import type { Task } from "./task.ts";
import { perform } from "./task.ts";

export interface DatabaseOptions {
  /** Where the database of this name is, if anybody has said so. */
  locate(name: string): string | undefined;
  /** Open connections of the caller, by the locations that stand for them. */
  readonly connections?: ReadonlyMap<string, object>;
  /** Refuse a database that the program names by its path. */
  readonly refusesPaths?: boolean;
  /** Create missing files and tables. */
  readonly create?: boolean;
  readonly explain?: (text: string) => void;
}

export function locationOf({ text, isPath }: DatabaseName, options: DatabaseOptions): string | undefined {
  if (isPath && options.refusesPaths)
    throw new LinkError(
      `this program is not trusted, so it may not open the database "${text}", which it names itself`,
    );
  return (isPath ? text : options.locate(text)) || undefined;
}

export class Databases implements Resources {
  private session: Session | undefined;
  /** The run that has begun the latest transaction. */
  private owner: Context | undefined;

  constructor(
    private readonly modules: readonly PamModule[],
    private readonly options: DatabaseOptions,
  ) {}

  /** Loads the rest of `dbi` and the drivers, if the program needs them. After that a call waits only if its driver does. */
  async prepare(): Promise<void> {
    const beginsTransactions = ({ unit }: PamModule): boolean =>
      unit.callees.some(({ name }) => name === builtin("begin_transaction"));
    if (this.session || !this.modules.some((module) => module.rules || beginsTransactions(module))) return;
    const programs = this.modules.flatMap(({ rules }) => rules ?? []);
    const [{ Session }, { loadDrivers }] = await Promise.all([import("./session.ts"), import("./drivers/index.ts")]);
    const locations = programs.flatMap(({ databases }) =>
      databases.flatMap((name) => locationOf(name, this.options) ?? []),
    );
    this.session = new Session(programs, this.options, await loadDrivers(locations, this.options.connections));
    if (this.options.create) await perform(this.session.createTables());
  }

  definitions(): HostDefinition[] {
    const step = (name: ProcedureName, task: (machine: Machine) => Task<boolean>): HostDefinition => ({
      name: builtin(name),
      arity: 0,
      isQuiet: true,
      call: (machine) => perform(task(machine)),
    });
    return [
      step("begin_transaction", (machine) => {
        const session = this.sessionFor(machine);
        this.owner = machine.context;
        return session.begin(machine);
      }),
      step("commit_transaction", (machine) => this.sessionFor(machine).end(true)),
      step("abort_transaction", (machine) => this.sessionFor(machine).end(false)),
      ...this.modules.flatMap(({ rules, unit }) => (rules ? this.relationsOf(rules, unit.sourceFile) : [])),
    ];
  }

  isTakenFrom(context: Context): boolean {
    return this.owner !== context && this.session?.hasTransaction === true;
  }

  release(context: Context): Eventually<void> {
    return this.session?.isHolding && !this.isTakenFrom(context)
      ? (perform(this.session.release()) as Eventually<never>)
      : undefined;
  }

  version(machine: Machine): Eventually<number> {
    return this.session ? this.sessionFor(machine).version(machine) : 0;
  }

  abort(context: Context, isCaught: boolean): Eventually<void> {
    if (this.isTakenFrom(context) || (isCaught && this.session?.isInsideTransaction)) return undefined;
    return this.session && (perform(this.session.end(false)) as Eventually<never>);
  }

  close(): Eventually<void> {
    return this.session && perform(this.session.close());
  }

  private sessionFor({ context }: Machine): Session {
    if (this.isTakenFrom(context))
      throw new RuntimeError("transaction", "another query of this program is in the middle of a transaction");
    return this.session as Session;
  }

  private relationsOf(program: RuleProgram, file: string): HostDefinition[] {
    return program.relations.flatMap(({ name, parameters, definition, line }, relation): HostDefinition[] => {
      const common = { arity: parameters.length, source: { file, line }, isQuiet: true };
      const updates = definition.kind === "table" && definition.updatable ? UPDATES : [];
      return [
        { ...common, name, call: (machine, args) => this.sessionFor(machine).call(machine, program, relation, args) },
        ...updates.map(
          (kind): HostDefinition => ({
            ...common,
            name: derivedName(name, kind),
            call: (machine, args) => perform(this.sessionFor(machine).update(machine, program, relation, kind, args)),
          }),
        ),
      ];
    });
  }
}
