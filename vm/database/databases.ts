/** The relations of database bodies and the steps of transactions, as the machine calls them. */

import { linkLayers } from "../link/layers.ts";
import { LinkError, RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import { SliceEnded } from "../machine/run/clock.ts";
import type { HostDefinition } from "../machine/run/code.ts";
import type { Context } from "../machine/run/context.ts";
import type { LoadedProgram } from "../machine/run/dispatcher.ts";
import type { Eventually, Resources } from "../machine/run/host.ts";
import type { Task } from "../machine/run/task.ts";
import { andThen, pause, perform } from "../machine/run/task.ts";
import type { PamModule } from "../pam/bytecode/module.ts";
import type { ProcedureName } from "../pam/declarations/builtins.ts";
import type { QualifiedName } from "../pam/names.ts";
import { builtin, derivedName, moduleOf } from "../pam/names.ts";
import type { DatabaseName, RuleProgram } from "../pam/rules/rules.ts";
import { updateGoalOf } from "../pam/update-goals.ts";
import { LOCK_WAIT_SECONDS, labelOf } from "./drivers/driver.ts";
import type { Session } from "./session.ts";

const FIRST_SLICE_MS = 250;
const SLICE_GROWTH = 4;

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
  /** On closing, also explain what each step of a plan has found, and in what time. */
  readonly measures?: boolean;
  /** For tests: choose plans by chance. */
  readonly planSeed?: number;
}

export function locationOf({ text, isPath }: DatabaseName, options: DatabaseOptions): string | undefined {
  if (isPath && options.refusesPaths)
    throw new LinkError(`this program is not trusted, so it may not open the ${labelOf(text)}, which it names itself`);
  return (isPath ? text : options.locate(text)) || undefined;
}

export class Databases implements Resources {
  private session: Session | undefined;
  /** The run that has last used them. */
  private owner: Context | undefined;
  /** Settles when the driver has answered that run. */
  private pending: Promise<void> | undefined;
  /** A call of that run is on the host's stack. Another run can start meanwhile only through a function in a rule. */
  private isWorking = false;
  private readonly programs: ReadonlyMap<string, RuleProgram>;

  /** `loaded` is not asked before the first call. */
  constructor(
    private readonly modules: readonly PamModule[],
    private readonly options: DatabaseOptions,
    private readonly loaded: () => LoadedProgram,
  ) {
    this.programs = linkLayers(modules);
  }

  get areNeeded(): boolean {
    const beginsTransactions = ({ unit }: PamModule): boolean =>
      unit.callees.some(({ name }) => name === builtin("begin_transaction"));
    return this.modules.some((module) => module.rules || beginsTransactions(module));
  }

  /** Loads the session and the drivers, if the program needs them. After that, a call is asynchronous only if its driver is. */
  async prepare(): Promise<void> {
    if (this.session || !this.areNeeded) return;
    const programs = [...this.programs.values()];
    const [{ Session }, { Wrapper }, { loadDrivers }] = await Promise.all([
      import("./session.ts"),
      import("./wrappers.ts"),
      import("./drivers/index.ts"),
    ]);
    const locations = programs.flatMap(({ databases }) =>
      databases.flatMap((name) => locationOf(name, this.options) ?? []),
    );
    const driverFor = await loadDrivers(locations, this.options.connections);
    this.session = new Session(programs, this.options, driverFor, {
      procedureOf: (relation) => new Wrapper(relation, this.modules, this.loaded()),
      warn: (text) => this.loaded().machine.warn(text),
    });
    if (this.options.create) await perform(this.session.createTables());
  }

  definitions(): HostDefinition[] {
    const step = (
      name: ProcedureName,
      task: (session: Session, machine: Machine) => Task<boolean>,
    ): HostDefinition => ({
      name: builtin(name),
      arity: 0,
      isQuiet: true,
      call: (machine) => this.use(machine, (session) => perform(task(session, machine), machine)),
    });
    return [
      step("begin_transaction", (session, machine) => session.begin(machine)),
      step("commit_transaction", (session) => session.end(true)),
      step("abort_transaction", (session) => session.end(false)),
      ...this.modules.flatMap((module) => this.relationsOf(module)),
    ];
  }

  /** The procedure of an update goal, if this names one for a table. */
  updateNamed(name: QualifiedName): HostDefinition | undefined {
    const module = this.modules.find((each) => each.interface.name === moduleOf(name));
    const program = this.programs.get(moduleOf(name));
    const relation = program?.relations.findIndex((each) => name.startsWith(derivedName(each.name, ""))) ?? -1;
    if (!module || !program || relation < 0) return undefined;
    const { parameters, definition, line } = program.relations[relation];
    const goal = updateGoalOf(name, parameters.length);
    if (definition.kind !== "table" || !definition.updatable || goal?.names.length !== parameters.length)
      return undefined;
    return {
      name,
      arity: goal.given.length + goal.targets.length,
      source: { file: module.unit.sourceFile, line },
      isQuiet: true,
      call: (machine, args) =>
        this.use(machine, (session) => perform(session.update(machine, program, relation, goal, args), machine)),
    };
  }

