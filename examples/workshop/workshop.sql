-- An invented workshop. Each job passes its machines in the order of `position`.

CREATE TABLE step (
  job      TEXT NOT NULL,
  position INTEGER NOT NULL,
  machine  TEXT NOT NULL,
  hours    INTEGER NOT NULL,
  PRIMARY KEY (job, position)
);
CREATE TABLE slot (job TEXT NOT NULL, position INTEGER NOT NULL, start INTEGER NOT NULL, PRIMARY KEY (job, position));

INSERT INTO step VALUES
  ('bench', 1, 'saw', 3), ('bench', 2, 'sander', 2), ('bench', 3, 'booth', 2),
  ('shelf', 1, 'saw', 2), ('shelf', 2, 'booth', 1), ('shelf', 3, 'sander', 4),
  ('stool', 1, 'sander', 4), ('stool', 2, 'booth', 3);
