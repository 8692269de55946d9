import { LIMITS } from '../../../platform/limits.js';
import { GROUP, USER } from './schemas.js';

const CORE = 'urn:ietf:params:scim:schemas:core:2.0';
const UNSUPPORTED = { supported: false };

export const serviceProviderConfig = (base: string): object => ({
  schemas: [`${CORE}:ServiceProviderConfig`],
  patch: { supported: true },
  bulk: { ...UNSUPPORTED, maxOperations: 0, maxPayloadSize: 0 },
  filter: { supported: true, maxResults: LIMITS.pageSize },
  changePassword: UNSUPPORTED,
  sort: UNSUPPORTED,
  etag: UNSUPPORTED,
  authenticationSchemes: [
    {
      type: 'oauthbearertoken',
      name: 'Bearer token',
      description: 'The value of GRANTLINE_SCIM_TOKEN.',
      primary: true,
    },
  ],
  meta: { resourceType: 'ServiceProviderConfig', location: `${base}/ServiceProviderConfig` },
});

interface Described {
  id: string;
}

const described = (base: string, resourceType: string, item: Described): Described & Record<string, unknown> => ({
  schemas: [`${CORE}:${resourceType}`],
  ...item,
  meta: { resourceType, location: `${base}/${resourceType}s/${item.id}` },
});

export const resourceTypes = (base: string): Described[] =>
  [USER, GROUP]
    .map(({ name, schema, extension }) => ({
      id: name,
      name,
      endpoint: `/${name}s`,
      description: schema.description,
      schema: schema.id,
      schemaExtensions: extension && [{ schema: extension.id, required: false }],
    }))
    .map((type) => described(base, 'ResourceType', type));

export const schemas = (base: string): Described[] =>
  [USER, GROUP]
    .flatMap(({ schema, extension }) => [schema, extension ?? []].flat())
    .map((schema) => described(base, 'Schema', schema));
