// The requests follow Okta's "SCIM 2.0 Protocol Reference", and Microsoft's tutorial on SCIM endpoints with its list of
// known deviations. No tenant of either was run.
import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { SCIM_ENV } from '../../support/credentials.js';
import { userOf } from '../../support/queries.js';
import { newServer } from '../../support/scenario.js';
import { directoryOn, ENTERPRISE, GROUP_SCHEMA, idsOf, unique, USER_SCHEMA, workAddress } from '../../support/scim.js';

const app = await useApp(SCIM_ENV);
const { send, ok, get, find, patch, addUser, membersOf } = directoryOn(app);
const server = await newServer(app);
const reason = async (subject: string, tool = 'about') => (await server.simulate(subject, tool)).reason;

describe('Okta', () => {
  test('tests the connection, looks a user up, creates, updates and deactivates them', async () => {
    const lookUp = `/Users?filter=${encodeURIComponent('userName eq "first@corp.example"')}&startIndex=1&count=100`;
    for (const path of ['/Users?startIndex=1&count=2', '/Groups?startIndex=1&count=100', lookUp])
      expect(await get(path)).toMatchObject({ totalResults: 0, startIndex: 1, itemsPerPage: 0, Resources: [] });

    const profile = {
      schemas: [USER_SCHEMA],
      userName: 'first@corp.example',
      externalId: '00u1',
      name: { givenName: 'First', familyName: 'User' },
      ...workAddress('first@corp.example'),
      locale: 'de-CH',
      groups: [],
      active: true,
    };
    const { status, headers, body: created } = await send('POST', '/Users', { ...profile, password: 'a-placeholder' });
    const path = `/Users/${created.id}`;
    expect([status, headers.get('location')]).toEqual([201, `${app.url}/scim/v2${path}`]);
    expect(headers.get('content-type')).toMatch(/^application\/scim\+json/);
    expect(created).toEqual({
      ...profile,
      id: expect.any(String),
      meta: expect.objectContaining({ resourceType: 'User' }),
    });
    expect((await get(lookUp)).Resources).toEqual([created]);

    // It sends back what it read, with its changes. Its reference shows that with no externalId.
    const { externalId, ...read } = await get(path);
    const updated = await ok('PUT', path, { ...read, name: { ...read.name, middleName: '', givenName: 'Renamed' } });
    expect(updated).toMatchObject({ externalId, name: { givenName: 'Renamed', middleName: '' } });
    expect(await userOf(app, { subject: '00u1' })).toMatchObject({ name: 'Renamed User', emailVerified: true });

    expect(await patch(path, { op: 'replace', value: { active: false } })).toMatchObject({ active: false });
    expect(await reason('00u1')).toBe('USER_SUSPENDED');
    await ok('PUT', path, { ...updated, active: true });
    expect(await reason('00u1')).not.toBe('USER_SUSPENDED');
    await ok('PUT', path, { ...updated, active: false });
    expect(await reason('00u1')).toBe('USER_SUSPENDED');
  });

  test('pushes a group, by patches or whole, and unlinks it', async () => {
    const [one, two, three] = [await addUser(), await addUser(), await addUser()];
    const shown = (...users: any[]) => users.map(({ id, userName }) => ({ value: id, display: userName }));
    const { id } = await ok('POST', '/Groups', { schemas: [GROUP_SCHEMA], displayName: 'Pushed', members: [] });
    const path = `/Groups/${id}`;
    await server.addRule('Pushed', 'editor');

    await patch(path, { op: 'replace', value: { id, displayName: 'Pushed again' } });
    await patch(path, { op: 'add', path: 'members', value: shown(one) });
    await patch(
      path,
      { op: 'remove', path: `members[value eq "${one.id}"]` },
      { op: 'add', path: 'members', value: shown(two) },
    );
    expect(await get(path)).toMatchObject({ displayName: 'Pushed again', members: shown(two) });
    await patch(path, { op: 'replace', path: 'members', value: shown(one, three) });
    expect(await membersOf({ path })).toEqual(idsOf(one, three));
    await ok('PUT', path, { schemas: [GROUP_SCHEMA], displayName: 'Pushed again', members: shown(three, two) });
    expect(await membersOf({ path })).toEqual(idsOf(two, three));
    expect([await reason(one.externalId, 'edit_page'), await reason(two.externalId, 'edit_page')]).toEqual([
      'NO_BINDING',
      'ALLOWED',
    ]);

    expect((await send('DELETE', path)).status).toBe(204);
    expect(await reason(two.externalId, 'edit_page')).toBe('NO_BINDING');
  });
});

