ALTER TABLE "roles" ADD COLUMN "requestable_hours" INTEGER,
  ADD CONSTRAINT "role_is_requestable_for_some_time" CHECK ("requestable_hours" > 0);
CREATE INDEX "roles_requestable_idx" ON "roles"("resource_server_id") WHERE (requestable_hours IS NOT NULL);

CREATE TYPE "request_status" AS ENUM ('open', 'approved', 'declined', 'withdrawn');

CREATE TABLE "access_requests" (
    "id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "role_id" UUID NOT NULL,
    "role_name" TEXT NOT NULL,
    "reason" TEXT NOT NULL,
    "hours" INTEGER NOT NULL,
    "status" "request_status" NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "closed_at" TIMESTAMPTZ(3),
    "decided_by" TEXT,
    "note" TEXT,
    "approved_hours" INTEGER,

    CONSTRAINT "access_requests_pkey" PRIMARY KEY ("id"),
    CONSTRAINT "request_is_open_until_closed" CHECK (("status" = 'open') = ("closed_at" IS NULL)),
    CONSTRAINT "only_an_approval_has_hours" CHECK (("status" = 'approved') = ("approved_hours" IS NOT NULL)),
    CONSTRAINT "approval_is_within_the_request" CHECK ("approved_hours" BETWEEN 1 AND "hours")
);
CREATE UNIQUE INDEX "access_requests_user_id_role_id_key" ON "access_requests"("user_id", "role_id") WHERE (closed_at IS NULL);
CREATE INDEX "access_requests_user_id_id_idx" ON "access_requests"("user_id", "id");
CREATE INDEX "access_requests_resource_server_id_id_idx" ON "access_requests"("resource_server_id", "id");
CREATE INDEX "access_requests_status_id_idx" ON "access_requests"("status", "id");
CREATE INDEX "access_requests_closed_at_idx" ON "access_requests"("closed_at") WHERE (closed_at IS NOT NULL);
ALTER TABLE "access_requests" ADD CONSTRAINT "access_requests_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "access_requests" ADD CONSTRAINT "access_requests_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE NO ACTION ON UPDATE NO ACTION;
