import { tokenMatcher } from "chevrotain";
import type { Reading } from "../../vm/pam/rules/rules.ts";
import { EPOCH_UNITS } from "../../vm/pam/rules/rules.ts";
import type { Span } from "../diagnostics/source.ts";
import { DeclarationParser } from "./declaration-parser.ts";
import { unquote } from "./literals.ts";
import { unexpected } from "./messages.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import * as t from "./tokens.ts";
import type {
  Application,
  DatabaseName,
  Goal,
  ImportedModule,
  Name,
  Sentence,
  TableColumn,
  Term,
  TypedVariable,
  UnitKind,
} from "./tree.ts";

/** The grammar of one sentence. Each is parsed alone, so a mistake in one does not spoil the next. */
export class SentenceParser extends DeclarationParser {
  constructor() {
    super();
    this.performSelfAnalysis();
  }

  readonly sentence = this.RULE("sentence", (): Sentence => {
    const sentence = this.OR<Sentence>({
      DEF: [
        { ALT: () => this.SUBRULE(this.header) },
        { ALT: () => this.SUBRULE(this.databaseHeader) },
        { ALT: () => this.SUBRULE(this.end) },
        { ALT: () => this.SUBRULE(this.imports) },
        { ALT: () => this.SUBRULE(this.nonMaximalType) },
        { ALT: () => this.SUBRULE(this.relationDeclaration) },
        { ALT: () => this.SUBRULE(this.tableLink) },
        {
          GATE: () => (this.at("tabled") || this.at("loopcheck")) && tokenMatcher(this.LA(2), t.RelationClass),
          ALT: () => this.SUBRULE(this.strategy),
        },
        {
          GATE: () => this.at("from") && this.LA(2).tokenType === t.Identifier,
          ALT: () => this.SUBRULE(this.transfer),
        },
        {
          GATE: () => this.at("foreign_body") && this.LA(2).tokenType === t.Identifier,
          ALT: () => this.SUBRULE(this.foreignHeader),
        },
        {
          GATE: () => this.at("foreign") && this.LA(2).tokenType === t.Identifier,
          ALT: () => this.SUBRULE(this.foreignLink),
        },
        {
          GATE: () => this.at("constraint") && this.LA(2).tokenType === t.Identifier,
          ALT: () => this.SUBRULE(this.integrityConstraint),
        },
        { ALT: () => this.SUBRULE(this.termSentence) },
      ],
      ERR_MSG: "a definition or a clause",
      IGNORE_AMBIGUITIES: true,
    });
    this.CONSUME(t.EndDot);
    return sentence;
  });

  private readonly header = this.RULE("header", (): Sentence => {
    const word = this.CONSUME(t.UnitStart);
    const name = this.nameOf(this.CONSUME(t.Identifier));
    const parameters = this.OPTION(() => {
      const found: TypedVariable[] = [];
      this.CONSUME(t.LeftParen);
      this.AT_LEAST_ONE_SEP({
        SEP: t.Comma,
        DEF: () => {
          const variable = this.SUBRULE(this.variable);
          this.CONSUME(t.Colon);
          found.push({ variable, type: this.SUBRULE(this.type) });
        },
      });
      this.CONSUME(t.RightParen);
      return found;
    });
    return { kind: "header", unit: word.image as UnitKind, name, parameters, databases: [], span: this.spanOf(word) };
  });

  private readonly databaseHeader = this.RULE("databaseHeader", (): Sentence => {
    const span = this.spanOf(this.CONSUME(t.DatabaseBody));
    const name = this.nameOf(this.CONSUME(t.Identifier));
    this.SUBRULE(this.keyword, { ARGS: ["using"] });
    const databases: DatabaseName[] = [];
    this.AT_LEAST_ONE_SEP({ SEP: t.Comma, DEF: () => databases.push(this.SUBRULE(this.externalName)) });
    return { kind: "header", unit: "database_body", name, databases, span };
  });

  private readonly foreignHeader = this.RULE("foreignHeader", (): Sentence => {
    const span = this.spanOf(this.CONSUME(t.Identifier));
    const name = this.nameOf(this.CONSUME2(t.Identifier));
    this.SUBRULE(this.keyword, { ARGS: ["using"] });
    return { kind: "header", unit: "foreign_body", name, databases: [], library: this.SUBRULE(this.quoted), span };
  });

