/**
 * Global constraints: `all_different` by forward checking, and `cumulative` by timetabling, pairwise disjunctive
 * reasoning and overload checking (Baptiste, Le Pape and Nuijten, "Constraint-Based Scheduling", 2001).
 *
 * Timetabling: a job of duration 4 that starts in 0..2 runs during [2, 4) in any case, its _compulsory part_. If that
 * leaves too little capacity for another job, the other cannot start where it would overlap [2, 4).
 */

import { spend } from "../../machine/run/meter.ts";
import type { Solver } from "./solver.ts";
import type { Range, Variable } from "./variable.ts";
import { LARGEST, Narrowing } from "./variable.ts";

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

export interface Job {
  readonly start: Variable;
  readonly duration: number;
  readonly need: number;
}

/** At no time do the running jobs need more than the capacity. */
export function cumulative(solver: Solver, all: readonly Job[], capacity: number): boolean {
  const jobs = all.filter(({ duration, need }) => duration > 0 && need > 0);
  const clashing = jobs.filter(({ need }) => 2 * need > capacity);
  const run = (): boolean =>
    orderDisjunctive(solver, clashing) &&
    (clashing.length === jobs.length || timetable(solver, jobs, capacity)) &&
    hasNoOverload(jobs, capacity);
  if (jobs.some(({ need }) => need > capacity)) return false;
  const starts = jobs.map(({ start }) => start);
  return solver.post(new Narrowing(run), starts, "bounds");
}

/** Disjunctive reasoning: of two jobs that cannot overlap, one that cannot come first comes second. */
function orderDisjunctive(solver: Solver, jobs: readonly Job[]): boolean {
  for (const a of jobs) {
    spend(jobs.length);
    for (const b of jobs) {
      if (a === b || a.start.min + a.duration <= b.start.max) continue;
      if (!solver.atLeast(a.start, b.start.min + b.duration) || !solver.atMost(b.start, a.start.max - b.duration))
        return false;
    }
  }
  return true;
}

/** Timetabling. A compulsory part reaches from a job's latest start to its earliest end. */
function timetable(solver: Solver, jobs: readonly Job[], capacity: number): boolean {
  const compulsory = jobs.map(({ start, duration }) => [start.max, start.min + duration]);
  const times = [...new Set(compulsory.filter(([from, to]) => from < to).flat())].sort((a, b) => a - b);
  return times.slice(1).every((to, step) => {
    spend(jobs.length);
    const from = times[step];
    const runs = compulsory.map(([first, last]) => first <= from && to <= last);
    const load = jobs.reduce((sum, { need }, job) => (runs[job] ? sum + need : sum), 0);
    return (
      load <= capacity &&
      jobs.every(
        ({ start, duration, need }, job) =>
          runs[job] || load + need <= capacity || solver.exclude(start, from - duration + 1, to - 1),
      )
    );
  });
}

/** Overload checking: the jobs that must lie within a window must not need more than its length times the capacity. */
function hasNoOverload(jobs: readonly Job[], capacity: number): boolean {
  const byEnd = jobs.toSorted((a, b) => (a.start.max + a.duration < b.start.max + b.duration ? -1 : 1));
  return jobs.every(({ start: { min: from } }) => {
    let work = 0;
    spend(jobs.length);
    for (const { start, duration, need } of byEnd) {
      if (start.min < from) continue;
      work += duration * need;
      if (work <= LARGEST && work > capacity * (start.max + duration - from)) return false;
    }
    return true;
  });
}
