// The rules of docs/rules.md as plainly as they can be put. It shares no code with src/.
import { isDeepStrictEqual } from 'node:util';
import type { Action, Catalog, Person, Step, Terms, Token } from './arbitraries.js';

export interface Row {
  /** A subject, or an address whose grants wait. */
  owner: string;
  role: string;
  manual: boolean;
  from: number;
  until: number;
  replacesDefault?: boolean;
}

/** Rows in a form that two worlds can be compared by. */
export const describeRows = (rows: Row[]) =>
  rows.map((row) => `${row.owner} ${row.role} ${row.manual ? 'manual' : 'default'} ${row.from}..${row.until}`).sort();

export const nameOf = (person: Person) => ('subject' in person ? person.subject : person.email.toLowerCase());

export function expand({ scopes }: Catalog, names: string[]): string[] {
  const known = scopes.filter((scope) => names.includes(scope.name));
  return [...new Set(known.flatMap(({ name, implies }) => [name, ...expand({ scopes } as Catalog, implies)]))].sort();
}

export const scopesOfRoles = (catalog: Catalog, roles: string[]) =>
  expand(
    catalog,
    catalog.roles.filter((role) => roles.includes(role.name)).flatMap((role) => role.scopes),
  );

export const toolsOpenTo = ({ tools }: Catalog, scopes: string[]) =>
  tools
    .filter((tool) => tool.public || tool.requires.some((all) => all.every((scope) => scopes.includes(scope))))
    .map((tool) => tool.name);

/** One server. Time is in hours, and `act` answers `ok` or the code of a refusal. */
export class Model {
  catalog: Catalog;
  policy: { enabled: boolean; role: string | null } = { enabled: true, role: 'viewer' };
  rows: Row[] = [];
  suspensions: { owner: string; everywhere: boolean; until: number; offboarding: boolean }[] = [];
  /** The address that an offboarding's suspension took. */
  released = new Map<object, string>();
  rules: { group: string; role: string }[] = [];
  /** Each user's groups, as each source last gave them. */
  groups = { hook: new Map<string, string[]>(), token: new Map<string, string[]>() };
  hadToken = new Set<string>();
  now = 0;
  unverifiedAddresses = new Map<string, string | undefined>();
  verifiedAddresses = new Map<string, string | undefined>();

  constructor(
    catalog: Catalog,
    readonly requireRegisteredClient = false,
  ) {
    this.catalog = structuredClone(catalog);
  }

  inForce = (row: Row) => row.from <= this.now && this.now < row.until;
  expired = (row: Row) => row.until <= this.now;
  find = (owner: string, role: string) => this.rows.find((row) => row.owner === owner && row.role === role);
  hasRole = (name: string) => this.catalog.roles.some((role) => role.name === name);
  dropDefault = (owner: string) => this.drop((row) => row.owner === owner && !row.manual);
  drop = (gone: (row: Row) => boolean) => void (this.rows = this.rows.filter((row) => !gone(row)));

  isMember = (owner: string, group: string) => Object.values(this.groups).some((of) => of.get(owner)?.includes(group));
  rolesOf = (owner: string) =>
    [
      ...this.rows.filter((row) => row.owner === owner && this.inForce(row)),
      ...this.rules.filter((rule) => this.isMember(owner, rule.group)),
    ].map(({ role }) => role);
  suspensionsOf = (owner: string) => this.suspensions.filter((one) => one.owner === owner && this.now < one.until);
  isSuspended = (owner: string) => this.suspensionsOf(owner).length > 0;
  clientOf = (clientId?: string) => this.catalog.clients.find((client) => client.clientId === clientId);
  refusesClient = ({ clientId, real }: Token) =>
    this.requireRegisteredClient && (!!clientId || real) && !this.clientOf(clientId);

  access(owner: string, { clientId, consentedScopes, real }: Token = {}) {
    if (this.isSuspended(owner) || this.refusesClient({ clientId, real })) return { scopes: [], tools: [] };
    const [roles, client] = [this.rolesOf(owner), this.clientOf(clientId)];
    const limits = [client?.allowedScopes, consentedScopes].flatMap((limit) =>
      limit ? [expand(this.catalog, limit)] : [],
    );
    const scopes = scopesOfRoles(this.catalog, roles).filter((scope) => limits.every((limit) => limit.includes(scope)));
    return { scopes, tools: toolsOpenTo(this.catalog, scopes) };
  }

