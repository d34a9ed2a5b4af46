/** A temporary SQLite database that holds blocks of ids. SQLite unlinks its file at once, so not even a kill leaves it behind. */

import Sqlite from "better-sqlite3";
import { RuntimeError } from "../../../machine/errors.ts";
import { MEGABYTE } from "../../../machine/memory/layout.ts";
import { isSqliteError } from "../../drivers/sqlite/errors.ts";

/** The blocks of one call may take this many times `--max-memory`. */
const DISK_PER_MEMORY = 32;

/** Nothing has to survive a crash, and blocks are read in sequence, so a journal on disk or a large cache would gain nothing. */
const SETUP = `PRAGMA page_size = 16384; PRAGMA journal_mode = MEMORY; PRAGMA cache_size = 16;
  CREATE TABLE block (number INTEGER PRIMARY KEY, ids BLOB NOT NULL)`;

interface Connection {
  readonly db: Sqlite.Database;
  readonly insert: Sqlite.Statement<[Uint8Array]>;
  readonly select: Sqlite.Statement<[number], Buffer>;
  readonly remove: Sqlite.Statement<[number]>;
}

/** The stores of a program that are open. They are held weakly, so that the store of a forgotten query is collected. */
export class OpenStores {
  private readonly references = new Set<WeakRef<BlockStore>>();

  /** Gives a function that takes the store out again. */
  add(store: BlockStore): () => void {
    const reference = new WeakRef(store);
    this.references.add(reference);
    return () => this.references.delete(reference);
  }

  closeAll(): void {
    for (const reference of this.references) reference.deref()?.close();
    this.references.clear();
  }
}

/** The database is made when the first block is written. */
export class BlockStore {
  bytes = 0;
  private connection: Connection | undefined;
  private isClosed = false;
  private unregister: (() => void) | undefined;

  constructor(
    private readonly memoryMegabytes: number,
    private readonly stores: OpenStores,
  ) {}

  /** Gives the number of the block. */
  write(ids: Int32Array): number {
    const megabytes = DISK_PER_MEMORY * this.memoryMegabytes;
    this.bytes += ids.byteLength;
    if (this.bytes > megabytes * MEGABYTE) {
      const limit = `${megabytes} MB on disk, which is ${DISK_PER_MEMORY} times the limit of memory (--max-memory sets it)`;
      throw new RuntimeError("memory", `out of memory: what the database rules have derived has grown past ${limit}`);
    }
    const bytes = new Uint8Array(ids.buffer, ids.byteOffset, ids.byteLength);
    return this.use(({ insert }) => Number(insert.run(bytes).lastInsertRowid));
  }

  read(block: number): Int32Array {
    const { buffer, byteOffset, length } = this.use(({ select }) => select.get(block) as Buffer);
    return new Int32Array(buffer, byteOffset, length / Int32Array.BYTES_PER_ELEMENT);
  }

  remove(block: number, idCount: number): void {
    this.use(({ remove }) => remove.run(block));
    this.bytes -= idCount * Int32Array.BYTES_PER_ELEMENT;
  }

  close(): void {
    this.isClosed = true;
    this.connection?.db.close();
    this.connection = undefined;
    this.unregister?.();
  }

  private use<T>(work: (connection: Connection) => T): T {
    if (this.isClosed) throw new RuntimeError("database", "the program has been closed");
    try {
      return work(this.connection ?? this.open());
    } catch (error) {
      if (!isSqliteError(error)) throw error;
      const reason = error.code === "SQLITE_FULL" ? "the disk is full" : error.message;
      throw new RuntimeError(
        "memory",
        "out of memory: what the database rules have derived fits neither in memory (--max-memory sets its limit) " +
          `nor in a temporary file (TMPDIR sets its folder): ${reason}`,
      );
    }
  }

  private open(): Connection {
    const db = new Sqlite("").exec(SETUP);
    this.connection = {
      db,
      insert: db.prepare("INSERT INTO block (ids) VALUES (?)"),
      select: db.prepare<[number], Buffer>("SELECT ids FROM block WHERE number = ?").pluck(),
      remove: db.prepare("DELETE FROM block WHERE number = ?"),
    };
    this.unregister = this.stores.add(this);
    return this.connection;
  }
}
