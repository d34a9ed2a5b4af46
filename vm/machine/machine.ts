import type { Symbols } from "../link/symbols.ts";
import type { RuntimeType, TypeTable } from "../link/type-table.ts";
import { Bags } from "./bags.ts";
import { constantValue, type Term } from "./cells.ts";
import { Clock } from "./clock.ts";
import { Collector } from "./collector.ts";
import { Handles } from "./handles.ts";
import { Stack } from "./stack.ts";
import { Store } from "./store.ts";
import { Terms } from "./terms.ts";

/** Where the program's text goes. */
export interface Output {
  write(stream: "output" | "error", text: string): void;
}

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
    this.bags = new Bags(store);
  }

  /** Forgets the last run. The next will return to `success`, and when all has failed go to `failure`. */
  reset(success: number, failure: number): void {
    this.bags.dropFrom(0);
    this.handles.clear();
    this.stack.reset(success, failure);
    this.collector.reset();
  }

  restrictionOf(variable: Term): RuntimeType {
    return this.types.withCode(this.store.restrictionCode(variable));
  }

  /** The type that a type constant stands for. */
  typeOf(term: Term): RuntimeType {
    return this.types.withCode(constantValue(term));
  }
}
