import { randomBytes, randomInt, randomUUID } from 'node:crypto';
import { startGrantline } from '../grantline.js';
import { medianMs, round } from '../measure.js';
import { addDirectoryGroup, addDirectoryUsers, inBulk, scimIdOf } from '../seed.js';

const token = randomBytes(32).toString('hex');
const ENV = { GRANTLINE_SCIM_TOKEN: token, GRANTLINE_SCIM_SUBJECT: 'externalId' };
const REPEATS = 200;

async function scim({ url }, method, path, body) {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/scim+json' };
  const reply = await fetch(`${url}/scim/v2${path}`, { method, headers, body: JSON.stringify(body) });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`${path} answered ${reply.status}: ${text}`);
  return text && JSON.parse(text);
}

const withRatio = (ms) => ({ ms, largeOverSmall: round(ms.large / ms.small) });

/** Each request adds a user who is not a member yet. */
export async function scimMembers(engine) {
  const [small, large, members] = [randomUUID(), randomUUID(), 100_000];
  async function seed(admin) {
    await addDirectoryUsers(admin, members + 2 * REPEATS);
    await addDirectoryGroup(admin, small, 100);
    await addDirectoryGroup(admin, large, members);
  }
  const server = await startGrantline(engine, seed, ENV);
  function addTo(group) {
    let next = members;
    return () =>
      scim(server, 'PATCH', `/Groups/${group}`, {
        Operations: [{ op: 'add', path: 'members', value: [{ value: scimIdOf(next++) }] }],
      });
  }
  const ms = await medianMs({ small: addTo(small), large: addTo(large) }, REPEATS);
  const { group } = await server.gql('query ($id: ID!) { group(id: $id) { memberCount } }', { id: large });
  if (group.memberCount !== members + 2 * REPEATS) throw new Error('Not every member was added.');
  return withRatio(ms);
}

export async function scimLookup(engine) {
  async function lookUpAmong(users) {
    const seed = (admin) =>
      inBulk(admin, ['users', 'directory_users'], () => addDirectoryUsers(admin, users), { search: false });
    const server = await startGrantline(engine, seed, ENV);
    return async () => {
      const n = randomInt(users);
      const filter = encodeURIComponent(`userName eq "User-${n}@example.com"`);
      const { Resources } = await scim(server, 'GET', `/Users?filter=${filter}`);
      if (Resources[0]?.id !== scimIdOf(n)) throw new Error('The look-up found the wrong user.');
    };
  }
  return withRatio(await medianMs({ small: await lookUpAmong(10_000), large: await lookUpAmong(1_000_000) }, REPEATS));
}
