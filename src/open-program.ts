import type { DatabaseOptions } from "../vm/dbi/databases.ts";
import type { Tracer } from "../vm/debug/tracer.ts";
import { LinkError } from "../vm/machine/errors.ts";
import type { PamModule } from "../vm/pam/module.ts";
import type { EngineName } from "../vm/runtime.ts";
import { Runtime } from "../vm/runtime.ts";
import { UsageError } from "./user-error.ts";

export interface ProgramOptions extends Pick<DatabaseOptions, "connections" | "create" | "explain"> {
  readonly engine: EngineName;
  readonly maxMemory: number;
  /** The location of each database that the caller has bound. */
  readonly db?: ReadonlyMap<string, string>;
  readonly untrusted?: boolean;
  readonly tracer?: Tracer;
}

/** The paths in foreign bodies start at `folder`. */
export async function openProgram(
  modules: readonly PamModule[],
  folder: string,
  options: ProgramOptions,
): Promise<Runtime> {
  const { untrusted, connections, create, explain } = options;
  const foreign = modules.find((module) => module.foreign);
  if (foreign && untrusted)
    throw new LinkError(`this program is not trusted, so it may not have the foreign body ${foreign.interface.name}`);
  const hosted =
    foreign && (await (await import("../vm/foreign/bodies.ts")).loadForeignBodies(modules, folder, () => runtime));

  const runtime: Runtime = new Runtime(modules, {
    engine: options.engine,
    megabytes: options.maxMemory,
    databases: { locate: (name) => locate(name, options), connections, create, explain, refusesPaths: untrusted },
    refusesFiles: untrusted,
    hosted,
    tracer: options.tracer,
    stress: Boolean(process.env.PROTOS_STRESS),
  });
  try {
    await runtime.databases.prepare();
  } catch (error) {
    await runtime.close();
    throw error;
  }
  return runtime;
}

export function locate(name: string, { db, untrusted }: Pick<ProgramOptions, "db" | "untrusted">): string | undefined {
  return db?.get(name) ?? (!untrusted && Object.hasOwn(process.env, name) ? process.env[name] : undefined);
}

export function requireModule(modules: readonly PamModule[], wanted: string | undefined): string {
  const names = modules.map((module) => module.interface.name);
  if (wanted === undefined || names.includes(wanted)) return wanted ?? names[0];
  throw new UsageError(`the program has no module ${wanted}; it has ${names.join(", ")}`);
}
