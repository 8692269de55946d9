ALTER TABLE "audit_events" ADD COLUMN "actor_email" TEXT;
CREATE INDEX "audit_events_actor_email_idx" ON "audit_events"(lower("actor_email")) WHERE (actor_email IS NOT NULL);

CREATE TABLE "console_sessions" (
    "token_hash" TEXT NOT NULL,
    "user_id" UUID NOT NULL,
    "groups" TEXT[],
    "groups_claim" TEXT NOT NULL,
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "console_sessions_pkey" PRIMARY KEY ("token_hash"),
    CONSTRAINT "console_sessions_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE NO ACTION ON UPDATE NO ACTION
);

CREATE INDEX "console_sessions_user_id_idx" ON "console_sessions"("user_id");
CREATE INDEX "console_sessions_expires_at_idx" ON "console_sessions"("expires_at");
