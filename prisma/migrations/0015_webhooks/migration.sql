-- It holds a few thousand rows at most, and is read whole, so it has no other index.
CREATE TABLE "webhook_events" (
    "id" UUID NOT NULL,
    "topic" TEXT NOT NULL,
    "type" TEXT NOT NULL,
    "actor" TEXT NOT NULL,
    "occurred_at" TIMESTAMPTZ(3) NOT NULL,
    "resource_server_id" UUID,
    "resource_server_slug" TEXT,
    "user_id" UUID,
    "details" JSONB NOT NULL,
    "due_at" TIMESTAMPTZ(3),
    "leased_until" TIMESTAMPTZ(3),
    "failures" INTEGER NOT NULL DEFAULT 0,
    "last_error" TEXT,
    "last_failed_at" TIMESTAMPTZ(3),

    CONSTRAINT "webhook_events_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "webhook_tally" (
    "id" BOOLEAN NOT NULL DEFAULT true,
    "last_delivered_at" TIMESTAMPTZ(3),
    "dropped" BIGINT NOT NULL DEFAULT 0,
    "last_dropped_at" TIMESTAMPTZ(3),

    CONSTRAINT "webhook_tally_pkey" PRIMARY KEY ("id")
);
