-- A deleted server or role keeps its row until its bindings are purged, but frees its names at once.
ALTER TABLE "resource_servers" ADD COLUMN "deleted_at" TIMESTAMPTZ(3);
ALTER TABLE "roles" ADD COLUMN "deleted_at" TIMESTAMPTZ(3);

DROP INDEX "resource_servers_slug_key";
DROP INDEX "resource_servers_resource_uri_key";
DROP INDEX "roles_resource_server_id_name_key";
CREATE UNIQUE INDEX "resource_servers_slug_key" ON "resource_servers"("slug") WHERE (deleted_at IS NULL);
CREATE UNIQUE INDEX "resource_servers_resource_uri_key" ON "resource_servers"("resource_uri") WHERE (deleted_at IS NULL);
CREATE UNIQUE INDEX "roles_resource_server_id_name_key" ON "roles"("resource_server_id", "name") WHERE (deleted_at IS NULL);
CREATE INDEX "roles_deleted_at_idx" ON "roles"("deleted_at") WHERE (deleted_at IS NOT NULL);

CREATE TABLE "jobs" (
    "id" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "payload" JSONB NOT NULL,
    "run_at" TIMESTAMPTZ(3) NOT NULL,
    "failures" INTEGER NOT NULL DEFAULT 0,

    CONSTRAINT "jobs_pkey" PRIMARY KEY ("id")
);
CREATE INDEX "jobs_run_at_idx" ON "jobs"("run_at");

CREATE TABLE "audit_batches" (
    "id" UUID NOT NULL,
    "event_ids" UUID[],
    "committed_at" TIMESTAMPTZ(6),
    "position" BIGINT,

    CONSTRAINT "audit_batches_pkey" PRIMARY KEY ("id")
);
CREATE UNIQUE INDEX "audit_batches_position_key" ON "audit_batches"("position") WHERE ("position" IS NOT NULL);
CREATE INDEX "audit_batches_committed_at_id_idx" ON "audit_batches"("committed_at", "id") WHERE ("position" IS NULL);

-- The events so far were not ordered by commit, so their times stand in.
INSERT INTO "audit_batches" ("id", "event_ids", "committed_at", "position")
SELECT (array_agg("id" ORDER BY "id"))[1], array_agg("id" ORDER BY "id"), max("occurred_at"), "batch" + 1
FROM (SELECT "id", "occurred_at", (row_number() OVER (ORDER BY "id") - 1) / 1000 AS "batch" FROM "audit_events") events
GROUP BY "batch";

-- A trigger, so that the events of a replica that has not been upgraded yet are listed too. A backup brings its own batches.
CREATE FUNCTION "list_audit_batch"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF current_setting('grantline.restoring', true) = 'on' THEN RETURN NULL; END IF;
  INSERT INTO audit_batches (id, event_ids)
  SELECT ids[1], ids FROM (SELECT array_agg(id ORDER BY id) AS ids FROM added) batch WHERE ids IS NOT NULL;
  RETURN NULL;
END
$$;

CREATE TRIGGER "events_are_listed" AFTER INSERT ON "audit_events" REFERENCING NEW TABLE AS added
  FOR EACH STATEMENT EXECUTE FUNCTION "list_audit_batch"();

CREATE FUNCTION "stamp_audit_batch"() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  UPDATE audit_batches SET committed_at = clock_timestamp() WHERE id = NEW.id;
  RETURN NULL;
END
$$;

CREATE CONSTRAINT TRIGGER "batch_is_stamped_at_commit" AFTER INSERT ON "audit_batches" INITIALLY DEFERRED
  FOR EACH ROW WHEN (NEW.committed_at IS NULL) EXECUTE FUNCTION "stamp_audit_batch"();