  release(context: Context): Eventually<void> {
    const { session } = this;
    if (!session?.isHolding || this.isTakenFrom(context)) return undefined;
    this.owner = context;
    return this.track(perform(session.release())) as Eventually<never>;
  }

  version(machine: Machine): Eventually<number> {
    if (!this.session || this.isInsideRule(machine.context)) return 0;
    return this.use(machine, (session) => session.version(machine));
  }

  abort(machine: Machine, isCaught: boolean): Eventually<void> {
    const { session } = this;
    if (!session || this.isTakenFrom(machine.context)) return undefined;
    if (this.pending) return andThen(machine, this.pending, () => this.abort(machine, isCaught));
    if (isCaught && session.isInsideTransaction) return undefined;
    this.owner = machine.context;
    return this.track(perform(session.end(false), machine)) as Eventually<never>;
  }

  close(): Eventually<void> {
    return this.session && perform(this.session.close());
  }

  private isTakenFrom(context: Context): boolean {
    const isBusy = this.isWorking || this.pending !== undefined || this.session?.hasTransaction === true;
    return this.owner !== context && isBusy;
  }

  /** Whether the run serves a function that a rule has called: as its nested run, or as a call back from foreign code. */
  private isInsideRule(context: Context): boolean {
    return context.outer !== undefined || (this.isWorking && this.owner !== context);
  }

  /**
   * Runs use the session one at a time. A run waits while a driver is answering another run. It also waits while another
   * run has a transaction, but at most for `LOCK_WAIT_SECONDS`.
   */
  private use<T>(machine: Machine, work: (session: Session) => Eventually<T>, deadline?: number): Eventually<T> {
    const { context } = machine;
    if (this.isInsideRule(context)) {
      const message = "a function that a database rule calls cannot use a database";
      throw new RuntimeError(
        "database",
        `${message}; call the relation in the rule, and pass its values to the function`,
      );
    }
    if (!this.isTakenFrom(context)) {
      this.owner = context;
      this.isWorking = true;
      try {
        return this.track(work(this.session as Session));
      } finally {
        this.isWorking = false;
      }
    }
    const end = deadline ?? Date.now() + 1000 * LOCK_WAIT_SECONDS;
    if (this.session?.hasTransaction && (!context.mayWait || Date.now() > end))
      throw new RuntimeError("transaction", "another query of this program is in the middle of a transaction");
    return andThen(machine, this.pending ?? pause(), () => this.use(machine, work, end));
  }

  /**
   * SQLite and the joins in memory keep the event loop from turning, so an `AbortSignal` could not fire. In a run that
   * has one, a call that outlasts its slice of time gives up its locks, lets the loop turn, and starts again.
   * The slices grow fourfold, so the attempts that are thrown away take at most 4/3 of the time of the last.
   */
  private read<T>(machine: Machine, work: (session: Session) => Eventually<T>, slice = FIRST_SLICE_MS): Eventually<T> {
    const { clock, context } = machine;
    if (!clock.needsTurns) return this.use(machine, work);
    const startAgain = (error: unknown): Promise<T> => {
      if (!(error instanceof SliceEnded)) throw error;
      const turn = Promise.resolve(this.release(context)).then(pause);
      return andThen(machine, turn, () => {
        clock.check();
        return this.read(machine, work, SLICE_GROWTH * slice);
      });
    };
    try {
      const outcome = clock.withinSlice(slice, () => this.use(machine, work));
      return outcome instanceof Promise ? outcome.catch(startAgain) : outcome;
    } catch (error) {
      return startAgain(error);
    }
  }

  private track<T>(outcome: Eventually<T>): Eventually<T> {
    if (!(outcome instanceof Promise)) return outcome;
    const settle = (): void => {
      this.pending = undefined;
    };
    this.pending = outcome.then(settle, settle);
    return outcome;
  }

  private relationsOf({ interface: { name: module }, unit }: PamModule): HostDefinition[] {
    const program = this.programs.get(module);
    if (!program) return [];
    return program.relations.flatMap(({ name, parameters, definition, line }, relation): HostDefinition | [] => {
      if (moduleOf(name) !== module || definition.kind === "procedure") return [];
      return {
        name,
        arity: parameters.length,
        source: { file: unit.sourceFile, line },
        isQuiet: true,
        call: (machine, args) => this.read(machine, (session) => session.call(machine, program, relation, args)),
      };
    });
  }
}
