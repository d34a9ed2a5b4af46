-- The parts of an invented bicycle.

CREATE TABLE uses (assembly TEXT NOT NULL, part TEXT NOT NULL, count INTEGER NOT NULL, PRIMARY KEY (assembly, part));
CREATE INDEX uses_by_part ON uses (part);
CREATE TABLE price (part TEXT PRIMARY KEY, cents INTEGER NOT NULL);

INSERT INTO uses VALUES
  ('bicycle', 'frame', 1), ('bicycle', 'wheel', 2), ('bicycle', 'pedal', 2),
  ('wheel', 'rim', 1), ('wheel', 'spoke', 32), ('wheel', 'hub', 1),
  ('hub', 'axle', 1), ('hub', 'bearing', 2),
  ('pedal', 'axle', 1), ('pedal', 'bearing', 2);
INSERT INTO price VALUES ('frame', 18000), ('rim', 2400), ('spoke', 40), ('axle', 350), ('bearing', 220);
