/** Gathers the sentences of a file into its interface and its body, and checks that each stands where it may. */
import type { Diagnostics } from "../diagnostics/diagnostic.ts";
import type { Source } from "../diagnostics/source.ts";
import type { Definition, Header, Rule, Sentence, SourceUnits, Unit, UnitKind } from "./tree.ts";

interface UnitRules {
  readonly noun: string;
  readonly end: string;
  readonly role: keyof SourceUnits;
  readonly holds: readonly Sentence["kind"][];
}

const UNITS: Readonly<Record<UnitKind, UnitRules>> = {
  interface: {
    noun: "an interface",
    end: "endinterface",
    role: "interface",
    holds: ["imports", "transfer", "type", "relation", "function"],
  },
  view: { noun: "a view", end: "endview", role: "interface", holds: ["imports", "transfer"] },
  module: {
    noun: "a program body",
    end: "endmodule",
    role: "body",
    holds: ["imports", "type", "relation", "function", "clause"],
  },
  database_body: {
    noun: "a database body",
    end: "endmodule",
    role: "body",
    holds: ["relation", "clause", "sql", "table"],
  },
};

const SENTENCE_NOUNS: Readonly<Record<Exclude<Sentence["kind"], "header" | "end">, string>> = {
  imports: "an `imports` line",
  transfer: "a `from` line",
  type: "a type definition",
  relation: "a relation",
  function: "a function",
  clause: "a clause",
  sql: "`EXEC SQL`",
  table: "a `dbrel` line",
};

export function assembleUnits(source: Source, sentences: readonly Sentence[], diagnostics: Diagnostics): SourceUnits {
  const units: { interface?: Unit; body?: Unit } = {};
  let current: UnitBuilder | undefined;
  const reportUnclosed = ({ unit, span }: Header): void =>
    diagnostics.report("syntax", span, `this \`${unit}\` has no \`${UNITS[unit].end}.\``);

  for (const sentence of sentences) {
    if (sentence.kind === "header") {
      if (current) reportUnclosed(current.unit.header);
      const { role, noun } = UNITS[sentence.unit];
      if (units.body || units[role] || units.interface?.header.unit === "view") {
        const help = "a file holds one module: a view, or an interface, or a body, or an interface and then its body";
        diagnostics.report("syntax", sentence.span, `${noun} cannot stand here`, help);
      }
      current = new UnitBuilder(sentence, diagnostics);
      units[role] = current.unit;
    } else if (!current) {
      const message = units.interface || units.body ? "this stands after the end of the module" : missingHeader(source);
      diagnostics.report("syntax", sentence.span, message);
      return units;
    } else if (sentence.kind === "end") {
      const { end } = UNITS[current.unit.header.unit];
      if (sentence.word !== end) diagnostics.report("syntax", sentence.span, `expected \`${end}\` here`);
      current = undefined;
    } else {
      current.add(sentence);
    }
  }
  if (current) reportUnclosed(current.unit.header);
  if (sentences.length === 0) diagnostics.report("syntax", { source, start: 0, end: 0 }, missingHeader(source));
  return units;
}

function missingHeader(source: Source): string {
  const word = source.fileName.endsWith(".pti") ? "interface" : "module";
  return `the file must start with a header such as \`${word} ${source.fileName.replace(/\.\w+$/, "")}.\``;
}

class UnitBuilder {
  readonly unit: Unit;
  /** The latest declaration of each relation and function, to which later rules of that name belong. */
  private readonly declared = new Map<string, Definition>();

  constructor(
    header: Header,
    private readonly diagnostics: Diagnostics,
  ) {
    this.unit = { header, imports: [], transfers: [], types: [], definitions: [] };
  }

  add(sentence: Exclude<Sentence, { kind: "header" | "end" }>): void {
    const { noun, holds } = UNITS[this.unit.header.unit];
    if (!holds.includes(sentence.kind)) {
      const message = `${SENTENCE_NOUNS[sentence.kind]} cannot stand in ${noun}`;
      this.diagnostics.report("misplaced-definition", sentence.span, message);
    } else if (sentence.kind === "imports") this.unit.imports.push(...sentence.modules);
    else if (sentence.kind === "transfer") this.unit.transfers.push(sentence);
    else if (sentence.kind === "type") this.unit.types.push(sentence);
    else if (sentence.kind === "relation" || sentence.kind === "function") {
      const definition = { declaration: sentence, rules: [] };
      this.unit.definitions.push(definition);
      this.declared.set(`${sentence.kind} ${sentence.name.text}`, definition);
    } else this.ownerOf(sentence)?.rules.push(sentence);
  }

  private ownerOf(rule: Rule): Definition | undefined {
    const kind = rule.kind === "clause" && rule.result ? "function" : "relation";
    const owner = rule.name ? this.declared.get(`${kind} ${rule.name.text}`) : this.unit.definitions.at(-1);
    if (owner?.declaration.kind === kind) return owner;
    if (!rule.name) {
      this.diagnostics.report("misplaced-definition", rule.span, "this equation follows no function declaration");
    } else {
      const example = kind === "function" ? `${rule.name.text} : ... --> ... .` : `rel ${rule.name.text} : ... .`;
      const message = `the ${kind} \`${rule.name.text}\` is not declared before this`;
      this.diagnostics.report("unknown-name", rule.name.span, message, `declare it first: \`${example}\``);
    }
    return undefined;
  }
}
