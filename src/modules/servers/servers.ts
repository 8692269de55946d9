import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { clientOf, transact } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import type { Prisma, ResourceServer } from '../../platform/db/generated/prisma/client.js';
import { conflict, GrantlineError } from '../../platform/errors.js';
import { newId } from '../../platform/identifiers.js';
import { flag, id, idArgs, indexedText, listOf, name, search, text, version } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { idOf, keyAfter, type Page, pageArgs, rowsToRead, toPage } from '../../platform/paging.js';
import { searchTextOf } from '../../platform/search.js';
import { refuseStaleVersion } from '../../platform/versions.js';
import { quote } from '../../platform/wording.js';
import { scopeName } from '../../tokens/names.js';
import { onlyVisible, reachesAll } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { beginWrite, recordAudit, recordDrift } from '../journal/write.js';
import { lockServer, serverWhere } from './lookup.js';
import { addRevision, nextRevision } from './revision.js';
import {
  DEFAULT_TOKEN_RULES,
  isSlug,
  normalizeResourceUri,
  type TokenRules,
  settingsDrift,
  tokenRulesOf,
  VIEWER_ROLE,
} from './rules.js';

export type ServerQuery = Pick<Prisma.ResourceServerFindManyArgs, 'include'>;
type Settings = Pick<ResourceServer, 'slug' | 'name' | 'resourceUri' | 'audiences' | 'enforcement'> & TokenRules;

const slug = text(LIMITS.slugLength).refine(
  isSlug,
  "must be lower-case letters, digits, '-', '_' and '.', start with a letter or digit, and not be a UUID",
);
const resourceUri = indexedText(LIMITS.uriLength)
  .transform(normalizeResourceUri)
  .pipe(z.string('must be an absolute URI with no fragment, credentials or spaces, such as https://notes.example/mcp'));

const audience = text(LIMITS.uriLength).regex(/^[^\s\p{Cc}]+$/u, "must be a token's aud, with no spaces");
const scopePrefix = text(LIMITS.nameLength).refine(
  (prefix) => prefix === '' || scopeName.safeParse(prefix).success,
  'must be printable ASCII with no spaces, quotes or backslashes, such as api://notes/',
);

const optionalSettings = z.object({
  audiences: listOf(audience, LIMITS.audiences).nullish(),
  scopePrefix: scopePrefix.nullish(),
  narrowByConsent: flag,
  requireRegisteredClient: flag,
});
const registration = z.object({ slug, name, resourceUri, ...optionalSettings.shape });
const update = z.object({
  id,
  ...registration.partial().shape,
  enforcement: z.enum(['enforce', 'observe']).optional(),
  expectedVersion: version,
});
const listArgs = pageArgs.extend({ search });

export const settingsOf = (server: Settings): Settings => ({
  slug: server.slug,
  name: server.name,
  resourceUri: server.resourceUri,
  audiences: server.audiences,
  enforcement: server.enforcement,
  ...tokenRulesOf(server),
});

/** A setting that is null, or was never given, has its default. */
const withDefaults = (given: z.output<typeof registration> & Pick<Settings, 'enforcement'>): Settings =>
  settingsOf({
    ...given,
    audiences: [...new Set(given.audiences)],
    scopePrefix: given.scopePrefix || DEFAULT_TOKEN_RULES.scopePrefix,
    narrowByConsent: given.narrowByConsent ?? DEFAULT_TOKEN_RULES.narrowByConsent,
    requireRegisteredClient: given.requireRegisteredClient ?? DEFAULT_TOKEN_RULES.requireRegisteredClient,
  });

async function refuseTaken(tx: Tx, serverId: string, { slug, resourceUri }: Settings): Promise<void> {
  const other = await tx.resourceServer.findFirst({
    where: { id: { not: serverId }, deletedAt: null, OR: [{ slug }, { resourceUri }] },
  });
  if (other?.slug === slug) throw conflict(`The slug ${quote(slug)} is taken; choose another.`);
  if (other) throw conflict(`The server ${quote(other.slug)} already has the resource URI ${quote(resourceUri)}.`);
}

/**
 * The URI and the audiences say which tokens a server takes, so an owner could take another's. A slug that another gave
 * up may still be in a provider's hook or a script, which would then reach the owner's server instead.
 */