  /** The first reason that applies, in the order of the manual's table. */
  reason(owner: string, name: string, token: Token) {
    const tool = this.catalog.tools.find((one) => one.name === name);
    const opens = (through: Token) => this.access(owner, through).tools.includes(name);
    if (this.isSuspended(owner)) return 'USER_SUSPENDED';
    if (!tool) return 'UNKNOWN_TOOL';
    if (this.refusesClient(token)) return 'CLIENT_NOT_REGISTERED';
    if (tool.public) return 'PUBLIC_TOOL';
    if (tool.requires.length === 0) return 'UNMAPPED_TOOL';
    if (this.rolesOf(owner).length === 0) return 'NO_BINDING';
    if (!opens({})) return 'ROLE_LACKS_SCOPE';
    if (!opens({ clientId: token.clientId })) return 'CLIENT_LACKS_SCOPE';
    return opens(token) ? 'ALLOWED' : 'CONSENT_LACKS_SCOPE';
  }

  /** Undefined for an address that several users share. */
  ownerOf(person: Person) {
    if ('subject' in person) return person.subject;
    const address = person.email.toLowerCase();
    const owners = [...this.verifiedAddresses].filter(([, verified]) => verified === address);
    return owners.length > 1 ? undefined : (owners[0]?.[0] ?? address);
  }

  /** `ownerOf`, but undefined too for an address that signed-in users have only unverified. */
  personOf(person: Person) {
    const owner = this.ownerOf(person);
    return [...this.unverifiedAddresses.values()].includes(owner) ? undefined : owner;
  }

  suspend(person: Person, everywhere: boolean, end: number | null, offboarding = false) {
    const [owner, until] = [this.personOf(person), this.now + (end ?? Infinity)];
    if (owner === undefined) return 'CONFLICT';
    if (until <= this.now) return 'BAD_USER_INPUT';
    const added = { owner, everywhere, until, offboarding };
    if (!this.suspensionsOf(owner).some((one) => isDeepStrictEqual(one, added))) this.suspensions.push(added);
    return 'ok';
  }

  offboard(person: Person): string {
    const owner = this.personOf(person);
    if (owner === undefined) return 'CONFLICT';
    const leaver = this.suspensions.findLast((one) => this.released.get(one) === owner)?.owner;
    if (leaver) return this.rows.some((row) => row.owner === owner) ? 'CONFLICT' : this.offboard({ subject: leaver });
    this.suspend(person, true, null, true);
    const address = this.verifiedAddresses.get(owner);
    if (address)
      this.released.set(
        this.suspensionsOf(owner).find((one) => one.offboarding)!,
        address,
      );
    this.drop((row) => row.owner === owner);
    for (const held of [this.verifiedAddresses, this.unverifiedAddresses, this.groups.hook, this.groups.token])
      held.delete(owner);
    return 'ok';
  }

  claim(subject: string, address: string) {
    // Those that move count as newer than the user's own.
    const moving = this.suspensionsOf(address);
    this.suspensions = [
      ...this.suspensions.filter((one) => !moving.includes(one)),
      ...moving.map((one) => ({ ...one, owner: subject })),
    ];
    const waiting = this.rows.filter((row) => row.owner === address);
    const replacesDefault = waiting.some((row) => row.replacesDefault && this.inForce(row));
    for (const grant of waiting) {
      const own = this.find(subject, grant.role);
      if (!own) grant.owner = subject;
      else if (this.expired(grant)) continue;
      else if (this.expired(own) || (!own.manual && this.inForce(grant))) Object.assign(own, grant, { owner: subject });
      else if (own.manual && own.from <= grant.until && grant.from <= own.until) {
        Object.assign(own, { from: Math.min(own.from, grant.from), until: Math.max(own.until, grant.until) });
        own.replacesDefault ||= grant.replacesDefault;
      }
    }
    this.drop((row) => row.owner === address || (replacesDefault && row.owner === subject && !row.manual));
  }

