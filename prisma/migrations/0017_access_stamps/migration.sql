CREATE TABLE "access_stamps" (
    "id" UUID NOT NULL,
    "stamp" BIGINT NOT NULL,

    CONSTRAINT "access_stamps_pkey" PRIMARY KEY ("id")
);
INSERT INTO "access_stamps" VALUES (gen_random_uuid(), uuid_hash_extended(gen_random_uuid(), 0));

-- Once in a transaction. It takes a row that no other has, or adds one, so that no writer waits for another here.
-- Random, not counted, so that a database which was set back to an earlier moment never repeats a stamp.
CREATE FUNCTION "stamp_access"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF current_setting('grantline.stamped', true) = 'on' THEN RETURN NULL; END IF;
  UPDATE access_stamps SET stamp = uuid_hash_extended(gen_random_uuid(), 0)
  WHERE id = (SELECT id FROM access_stamps LIMIT 1 FOR UPDATE SKIP LOCKED);
  IF NOT FOUND THEN
    INSERT INTO access_stamps VALUES (gen_random_uuid(), uuid_hash_extended(gen_random_uuid(), 0));
  END IF;
  PERFORM set_config('grantline.stamped', 'on', true);
  RETURN NULL;
END
$$;

-- Every table that a decision reads. For each row, so that a statement which changes none leaves the stamp alone.
DO $$
DECLARE
  watched text;
BEGIN
  FOREACH watched IN ARRAY ARRAY['resource_servers', 'resource_server_access_policies', 'runtime_keys', 'role_bindings',
    'suspensions', 'group_rules', 'group_memberships', 'membership_stamps']
  LOOP
    EXECUTE format($sql$
      CREATE TRIGGER "changes_stamp_access" AFTER INSERT OR UPDATE OR DELETE ON %1$I FOR EACH ROW
        WHEN (current_setting('grantline.stamped', true) IS DISTINCT FROM 'on') EXECUTE FUNCTION "stamp_access"();
      CREATE TRIGGER "emptying_stamps_access" AFTER TRUNCATE ON %1$I EXECUTE FUNCTION "stamp_access"();
      ALTER TABLE %1$I ENABLE ALWAYS TRIGGER "changes_stamp_access", ENABLE ALWAYS TRIGGER "emptying_stamps_access"
    $sql$, watched);
  END LOOP;
END
$$;
