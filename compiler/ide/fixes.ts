/** The edit that follows the advice of a diagnostic. */
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { Diagnostics, proposedGoal } from "../diagnostics/diagnostic.ts";
import type { Span } from "../diagnostics/source.ts";
import { textOf } from "../diagnostics/source.ts";
import { parseSentenceAt } from "../syntax/parse.ts";
import { cutIntoSentences } from "../syntax/sentences.ts";
import type { Goal } from "../syntax/tree.ts";

export interface Fix {
  readonly title: string;
  /** What `text` replaces. */
  readonly span: Span;
  readonly text: string;
}

export function fixFor(diagnostic: Diagnostic): Fix | undefined {
  const { span, help } = diagnostic;
  const spelling = /^did you mean `(\w+)`\?$/.exec(help ?? "")?.[1];
  if (spelling) return { title: `Change to \`${spelling}\``, span, text: spelling };
  const proposed = proposedGoal(diagnostic);
  if (!proposed) return undefined;
  const sentence = cutIntoSentences(span.source).find(({ end }) => span.start < end) ?? span;
  const clause = parseSentenceAt(sentence, new Diagnostics());
  if (clause?.kind !== "clause") return undefined;

  const fix = (start: number, end: number, text: string): Fix => ({
    title: `Add \`${proposed}\``,
    span: { ...span, start, end },
    text,
  });
  const { goal, isAlone } = goalAt(clause.goals, span.start, false) ?? {};
  if (!goal) return fix(sentence.end - 1, sentence.end - 1, ` ${clause.goals.length > 0 ? "&" : "<--"} ${proposed}`);
  const { start, end } = goal.span;
  return isAlone ? fix(start, end, `(${proposed} & ${textOf(goal.span)})`) : fix(start, start, `${proposed} & `);
}

/** The innermost goal. One that `isAlone` follows a word such as `naf`, so adding a goal to it takes parentheses. */
function goalAt(
  goals: readonly Goal[],
  offset: number,
  takesOne: boolean,
): { goal: Goal; isAlone: boolean } | undefined {
  const goal = goals.find(({ span }) => span.start <= offset && offset < span.end);
  if (!goal) return undefined;
  const inner = innerGoals(goal).flatMap(
    (list) => goalAt(list, offset, ["naf", "once", "aggregate", "ordered"].includes(goal.kind)) ?? [],
  );
  return inner[0] ?? { goal, isAlone: takesOne && goals.length === 1 };
}

function innerGoals(goal: Goal): readonly (readonly Goal[])[] {
  if (goal.kind === "or") return goal.branches;
  if (goal.kind === "try") return [goal.goals, goal.handler];
  if (goal.kind === "conditional")
    return [...goal.branches.flatMap(({ condition, body }) => [condition, body]), goal.otherwise];
  return "goals" in goal ? [goal.goals] : [];
}
