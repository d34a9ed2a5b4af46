import { GoalParser } from "./goal-parser.ts";
import * as t from "./tokens.ts";
import type { Goal } from "./tree.ts";

/** A parser of its own, because a query should not wait for the analysis of the whole grammar. */
export class QueryParser extends GoalParser {
  constructor() {
    super();
    this.performSelfAnalysis();
  }

  readonly query = this.RULE("query", (): Goal[] => {
    const goals = this.SUBRULE(this.goals);
    this.OPTION(() => this.CONSUME(t.EndDot));
    return goals;
  });
}
