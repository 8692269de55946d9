CREATE TYPE "suspension_source" AS ENUM ('admin', 'offboarding');

CREATE TABLE "suspensions" (
    "id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "subject" TEXT COLLATE "C",
    "resource_server_id" UUID,
    "source" "suspension_source" NOT NULL,
    "note" TEXT,
    "released_address" TEXT COLLATE "C",
    "created_by" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "expires_at" TIMESTAMPTZ(3),
    "lifted_at" TIMESTAMPTZ(3),

    CONSTRAINT "suspensions_pkey" PRIMARY KEY ("id")
);
CREATE INDEX "suspensions_user_id_idx" ON "suspensions"("user_id");
CREATE INDEX "suspensions_resource_server_id_idx" ON "suspensions"("resource_server_id");
CREATE INDEX "suspensions_subject_idx" ON "suspensions"("subject") WHERE (lifted_at IS NULL);
ALTER TABLE "suspensions" ADD CONSTRAINT "suspensions_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE NO ACTION ON UPDATE NO ACTION;
ALTER TABLE "suspensions" ADD CONSTRAINT "suspensions_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;

CREATE TRIGGER "suspension_copies_subject" BEFORE INSERT OR UPDATE OF "user_id", "subject" ON "suspensions"
  FOR EACH ROW EXECUTE FUNCTION "copy_subject"();

ALTER TABLE "users" ADD COLUMN "erased_at" TIMESTAMPTZ(3);

ALTER TABLE "users"
  DROP CONSTRAINT "user_has_subject_or_address",
  ADD CONSTRAINT "user_is_named_or_erased" CHECK (
    CASE WHEN "erased_at" IS NULL THEN "subject" IS NOT NULL OR "email_key" IS NOT NULL
    ELSE num_nonnulls("subject", "email", "email_key", "name") = 0 END
  );

-- Erasing is the one change to a subject. It clears the copies too.
DROP TRIGGER "subject_never_changes" ON "users";
CREATE TRIGGER "subject_never_changes" BEFORE UPDATE OF "subject" ON "users"
  FOR EACH ROW WHEN (OLD.subject IS DISTINCT FROM NEW.subject AND NEW.erased_at IS NULL)
  EXECUTE FUNCTION "refuse_new_subject"();

-- An unverified address in lower case, which is the line of search_text after the subject.
CREATE INDEX "users_unverified_address_idx" ON "users"
  (split_part("search_text", E'\n', cardinality(string_to_array("subject", E'\n')) + 1))
  WHERE "email_key" IS NULL AND "email" IS NOT NULL;
