import type { CodePoint } from "../link/program.ts";
import type { Symbols } from "../link/symbols.ts";
import type { RuntimeType, TypeTable } from "../link/type-table.ts";
import { Attributes } from "./attributes.ts";
import { Bags } from "./bags.ts";
import { constantValue, type Term } from "./cells.ts";
import { Clock } from "./clock.ts";
import { Collector } from "./collector.ts";
import type { RuntimeError } from "./errors.ts";
import { Handles } from "./handles.ts";
import type { Eventually } from "./host.ts";
import { Stack } from "./stack.ts";
import { Store } from "./store.ts";
import { Terms } from "./terms.ts";
import { UndoLog } from "./undo-log.ts";

/** Where the program's text goes. */
export interface Output {
  write(stream: "output" | "error", text: string): void;
  /** Without this, a stream of bytes cannot go to standard output. */
  writeBytes?(stream: "output" | "error", bytes: Uint8Array): void;
  flush?(): void;
}

export type Part = object & { dispose?(): void };

type PartKind<T extends Part> = new (machine: Machine) => T;

/** The state that both engines and all built-ins work on. */
export class Machine {
  readonly store: Store;
  readonly stack: Stack;
  readonly terms: Terms;
  /** Makes terms that last as long as the program. They must be ground. */
  readonly constants: Terms;
  readonly bags: Bags;
  readonly clock = new Clock();
  readonly collector = new Collector(this);
  readonly handles = new Handles();
  readonly attributes = new Attributes(this);
  readonly undo: UndoLog;
  /** The error on its way to the handler of a `try`. */
  caught: RuntimeError | undefined;
  /** Whether a program may open files. */
  mayUseFiles = true;
  /** A number that is a new one whenever the databases may have changed. */
  dataVersion: () => Eventually<number> = () => 0;
  /** The linker supplies this. */
  placeOf!: (point: number) => CodePoint;
  private readonly parts = new Map<PartKind<Part>, Part>();

  constructor(
    readonly symbols: Symbols,
    readonly types: TypeTable,
    readonly output: Output,
    megabytes: number,
  ) {
    const store = new Store(megabytes);
    this.store = store;
    this.stack = new Stack(store);
    this.terms = new Terms(store, symbols, (bytes) => store.allocate(bytes));
    this.constants = new Terms(store, symbols, (bytes) => store.allocateConstant(bytes));
    this.undo = new UndoLog(store);
    this.bags = new Bags(store);
  }

  /** The state that a family of built-ins keeps for one run. It is made when it is first needed. */
  part<T extends Part>(kind: PartKind<T>): T {
    const part = this.parts.get(kind) ?? new kind(this);
    if (!this.parts.has(kind)) this.parts.set(kind, part);
    return part as T;
  }

  /** Gives back all that the last run holds, and closes its files. */
  clear(): void {
    for (const part of this.parts.values()) part.dispose?.();
    this.parts.clear();
    this.bags.dropFrom(0);
    this.attributes.clear();
    this.undo.clear();
    this.handles.clear();
  }

  /** The next run will return to `success`, and when all has failed go to `failure`. */
  reset(success: number, failure: number): void {
    this.clear();
    this.stack.reset(success, failure);
    this.collector.reset();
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
