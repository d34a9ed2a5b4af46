/** What the text form and the JSON form of terms have in common: names for variables, and a loop that cuts cycles. */
import { addressOf, isCompound, isVariable, type Term } from "./cells.ts";
import { findCycles } from "./inspect.ts";
import type { Machine } from "./machine.ts";

/** Names for the unbound variables and the cycles of one answer: those of the query first, then `_1`, `_2`. */
export class Names {
  private readonly names = new Map<Term, string>();
  private readonly taken = new Set<string>();
  private invented = 0;

  /** The first name for a term is the one that counts. */
  offer(term: Term, name: string): void {
    this.taken.add(name);
    if ((isVariable(term) || isCompound(term)) && !this.names.has(term >>> 0)) this.names.set(term >>> 0, name);
  }

  of(term: Term): string {
    while (!this.names.has(term >>> 0)) {
      const name = `_${++this.invented}`;
      if (!this.taken.has(name)) this.names.set(term >>> 0, name);
    }
    return this.names.get(term >>> 0) as string;
  }
}

export interface Part<Context> {
  readonly term: Term;
  readonly context: Context;
}

export type Pieces<Context> = (string | Part<Context>)[];

export abstract class TermWriter<Context> {
  private cycles = new Set<number>();

  constructor(
    protected readonly machine: Machine,
    protected readonly names: Names = new Names(),
  ) {}

  /** One level of a dereferenced term: text, and the parts that are still to be written. */
  protected abstract expand(part: Part<Context>): string | Pieces<Context>;

  /** A term that is met again on its own cycle. */
  protected abstract cut(part: Part<Context>): string;

  protected isOnCycle(compound: Term): boolean {
    return this.cycles.has(addressOf(compound));
  }

  protected write(root: Term, context: Context): string {
    const term = this.machine.store.deref(root);
    this.cycles = findCycles(this.machine, term);
    const entered = new Set<number>();
    const pending: Pieces<Context> = [{ term, context }];
    let text = "";
    for (let piece = pending.pop(); piece !== undefined; piece = pending.pop()) {
      if (typeof piece === "string") {
        text += piece;
        continue;
      }
      const closesCycle = isCompound(piece.term) && this.isOnCycle(piece.term);
      const pieces = closesCycle && entered.has(addressOf(piece.term)) ? this.cut(piece) : this.expand(piece);
      if (closesCycle) entered.add(addressOf(piece.term));
      if (typeof pieces === "string") text += pieces;
      else for (let index = pieces.length - 1; index >= 0; index--) pending.push(pieces[index]);
    }
    return text;
  }
}
