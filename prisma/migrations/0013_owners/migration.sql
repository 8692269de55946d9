CREATE TABLE "server_owners" (
    "id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "created_by" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "server_owners_pkey" PRIMARY KEY ("id")
);
CREATE UNIQUE INDEX "server_owners_user_id_resource_server_id_key" ON "server_owners"("user_id", "resource_server_id");
CREATE INDEX "server_owners_resource_server_id_id_idx" ON "server_owners"("resource_server_id", "id");
ALTER TABLE "server_owners" ADD CONSTRAINT "server_owners_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "server_owners" ADD CONSTRAINT "server_owners_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE NO ACTION ON UPDATE NO ACTION;