  login({ subject, email, emailVerified }: Step<'login'>) {
    if (this.suspensionsOf(subject).some((one) => one.everywhere)) return 'ok';
    this.verifiedAddresses.set(subject, emailVerified ? email.toLowerCase() : undefined);
    this.unverifiedAddresses.set(subject, emailVerified ? undefined : email.toLowerCase());
    if (emailVerified) this.claim(subject, email.toLowerCase());
    return this.grantDefault(subject);
  }

  join({ subject, groups, by }: Step<'join'>) {
    if (this.suspensionsOf(subject).some((one) => one.everywhere)) return 'ok';
    if (by === 'stale' && this.hadToken.has(subject)) return 'ok';
    if (by !== 'hook') this.hadToken.add(subject);
    this.groups[by === 'hook' ? by : 'token'].set(subject, groups);
    return this.grantDefault(subject);
  }

  grantDefault(subject: string) {
    if (this.isSuspended(subject)) return 'ok';
    const { enabled, role } = this.policy;
    if (!enabled || this.rows.some((row) => row.owner === subject && this.inForce(row))) return 'ok';
    const same = this.find(subject, role!);
    if (same && !this.expired(same)) return 'ok';
    this.drop((row) => row === same);
    this.rows.push({ owner: subject, role: role!, manual: false, from: -Infinity, until: Infinity });
    return 'ok';
  }

  /** The row on these terms, or undefined if they are refused. */
  withTerms(row: Row, { start, end }: Terms): Row | undefined {
    const from = start === undefined ? row.from : this.now + (start ?? -Infinity);
    const until = end === undefined ? row.until : this.now + (end ?? Infinity);
    if (from >= until || (until <= this.now && until !== row.until)) return undefined;
    return row.replacesDefault && from > this.now ? undefined : { ...row, from, until };
  }

  /** Takes the place of the owner's row for that role. */
  put(row: Row) {
    this.drop((other) => other.owner === row.owner && other.role === row.role);
    if (row.replacesDefault && this.inForce(row)) this.dropDefault(row.owner);
    this.rows.push(row);
    return 'ok';
  }

  add({ user, role, replaceDefault, ...terms }: { user: Person; role: string; replaceDefault?: boolean } & Terms) {
    if (!this.hasRole(role)) return 'BAD_USER_INPUT';
    const owner = this.ownerOf(user);
    if (owner === undefined) return 'CONFLICT';
    const row = this.withTerms({ owner, role, manual: true, from: -Infinity, until: Infinity }, terms);
    if (!row) return 'BAD_USER_INPUT';
    const same = this.find(owner, role);
    if (same?.manual && !this.expired(same)) return 'CONFLICT';
    if (row.from > this.now && (replaceDefault || same?.manual === false)) return 'BAD_USER_INPUT';
    return this.put({ ...row, replacesDefault: replaceDefault });
  }

  update(same: Row | undefined, terms: Terms) {
    if (!same) return 'NOT_FOUND';
    const row = same.manual && this.withTerms(same, terms);
    return row ? this.put(row) : 'BAD_USER_INPUT';
  }

  importRow({ user, role, replaceDefault, ...terms }: Step<'import'>['rows'][number]) {
    const owner = this.ownerOf(user);
    if (owner === undefined || !this.hasRole(role)) return 'refused';
    const found = this.find(owner, role);
    const same = found?.manual ? { ...found, replacesDefault: replaceDefault ?? found.replacesDefault } : undefined;
    const until = this.now + (terms.end ?? Infinity);
    const hasEnded = until <= this.now && this.now + (terms.start ?? -Infinity) < until;
    if (hasEnded && until !== same?.until) return 'ok';
    if (!same) return this.add({ user, role, replaceDefault, ...terms });
    if (!this.expired(same)) return this.update(same, terms);
    if (terms.end === undefined) return 'ok';
    if (until === same.until) return this.update(same, terms);
    return this.add({ user, role, replaceDefault: same.replacesDefault, ...terms });
  }

