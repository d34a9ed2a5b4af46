-- An invented print shop. Times are hours of one day, and a job may have to wait for another.

CREATE TABLE machine (name TEXT PRIMARY KEY, lane INTEGER NOT NULL);
CREATE TABLE job (name TEXT PRIMARY KEY, machine TEXT NOT NULL REFERENCES machine, hours INTEGER NOT NULL, after TEXT REFERENCES job);
CREATE TABLE start (job TEXT PRIMARY KEY REFERENCES job, hour INTEGER NOT NULL);

INSERT INTO machine VALUES ('Press', 0), ('Cutter', 1), ('Binder', 2);
INSERT INTO job VALUES
  ('Print atlas', 'Press', 3, NULL), ('Cut atlas', 'Cutter', 2, 'Print atlas'), ('Bind atlas', 'Binder', 3, 'Cut atlas'),
  ('Print menus', 'Press', 2, NULL), ('Cut menus', 'Cutter', 2, 'Print menus'), ('Mend ledger', 'Binder', 2, NULL);
INSERT INTO start VALUES
  ('Print atlas', 7), ('Cut atlas', 10), ('Bind atlas', 13), ('Print menus', 11), ('Cut menus', 14), ('Mend ledger', 8);
