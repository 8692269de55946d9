/** An attribute as RFC 7643 describes it. These definitions check what is sent, and are what `/Schemas` serves. */
export interface Attribute {
  name: string;
  type: 'string' | 'boolean' | 'dateTime' | 'reference' | 'complex';
  multiValued: boolean;
  required: boolean;
  caseExact: boolean;
  mutability: 'readOnly' | 'readWrite' | 'immutable' | 'writeOnly';
  returned: 'always' | 'never' | 'default';
  uniqueness: 'none' | 'server';
  description?: string;
  referenceTypes?: string[];
  subAttributes?: Attribute[];
}

export interface Schema {
  id: string;
  name: string;
  description: string;
  attributes: Attribute[];
}

export interface ResourceType {
  name: 'User' | 'Group';
  schema: Schema;
  extension?: Schema;
  /** What a resource holds: the common attributes, the schema's, and the extension as one complex attribute. */
  attributes: Attribute[];
}

const attribute = (name: string, traits: Partial<Attribute> = {}): Attribute => ({
  name,
  type: traits.subAttributes ? 'complex' : 'string',
  multiValued: false,
  required: false,
  caseExact: false,
  mutability: 'readWrite',
  returned: 'default',
  uniqueness: 'none',
  ...traits,
});

const texts = (...names: string[]): Attribute[] => names.map((name) => attribute(name));
const READ_ONLY = { mutability: 'readOnly' } as const;

const list = (name: string, parts = texts('value', 'display')): Attribute =>
  attribute(name, {
    multiValued: true,
    subAttributes: [...parts, attribute('type'), attribute('primary', { type: 'boolean' })],
  });

const links = (name: string, to: string, traits: Partial<Attribute>): Attribute =>
  attribute(name, {
    multiValued: true,
    subAttributes: [
      attribute('value', { mutability: traits.mutability ?? 'immutable', description: `The ${to}'s id.` }),
      attribute('display', READ_ONLY),
    ],
    ...traits,
  });

const COMMON = [
  attribute('id', { ...READ_ONLY, returned: 'always' }),
  attribute('externalId', { caseExact: true }),
  attribute('meta', {
    ...READ_ONLY,
    subAttributes: [
      ...['resourceType', 'location'].map((name) => attribute(name, READ_ONLY)),
      ...['created', 'lastModified'].map((name) => attribute(name, { ...READ_ONLY, type: 'dateTime' })),
    ],
  }),
];

const USER_SCHEMA: Schema = {
  id: 'urn:ietf:params:scim:schemas:core:2.0:User',
  name: 'User',
  description: 'A person.',
  attributes: [
    attribute('userName', { required: true, uniqueness: 'server' }),
    attribute('name', {
      subAttributes: texts('formatted', 'familyName', 'givenName', 'middleName', 'honorificPrefix', 'honorificSuffix'),
    }),
    ...texts('displayName', 'nickName', 'profileUrl', 'title', 'userType', 'preferredLanguage', 'locale', 'timezone'),
    attribute('active', { type: 'boolean', description: 'False suspends the user on every server.' }),
    attribute('password', { mutability: 'writeOnly', returned: 'never', description: 'Discarded unread.' }),
    { ...list('emails'), description: 'The primary one counts as verified.' },
    ...['phoneNumbers', 'ims', 'photos'].map((name) => list(name)),
    list('addresses', texts('formatted', 'streetAddress', 'locality', 'region', 'postalCode', 'country')),
    links('groups', 'group', READ_ONLY),
    ...['entitlements', 'roles'].map((name) => ({ ...list(name), description: 'Kept, but it gives no access.' })),
    list('x509Certificates'),
  ],
};

const ENTERPRISE_SCHEMA: Schema = {
  id: 'urn:ietf:params:scim:schemas:extension:enterprise:2.0:User',
  name: 'EnterpriseUser',
  description: "A person's place in the company. It is kept, but gives no access.",
  attributes: [
    ...texts('employeeNumber', 'costCenter', 'organization', 'division', 'department'),
    attribute('manager', {
      subAttributes: [
        attribute('value'),
        attribute('$ref', { type: 'reference', referenceTypes: ['User'] }),
        attribute('displayName', READ_ONLY),
      ],
    }),
  ],
};

const GROUP_SCHEMA: Schema = {
  id: 'urn:ietf:params:scim:schemas:core:2.0:Group',
  name: 'Group',
  description: 'A group, to which rules may give roles.',
  attributes: [
    attribute('displayName', { required: true, uniqueness: 'server' }),
    links('members', 'user', { description: 'Users only: groups do not nest.' }),
  ],
};

export const USER: ResourceType = {
  name: 'User',
  schema: USER_SCHEMA,
  extension: ENTERPRISE_SCHEMA,
  attributes: [
    ...COMMON,
    ...USER_SCHEMA.attributes,
    attribute(ENTERPRISE_SCHEMA.id, { subAttributes: ENTERPRISE_SCHEMA.attributes }),
  ],
};

export const GROUP: ResourceType = {
  name: 'Group',
  schema: GROUP_SCHEMA,
  attributes: [...COMMON, ...GROUP_SCHEMA.attributes],
};

export const sameName = (a: string, b: string): boolean => a.length === b.length && a.toLowerCase() === b.toLowerCase();

export const attributeNamed = (among: readonly Attribute[] | undefined, name: string): Attribute | undefined =>
  among?.find((known) => sameName(known.name, name));

export const isUrn = (name: string): boolean => /^urn:/i.test(name);

/** What follows this URN in a name that begins with it. Some clients put a dot in place of the colon between them. */
export const afterUrn = (urn: string, name: string): string | undefined =>
  [':', '.'].some((mark) => sameName(name.slice(0, urn.length + 1), urn + mark))
    ? name.slice(urn.length + 1)
    : undefined;
