import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import { CELL } from "../memory/cells.ts";
import { REGISTERS } from "../memory/layout.ts";
import type { Choices, Jump, JumpingOutcome } from "./host.ts";

interface HostChoice {
  /** The address of its choice point. */
  readonly level: number;
  readonly site: number;
  readonly args: Term[];
  readonly choices: Choices<boolean | Jump>;
}

/** The choice points whose alternatives the host keeps. */
export class HostChoices {
  private readonly open: HostChoice[] = [];

  /** `retryPoint` is the code that stops the engine for a `retry`. */
  constructor(
    private readonly machine: Machine,
    private readonly retryPoint: number,
  ) {}

  /** Takes the outcome of a host call, pushes a choice point if it has alternatives, and tells whether it succeeds. */
  accept(outcome: JumpingOutcome, args: readonly Term[]): boolean | Jump {
    if (typeof outcome === "boolean") return outcome;
    if (outcome.isExhausted()) return false;
    const { store, stack } = this.machine;
    const saved = stack.pushChoice(this.retryPoint, args.length);
    args.forEach((arg, index) => {
      store.store(saved + index * CELL, arg);
    });
    this.forgetNewerThan(stack.level() + 1);
    this.open.push({ level: stack.level(), site: store.word(REGISTERS.SITE), args: [...args], choices: outcome });
    return this.retry();
  }

  /** The alternatives of the choice point that the machine has just backtracked into. */
  due(): Choices<boolean | Jump> {
    this.forgetNewerThan(this.machine.stack.level());
    const { choices, site } = this.open[this.open.length - 1];
    this.machine.store.setWord(REGISTERS.SITE, site);
    return choices;
  }

  abandonAll(): void {
    this.forgetNewerThan(Number.POSITIVE_INFINITY);
  }

  retry(): boolean | Jump {
    const { store, stack } = this.machine;
    const { choices, args, site } = this.open[this.open.length - 1];
    const saved = stack.restoreChoice();
    store.setWord(REGISTERS.SITE, site);
    for (let index = 0; index < args.length; index++) args[index] = store.load(saved + index * CELL);
    const succeeded = choices.attempt(args);
    if (choices.isExhausted()) {
      this.open.pop();
      stack.popChoice();
    }
    return succeeded;
  }

  /** The number of terms in each choice point, by its address. */
  savedCounts(): Map<number, number> {
    this.forgetNewerThan(this.machine.stack.level());
    return new Map(this.open.map(({ level, args }) => [level, args.length]));
  }

  /** Drops the choices that a cut has removed, for the host is not told of cuts. The stack grows downward. */
  private forgetNewerThan(level: number): void {
    while (this.open.length > 0 && this.open[this.open.length - 1].level < level) this.open.pop()?.choices.abandon?.();
  }
}
