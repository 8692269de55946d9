CREATE TABLE "membership_stamps" (
    "user_id" UUID NOT NULL,
    "subject" TEXT COLLATE "C",
    "stamp" BIGINT NOT NULL,

    CONSTRAINT "membership_stamps_pkey" PRIMARY KEY ("user_id")
);
CREATE INDEX "membership_stamps_decision_idx" ON "membership_stamps"("subject", "stamp", "user_id");

CREATE OR REPLACE FUNCTION "spread_subject"() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  UPDATE role_bindings SET subject = NEW.subject WHERE user_id = NEW.id;
  UPDATE suspensions SET subject = NEW.subject WHERE user_id = NEW.id;
  UPDATE membership_stamps SET subject = NEW.subject WHERE user_id = NEW.id;
  RETURN NULL;
END;
$$;

-- Random, not counted, so that a database which was set back to an earlier moment never repeats one.
-- A new membership's foreign key has locked its user by now, so the subject cannot change unseen.
CREATE FUNCTION "stamp_members"() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  INSERT INTO membership_stamps
  SELECT user_id, (SELECT subject FROM users WHERE id = user_id), uuid_hash_extended(gen_random_uuid(), 0)
  FROM changed GROUP BY user_id ORDER BY user_id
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
SELECT "id", "subject", uuid_hash_extended(gen_random_uuid(), 0) FROM "users"
WHERE "id" IN (SELECT "user_id" FROM "group_memberships");
