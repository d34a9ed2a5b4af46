/** All that the package exports. The build copies this file beside the library. */

/** A term. An unbound variable occurs only in answers. */
export type Value =
  | number
  | bigint
  | string
  | boolean
  | Date
  | null
  | readonly Value[]
  | { readonly tag: string; readonly args: readonly Value[] }
  | { readonly var: string; readonly type: string; readonly domain?: string };

/** Lazy: each answer is searched for when it is asked for. Each iteration searches anew. */
export interface Answers<T> extends Iterable<T>, AsyncIterable<T> {}

export interface QueryOptions {
  /** In seconds. The time between two answers does not count. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
  /** Gets what the program writes. Without it that is dropped. */
  readonly output?: (text: string, stream: "output" | "error") => void;
  /** Gets each warning of a run, once for each loaded program. Without it they are dropped. */
  readonly onWarning?: (message: string) => void;
  /** Ask in another module of the program, or in an instance such as `board(8)`. */
  readonly in?: string;
}

/** An open connection of better-sqlite3. */
export interface SqliteConnection {
  readonly open: boolean;
  prepare(sql: string): unknown;
}

/** Those of a query hold for each that does not give its own. */
export interface LoadOptions extends QueryOptions {
  /** For each database name, a file or a connection. */
  readonly databases?: Readonly<Record<string, string | SqliteConnection>>;
  /** Create missing files and tables. */
  readonly create?: boolean;
  /** Where else to look for imports. */
  readonly include?: readonly string[];
  readonly engine?: "native" | "interpreter";
  /** In megabytes, for each query. 1024 by default. */
  readonly maxMemory?: number;
  /** Refuse foreign bodies, files, and databases that `databases` does not bind. */
  readonly untrusted?: boolean;
}

export interface Program {
  /** `values` are given to the variables of those names. An answer has each variable that does not start with `_`. */
  query<Answer = Record<string, Value>>(
    text: string,
    values?: Readonly<Record<string, unknown>>,
    options?: QueryOptions,
  ): Answers<Answer>;
  /** Ends its queries, and closes the databases and files that it has opened. */
  close(): void;
}

export interface Diagnostic {
  readonly severity: "error" | "warning";
  readonly code: string;
  readonly message: string;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
  readonly help?: string;
}

export declare class ProtosError extends Error {
  /** `compile`, `link`, `usage`, `aborted`, `internal`, or the kind of a run-time error. */
  readonly kind: string;
  /** Empty unless the kind is `compile`. */
  readonly diagnostics: readonly Diagnostic[];
  private constructor();
}

/** Loads a `.pam` file, or compiles a `.ptl` file in memory. */
export declare function load(file: string | URL, options?: LoadOptions): Promise<Program>;

/** Compiles the text of a module, or several by their file names. The first is the one that queries ask. */
export declare function loadSource(
  source: string | Readonly<Record<string, string>>,
  options?: LoadOptions,
): Promise<Program>;

/** What the modules of `protosc --types` are built on. They give the result its type. */
export declare function loadFunctions(file: string | URL, options?: LoadOptions): Promise<unknown>;
