/** The answers of a call that has outgrown memory. They stream from disk, which is given back when they are done with. */

import type { Outcome } from "../../../machine/run/host.ts";
import type { Task } from "../../../machine/run/task.ts";
import type { Datum } from "../../drivers/data.ts";
import type { Predicate } from "../../plan/predicates.ts";
import type { Answers } from "../evaluator.ts";
import type { Id } from "../storage/dictionary.ts";
import type { Spill } from "./spill.ts";
import type { Block, Span } from "./spool.ts";
import type { BlockStore } from "./store.ts";

export function* answersFrom(
  spill: Spill,
  predicate: Predicate,
  key: readonly number[],
  data: readonly Datum[],
): Task<Answers> {
  const { space } = spill;
  const { dictionary, store } = space;
  let pages: Pages | undefined;
  try {
    const keys = space.newSpool(key.length);
    keys.add(data.map((datum) => dictionary.idOf(datum)));
    const rows = yield* spill.solve(predicate, key, keys.all);
    if (space.machine.bags.isSumming) yield* spill.warnOfRepeats(predicate, key, keys.all);
    const cells = rows.blockFrom(0, rows.count).data;
    if (rows.isOnDisk) pages = new Pages(rows.all, store);
    return { count: rows.count, cells, dictionary, pages };
  } finally {
    spill.attempts.forget();
    if (!pages) store.close();
  }
}

/** Reads answers in their order, with one block in memory. */
export class Pages {
  private readonly blocks: Iterator<Block>;
  private block: Block = { data: new Int32Array(0), count: 0 };
  /** The number of the first answer in the block. */
  private first = 0;

  constructor(
    private readonly rows: Span,
    private readonly store: BlockStore,
  ) {
    this.blocks = rows.blocks();
  }

  idAt(answer: number, column: number): Id {
    while (answer >= this.first + this.block.count) {
      this.first += this.block.count;
      this.block = this.blocks.next().value;
    }
    return this.block.data[(answer - this.first) * this.rows.width + column];
  }

  /** The same outcome, which closes the store after its last answer, or when it is abandoned. */
  closingAfter(outcome: Outcome): Outcome {
    if (typeof outcome === "boolean") {
      this.close();
      return outcome;
    }
    return {
      attempt: (args) => {
        const succeeds = outcome.attempt(args);
        if (outcome.isExhausted()) this.close();
        return succeeds;
      },
      isExhausted: outcome.isExhausted,
      abandon: () => this.close(),
    };
  }

  close(): void {
    this.store.close();
  }
}
