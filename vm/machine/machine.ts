import type { QualifiedName } from "../pam/names.ts";
import { RuntimeError } from "./errors.ts";
import { Collector } from "./gc/collector.ts";
import { ArrayCache } from "./memory/array-layout.ts";
import { constantValue, type Term } from "./memory/cells.ts";
import { Handles } from "./memory/handles.ts";
import { Stack } from "./memory/stack.ts";
import { Store } from "./memory/store.ts";
import { UndoLog } from "./memory/undo-log.ts";
import { Clock } from "./run/clock.ts";
import type { CodePoint } from "./run/code.ts";
import { bottomOf, Context } from "./run/context.ts";
import type { Eventually } from "./run/host.ts";
import { Attributes } from "./terms/attributes.ts";
import { Bags } from "./terms/bags.ts";
import type { Symbols } from "./terms/symbols.ts";
import { Terms } from "./terms/terms.ts";
import type { RuntimeType, TypeTable } from "./terms/type-table.ts";
import type { Bytes } from "./utf8.ts";

/** Where the program's text goes. */
export interface Output {
  write(stream: "output" | "error", text: string): void;
  /** Without this, a stream of bytes cannot go to standard output. */
  writeBytes?(stream: "output" | "error", bytes: Uint8Array): void;
  /** Takes bytes for standard output, if it can keep them for later. It does nothing that could be seen outside. */
  offer?(bytes: Bytes, start: number, end: number): boolean;
  /** Likewise one byte that is no part of a text. */
  offerByte?(byte: number): boolean;
  flush?(): void;
  /** Without this, warnings are dropped. */
  warn?(text: string): void;
  /** Shows a line about long work, in place of the last one. The empty text takes it away. */
  readonly progress?: (text: string) => void;
}

/** The most suspended runs that may hold open files. The machine remembers them, so that it can close the files. */
const MOST_WITH_FILES = 200;

/** The state that both engines and all built-ins work on. */
export class Machine {
  readonly store: Store;
  readonly stack: Stack;
  readonly arrayCache: ArrayCache;
  readonly terms: Terms;
  /** Makes terms that last as long as the program. They must be ground. */
  readonly constants: Terms;
  readonly collector = new Collector(this);
  /** The run whose state is in the memory now. */
  context: Context;
  /** How many runs are going on inside one another. */
  nesting = 0;
  /** Whether a program may open files. */
  mayUseFiles = true;
  /** Whether the program has database rules or transactions. */
  hasDatabases = false;
  /** Whether a tracer watches the calls. */
  isTraced = false;
  /** A version number, which changes whenever the databases may have changed. */
  dataVersion: () => Eventually<number> = () => 0;
  /** The string that refers to a guard in the instance which the query sees. The runtime supplies this. */
  referToGuard!: (guard: QualifiedName) => Term;
  /** The linker supplies this. */
  codePointOf!: (point: number) => CodePoint;
  private readonly withFiles = new Set<Context>();
  private readonly warnings = new Set<string>();

  constructor(
    readonly symbols: Symbols,
    readonly types: TypeTable,
    megabytes: number,
  ) {
    const store = new Store(megabytes);
    this.store = store;
    this.stack = new Stack(store);
    this.arrayCache = new ArrayCache(store);
    this.terms = new Terms(store, symbols, (bytes) => store.allocate(bytes));
    this.constants = new Terms(store, symbols, (bytes) => store.allocateConstant(bytes));
    this.context = new Context(new Clock(), { write() {} }, bottomOf(store));
    this.context.ending = "nothing has run yet";
  }

  get bags(): Bags {
    this.context.bags ??= new Bags(this.store);
    return this.context.bags;
  }

  get handles(): Handles {
    this.context.handles ??= new Handles();
    return this.context.handles;
  }

  get attributes(): Attributes {
    this.context.attributes ??= new Attributes(this);
    return this.context.attributes;
  }

  get undo(): UndoLog {
    this.context.undo ??= new UndoLog(this.store, this.context.base.trail);
    return this.context.undo;
  }

  get clock(): Clock {
    return this.context.clock;
  }

  get output(): Output {
    return this.context.output;
  }

  /** Gives the warning to the current run, unless the program has given it before. */
  warn(text: string): void {
    const { output, warnings } = this;
    if (!output.warn || warnings.has(text)) return;
    warnings.add(text);
    output.warn(text);
  }

  /** The state that a family of built-ins keeps for one run. It is made when it is first needed. */
  part<T extends object>(kind: new (machine: Machine) => T): T {
    this.context.parts ??= new Map();
    const { parts } = this.context;
    let part = parts.get(kind);
    if (!part) {
      part = new kind(this);
      parts.set(kind, part);
    }
    return part as T;
  }

  /** A context switch: copies the current run out of the memory, and this one in. */
  enter(context: Context): void {
    if (context.ending) throw new RuntimeError("aborted", context.ending);
    if (context !== this.context) this.arrayCache.clear();
    while (this.context !== context && this.context.outer) this.leaveNested(this.context.outer);
    if (context === this.context) return;
    if (context.outer) this.enterNested(context, context.outer);
    else this.switchTo(context);
  }

  private enterNested(context: Context, outer: Context): void {
    this.enter(outer);
    outer.lend(this.store);
    this.context = context;
    if (context.moveIn(this.store)) this.collector.allowStretch();
  }

  private leaveNested(outer: Context): void {
    if (!this.context.ending) this.context.moveOut(this.store);
    outer.takeBack(this.store);
    this.context = outer;
  }

  private switchTo(context: Context): void {
    const { store, withFiles, context: last } = this;
    if (!last.ending) last.moveOut(store);
    if (context.handles) withFiles.delete(context);
    if (!last.ending && last.handles?.holdsFiles) withFiles.add(last);
    this.context = context;
    if (context.moveIn(store)) this.collector.allowStretch();
    if (withFiles.size <= MOST_WITH_FILES) return;
    const [oldest] = withFiles;
    this.end(oldest, `this query was given up, because ${MOST_WITH_FILES} later ones were waiting with open files`);
  }

  end(context: Context, reason: string): void {
    if (context.handles) this.withFiles.delete(context);
    context.end(this.store, reason);
  }

  endAll(reason: string): void {
    for (const context of [this.context, this.context.outer, ...this.withFiles]) if (context) this.end(context, reason);
  }

  restrictionOf(variable: Term): RuntimeType {
    return this.attributes.of(variable)?.type ?? this.types.withCode(this.store.restrictionCode(variable));
  }

  /** Its restriction, and its domain if it has one. */
  describeVariable(variable: Term): string {
    const domain = this.attributes.of(variable)?.domain;
    return this.restrictionOf(variable).text + (domain ? ` in ${domain.text}` : "");
  }

  /** The type that a type constant stands for. */
  typeOf(term: Term): RuntimeType {
    return this.types.withCode(constantValue(term));
  }
}
