/** The wire to a server: it runs one statement or pipeline at a time, and can stop it there. */
import type { Socket } from "node:net";
import { connect } from "node:net";
import type pg from "pg";
import type { Clock } from "../../../../machine/run/clock.ts";
import { NamedStatements, pipelineOf } from "./pipeline.ts";

export type Row = (string | null)[];

export interface Field {
  /** The number of its type, or of the type beneath its domain. */
  readonly dataTypeID: number;
  /** Zero if the value is computed. */
  readonly tableID: number;
}

export interface Statement {
  readonly text: string;
  readonly values?: readonly unknown[];
  /** Gets the rows as they arrive, all as text. */
  readonly visit?: (row: Row, fields: readonly Field[]) => void;
  /** It cannot be taken back, like `COMMIT`. If it succeeds while it is being cancelled, the success is reported. */
  readonly isFinal?: boolean;
}

export interface Result {
  /** The server's word for what it has done. */
  readonly command: string;
  readonly rowCount: number | null;
  readonly fields: readonly Field[];
}

const CONNECT_SECONDS = 10;
const CANCEL_REQUEST_CODE = 80877102;
const CANCEL_ATTEMPTS = 4;
const CANCEL_WAIT_MS = 500;
const AS_TEXT = { getTypeParser: () => (text: string) => text } as unknown as pg.CustomTypesConfig;

/** With what the server has greeted the client. */
type Backend = pg.Client & Record<"processID" | "secretKey", number>;

function configOf({ text, values }: Statement): pg.QueryArrayConfig {
  return { text, values: values && [...values], rowMode: "array", types: AS_TEXT };
}

/** An error that the server has sent, after which it takes further statements. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly code: string,
  ) {
    super(message);
  }
}

export class Link {
  isOpen = true;
  private readonly client: pg.Client;
  /** Set once the link is known to be direct. A pooler may give each transaction another backend, which lacks them. */
  private named: NamedStatements | undefined;
  private running: { interrupt(reason: unknown): void; readonly over: Promise<unknown> } | undefined;

  constructor(
    private readonly library: typeof pg,
    location: string,
  ) {
    this.client = new library.Client({
      connectionString: location,
      connectionTimeoutMillis: 1000 * CONNECT_SECONDS,
      pipeline: true,
    });
    this.client.on("error", () => this.hangUp());
  }

  get isBusy(): boolean {
    return this.running !== undefined;
  }

  connect(clock: Clock | undefined): Promise<unknown> {
    return this.occupy(async (interrupted) => {
      const connected = Promise.race([this.client.connect(), interrupted]);
      await (clock?.race(connected) ?? connected).catch((error) => {
        this.hangUp();
        throw error;
      });
    });
  }

  /** Takes what `pg_backend_pid()` has given. A pooler greets its clients with a number of its own instead. */
  noteBackend(processID: number): void {
    if (processID === (this.client as Backend).processID) this.named = new NamedStatements();
  }

  /** After a migration, the types of their parameters may be gone. */
  forgetStatements(): void {
    this.named?.forget();
  }

  /** Sends a statement without waiting for its end, unless a pooler is in between. If it fails, the link is closed. */
  post(text: string): boolean {
    if (this.named) this.client.query(new this.library.Query(text).on("error", () => this.hangUp()));
    return this.named !== undefined;
  }

  /**
   * A list of statements takes one round trip, and the server keeps their plans. Their results have no `fields`.
   * By the time that it raises an error, the work has ended on the server or the link is closed.
   */
  execute(work: Statement | Statement[], clock?: Clock): Promise<Result> {
    const isFinal = !Array.isArray(work) && work.isFinal;
    return this.occupy(async (interrupted, interrupt) => {
      let [hasEnded, isWanted] = [false, true];
      const take = ({ visit }: Statement, row: Row, fields: readonly Field[] = []): void => {
        try {
          if (isWanted) visit?.(row, fields);
        } catch (error) {
          isWanted = false;
          interrupt(error);
        }
      };
      const done = new Promise<Result>((resolve, reject) => {
        const query = Array.isArray(work)
          ? pipelineOf(this.library, work, this.named, take)
          : new this.library.Query(configOf(work)).on("row", (row, result) => take(work, row as Row, result?.fields));
        this.client.query(query.on("end", resolve).on("error", reject));
      })
        .catch((error) => {
          if (error instanceof this.library.DatabaseError && error.severity !== "FATAL")
            throw new Refusal(error.message, error.code ?? "");
          this.hangUp();
          throw error;
        })
        .finally(() => {
          hasEnded = true;
        });
      const watched = Promise.race([interrupted, done]);
      try {
        return await (clock?.race(watched) ?? watched);
      } catch (error) {
        isWanted = false;
        // A request is lost if it arrives before its statement has started.
        for (let attempt = 0; attempt < CANCEL_ATTEMPTS && !hasEnded; attempt++)
          await atMost(CANCEL_WAIT_MS, Promise.allSettled([this.requestCancel(), done]));
        if (!hasEnded) this.hangUp();
        else if (isFinal) return await done.catch(() => Promise.reject(error));
        throw error;
      }
    });
  }

  /** A statement that is running raises `reason`. Closing the socket alone would leave it running, with its locks. */
  async close(reason: unknown): Promise<void> {
    this.running?.interrupt(reason);
    await this.running?.over;
    if (!this.isOpen) return;
    this.isOpen = false;
    await atMost(CANCEL_WAIT_MS, this.client.end());
    this.hangUp();
  }

  private async occupy<T>(
    work: (interrupted: Promise<never>, interrupt: (reason: unknown) => void) => Promise<T>,
  ): Promise<T> {
    let interrupt: (reason: unknown) => void = () => {};
    const interrupted = new Promise<never>((_, reject) => {
      interrupt = reject;
    });
    const result = work(interrupted, interrupt);
    this.running = { interrupt, over: result.catch(() => {}) };
    try {
      return await result;
    } finally {
      this.running = undefined;
    }
  }

  private hangUp(): void {
    this.isOpen = false;
    this.client.connection.stream.destroy();
  }

  /** Settles when the server has passed the request on, so that it cannot hit a later statement. */
  private requestCancel(): Promise<unknown> {
    const { host, port, connection, processID, secretKey } = this.client as Backend;
    const request = Buffer.alloc(16);
    for (const [at, word] of [request.length, CANCEL_REQUEST_CODE, processID, secretKey].entries())
      request.writeInt32BE(word, 4 * at);
    // A host name may resolve to several servers, so the request goes to the address that is connected.
    const address = (connection.stream as Socket).remoteAddress ?? host;
    const socket = host.startsWith("/") ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, address);
    socket.setTimeout(CANCEL_ATTEMPTS * CANCEL_WAIT_MS, () => socket.destroy());
    socket
      .on("error", () => {})
      .resume()
      .write(request);
    return new Promise((resolve) => socket.on("close", resolve));
  }
}

function atMost(milliseconds: number, promise: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds);
    const end = (): void => resolve(clearTimeout(timer));
    promise.then(end, end);
  });
}
