import { RuntimeError } from "../errors.ts";
import { metered } from "./meter.ts";

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Thrown into work that has used up its slice of time. */
export class SliceEnded extends Error {}

/** The time limit of a run, and the signal that stops it. Whatever may run for long asks here now and then. */
export class Clock {
  readonly isLimited: boolean;
  /** While it runs this is the deadline, and otherwise the milliseconds that are left. */
  private mark: number;
  private runners = 0;
  private sliceEnd = Number.POSITIVE_INFINITY;
  /** Whether the run that is using it can wait for a promise. */
  mayWait = true;
  /** Called at each check, so that long work can show its progress. */
  onCheck: (() => void) | undefined;

  constructor(
    private readonly seconds = Number.POSITIVE_INFINITY,
    private readonly signal?: AbortSignal,
  ) {
    this.isLimited = Number.isFinite(seconds) || signal !== undefined;
    this.mark = 1000 * seconds;
  }

  /** The time between two answers is the caller's, and does not count. */
  resume(): void {
    if (this.runners++ === 0 && this.isLimited) this.mark += Date.now();
  }

  pause(): void {
    if (--this.runners === 0 && this.isLimited) this.mark -= Date.now();
  }

  check(): void {
    this.onCheck?.();
    if (!this.isLimited) return;
    this.checkLimit();
    if (this.sliceEnd <= Date.now()) throw new SliceEnded();
  }

  /** Like `check`, but ignores the slice. For work that cannot be restarted. */
  checkLimit(): void {
    if (this.signal?.aborted || this.mark <= Date.now()) throw this.reasonToStop();
  }

  /** Charges to the run some work between two answers, such as turning an answer into text. */
  counting<T>(work: () => T): T {
    if (!this.isLimited) return work();
    this.resume();
    try {
      return metered(() => this.checkLimit(), work);
    } finally {
      this.pause();
    }
  }

  /** A signal is aborted by other code, which can only run if this run lets the event loop turn. */
  get needsTurns(): boolean {
    return this.signal !== undefined && this.mayWait;
  }

  /** Until the work returns, `check` throws `SliceEnded` once the time is up. */
  withinSlice<T>(milliseconds: number, work: () => T): T {
    this.sliceEnd = Date.now() + milliseconds;
    try {
      return work();
    } finally {
      this.sliceEnd = Number.POSITIVE_INFINITY;
    }
  }

  /** Stops waiting for the promise when the run has to stop. */
  race<T>(promise: Promise<T>): Promise<T> {
    if (!this.isLimited) return promise;
    return new Promise((resolve, reject) => {
      const left = this.mark - Date.now();
      const stop = (): void => {
        tidy();
        reject(this.reasonToStop());
      };
      const timer = left < LONGEST_TIMER_MS ? setTimeout(stop, Math.max(left, 0)) : undefined;
      const tidy = (): void => {
        clearTimeout(timer);
        this.signal?.removeEventListener("abort", stop);
      };
      promise.then(resolve, reject).finally(tidy);
      if (this.signal?.aborted) stop();
      else this.signal?.addEventListener("abort", stop);
    });
  }

  private reasonToStop(): RuntimeError {
    if (this.signal?.aborted) return new RuntimeError("aborted", "the query has been aborted", this.signal.reason);
    return new RuntimeError("timeout", `the time limit of ${this.seconds} s has passed (--timeout sets it)`);
  }
}
