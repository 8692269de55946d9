ALTER TABLE "access_stamps" ADD COLUMN "step" BIGINT, ADD COLUMN "bucket" INTEGER;

-- So short that it names nobody, and may outlast an erasure.
CREATE FUNCTION "bucket_of"(subject text) RETURNS integer LANGUAGE sql IMMUTABLE AS $$
  SELECT hashtext(subject COLLATE "C") & 65535
$$;

-- Changes the stamp for the users of one bucket, or with null for everyone. A transaction's second bucket means everyone.
CREATE FUNCTION "step_stamp"(changed integer) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  earlier text := coalesce(current_setting('grantline.stamped', true), '');
  drawn bigint;
BEGIN
  IF earlier IN ('on', changed::text) THEN RETURN; END IF;
  IF earlier <> '' THEN changed := NULL; END IF;
  drawn := uuid_hash_extended(gen_random_uuid(), 0);
  UPDATE access_stamps SET stamp = stamp # drawn, step = drawn, bucket = changed
  WHERE id = (SELECT id FROM access_stamps LIMIT 1 FOR UPDATE SKIP LOCKED);
  IF NOT FOUND THEN
    INSERT INTO access_stamps (id, stamp, step, bucket) VALUES (gen_random_uuid(), drawn, drawn, changed);
  END IF;
  PERFORM set_config('grantline.stamped', coalesce(changed::text, 'on'), true);
END
$$;

CREATE OR REPLACE FUNCTION "stamp_access"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF current_setting('grantline.stamped', true) = 'on' THEN RETURN NULL; END IF;
  IF TG_LEVEL = 'ROW' AND TG_TABLE_NAME IN ('role_bindings', 'suspensions', 'membership_stamps') THEN
    -- Decisions find these rows by their subject, so none reads a row without one.
    IF OLD.subject IS NOT NULL THEN PERFORM step_stamp(bucket_of(OLD.subject)); END IF;
    IF NEW.subject IS NOT NULL THEN PERFORM step_stamp(bucket_of(NEW.subject)); END IF;
  -- A membership changes its user's row in membership_stamps, which has the subject.
  ELSIF NOT (TG_LEVEL = 'ROW' AND TG_TABLE_NAME = 'group_memberships') THEN
    PERFORM step_stamp(NULL);
  END IF;
  RETURN NULL;
END
$$;