  private readonly foreignLink = this.RULE("foreignLink", (): Sentence => {
    const start = this.spanOf(this.CONSUME(t.Identifier));
    const name = this.nameOf(this.CONSUME2(t.Identifier));
    this.SUBRULE(this.keyword, { ARGS: ["is"] });
    const symbol = this.SUBRULE(this.quoted);
    const callbacks: Application[] = [];
    this.OPTION(() => {
      this.SUBRULE2(this.keyword, { ARGS: ["with"] });
      this.AT_LEAST_ONE_SEP({ SEP: t.Comma, DEF: () => callbacks.push(this.SUBRULE(this.application)) });
    });
    return this.ACTION(() => ({ kind: "foreign", name, symbol, callbacks, span: this.since(start) }));
  });

  private readonly integrityConstraint = this.RULE("integrityConstraint", (): Sentence => {
    const start = this.spanOf(this.CONSUME(t.Identifier));
    const name = this.nameOf(this.CONSUME2(t.Identifier));
    this.CONSUME(t.Neck);
    const goals = this.SUBRULE(this.goals);
    return this.ACTION(() => ({ kind: "integrity", name, goals, span: this.since(start) }));
  });

  private readonly quoted = this.RULE("quoted", (): string => {
    const token = this.CONSUME(t.Text);
    return this.ACTION(() => unquote(token.image, this.spanOf(token)));
  });

  private readonly end = this.RULE("end", (): Sentence => {
    const word = this.CONSUME(t.UnitEnd);
    return { kind: "end", word: word.image, span: this.spanOf(word) };
  });

