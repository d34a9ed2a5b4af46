import { CELL, type Term } from "./cells.ts";
import { CHOICE, COUNTERS, ENVIRONMENT, HEAP, REGISTERS } from "./layout.ts";
import type { Store } from "./store.ts";

const { H, HB, B, E, CP, TR, STACK_LIMIT } = REGISTERS;

/** The WAM's local stack of environments and choice points, as the interpreter and the host use it. */
export class Stack {
  constructor(private readonly store: Store) {}

  /** Empties heap, trail and stack. */
  clear(): void {
    const { store } = this;
    store.setWord(H, HEAP);
    store.setWord(TR, store.areas.trailStart);
    store.setWord(B, store.areas.stackEnd);
    store.setWord(E, store.areas.stackEnd);
    if (!store.areas.areSmall) store.giveBackUnused();
  }

  /** Starts a run on top of what is there. It will return to `success`, and when all has failed go to `failure`. */
  begin(success: number, failure: number): void {
    const { store } = this;
    const { stackEnd } = store.areas;
    store.setWord(CP, success);
    for (const counter of COUNTERS) store.variableAt(counter);
    store.setWord(REGISTERS.HELD, 0);
    store.setWord(REGISTERS.PENDING_KIND, 0);
    this.pushChoice(failure, 0);
    // No chain of choice points or of environments leads into an outer run.
    store.setWord(this.level() + CHOICE.B, stackEnd);
    store.setWord(this.level() + CHOICE.E, stackEnd);
    store.setWord(E, stackEnd);
  }

  grow(top: number): void {
    const { areas } = this.store;
    this.store.setWord(STACK_LIMIT, areas.stackEnd - areas.grow("stack", areas.stackEnd - top));
  }

  pushEnvironment(slots: number): void {
    const { store } = this;
    const environment = this.push(ENVIRONMENT.SLOTS + slots * CELL);
    store.setWord(environment + ENVIRONMENT.E, store.word(E));
    store.setWord(environment + ENVIRONMENT.CP, store.word(CP));
    store.setWord(E, environment);
  }

  popEnvironment(): void {
    const { store } = this;
    const environment = store.word(E);
    store.setWord(CP, store.word(environment + ENVIRONMENT.CP));
    store.setWord(E, store.word(environment + ENVIRONMENT.E));
  }

  slotAddress(slot: number): number {
    return this.store.word(E) + ENVIRONMENT.SLOTS + slot * CELL;
  }

  /** Gives the address at which the caller stores the `saved` terms. */
  pushChoice(alternative: number, saved: number, heap = this.store.word(H), trail = this.store.word(TR)): number {
    const { store } = this;
    const choice = this.push(CHOICE.SAVED + saved * CELL);
    store.setWord(choice + CHOICE.B, store.word(B));
    store.setWord(choice + CHOICE.ALTERNATIVE, alternative);
    store.setWord(choice + CHOICE.E, store.word(E));
    store.setWord(choice + CHOICE.CP, store.word(CP));
    store.setWord(choice + CHOICE.H, heap);
    store.setWord(choice + CHOICE.TR, trail);
    store.setWord(B, choice);
    store.setWord(HB, heap);
    return choice + CHOICE.SAVED;
  }

  /** Returns to the state of the newest choice point, which stays. Gives the address of its saved terms. */
  restoreChoice(): number {
    const { store } = this;
    const choice = store.word(B);
    store.unwindTrail(store.word(choice + CHOICE.TR));
    store.setWord(H, store.word(choice + CHOICE.H));
    store.setWord(E, store.word(choice + CHOICE.E));
    store.setWord(CP, store.word(choice + CHOICE.CP));
    return choice + CHOICE.SAVED;
  }

  popChoice(): void {
    this.cut(this.store.word(this.level() + CHOICE.B));
  }

  /** The newest choice point. Its address is a multiple of 8, so in a register it passes for an integer. */
  level(): Term {
    return this.store.word(B);
  }

  cut(level: Term): void {
    this.store.setWord(B, level);
    this.store.setWord(HB, this.store.word(level + CHOICE.H));
  }

  alternative(): number {
    return this.store.word(this.level() + CHOICE.ALTERNATIVE);
  }

  /** The code points that the pending calls return to, innermost first. */
  *continuations(hasOwnEnvironment: boolean): Generator<number> {
    const { store } = this;
    if (!hasOwnEnvironment) yield store.word(CP);
    for (let at = store.word(E); at < store.areas.stackEnd; at = store.word(at + ENVIRONMENT.E)) {
      yield store.word(at + ENVIRONMENT.CP);
    }
  }

  private push(bytes: number): number {
    const top = Math.min(this.store.word(E), this.store.word(B)) - bytes;
    if (top < this.store.word(STACK_LIMIT)) this.grow(top);
    return top;
  }
}
