/** Checks the options of the library, and turns them into those of the machine. */
import { DEFAULT_MEMORY_MB } from "../../vm/machine/memory/areas.ts";
import { Clock } from "../../vm/machine/run/clock.ts";
import type { RunOptions } from "../../vm/machine/run/run.ts";
import { ENGINE_NAMES } from "../../vm/runtime.ts";
import type { ProgramOptions } from "../open-program.ts";
import { UsageError } from "../user-error.ts";
import type { LoadOptions, QueryOptions } from "./public.js";

/** What an option must be, and the test of that. */
type Checks<Options> = Record<keyof Options, readonly [string, (value: never) => boolean]>;

const isText = (value: unknown): boolean => typeof value === "string";
const FLAG = ["true or false", (value: unknown) => typeof value === "boolean"] as const;
const FUNCTION = ["a function", (value: unknown) => typeof value === "function"] as const;

export const QUERY_CHECKS: Checks<QueryOptions> = {
  in: ["the name of a module", isText],
  timeout: ["a number above 0", (value: unknown) => typeof value === "number" && value > 0],
  signal: ["an AbortSignal", (value: AbortSignal) => typeof value?.addEventListener === "function"],
  output: FUNCTION,
  onWarning: FUNCTION,
};

export const LOAD_CHECKS: Checks<LoadOptions> = {
  ...QUERY_CHECKS,
  databases: [
    "an object of file names and better-sqlite3 connections",
    (value: object) =>
      typeof value === "object" &&
      Object.values(value ?? [0]).every((target) => isText(target) || typeof target?.pragma === "function"),
  ],
  create: FLAG,
  include: ["an array of folders", (value: unknown) => Array.isArray(value) && value.every(isText)],
  engine: [ENGINE_NAMES.join(" or "), (value) => ENGINE_NAMES.includes(value)],
  maxMemory: ["a whole number from 1 up", (value: number) => Number.isInteger(value) && value > 0],
  untrusted: FLAG,
};

/** A misspelt `untrusted` must not go unnoticed. */
export function checkOptions<Options extends object>(options: Options, checks: Checks<Options>): void {
  for (const name in options) {
    if (!Object.hasOwn(checks, name))
      throw new UsageError(`there is no option \`${name}\`; there are ${Object.keys(checks).join(", ")}`);
    const [wanted, holds] = checks[name];
    if (options[name] !== undefined && !holds(options[name] as never))
      throw new UsageError(`the option \`${name}\` must be ${wanted}`);
  }
}

export function programOptions({
  databases = {},
  engine = "native",
  maxMemory = DEFAULT_MEMORY_MB,
  create,
  untrusted,
}: LoadOptions): ProgramOptions {
  const targets = Object.values(databases);
  const locations = targets.map((target) =>
    typeof target === "string" ? target : `connection ${targets.indexOf(target) + 1}`,
  );
  return {
    db: new Map(Object.keys(databases).map((name, index) => [name, locations[index]])),
    connections: new Map(
      targets.flatMap((target, index) => (typeof target === "string" ? [] : [[locations[index], target]])),
    ),
    engine,
    maxMemory,
    create,
    untrusted,
  };
}

export function runOptions(defaults: LoadOptions, own: QueryOptions): RunOptions {
  const output = own.output ?? defaults.output;
  return {
    clock: new Clock(own.timeout ?? defaults.timeout, own.signal ?? defaults.signal),
    output: { write: (stream, text) => output?.(text, stream), warn: own.onWarning ?? defaults.onWarning },
  };
}
