import type { Database } from '../../platform/db/database.js';
import { bindingsInForce } from '../grants/reader.js';
import type { AssignmentMetadata, AssignmentSource } from '../grants/rules.js';

export interface AccessQuestion {
  serverId: string;
  userId: string | undefined;
  /** Now, if left out. */
  at: Date | null | undefined;
}

export interface HeldBinding {
  id: string;
  roleId: string;
  source: AssignmentSource;
  metadata: AssignmentMetadata;
  startsAt: string | null;
  expiresAt: string | null;
}

export interface AccessRecord {
  /** The catalog's revision at that moment; null before the server was registered. */
  revision: number | null;
  bindings: HeldBinding[];
}

const ACCESS = `
  SELECT (
      SELECT (extract(epoch FROM max(revision)) * 1000)::float8 FROM catalog_revisions
      WHERE resource_server_id = q.server_id AND revision <= coalesce(q.at, 'infinity')
    ) AS revision, (
      SELECT coalesce(json_agg(json_build_object(
        'id', id, 'roleId', role_id, 'source', assignment_source, 'metadata', assignment_metadata,
        'startsAt', starts_at, 'expiresAt', expires_at) ORDER BY id), '[]')
      FROM ${bindingsInForce('q.server_id', 'q.at', 'q.user_id')} held
    ) AS bindings
  FROM ROWS FROM (json_to_recordset($1::text::json) AS ("serverId" uuid, "userId" uuid, at timestamptz))
    WITH ORDINALITY q(server_id, user_id, at, position)
  ORDER BY q.position`;

/** A user's bindings and the catalog's revision at one moment, read in one snapshot. */
export const readAccess = (db: Database, questions: readonly AccessQuestion[]): Promise<AccessRecord[]> =>
  db.prisma.$queryRawUnsafe(ACCESS, JSON.stringify(questions));
