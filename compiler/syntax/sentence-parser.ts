import { tokenMatcher } from "chevrotain";
import type { RelationClass } from "../../vm/pam/declarations.ts";
import type { Span } from "../diagnostics/source.ts";
import { GoalParser } from "./goal-parser.ts";
import { unquote } from "./literals.ts";
import { SyntaxProblem } from "./syntax-problem.ts";
import * as t from "./tokens.ts";
import type {
  Application,
  ConstructorDefinition,
  ConversionPart,
  DatabaseName,
  Goal,
  ImportedModule,
  Name,
  Parameter,
  RelationDeclaration,
  Sentence,
  Strategy,
  Term,
  TypeBody,
  TypedVariable,
  TypeExpression,
  UnitKind,
} from "./tree.ts";

/** The grammar of one sentence. Each is parsed alone, so a mistake in one does not spoil the next. */
export class SentenceParser extends GoalParser {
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

  private readonly bounds = this.RULE("bounds", (): TypedVariable[] => {
    const bounds: TypedVariable[] = [];
    this.CONSUME(t.Where);
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      DEF: () => {
        const variable = this.SUBRULE(this.variable);
        const sign = this.CONSUME(t.Comparison);
        this.ACTION(() => {
          if (sign.image !== "<") throw new SyntaxProblem(this.spanOf(sign), "expected `<`");
        });
        bounds.push({ variable, type: this.SUBRULE(this.type) });
      },
    });
    return bounds;
  });

  private readonly conversions = this.RULE("conversions", (found: ConversionPart[]): void => {
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      DEF: () => {
        this.OPTION({ GATE: () => this.at("as") && this.LA(2).image !== "by", DEF: () => this.CONSUME(t.Identifier) });
        const to = this.SUBRULE(this.type);
        this.SUBRULE2(this.keyword, { ARGS: ["by"] });
        const by = this.SUBRULE(this.name);
        this.ACTION(() => found.push({ to, by }));
      },
    });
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

  private readonly relationDeclaration = this.RULE("relationDeclaration", (): Sentence => {
    const word = this.CONSUME(t.RelationClass);
    const name = this.nameOf(this.CONSUME(t.Identifier));
    const parameters = this.OPTION(() => {
      this.CONSUME(t.Colon);
      return this.SUBRULE(this.domain);
    });
    const bounds = this.OPTION2(() => this.SUBRULE(this.bounds));
    const span = this.ACTION(() => this.since(this.spanOf(word)));
    return { kind: "relation", class: word.image as RelationClass, name, parameters: parameters ?? [], bounds, span };
  });

  private readonly strategy = this.RULE("strategy", (): Sentence => {
    const word = this.CONSUME(t.Identifier);
    const declaration = this.SUBRULE(this.relationDeclaration) as RelationDeclaration;
    return this.ACTION(() => ({
      ...declaration,
      strategy: word.image as Strategy,
      span: this.since(this.spanOf(word)),
    }));
  });

  private readonly domain = this.RULE("domain", (): Parameter[] => {
    const parameters = [this.SUBRULE(this.parameter)];
    this.MANY({
      GATE: () => this.at("x"),
      DEF: () => {
        this.CONSUME(t.Identifier);
        parameters.push(this.SUBRULE2(this.parameter));
      },
    });
    return this.ACTION(() => this.withinArity(parameters, this.since(parameters[0].type.span)));
  });

  private readonly parameter = this.RULE("parameter", (): Parameter => {
    const output = this.OPTION(() => this.CONSUME(t.Question)) !== undefined;
    const type = this.SUBRULE(this.type);
    const name = this.OPTION2({
      GATE: () => this.atArgumentName(),
      DEF: () => this.nameOf(this.CONSUME(t.Identifier)),
    });
    return { output, type, name };
  });

  /** `x` is the name of an argument only where it cannot be the sign between two. */
  private atArgumentName(): boolean {
    const endsDomain = (ahead: number): boolean => [t.EndDot, t.Arrow, t.Where].includes(this.LA(ahead).tokenType);
    if (this.at("with") && this.LA(2).tokenType === t.Identifier && this.LA(2).image !== "x") return false;
    return !this.at("x") || endsDomain(2) || (this.LA(2).image === "x" && this.LA(3).image !== "x" && !endsDomain(3));
  }

  private readonly inputDomain = this.RULE("inputDomain", (): Parameter[] => {
    const parameters = this.SUBRULE(this.domain);
    return this.ACTION(() => {
      const output = parameters.find((parameter) => parameter.output);
      if (output) throw new SyntaxProblem(output.type.span, "only an argument of a relation can be marked with `?`");
      return parameters;
    });
  });

  private readonly tableLink = this.RULE("tableLink", (): Sentence => {
    const start = this.spanOf(this.CONSUME(t.Dbrel));
    const name = this.nameOf(this.CONSUME(t.Identifier));
    this.SUBRULE(this.keyword, { ARGS: ["is"] });
    const table = this.SUBRULE(this.externalName);
    const columns: Name[] = [];
    this.CONSUME(t.LeftParen);
    this.AT_LEAST_ONE_SEP({ SEP: t.Comma, DEF: () => columns.push(this.SUBRULE2(this.externalName)) });
    this.CONSUME(t.RightParen);
    const database = this.OPTION(() => {
      this.SUBRULE2(this.keyword, { ARGS: ["from"] });
      return this.SUBRULE3(this.externalName);
    });
    return this.ACTION(() => ({ kind: "table", name, table, columns, database, span: this.since(start) }));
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

  private readonly nonMaximalType = this.RULE("nonMaximalType", (): Sentence => {
    this.CONSUME(t.Nmtype);
    const head = this.SUBRULE(this.application);
    return this.SUBRULE(this.typeDefinition, { ARGS: [head, true] });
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

  private readonly typeDefinition = this.RULE("typeDefinition", (head: Term, nonMaximal: boolean): Sentence => {
    this.CONSUME(t.Defines);
    const body = this.OR<TypeBody>({
      DEF: [{ ALT: () => this.CONSUME(t.Abstract) && { kind: "abstract" } }, { ALT: () => this.SUBRULE(this.union) }],
      ERR_MSG: "a type, `{` or `abstract`",
    });
    const conversions: ConversionPart[] = [];
    this.OPTION({ GATE: () => this.at("as"), DEF: () => this.SUBRULE(this.conversions, { ARGS: [conversions] }) });
    const bounds = this.OPTION2(() => this.SUBRULE(this.bounds));
    return this.ACTION(() => {
      const { name, args } = this.headOf(head);
      return {
        kind: "type",
        name,
        parameters: args,
        nonMaximal,
        body,
        conversions,
        bounds,
        span: this.since(head.span),
      };
    });
  });

  private readonly union = this.RULE("union", (): TypeBody => {
    const subtypes: TypeExpression[] = [];
    const constructors: ConstructorDefinition[] = [];
    this.AT_LEAST_ONE_SEP({
      SEP: t.Join,
      DEF: () =>
        this.OR({
          DEF: [
            { ALT: () => void subtypes.push(this.SUBRULE(this.type)) },
            { ALT: () => this.SUBRULE(this.constructors, { ARGS: [constructors] }) },
          ],
          ERR_MSG: "a type or `{`",
        }),
    });
    if (subtypes.length === 1 && constructors.length === 0) return { kind: "abbreviation", type: subtypes[0] };
    return { kind: "union", subtypes, constructors };
  });

  private readonly constructors = this.RULE("constructors", (found: ConstructorDefinition[]): void => {
    this.CONSUME(t.LeftBrace);
    this.AT_LEAST_ONE_SEP({
      SEP: t.Comma,
      DEF: () => {
        const name = this.nameOf(this.CONSUME(t.Identifier));
        const parameters = this.OPTION(() => {
          this.CONSUME(t.Colon);
          return this.SUBRULE(this.inputDomain);
        });
        const guard = this.OPTION2({
          GATE: () => this.at("with") && parameters !== undefined,
          DEF: () => {
            this.CONSUME2(t.Identifier);
            return this.SUBRULE(this.name);
          },
        });
        this.ACTION(() => {
          const label = parameters?.find((parameter) => parameter.name)?.name;
          if (label)
            throw new SyntaxProblem(
              label.span,
              "the arguments of a constructor have no names",
              "put `x` between two types",
            );
          found.push({ name, domain: (parameters ?? []).map((parameter) => parameter.type), guard });
        });
      },
    });
    this.CONSUME(t.RightBrace);
  });

  private readonly functionDeclaration = this.RULE("functionDeclaration", (head: Term): Sentence => {
    this.CONSUME(t.Colon);
    const parameters = this.SUBRULE(this.inputDomain);
    this.CONSUME(t.Arrow);
    const result = this.SUBRULE(this.type);
    const bounds = this.OPTION(() => this.SUBRULE(this.bounds));
    return this.ACTION(() => {
      const { name, args } = this.headOf(head);
      if (args.length > 0) throw new SyntaxProblem(head.span, "a declaration gives the name alone, without arguments");
      return { kind: "function", name, parameters, result, bounds, span: this.since(head.span) };
    });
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

  private headOf(term: Term): Application {
    if (term.kind === "application" && term.labels)
      throw new SyntaxProblem(term.span, "a head takes its arguments in order, and not by name");
    if (term.kind === "application" && term.name.module === undefined) return term;
    if (term.kind === "application") throw new SyntaxProblem(term.name.span, "a definition takes a plain name");
    const help = term.kind === "list" ? "the dot that ends a clause needs white space after it" : undefined;
    throw new SyntaxProblem(term.span, "expected a name that starts with a small letter", help);
  }

  private insideSql({ source, start, end }: Span): Span {
    const closing = t.SQL_END.exec(source.text.slice(start, end));
    t.SQL_START.lastIndex = start;
    t.SQL_START.test(source.text);
    if (closing) return { source, start: t.SQL_START.lastIndex, end: start + closing.index };
    throw new SyntaxProblem({ source, start, end: t.SQL_START.lastIndex }, "this `EXEC SQL` has no `END SQL`");
  }
}
