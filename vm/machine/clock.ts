import { RuntimeError } from "./errors.ts";

/** The time limit of a run. Whatever may run for long asks here now and then. */
export class Clock {
  private seconds = 0;
  private deadline = Number.POSITIVE_INFINITY;

  get isLimited(): boolean {
    return this.deadline !== Number.POSITIVE_INFINITY;
  }

  start(seconds = Number.POSITIVE_INFINITY): void {
    this.seconds = seconds;
    this.deadline = Date.now() + seconds * 1000;
  }

  /** The milliseconds that are left. */
  remaining(): number {
    return this.deadline - Date.now();
  }

  check(): void {
    if (this.isLimited && this.remaining() <= 0)
      throw new RuntimeError("timeout", `the time limit of ${this.seconds} s has passed (--timeout sets it)`);
  }
}
