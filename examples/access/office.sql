-- An invented office: its people, groups, folders and permissions.

CREATE TABLE person (name TEXT PRIMARY KEY);
CREATE TABLE member (who TEXT NOT NULL, of_group TEXT NOT NULL, PRIMARY KEY (who, of_group));
CREATE TABLE folder (name TEXT PRIMARY KEY, parent TEXT REFERENCES folder);
CREATE TABLE entry (verdict TEXT NOT NULL, who TEXT NOT NULL, action TEXT NOT NULL, folder TEXT NOT NULL REFERENCES folder);

INSERT INTO person VALUES ('amir'), ('bea'), ('dana');
INSERT INTO member VALUES
  ('amir', 'backend'), ('dana', 'interns'), ('interns', 'backend'), ('backend', 'staff'), ('bea', 'finance'), ('finance', 'staff');
INSERT INTO folder VALUES ('share', NULL), ('code', 'share'), ('keys', 'code'), ('books', NULL);
INSERT INTO entry VALUES
  ('allow', 'staff', 'read', 'share'),
  ('allow', 'backend', 'write', 'code'),
  ('allow', 'finance', 'read', 'books'),
  ('deny', 'interns', 'read', 'keys'),
  ('deny', 'interns', 'write', 'keys');
