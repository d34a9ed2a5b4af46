/** Tells the user of a terminal how far a long call has got. */

import type { Machine } from "../../machine/machine.ts";
import { MEGABYTE } from "../../machine/memory/layout.ts";
import type { Clock } from "../../machine/run/clock.ts";
import { SliceEnded } from "../../machine/run/clock.ts";
import type { Task } from "../../machine/run/task.ts";
import type { Predicate } from "../plan/predicates.ts";
import { declaredNameOf } from "../plan/show.ts";
import { Outgrown } from "./storage/budget.ts";

const FIRST_DELAY_MS = 2000;
const INTERVAL_MS = 200;

export interface Progress {
  readonly predicate: Predicate;
  readonly rows: number;
  readonly bytes: number;
  readonly place: "in memory" | "on disk";
}

/** When progress is next due for a run whose call is about to go on: after a slice of time, or on disk. */
const dueTimes = new WeakMap<Clock, number>();

export function showingProgress<T>(machine: Machine, task: Task<T>, measure: () => Progress | undefined): Task<T> {
  const { progress } = machine.output;
  return progress ? watched(machine.clock, task, measure, progress) : task;
}

function* watched<T>(
  clock: Clock,
  task: Task<T>,
  measure: () => Progress | undefined,
  show: (text: string) => void,
): Task<T> {
  let due = dueTimes.get(clock) ?? Date.now() + FIRST_DELAY_MS;
  dueTimes.delete(clock);
  clock.onCheck = () => {
    if (Date.now() < due) return;
    due = Date.now() + INTERVAL_MS;
    const progress = measure();
    if (progress) show(describe(progress));
  };
  try {
    return yield* task;
  } catch (error) {
    if (error instanceof SliceEnded || error instanceof Outgrown) dueTimes.set(clock, due);
    throw error;
  } finally {
    clock.onCheck = undefined;
    show("");
  }
}

function describe({ predicate, rows, bytes, place }: Progress): string {
  const grouped = String(rows).replace(/\B(?=(\d{3})+$)/g, ",");
  return `${declaredNameOf(predicate)}: ${grouped} rows so far, ${Math.ceil(bytes / MEGABYTE)} MB ${place}`;
}
