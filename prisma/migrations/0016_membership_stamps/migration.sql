CREATE TABLE "membership_stamps" (
    "user_id" UUID NOT NULL,
    "stamp" BIGINT NOT NULL,

    CONSTRAINT "membership_stamps_pkey" PRIMARY KEY ("user_id")
);

-- Random, not counted, so that a database which was set back to an earlier moment never repeats one.
CREATE FUNCTION "stamp_members"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO membership_stamps
  SELECT user_id, uuid_hash_extended(gen_random_uuid(), 0) FROM changed GROUP BY user_id ORDER BY user_id
  ON CONFLICT (user_id) DO UPDATE SET stamp = excluded.stamp;
  RETURN NULL;
END
$$;

CREATE TRIGGER "new_members_are_stamped" AFTER INSERT ON "group_memberships" REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION "stamp_members"();
CREATE TRIGGER "former_members_are_stamped" AFTER DELETE ON "group_memberships" REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION "stamp_members"();
CREATE TRIGGER "members_are_stamped_after_update" AFTER UPDATE ON "group_memberships" REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION "stamp_members"();
CREATE TRIGGER "members_are_stamped_before_update" AFTER UPDATE ON "group_memberships" REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION "stamp_members"();

INSERT INTO "membership_stamps"
SELECT "user_id", uuid_hash_extended(gen_random_uuid(), 0) FROM "group_memberships" GROUP BY "user_id";