  private readonly imports = this.RULE("imports", (): Sentence => {
    const span = this.spanOf(this.CONSUME(t.Imports));
    const modules: ImportedModule[] = [];
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      DEF: () => {
        const written = this.SUBRULE(this.application);
        this.ACTION(() => modules.push({ ...this.headOf(written).name, args: written.args }));
      },
    });
    return { kind: "imports", modules, span };
  });

  private readonly transfer = this.RULE("transfer", (): Sentence => {
    const span = this.spanOf(this.CONSUME(t.Identifier));
    const from = this.nameOf(this.CONSUME2(t.Identifier));
    this.CONSUME(t.Colon);
    const names: { name: Name; abstract: boolean }[] = [];
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      DEF: () => {
        const name = this.nameOf(this.CONSUME3(t.Identifier));
        names.push({ name, abstract: this.OPTION(() => this.CONSUME(t.Abstract)) !== undefined });
      },
    });
    return { kind: "transfer", from, names, span };
  });

  private readonly tableLink = this.RULE("tableLink", (): Sentence => {
    const start = this.spanOf(this.CONSUME(t.Dbrel));
    const name = this.nameOf(this.CONSUME(t.Identifier));
    this.SUBRULE(this.keyword, { ARGS: ["is"] });
    const table = this.SUBRULE(this.externalName);
    const columns: TableColumn[] = [];
    this.CONSUME(t.LeftParen);
    this.AT_LEAST_ONE_SEP({ SEP: t.Comma, DEF: () => columns.push(this.SUBRULE(this.tableColumn)) });
    this.CONSUME(t.RightParen);
    const database = this.OPTION(() => {
      this.SUBRULE2(this.keyword, { ARGS: ["from"] });
      return this.SUBRULE3(this.externalName);
    });
    return this.ACTION(() => ({ kind: "table", name, table, columns, database, span: this.since(start) }));
  });

  private readonly tableColumn = this.RULE("tableColumn", (): TableColumn => {
    const name = this.SUBRULE(this.externalName);
    const scale = this.OPTION({ GATE: () => this.at("scale"), DEF: () => this.SUBRULE(this.scale) });
    const epoch = this.OPTION2({ GATE: () => !scale && this.at("in"), DEF: () => this.SUBRULE(this.epoch) });
    return { ...name, reading: scale ?? epoch };
  });

  private readonly scale = this.RULE("scale", (): Reading => {
    this.CONSUME(t.Identifier);
    return { kind: "scale", decimals: Number(this.CONSUME(t.Integer).image) };
  });

  private readonly epoch = this.RULE("epoch", (): Reading => {
    this.CONSUME(t.Identifier);
    const token = this.CONSUME2(t.Identifier);
    return this.ACTION(() => {
      const unit = EPOCH_UNITS.find((known) => known === token.image);
      if (!unit) throw new SyntaxProblem(this.spanOf(token), unexpected(token, "`seconds` or `milliseconds`"));
      return { kind: "epoch", unit };
    });
  });

  /** The name of a database, a table or a column. */
  private readonly externalName = this.RULE("externalName", (): DatabaseName => {
    const token = this.OR({
      DEF: [{ ALT: () => this.CONSUME(t.Word) }, { ALT: () => this.CONSUME(t.Text) }],
      ERR_MSG: "a name or a string",
    });
    return this.ACTION(() => {
      const span = this.spanOf(token);
      const isPath = token.tokenType === t.Text;
      return { text: isPath ? unquote(token.image, span) : token.image, isPath, span };
    });
  });

  /** The sentences that start with a term. The token after it tells them apart. */
  private readonly termSentence = this.RULE("termSentence", (): Sentence => {
    const first = this.SUBRULE(this.term);
    return this.OR([
      { ALT: () => this.SUBRULE(this.typeDefinition, { ARGS: [first, false] }) },
      { ALT: () => this.SUBRULE(this.functionDeclaration, { ARGS: [first] }) },
      { ALT: () => this.SUBRULE(this.equation, { ARGS: [first] }) },
      { ALT: () => this.SUBRULE(this.namelessEquation, { ARGS: [first] }) },
      { ALT: () => this.SUBRULE(this.clause, { ARGS: [first] }) },
    ]);
  });

  private readonly equation = this.RULE("equation", (head: Term): Sentence => {
    this.CONSUME(t.Equals);
    const result = this.SUBRULE(this.term);
    const goals = this.SUBRULE(this.conditions);
    return this.ACTION(() => {
      const { name, args } = this.headOf(head);
      return { kind: "clause", name, args, result, goals, span: this.since(head.span) };
    });
  });

  private readonly namelessEquation = this.RULE("namelessEquation", (first: Term): Sentence => {
    const args = [first];
    this.MANY(() => {
      this.CONSUME(t.Comma);
      args.push(this.SUBRULE(this.term));
    });
    this.CONSUME(t.Yields);
    const result = this.SUBRULE2(this.term);
    const goals = this.SUBRULE(this.conditions);
    return this.ACTION(() => ({ kind: "clause", args, result, goals, span: this.since(first.span) }));
  });

  private readonly clause = this.RULE("clause", (head: Term): Sentence => {
    const sql = this.OPTION({
      GATE: () => this.LA(2).tokenType === t.EmbeddedSql,
      DEF: () => {
        this.CONSUME(t.Neck);
        return this.spanOf(this.CONSUME(t.EmbeddedSql));
      },
    });
    const goals = this.OPTION2({ GATE: () => !sql, DEF: () => this.SUBRULE(this.conditions) }) ?? [];
    return this.ACTION(() => {
      const { name, args } = this.headOf(head);
      const span = this.since(head.span);
      return sql
        ? { kind: "sql", name, args, sql: this.insideSql(sql), span }
        : { kind: "clause", name, args, goals, span };
    });
  });

  private readonly conditions = this.RULE("conditions", (): Goal[] => {
    const goals = this.OPTION(() => {
      this.CONSUME(t.Neck);
      return this.SUBRULE(this.goals);
    });
    return goals ?? [];
  });

  private insideSql({ source, start, end }: Span): Span {
    const closing = t.SQL_END.exec(source.text.slice(start, end));
    t.SQL_START.lastIndex = start;
    t.SQL_START.test(source.text);
    if (closing) return { source, start: t.SQL_START.lastIndex, end: start + closing.index };
    throw new SyntaxProblem({ source, start, end: t.SQL_START.lastIndex }, "this `EXEC SQL` has no `END SQL`");
  }
}
