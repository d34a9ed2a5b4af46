/**
 * A piece of a rule: at most one call, and then tests and operations. It runs as an ordinary `Pipeline`, in which a stand-in
 * for the callee holds one piece of its rows at a time, while the bindings stream past in blocks.
 */

import type { Argument, Call } from "../../plan/predicates.ts";
import { isVariable, Predicate } from "../../plan/predicates.ts";
import type { Step } from "../../plan/schedule.ts";
import { Evaluation } from "../evaluation.ts";
import type { Sink } from "../joins/pipeline.ts";
import { Pipeline } from "../joins/pipeline.ts";
import { RowList } from "../storage/relation.ts";
import type { Side, SpooledSet } from "./sets.ts";
import { inPartitions, matching, projection } from "./sets.ts";
import type { Span } from "./spool.ts";
import { Outlet } from "./spool.ts";
import type { Workspace } from "./workspace.ts";

/** Where bindings go: these arguments as a row of a set. Without a set, the one argument is a fault to raise. */
export interface Target {
  readonly set?: SpooledSet;
  readonly args: readonly Argument[];
}

export interface Segment {
  /** What the columns of its bindings stand for. */
  readonly args: readonly Argument[];
  readonly steps: readonly Step[];
  readonly target: Target;
  readonly line: number;
  /** Takes the variables `live` and the fault, if the operation of this step fails. */
  faultsAt(index: number, live: readonly number[]): SpooledSet;
}

/** Runs a segment that has no call. */
export function runSteps(space: Workspace, segment: Segment, bindings: Span): void {
  new Runner(space, segment, segment.steps).run(bindings);
}

/** Runs a segment whose call has these rows. */
export function join(space: Workspace, segment: Segment, bindings: Span, calleeRows: Span): void {
  const [first, ...others] = segment.steps;
  const call = first.goal as Call;
  if (bindings.count === 0 || (calleeRows.count === 0 && !call.negated)) return;
  // A negation must see all matching rows at once. Without its local variables there is at most one.
  const kept = call.predicate.columns.filter((column) => !call.negated?.has(call.args[column] as number));
  const projected = kept.length < call.args.length ? projection(space, { rows: calleeRows, columns: kept }) : undefined;
  const rows = projected?.all ?? calleeRows;
  const args = kept.map((column) => call.args[column]);
  const { name, needed, isAuxiliary } = call.predicate;
  const standIn = new Predicate(
    name,
    kept.map((column) => needed[column]),
    isAuxiliary,
  );
  const runner = new Runner(space, segment, [
    { ...first, goal: { ...call, predicate: standIn, args }, key: [] },
    ...others,
  ]);
  const size = space.rowsPerPiece(rows.width);
  const joinPieces = (held: Span, streamed: Span): void => {
    if (streamed.count === 0) return;
    for (const piece of call.negated ? [held] : held.pieces(size)) {
      runner.load(standIn, piece);
      runner.run(streamed);
    }
  };

  const shared = segment.args.filter((arg) => isVariable(arg) && args.includes(arg));
  const callee: Side = { rows, columns: shared.map((arg) => args.indexOf(arg)) };
  const caller: Side = { rows: bindings, columns: shared.map((arg) => segment.args.indexOf(arg)) };
  if (shared.length > 0 && rows.count > size && bindings.count <= space.rowsPerPiece(shared.length)) {
    // Picking the rows that match takes one pass, and writes far less than partitioning.
    const keys = projection(space, caller);
    const wanted = matching(space, callee, keys.all);
    joinPieces(wanted.all, bindings);
    keys.clear();
    wanted.clear();
  } else inPartitions(space, callee, caller, joinPieces);
  projected?.clear();
}

class Runner {
  private readonly evaluation: Evaluation;
  private readonly input: RowList;
  private readonly pipeline: Pipeline;
  private readonly outlets: Outlet[] = [];

  constructor(
    private readonly space: Workspace,
    { args, target, line, faultsAt }: Segment,
    steps: readonly Step[],
  ) {
    const evaluation = new Evaluation(space.unlimited, space.planner, undefined, undefined, space.dictionary);
    this.evaluation = evaluation;
    this.input = new RowList(args.length, space.unlimited);
    const sink: Sink = target.set
      ? { kind: "list", rows: this.outletTo(target.set), args: target.args }
      : { kind: "fault", args: target.args as [number] };
    const recursiveDemand = (): never => {
      throw new Error("a stand-in is not recursive");
    };
    this.pipeline = new Pipeline(
      { evaluation, recursiveDemand },
      {
        predicate: new Predicate("segment", []),
        input: { rows: this.input, args },
        steps,
        sink,
        line,
        faultsAt: (index, live) => this.outletTo(faultsAt(index, live)),
      },
    );
  }

  load(standIn: Predicate, rows: Span): void {
    const extent = this.evaluation.extentOf(standIn);
    extent.clear();
    rows.scan((ids) => extent.rows.append(ids));
    extent.isWhole = true;
  }

  run(bindings: Span): void {
    const { pipeline, input } = this;
    for (const { data, count } of bindings.blocks()) {
      input.data = data;
      input.count = count;
      pipeline.start(0);
      // A stage gives work only to later ones.
      for (const stage of pipeline.stages) while (stage.hasWork()) stage.work();
      pipeline.stop();
    }
    for (const outlet of this.outlets) outlet.drain();
  }

  private outletTo(set: SpooledSet): Outlet {
    const outlet = new Outlet(set.width, this.space, ({ data, count }) => set.addRows(data, count));
    this.outlets.push(outlet);
    return outlet;
  }
}
