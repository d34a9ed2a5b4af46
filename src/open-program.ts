import type { DatabaseOptions } from "../vm/database/databases.ts";
import type { Tracer } from "../vm/debug/tracer.ts";
import { bindCallback } from "../vm/functions.ts";
import { LinkError } from "../vm/machine/errors.ts";
import type { InstanceId, Literal, PamModule } from "../vm/pam/bytecode/module.ts";
import { asArgument } from "../vm/pam/bytecode/module.ts";
import { showApplication } from "../vm/pam/declarations/type-terms.ts";
import { REAL_LITERAL, STRING_LITERAL, unescaped } from "../vm/pam/literals.ts";
import { localName } from "../vm/pam/names.ts";
import type { EngineName } from "../vm/runtime.ts";
import { Runtime } from "../vm/runtime.ts";
import { UsageError } from "./user-error.ts";

export interface ProgramOptions extends Pick<DatabaseOptions, "connections" | "create" | "explain" | "measures"> {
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
  const { untrusted, connections, create, explain, measures } = options;
  const foreign = modules.find((module) => module.foreign);
  if (foreign && untrusted)
    throw new LinkError(`this program is not trusted, so it may not have the foreign body ${foreign.interface.name}`);
  const bodies = foreign && (await import("../vm/foreign/bodies.ts"));
  const hosted = await bodies?.loadForeignBodies(modules, folder, (...callee) => bindCallback(runtime, ...callee));

  const runtime: Runtime = new Runtime(modules, {
    engine: options.engine,
    megabytes: options.maxMemory,
    databases: {
      locate: (name) => locate(name, options),
      connections,
      create,
      explain,
      measures,
      refusesPaths: untrusted,
    },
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

const ARGUMENT = new RegExp(`\\s*(?:(-?${REAL_LITERAL.source})|(-?\\d+)|(${STRING_LITERAL.source}))\\s*(?:,|$)`, "gy");

/** Parses the name of a module or of an instance, such as `board(8)`. The default is the root module. */
export function instanceNamed(modules: readonly PamModule[], wanted = modules[0].interface.name): InstanceId {
  const [, name = wanted, list = ""] = /^\s*(\w+)\s*(?:\((.*)\))?\s*$/s.exec(wanted) ?? [];
  const declared = modules.find((module) => module.interface.name === name)?.interface;
  if (!declared)
    throw new UsageError(
      `the program has no module ${name}; it has ${modules.map((module) => module.interface.name).join(", ")}`,
    );
  const { parameters = [] } = declared;
  const refuse = (): never => {
    const form = showApplication(
      name,
      parameters.map(({ name, sort }) => `${name} : ${localName(sort)}`),
    );
    throw new UsageError(`${wanted} is no instance of the module ${form}; name one with --in`);
  };
  const written = [...list.matchAll(ARGUMENT)];
  if (written.length !== parameters.length || written.map(([text]) => text).join("") !== list) refuse();
  const args = written.map(([, real, integer, quoted], index) => {
    let literal: Literal;
    if (real) literal = { kind: "real", value: Number(real) };
    else if (integer) literal = { kind: "integer", value: BigInt(integer) };
    else literal = { kind: "string", value: unescaped(quoted, refuse) };
    return asArgument(literal, parameters[index]) ?? refuse();
  });
  return { module: name, args };
}
