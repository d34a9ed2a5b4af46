/**
 * Global constraints: `all_different` by forward checking, and `cumulative` by timetabling, pairwise disjunctive
 * reasoning and overload checking (Baptiste, Le Pape and Nuijten, "Constraint-Based Scheduling", 2001).
 *
 * Timetabling: a job of duration 4 that starts in 0..2 runs during [2, 4) in any case, its _compulsory part_. If that
 * leaves too little capacity for another job, the other cannot start where it would overlap [2, 4).
 */

import { spend } from "../../machine/run/meter.ts";
import { type Job, OverloadCheck } from "./overload.ts";
import type { Solver } from "./solver.ts";
import type { Range, Variable } from "./variable.ts";
import { Narrowing } from "./variable.ts";

export function allDifferent(solver: Solver, all: readonly Variable[]): boolean {
  const taken = all
    .filter(({ isFixed }) => isFixed)
    .map(({ min }): Range => [min, min])
    .sort((a, b) => a[0] - b[0]);
  const variables = all.filter(({ isFixed }) => !isFixed);
  if (new Set(variables).size < variables.length || taken.some(([value], at) => value === taken[at - 1]?.[0]))
    return false;
  return variables.every((variable) => solver.excludeAll(variable, taken)) && solver.keepAllApart(variables);
}

/** At no time do the running jobs need more than the capacity. */
export function cumulative(solver: Solver, all: readonly Job[], capacity: number): boolean {
  const jobs = all.filter(({ duration, need }) => duration > 0 && need > 0);
  const clashing = jobs.filter(({ need }) => 2 * need > capacity);
  const overload = new OverloadCheck(jobs, capacity);
  const run = (): boolean =>
    orderDisjunctive(solver, clashing) &&
    (clashing.length === jobs.length || timetable(solver, jobs, capacity)) &&
    overload.passes();
  if (jobs.some(({ need }) => need > capacity)) return false;
  const starts = jobs.map(({ start }) => start);
  return solver.post(new Narrowing(run), starts, "bounds");
}

/**
 * Disjunctive reasoning: of two jobs that cannot overlap, one that cannot come first comes second. Two fixed jobs can
 * only fail it, by overlapping, which shows between neighbours in time.
 */
function orderDisjunctive(solver: Solver, jobs: readonly Job[]): boolean {
  const fixed = jobs.filter(({ start }) => start.isFixed).sort((a, b) => a.start.min - b.start.min);
  const open = jobs.filter(({ start }) => !start.isFixed);
  spend(jobs.length);
  for (let at = 1; at < fixed.length; at++)
    if (fixed[at - 1].start.min + fixed[at - 1].duration > fixed[at].start.min) return false;
  const leastLatestStart = open.reduce((least, { start }) => Math.min(least, start.max), Number.POSITIVE_INFINITY);
  for (const job of open) {
    spend(fixed.length);
    for (const other of fixed) if (!orderPair(solver, job, other) || !orderPair(solver, other, job)) return false;
    // If a latest start has fallen meanwhile, another run is to come.
    if (job.start.min + job.duration <= leastLatestStart) continue;
    spend(open.length);
    for (const other of open) if (other !== job && !orderPair(solver, job, other)) return false;
  }
  return true;
}

/** If `a` cannot end before `b` starts, it comes after `b`. */
function orderPair(solver: Solver, a: Job, b: Job): boolean {
  return (
    a.start.min + a.duration <= b.start.max ||
    (solver.atLeast(a.start, b.start.min + b.duration) && solver.atMost(b.start, a.start.max - b.duration))
  );
}

/** Timetabling, by a sweep over the compulsory parts. Each reaches from a job's latest start to its earliest end. */
function timetable(solver: Solver, jobs: readonly Job[], capacity: number): boolean {
  const steps: { time: number; change: number }[] = [];
  const open: (Job & { from: number; to: number })[] = [];
  let greatestNeed = 0;
  for (const { start, duration, need } of jobs) {
    const from = start.max;
    const to = start.min + duration;
    if (from < to) steps.push({ time: from, change: need }, { time: to, change: -need });
    if (start.isFixed) continue;
    open.push({ start, duration, need, from, to });
    greatestNeed = Math.max(greatestNeed, need);
  }
  spend(jobs.length);
  // Ends come first, so that the load passes the capacity only if it is really exceeded.
  steps.sort((a, b) => a.time - b.time || a.change - b.change);
  let load = 0;
  for (let step = 0; step + 1 < steps.length; step++) {
    const { time, change } = steps[step];
    const until = steps[step + 1].time;
    load += change;
    if (load > capacity) return false;
    if (until === time || load + greatestNeed <= capacity) continue;
    spend(open.length);
    for (const { start, duration, need, from, to } of open) {
      const isRunning = from <= time && until <= to;
      if (!isRunning && load + need > capacity && !solver.exclude(start, time - duration + 1, until - 1)) return false;
    }
  }
  return true;
}
