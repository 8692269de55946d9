import { z } from 'zod';
import { clientOf, type Context } from '../../../platform/context.js';
import { exactText, id } from '../../../platform/input.js';
import { groupBy } from '../../../platform/lists.js';
import { inTurn } from '../../../platform/pace.js';
import { keyAfter, type Page, pageArgs, rowsToRead, toPage } from '../../../platform/paging.js';
import { actorOf } from '../../callers/permissions.js';
import { useCase } from '../../callers/use-case.js';
import { catalogAt } from '../../catalog/reads.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { opensWith, type RequestableRole, requestableRoles } from '../../decisions/rules/requestable.js';
import { grantsInForce, readUserGrants, type UserGrants } from '../../grants/reader.js';
import { SUSPENDED } from '../../grants/rules/principal.js';
import { serverKey } from '../../servers/rules.js';
import { findUserId } from '../../users/lookup.js';

interface Server {
  id: string;
  slug: string;
  name: string;
}

export type MyServerAccess = Server & UserGrants & { catalog: Catalog };

export interface HeldRole {
  name: string;
  expiresAt: string | null;
}

export interface Offer {
  access: MyServerAccess;
  role: RequestableRole;
}

const HELD = grantsInForce({ server: 's.id', subject: '$1::text' });

// A public tool, or a role with no scope, is not enough to be told of a server. $2 names one server, or is null.
const MY_SERVERS = `
  FROM resource_servers s WHERE s.deleted_at IS NULL
    AND ($2::text IS NULL OR $2::text IN (s.id::text, s.slug, s.resource_uri))
    AND (
      SELECT NOT coalesce(bool_or(held = '${SUSPENDED}'), false) AND (
        coalesce(bool_or((SELECT cardinality(scopes) > 0 FROM roles WHERE id = grants.role_id)), false)
        OR EXISTS (SELECT FROM roles WHERE resource_server_id = s.id AND requestable_hours IS NOT NULL)
      ) FROM ${HELD} grants
    )`;

/** The servers, by slug, where the caller has a scope or may ask for a role, and is not suspended. */
export const listMyAccess = useCase(
  'member',
  pageArgs.extend({ resourceServerId: id.nullish() }),
  async (context, { resourceServerId, ...args }): Promise<Page<MyServerAccess>> => {
    const [client, subject] = [clientOf(context), actorOf(context.caller)];
    const asked = [subject, resourceServerId == null ? null : serverKey(resourceServerId).value];
    const [userId, servers] = await Promise.all([
      findUserId(context, { subject }),
      client.$queryRawUnsafe<Server[]>(
        `SELECT s.id, s.slug, s.name ${MY_SERVERS} AND s.slug > $3::text ORDER BY s.slug LIMIT $4::int`,
        ...asked,
        keyAfter(args) ?? '',
        rowsToRead(args),
      ),
    ]);
    const rows = await Promise.all(servers.map((server) => accessOn(context, server, userId)));
    return toPage(
      rows,
      args,
      ({ slug }) => slug,
      async () => {
        const [{ total }] = await client.$queryRawUnsafe<[{ total: number }]>(
          `SELECT count(*)::int AS total ${MY_SERVERS}`,
          ...asked,
        );
        return total;
      },
    );
  },
);

async function accessOn(context: Context, server: Server, userId: string | undefined): Promise<MyServerAccess> {
  const held = await readUserGrants(context, { serverId: server.id, userId });
  return { ...server, ...held, catalog: await catalogAt(context, server.id, held.revision) };
}

/** A binding and a group may give the same role. A user has one binding to it, and a group's has no end. */
export const heldRoles = ({ catalog, grants }: MyServerAccess): HeldRole[] =>
  [...groupBy(grants, ({ roleId }) => roleId)].flatMap(([roleId, [first, ...others]]) => {
    const role = catalog.rolesById.get(roleId);
    const expiresAt = others.length === 0 && first?.expiresAt ? new Date(first.expiresAt).toISOString() : null;
    return role ? { name: role.name, expiresAt } : [];
  });

export const listOffers = useCase(
  'member',
  z.object({ tool: exactText.nullish() }),
  (context, { tool }, access: MyServerAccess): Offer[] | Promise<Offer[]> =>
    inTurn(context, () =>
      requestableRoles(access.catalog)
        .filter((role) => tool == null || opensWith(access.catalog, access.principal, role, tool))
        .map((role) => ({ access, role })),
    ),
);
