-- What an edit changed is found without reading the rest of its catalog.
CREATE INDEX "scopes_resource_server_id_valid_from_idx" ON "scopes"("resource_server_id", "valid_from");
CREATE INDEX "tools_resource_server_id_valid_from_idx" ON "tools"("resource_server_id", "valid_from");
CREATE INDEX "roles_resource_server_id_valid_from_idx" ON "roles"("resource_server_id", "valid_from");
CREATE INDEX "clients_resource_server_id_valid_from_idx" ON "clients"("resource_server_id", "valid_from");

-- Finds the description of a version that has ended.
CREATE INDEX "catalog_history_version_idx" ON "catalog_history"("entry_id", (("entry"->>'version')::int));

-- Any entry may name a scope that goes, so the rest of that transaction checks them all.
CREATE FUNCTION "note_scope_deletion"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_config('grantline.scopes_deleted', 'on', true);
  RETURN NULL;
END
$$;

CREATE TRIGGER "scope_deletion_is_noted" BEFORE DELETE ON "scopes"
  FOR EACH STATEMENT EXECUTE FUNCTION "note_scope_deletion"();

-- Otherwise a revision checks only the entries that it wrote.
CREATE OR REPLACE FUNCTION "check_scope_references"() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
  since timestamptz := CASE current_setting('grantline.scopes_deleted', true) WHEN 'on' THEN '-infinity' ELSE NEW.revision END;
  missing text;
BEGIN
  SELECT named.scope INTO missing FROM (
    SELECT unnest(implies) AS scope FROM scopes
      WHERE resource_server_id = NEW.resource_server_id AND valid_from >= since
    UNION SELECT unnest(scopes) FROM roles
      WHERE resource_server_id = NEW.resource_server_id AND valid_from >= since AND deleted_at IS NULL
    UNION SELECT unnest(allowed_scopes) FROM clients
      WHERE resource_server_id = NEW.resource_server_id AND valid_from >= since
    UNION SELECT jsonb_path_query(requires, '$[*][*]') #>> '{}' FROM tools
      WHERE resource_server_id = NEW.resource_server_id AND valid_from >= since
    OFFSET 0
  ) named
  WHERE (SELECT id FROM scopes WHERE resource_server_id = NEW.resource_server_id AND name = named.scope) IS NULL
  LIMIT 1;
  IF missing IS NOT NULL THEN
    RAISE foreign_key_violation USING MESSAGE = format('the catalog names scope %L, which it does not have', missing);
  END IF;
  RETURN NULL;
END
$$;