async function refuseBeyondOwner(
  tx: Tx,
  server: ResourceServer,
  { slug, resourceUri, audiences }: Settings,
): Promise<void> {
  if (resourceUri !== server.resourceUri || !isDeepStrictEqual(audiences, server.audiences))
    throw new GrantlineError('FORBIDDEN', "Only an admin may change a server's resource URI or audiences; ask one.");
  if (slug === server.slug) return;
  const givenUp = {
    action: { in: ['server.updated', 'server.deleted'] },
    resourceServerId: { not: server.id },
    before: { path: ['slug'], equals: slug },
  };
  if ((await tx.resourceServer.count({ where: { slug } })) + (await tx.auditEvent.count({ where: givenUp })) > 0)
    throw conflict('This slug is not available; choose another, or ask an admin.');
}

export const getServer = useCase('read', idArgs, (context, { id }, query: ServerQuery = {}) =>
  clientOf(context).resourceServer.findFirst({
    ...query,
    where: { AND: [serverWhere(id), ...onlyVisible(context.caller, (id) => ({ id }))] },
  }),
);

/** Servers are few, so they are searched here: the database's idea of case depends on its locale. */
async function searchServers(client: Tx, term: string): Promise<string[]> {
  const servers = await client.resourceServer.findMany({
    select: { id: true, slug: true, name: true, resourceUri: true },
  });
  return servers
    .filter(({ slug, name, resourceUri }) => searchTextOf(slug, name, resourceUri).includes(term))
    .map(idOf);
}

export const listServers = useCase(
  'read',
  listArgs,
  async (context, args, query: ServerQuery = {}): Promise<Page<ResourceServer>> => {
    const found = args.search ? { id: { in: await searchServers(clientOf(context), args.search) } } : {};
    const where = { deletedAt: null, AND: [found, ...onlyVisible(context.caller, (id) => ({ id }))] };
    const { resourceServer } = clientOf(context);
    const rows = await resourceServer.findMany({
      ...query,
      where: { AND: [where, { slug: { gt: keyAfter(args) ?? '' } }] },
      orderBy: { slug: 'asc' },
      take: rowsToRead(args),
    });
    return toPage(
      rows,
      args,
      (server) => server.slug,
      () => resourceServer.count({ where }),
    );
  },
);

/** A new server has an empty viewer role, and a disabled policy that points at it. */
export const registerServer = useCase(
  'administer',
  registration,
  async (context, input, query: ServerQuery = {}): Promise<ResourceServer> => {
    const settings = withDefaults({ ...input, enforcement: 'enforce' });
    return transact(context, async (tx) => {
      const [resourceServerId, roleId] = [newId(), newId()];
      await refuseTaken(tx, resourceServerId, settings);
      const write = await beginWrite(tx, context.caller);
      const { now } = write;
      const server = await tx.resourceServer.create({
        data: { id: resourceServerId, ...settings, catalogRevision: now, createdAt: now },
      });
      await tx.role.create({
        data: { id: roleId, resourceServerId, name: VIEWER_ROLE, scopes: [], version: 1, validFrom: now },
      });
      await tx.accessPolicy.create({ data: { id: newId(), resourceServerId, defaultRoleId: roleId, updatedAt: now } });
      await addRevision(tx, server, now);
      await recordAudit(write, [{ action: 'server.registered', server, after: settings }]);
      return tx.resourceServer.findUniqueOrThrow({ ...query, where: { id: resourceServerId } });
    });
  },
);

export const updateServer = useCase(
  'write',
  update,
  async (context, patch, query: ServerQuery = {}): Promise<ResourceServer> => {
    return transact(context, async (tx) => {
      const { server } = await lockServer(context, tx, patch.id, 'exclusive');
      refuseStaleVersion('The resource server', server.version, patch.expectedVersion);
      const where = { id: server.id };
      const before = settingsOf(server);
      const given = Object.entries(patch).filter(([, value]) => value !== undefined);
      const after = withDefaults({ ...before, ...Object.fromEntries(given) });
      if (!reachesAll(context.caller)) await refuseBeyondOwner(tx, server, after);
      if (!isDeepStrictEqual(before, after)) {
        await refuseTaken(tx, server.id, after);
        const write = await beginWrite(tx, context.caller);
        const updated = await tx.resourceServer.update({ where, data: { ...after, version: { increment: 1 } } });
        if (!isDeepStrictEqual(tokenRulesOf(before), tokenRulesOf(after)))
          await addRevision(tx, updated, nextRevision(server, write.now));
        await recordDrift(write, server.id, settingsDrift(before, after));
        await recordAudit(write, [{ action: 'server.updated', server: updated, before, after }]);
      }
      return tx.resourceServer.findUniqueOrThrow({ ...query, where });
    });
  },
);