describe('Entra', () => {
  const create = () =>
    addUser(unique('oid'), {
      schemas: [USER_SCHEMA, ENTERPRISE],
      active: true,
      meta: { resourceType: 'User' },
      roles: [],
      name: { formatted: 'A B' },
    });

  test('changes one attribute in each operation, with capitals and booleans as text', async () => {
    const [user, boss] = [await create(), await create()];
    await patch(
      user.path,
      { op: 'Add', path: 'emails[type eq "work"].value', value: 'old@corp.example' },
      { op: 'Replace', path: 'emails[type eq "work"].value', value: 'new@corp.example' },
      { op: 'Replace', path: 'emails[type eq "other"].Value', value: 'other@corp.example' },
      { op: 'Add', path: 'addresses[type eq "work"].Formatted', value: 'Room 1' },
      { op: 'Add', path: 'roles[primary eq "True"].value', value: 'Reader' },
      { op: 'Add', path: 'nickName', value: 'Nick' },
      { op: 'Replace', path: 'name.familyName', value: 'C' },
      { op: 'Replace', path: `${ENTERPRISE}:employeeNumber`, value: '7' },
      { op: 'Add', path: `${ENTERPRISE}:manager`, value: boss.id },
      { op: 'Replace', path: 'active', value: 'False' },
    );
    expect(await get(user.path)).toMatchObject({
      schemas: [USER_SCHEMA, ENTERPRISE],
      emails: [
        { type: 'work', value: 'new@corp.example' },
        { type: 'other', value: 'other@corp.example' },
      ],
      addresses: [{ type: 'work', formatted: 'Room 1' }],
      roles: [{ primary: true, value: 'Reader' }],
      nickName: 'Nick',
      name: { formatted: 'A B', familyName: 'C' },
      [ENTERPRISE]: { employeeNumber: '7', manager: { value: boss.id } },
      active: false,
    });
    expect(await userOf(app, { email: 'new@corp.example' })).toMatchObject({ subject: user.externalId });
    expect(await reason(user.externalId)).toBe('USER_SUSPENDED');
    expect(await find('Users', 'emails[type eq "work"].value eq "New@corp.example"')).toEqual([user.id]);
    expect(await find('Users', 'emails[type eq "work"].value eq "other@corp.example"')).toEqual([]);
    expect(await find('Users', `id eq "${user.id}" and manager eq "${boss.id}"`)).toEqual([user.id]);

    await patch(
      user.path,
      { op: 'Add', path: 'manager', value: [{ $ref: 'elsewhere', value: user.id }] },
      { op: 'Remove', path: 'nickName' },
    );
    expect((await get(user.path))[ENTERPRISE].manager.value).toBe(user.id);
    const after = await patch(
      user.path,
      { op: 'Remove', path: `${ENTERPRISE}:manager` },
      { op: 'Replace', path: 'active', value: 'True' },
    );
    expect([after[ENTERPRISE], after.nickName, after.active]).toEqual([{ employeeNumber: '7' }, undefined, true]);
  });

  test('with its compliance flag, names several paths in one value, and then deletes', async () => {
    const user = await create();
    const value = { displayName: 'Shown', 'name.givenName': 'G', [`${ENTERPRISE}:department`]: 'Sales' };
    expect(await patch(user.path, { op: 'replace', value })).toMatchObject({
      displayName: 'Shown',
      name: { formatted: 'A B', givenName: 'G' },
      [ENTERPRISE]: { department: 'Sales' },
    });
    expect((await send('DELETE', user.path)).status).toBe(204);
    expect(await send('GET', user.path)).toMatchObject({ status: 404, body: { status: '404' } });
  });

  test('reads a group without its members, asks after one, and removes by a list', async () => {
    const [stays, leaves] = [await create(), await create()];
    const schemas = [GROUP_SCHEMA, 'http://schemas.microsoft.com/2006/11/ResourceManagement/ADSCIM/2.0/Group'];
    const { id } = await ok('POST', '/Groups', {
      schemas,
      externalId: 'object-id',
      displayName: 'Sales',
      meta: { resourceType: 'Group' },
    });
    const path = `/Groups/${id}`;
    const members = (op: string, user: any) => ({ op, path: 'members', value: [{ $ref: null, value: user.id }] });
    await patch(path, members('Add', stays), members('Add', leaves));
    await patch(path, members('Remove', leaves));

    const listed = await get(
      `/Groups?excludedAttributes=members&filter=${encodeURIComponent('displayName eq "sales"')}`,
    );
    expect(listed.Resources).toEqual([await get(`${path}?excludedAttributes=members`)]);
    expect(Object.keys(listed.Resources[0]).sort()).toEqual(['displayName', 'externalId', 'id', 'meta', 'schemas']);
    for (const test of ['members eq "ID"', 'members[value eq "ID"]', 'members.value eq "ID"']) {
      const asks = (user: any) => find('Groups', `id eq "${id}" and ${test.replace('ID', user.id)}`);
      expect([await asks(stays), await asks(leaves)]).toEqual([[id], []]);
    }
  });
});