  removeRow({ user, role }: Step<'import'>['rows'][number]) {
    const owner = this.ownerOf(user);
    this.drop((row) => row.owner === owner && row.role === role && row.manual);
    return owner !== undefined && this.hasRole(role);
  }

  /** Every row or none. A file may repeat a grant, but only on the same terms. */
  import({ rows, remove }: Step<'import'>) {
    const before = this.rows;
    const firstOf = (row: (typeof rows)[number]) =>
      rows.find(({ user, role }) => role === row.role && this.ownerOf(user) === this.ownerOf(row.user))!;
    const sound = rows.every((row) => {
      if (remove) return this.removeRow(row);
      const first = firstOf(row);
      if (first === row) return this.importRow(row) === 'ok';
      return first.start === row.start && first.end === row.end && first.replaceDefault === row.replaceDefault;
    });
    if (!sound) this.rows = before;
    return sound ? 'ok' : 'not applied';
  }

  deleteScope(name: string) {
    const { scopes, tools, roles } = this.catalog;
    if (!scopes.some((scope) => scope.name === name)) return 'NOT_FOUND';
    const others = (names: string[]) => names.filter((other) => other !== name);
    this.catalog.scopes = scopes.filter((scope) => scope.name !== name);
    for (const scope of scopes) scope.implies = others(scope.implies);
    for (const role of roles) role.scopes = others(role.scopes);
    for (const tool of tools) tool.requires = tool.requires.filter((all) => !all.includes(name));
    return 'ok';
  }

  act(action: Action): string {
    switch (action.do) {
      case 'login':
        return this.login(action);
      case 'join':
        return this.join(action);
      case 'addRule':
      case 'removeRule': {
        const rule = { group: action.group, role: action.role };
        const others = this.rules.filter((other) => !isDeepStrictEqual(other, rule));
        const exists = others.length < this.rules.length;
        if (action.do === 'addRule' && !this.hasRole(rule.role)) return 'BAD_USER_INPUT';
        if (exists === (action.do === 'addRule')) return exists ? 'CONFLICT' : 'NOT_FOUND';
        this.rules = exists ? others : [...others, rule];
        return 'ok';
      }
      case 'add':
        return this.add(action);
      case 'update':
        return this.update(this.find(nameOf(action.user), action.role), action);
      case 'import':
        return this.import(action);
      case 'remove':
        if (!this.find(action.subject, action.role)) return 'NOT_FOUND';
        this.drop((row) => row.owner === action.subject && row.role === action.role);
        return 'ok';
      case 'suspend':
        return this.suspend(action.user, action.everywhere, action.end);
      case 'lift': {
        const [oldest] = this.suspensionsOf(nameOf(action.user));
        this.suspensions = this.suspensions.filter((one) => one !== oldest);
        return oldest ? 'ok' : 'NOT_FOUND';
      }
      case 'offboard':
        return this.offboard(action.user);
      case 'setPolicy': {
        const { enabled = this.policy.enabled, role = this.policy.role } = action;
        if (role === null ? enabled : !this.hasRole(role)) return 'BAD_USER_INPUT';
        this.policy = { enabled, role };
        return 'ok';
      }
      case 'saveRole':
        if (action.scopes.some((name) => !this.catalog.scopes.some((scope) => scope.name === name)))
          return 'BAD_USER_INPUT';
        this.catalog.roles = [
          ...this.catalog.roles.filter((role) => role.name !== action.name),
          { name: action.name, scopes: action.scopes },
        ];
        return 'ok';
      case 'deleteRole':
        if (!this.hasRole(action.role)) return 'NOT_FOUND';
        if (this.policy.role === action.role) return 'CONFLICT';
        if (!action.removeBindings && [...this.rows, ...this.rules].some(({ role }) => role === action.role))
          return 'CONFLICT';
        this.rules = this.rules.filter(({ role }) => role !== action.role);
        this.catalog.roles = this.catalog.roles.filter((role) => role.name !== action.role);
        this.drop((row) => row.role === action.role);
        return 'ok';
      case 'deleteScope':
        return this.deleteScope(action.name);
      case 'wait':
        this.now += action.hours;
        return 'ok';
    }
  }
}
