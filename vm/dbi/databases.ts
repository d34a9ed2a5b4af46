/** The relations of database bodies and the steps of transactions, as the machine calls them. */

import type { HostDefinition } from "../link/program.ts";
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
  /** Create missing files and tables. */
  readonly create?: boolean;
  readonly explain?: (text: string) => void;
}

export function locationOf({ text, isPath }: DatabaseName, options: DatabaseOptions): string | undefined {
  return (isPath ? text : options.locate(text)) || undefined;
}

export class Databases implements Resources {
  private session: Session | undefined;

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
    this.session = new Session(programs, this.options, await loadDrivers(locations));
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
      step("begin_transaction", (machine) => this.opened.begin(machine)),
      step("commit_transaction", () => this.opened.end(true)),
      step("abort_transaction", () => this.opened.end(false)),
      ...this.modules.flatMap(({ rules, unit }) => (rules ? this.relationsOf(rules, unit.sourceFile) : [])),
    ];
  }

  release(): Eventually<void> {
    return this.session?.isHolding ? (perform(this.session.release()) as Eventually<never>) : undefined;
  }

  version(machine: Machine): Eventually<number> {
    return this.session?.version(machine) ?? 0;
  }

  abort(isCaught: boolean): Eventually<void> {
    if (isCaught && this.session?.isInsideTransaction) return undefined;
    return this.session && (perform(this.session.end(false)) as Eventually<never>);
  }

  close(): Eventually<void> {
    return this.session && perform(this.session.close());
  }

  private get opened(): Session {
    return this.session as Session;
  }

  private relationsOf(program: RuleProgram, file: string): HostDefinition[] {
    return program.relations.flatMap(({ name, parameters, definition, line }, relation): HostDefinition[] => {
      const common = { arity: parameters.length, source: { file, line }, isQuiet: true };
      const updates = definition.kind === "table" && definition.updatable ? UPDATES : [];
      return [
        { ...common, name, call: (machine, args) => this.opened.call(machine, program, relation, args) },
        ...updates.map(
          (kind): HostDefinition => ({
            ...common,
            name: derivedName(name, kind),
            call: (machine, args) => perform(this.opened.update(machine, program, relation, kind, args)),
          }),
        ),
      ];
    });
  }
}
