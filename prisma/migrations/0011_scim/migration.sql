ALTER TABLE "users" ADD COLUMN "directory_address" TEXT COLLATE "C";

CREATE TABLE "directory_users" (
    "id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "user_name_key" TEXT COLLATE "C" NOT NULL,
    "external_id" TEXT COLLATE "C",
    "addresses" TEXT[],
    "attributes" JSONB NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "modified_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "directory_users_pkey" PRIMARY KEY ("id")
);
CREATE UNIQUE INDEX "directory_users_user_id_key" ON "directory_users"("user_id");
CREATE UNIQUE INDEX "directory_users_user_name_key_key" ON "directory_users"("user_name_key");
CREATE INDEX "directory_users_external_id_idx" ON "directory_users"("external_id");
CREATE INDEX "directory_users_addresses_idx" ON "directory_users" USING GIN ("addresses");
ALTER TABLE "directory_users" ADD CONSTRAINT "directory_users_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE NO ACTION ON UPDATE NO ACTION;

CREATE TABLE "directory_contact" (
    "id" BOOLEAN NOT NULL DEFAULT true,
    "called_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "directory_contact_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "former_subjects" (
    "user_id" UUID NOT NULL,
    "subject" TEXT COLLATE "C" NOT NULL,

    CONSTRAINT "former_subjects_pkey" PRIMARY KEY ("user_id", "subject")
);
ALTER TABLE "former_subjects" ADD CONSTRAINT "former_subjects_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE NO ACTION ON UPDATE NO ACTION;

-- A subject may change now, and its copies follow it.
DROP TRIGGER "subject_never_changes" ON "users";
DROP FUNCTION "refuse_new_subject"();
CREATE FUNCTION "spread_subject"() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  UPDATE role_bindings SET subject = NEW.subject WHERE user_id = NEW.id;
  UPDATE suspensions SET subject = NEW.subject WHERE user_id = NEW.id;
  RETURN NULL;
END;
$$;
CREATE TRIGGER "copies_follow_subject" AFTER UPDATE OF "subject" ON "users"
  FOR EACH ROW WHEN (OLD.subject IS DISTINCT FROM NEW.subject) EXECUTE FUNCTION "spread_subject"();

ALTER TABLE "groups"
  ADD COLUMN "provisioned_at" TIMESTAMPTZ(3),
  ADD COLUMN "modified_at" TIMESTAMPTZ(3),
  ADD COLUMN "deleted_at" TIMESTAMPTZ(3);
DROP INDEX "groups_name_key";
DROP INDEX "groups_external_id_key";
CREATE UNIQUE INDEX "groups_name_key" ON "groups"("name") WHERE (deleted_at IS NULL);
CREATE UNIQUE INDEX "groups_external_id_key" ON "groups"("external_id") WHERE (deleted_at IS NULL);
CREATE INDEX "groups_search_text_idx" ON "groups"("search_text") WHERE (provisioned_at IS NOT NULL);
CREATE INDEX "group_rules_group_id_idx" ON "group_rules"("group_id") WHERE (ended_at IS NULL);
