CREATE EXTENSION IF NOT EXISTS pg_trgm;
CREATE EXTENSION IF NOT EXISTS btree_gist;

CREATE TYPE "assignment_source" AS ENUM ('default_policy', 'manual');

CREATE TYPE "assignment_trigger" AS ENUM ('first_successful_login');

CREATE TABLE "resource_servers" (
    "id" UUID NOT NULL,
    "slug" TEXT COLLATE "C" NOT NULL,
    "name" TEXT NOT NULL,
    "resource_uri" TEXT NOT NULL,
    "require_registered_client" BOOLEAN NOT NULL,
    "catalog_revision" TIMESTAMPTZ(3) NOT NULL,
    "version" INTEGER NOT NULL DEFAULT 1,
    "created_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "resource_servers_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "scopes" (
    "id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT,
    "implies" TEXT[],
    "version" INTEGER NOT NULL,
    "valid_from" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "scopes_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "tools" (
    "id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT,
    "public" BOOLEAN NOT NULL,
    "requires" JSONB NOT NULL,
    "version" INTEGER NOT NULL,
    "valid_from" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "tools_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "roles" (
    "id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "description" TEXT,
    "scopes" TEXT[],
    "version" INTEGER NOT NULL,
    "valid_from" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "roles_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "clients" (
    "id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "client_id" TEXT NOT NULL,
    "name" TEXT,
    "allowed_scopes" TEXT[],
    "version" INTEGER NOT NULL,
    "valid_from" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "clients_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "catalog_revisions" (
    "resource_server_id" UUID NOT NULL,
    "revision" TIMESTAMPTZ(3) NOT NULL,
    "require_registered_client" BOOLEAN NOT NULL,

    CONSTRAINT "catalog_revisions_pkey" PRIMARY KEY ("resource_server_id","revision")
);

CREATE TABLE "catalog_history" (
    "resource_server_id" UUID NOT NULL,
    "entry_id" UUID NOT NULL,
    "kind" TEXT NOT NULL,
    "entry" JSONB NOT NULL,
    "valid_from" TIMESTAMPTZ(3) NOT NULL,
    "valid_to" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "catalog_history_pkey" PRIMARY KEY ("resource_server_id","valid_to","entry_id")
);

CREATE TABLE "resource_server_access_policies" (
    "id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "enabled" BOOLEAN NOT NULL DEFAULT false,
    "default_role_id" UUID,
    "assignment_trigger" "assignment_trigger" NOT NULL DEFAULT 'first_successful_login',
    "assignment_source" "assignment_source" NOT NULL DEFAULT 'default_policy',
    "version" INTEGER NOT NULL DEFAULT 1,
    "updated_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "resource_server_access_policies_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "users" (
    "id" UUID NOT NULL,
    "subject" TEXT COLLATE "C",
    "email" TEXT,
    "email_key" TEXT COLLATE "C",
    "name" TEXT,
    "search_text" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "first_login_at" TIMESTAMPTZ(3),
    "claimed_by_id" UUID,
    "claimed_at" TIMESTAMPTZ(3),

    CONSTRAINT "users_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "address_locks" (
    "key" BIGINT NOT NULL,

    CONSTRAINT "address_locks_pkey" PRIMARY KEY ("key")
);

CREATE TABLE "role_bindings" (
    "id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "role_id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "assignment_source" "assignment_source" NOT NULL,
    "assignment_metadata" JSONB NOT NULL,
    "subject" TEXT COLLATE "C",
    "search_text" TEXT,
    "starts_at" TIMESTAMPTZ(3),
    "expires_at" TIMESTAMPTZ(3),
    "valid_from" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "role_bindings_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "role_binding_history" (
    "id" UUID NOT NULL,
    "binding_id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "role_id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "assignment_source" "assignment_source" NOT NULL,
    "assignment_metadata" JSONB NOT NULL,
    "starts_at" TIMESTAMPTZ(3),
    "expires_at" TIMESTAMPTZ(3),
    "valid_from" TIMESTAMPTZ(3) NOT NULL,
    "valid_to" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "role_binding_history_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "runtime_keys" (
    "id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "secret_hash" TEXT NOT NULL,
    "hint" TEXT NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL,
    "created_by" TEXT NOT NULL,

    CONSTRAINT "runtime_keys_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "audit_events" (
    "id" UUID NOT NULL,
    "action" TEXT NOT NULL,
    "actor" TEXT NOT NULL,
    "occurred_at" TIMESTAMPTZ(3) NOT NULL,
    "resource_server_id" UUID,
    "resource_server_slug" TEXT,
    "user_id" UUID,
    "before" JSONB,
    "after" JSONB,

    CONSTRAINT "audit_events_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "drift_events" (
    "id" UUID NOT NULL,
    "resource_server_id" UUID NOT NULL,
    "type" TEXT NOT NULL,
    "message" TEXT NOT NULL,
    "actor" TEXT NOT NULL,
    "occurred_at" TIMESTAMPTZ(3) NOT NULL,
    "dismissed_at" TIMESTAMPTZ(3),
    "dismissed_by" TEXT,

    CONSTRAINT "drift_events_pkey" PRIMARY KEY ("id")
);
CREATE UNIQUE INDEX "resource_servers_slug_key" ON "resource_servers"("slug");
CREATE UNIQUE INDEX "resource_servers_resource_uri_key" ON "resource_servers"("resource_uri");
CREATE UNIQUE INDEX "scopes_resource_server_id_name_key" ON "scopes"("resource_server_id", "name");
CREATE UNIQUE INDEX "tools_resource_server_id_name_key" ON "tools"("resource_server_id", "name");
CREATE UNIQUE INDEX "roles_resource_server_id_name_key" ON "roles"("resource_server_id", "name");
CREATE UNIQUE INDEX "roles_id_resource_server_id_key" ON "roles"("id", "resource_server_id");
CREATE UNIQUE INDEX "clients_resource_server_id_client_id_key" ON "clients"("resource_server_id", "client_id");
CREATE UNIQUE INDEX "resource_server_access_policies_resource_server_id_key" ON "resource_server_access_policies"("resource_server_id");
CREATE UNIQUE INDEX "users_subject_key" ON "users"("subject");
CREATE INDEX "users_email_key_idx" ON "users"("email_key") WHERE (email_key IS NOT NULL);
CREATE INDEX "users_claimed_by_id_idx" ON "users"("claimed_by_id") WHERE (claimed_by_id IS NOT NULL);
CREATE INDEX "users_search_text_idx" ON "users" USING GIN ("search_text" gin_trgm_ops);
CREATE INDEX "role_bindings_resource_server_id_id_idx" ON "role_bindings"("resource_server_id", "id");
CREATE INDEX "role_bindings_role_id_id_idx" ON "role_bindings"("role_id", "id");
CREATE INDEX "role_bindings_manual_idx" ON "role_bindings"("resource_server_id", "id") WHERE (assignment_source = 'manual'::assignment_source);
CREATE INDEX "role_bindings_resource_server_id_expires_at_idx" ON "role_bindings"("resource_server_id", "expires_at") WHERE (expires_at IS NOT NULL);
CREATE INDEX "role_bindings_search_text_idx" ON "role_bindings" USING GIN ("search_text" gin_trgm_ops) WHERE (search_text IS NOT NULL);
CREATE INDEX "role_bindings_decision_idx" ON "role_bindings"("subject", "resource_server_id", "role_id", "starts_at", "expires_at") WHERE (subject IS NOT NULL);
CREATE UNIQUE INDEX "role_bindings_user_id_resource_server_id_role_id_key" ON "role_bindings"("user_id", "resource_server_id", "role_id");
CREATE INDEX "role_binding_history_user_id_resource_server_id_valid_to_idx" ON "role_binding_history"("user_id", "resource_server_id", "valid_to");
CREATE UNIQUE INDEX "runtime_keys_secret_hash_key" ON "runtime_keys"("secret_hash");
CREATE INDEX "runtime_keys_resource_server_id_id_idx" ON "runtime_keys"("resource_server_id", "id");
CREATE INDEX "audit_events_resource_server_id_id_idx" ON "audit_events"("resource_server_id", "id");
CREATE INDEX "audit_events_user_id_id_idx" ON "audit_events"("user_id", "id");
CREATE INDEX "audit_events_actor_id_idx" ON "audit_events"("actor", "id");
CREATE INDEX "audit_events_action_id_idx" ON "audit_events"("action", "id");
CREATE INDEX "drift_events_resource_server_id_id_idx" ON "drift_events"("resource_server_id", "id");
ALTER TABLE "scopes" ADD CONSTRAINT "scopes_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "tools" ADD CONSTRAINT "tools_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "roles" ADD CONSTRAINT "roles_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "clients" ADD CONSTRAINT "clients_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "catalog_revisions" ADD CONSTRAINT "catalog_revisions_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "catalog_history" ADD CONSTRAINT "catalog_history_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "resource_server_access_policies" ADD CONSTRAINT "resource_server_access_policies_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "resource_server_access_policies" ADD CONSTRAINT "access_policies_default_role_fkey" FOREIGN KEY ("default_role_id", "resource_server_id") REFERENCES "roles"("id", "resource_server_id") ON DELETE NO ACTION ON UPDATE NO ACTION;
ALTER TABLE "users" ADD CONSTRAINT "users_claimed_by_id_fkey" FOREIGN KEY ("claimed_by_id") REFERENCES "users"("id") ON DELETE NO ACTION ON UPDATE NO ACTION;
ALTER TABLE "role_bindings" ADD CONSTRAINT "role_bindings_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE NO ACTION ON UPDATE NO ACTION;
ALTER TABLE "role_bindings" ADD CONSTRAINT "role_bindings_role_id_resource_server_id_fkey" FOREIGN KEY ("role_id", "resource_server_id") REFERENCES "roles"("id", "resource_server_id") ON DELETE NO ACTION ON UPDATE NO ACTION;
ALTER TABLE "role_bindings" ADD CONSTRAINT "role_bindings_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "role_binding_history" ADD CONSTRAINT "role_binding_history_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE NO ACTION ON UPDATE NO ACTION;
ALTER TABLE "role_binding_history" ADD CONSTRAINT "role_binding_history_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "runtime_keys" ADD CONSTRAINT "runtime_keys_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "audit_events" ADD CONSTRAINT "audit_events_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "users"("id") ON DELETE NO ACTION ON UPDATE NO ACTION;
ALTER TABLE "drift_events" ADD CONSTRAINT "drift_events_resource_server_id_fkey" FOREIGN KEY ("resource_server_id") REFERENCES "resource_servers"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- The rest is what the Prisma schema cannot express.

-- A question about one moment reads only the versions that held then.
CREATE INDEX "role_binding_history_period_idx" ON "role_binding_history"
  USING GIST ("resource_server_id", tstzrange("valid_from", "valid_to"));
CREATE INDEX "catalog_history_period_idx" ON "catalog_history"
  USING GIST ("resource_server_id", tstzrange("valid_from", "valid_to"));

ALTER TABLE "resource_server_access_policies"
  ADD CONSTRAINT "enabled_policy_has_role" CHECK (NOT "enabled" OR "default_role_id" IS NOT NULL),
  ADD CONSTRAINT "policy_source_is_default" CHECK ("assignment_source" = 'default_policy');

ALTER TABLE "role_bindings"
  ADD CONSTRAINT "binding_starts_before_expiry" CHECK ("starts_at" < "expires_at"),
  ADD CONSTRAINT "default_binding_has_no_dates"
    CHECK ("assignment_source" = 'manual' OR ("starts_at" IS NULL AND "expires_at" IS NULL));

ALTER TABLE "users"
  ADD CONSTRAINT "user_has_subject_or_address" CHECK ("subject" IS NOT NULL OR "email_key" IS NOT NULL),
  ADD CONSTRAINT "only_addresses_are_claimed" CHECK ("claimed_by_id" IS NULL OR "subject" IS NULL);

CREATE UNIQUE INDEX "users_waiting_address_key" ON "users"("email_key")
  WHERE ("subject" IS NULL AND "claimed_by_id" IS NULL);

ALTER TABLE "scopes"
  ADD CONSTRAINT "scope_name_is_token" CHECK ("name" COLLATE "C" ~ '^[\x21\x23-\x5b\x5d-\x7e]+$');

ALTER TABLE "tools"
  ADD CONSTRAINT "public_tool_requires_nothing" CHECK (NOT "public" OR "requires" = '[]'),
  ADD CONSTRAINT "tool_has_no_empty_alternative"
    CHECK (NOT jsonb_path_exists("requires", 'strict $[*] ? (@.size() == 0)'));

-- Scope lists are stored with their owners, so this trigger stands in for foreign keys.
-- Every catalog change ends by adding a revision.
CREATE FUNCTION "check_scope_references"() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  missing text;
BEGIN
  SELECT named.scope INTO missing FROM (
    SELECT resource_server_id, unnest(implies) AS scope FROM scopes
      WHERE resource_server_id = NEW.resource_server_id
    UNION SELECT resource_server_id, unnest(scopes) FROM roles
      WHERE resource_server_id = NEW.resource_server_id
    UNION SELECT resource_server_id, unnest(allowed_scopes) FROM clients
      WHERE resource_server_id = NEW.resource_server_id
    UNION SELECT resource_server_id, jsonb_path_query(requires, '$[*][*]') #>> '{}' FROM tools
      WHERE resource_server_id = NEW.resource_server_id
    EXCEPT SELECT resource_server_id, name FROM scopes
      WHERE resource_server_id = NEW.resource_server_id
  ) named LIMIT 1;
  IF missing IS NOT NULL THEN
    RAISE foreign_key_violation USING MESSAGE = format('the catalog names scope %L, which it does not have', missing);
  END IF;
  RETURN NULL;
END
$$;

CREATE TRIGGER "catalog_names_known_scopes" AFTER INSERT ON "catalog_revisions"
  FOR EACH ROW EXECUTE FUNCTION "check_scope_references"();

-- A user's subject never changes, so a binding's copy of it cannot go stale.
CREATE FUNCTION "copy_subject"() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  NEW.subject := (SELECT subject FROM users WHERE id = NEW.user_id);
  RETURN NEW;
END
$$;

CREATE TRIGGER "binding_copies_subject" BEFORE INSERT OR UPDATE OF "user_id", "subject" ON "role_bindings"
  FOR EACH ROW EXECUTE FUNCTION "copy_subject"();

CREATE FUNCTION "refuse_new_subject"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE check_violation USING MESSAGE = 'a user''s subject cannot change';
END
$$;

CREATE TRIGGER "subject_never_changes" BEFORE UPDATE OF "subject" ON "users"
  FOR EACH ROW WHEN (OLD.subject IS DISTINCT FROM NEW.subject) EXECUTE FUNCTION "refuse_new_subject"();
